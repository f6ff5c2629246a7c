"""Takes the made-up test from a schedule to an AGS file. It runs beside the copy that has the kind."""

from pathlib import Path

import pytest

from daq.access.procedures import WEIGHED_KINDS
from daq.access.replay import Replay
from daq.access.stored import reduce_log
from daq.core.errors import InputError
from daq.jobs.names import usual_kinds
from daq.profiles.standards import misfit
from daq.station.load import parse_station
from tests.daq import test_profiles as rules
from tests.daq.export.examples import KEYS, example, written
from tests.quick_rig import QuickRig

KIND = "sinking ROD"
STATION = """
standards = { "sinking ROD" = "XS 1" }
instruments.gauge = { driver = "mitutoyo", port = "COM3" }
channels.dial-1 = { instrument = "gauge", unit = "mm" }
rigs.rod-1 = { kind = "sinking ROD", channels = { dial = "dial-1" }, rod_mass_g = 500 }
"""

rules.test_every_module_of_a_kind_is_in_the_list()
rules.test_a_schedule_finds_it_by_its_name_and_its_title(KIND)
rules.test_a_live_tests_stages_are_events_that_it_makes(KIND)
assert KIND not in WEIGHED_KINDS
assert usual_kinds("PI and pinhole, 2.5 kg rammer") == ("atterberg", KIND)
assert misfit("sieve", "XS 1") and not misfit(KIND, "TS 1900-2")

for right, wrong, said in (
    ("rod_mass_g", "rod_mas_g", "rod_mas_g: there is no such key; write 'rod_mass_g'"),
    (", rod_mass_g = 500", "", "rod_mass_g: this is missing"),
    ("500", "-5", "rod_mass_g: it should be greater than 0"),
    ('kind = "sinking ROD"', 'kind = "oedometer"', "rod_mass_g: there is no such key; use one of"),
):
    with pytest.raises(InputError, match=said):
        parse_station(STATION.replace(right, wrong), Path("station.toml"))

station, fields = parse_station(STATION, Path("station.toml")), KEYS | {"diameter": 50.0, "standard": "XS 1"}
rig = QuickRig(QuickRig.new_clock(), "rod-1", {"dial": lambda: 2.0}, fields, station)
rig.do("flowing")
rig.wait(5)
rig.do("finished")
started = rig.procedure.opening
assert type(started).parse(started.data()).rig.own("rod_mass_g") == 500
assert Replay(rig.log()).stages_s() == [0, 1]

reduced = reduce_log(rig.log())
assert "XS 1 asks for 100 mm or more" in reduced.result["deviations"][0]
ags = written(Path(), [reduced, example("undrained-triaxial")], "ags").read_text("ascii")
assert '"4.0"' in ags and "millimetres per kilogram" in ags and ags.index("RODG") < ags.index('"TRIG"')
