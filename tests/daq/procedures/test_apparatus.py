"""The register, the weights in the log, and the stresses that follow from both."""

import datetime
from pathlib import Path

import pytest

from daq.access.apparatus import Kit, cautions, changed, named_on
from daq.access.imports import import_records
from daq.access.stored import carried_bytes, reduce_stored
from daq.access.swapping import swap_samples
from daq.core.calibration import stray_point
from daq.core.errors import InputError
from daq.core.events import Edited, Loaded
from daq.parts.lever import Lever
from daq.procedures.apparatus import apparatus_used
from daq.procedures.catalogue import procedure_of
from daq.procedures.oedometer.hanger import Hanger, Load, WeightSet
from daq.procedures.timeline import changing
from daq.sheets.reader import reduce_sheet
from daq.sheets.writer import sheet_bytes
from daq.station.load import load_station, parse_station
from daq.store.opening import open_database
from tests.lab import OEDOMETER
from tests.registered import CLAY, change_station, hang, register, start_with, true_kPa

PLAIN = Lever(10, 0, 50)


def stresses(result):
    return [each["stress_kPa"] for each in result["increments"]]


def loaded(lab, names=("R50", "F1", "metric"), count=2):
    lab.keep_only("oed-1", "oed-2")
    register(lab)
    test = start_with(lab, "oed-1", names, loads="50 100 200 400", hold=0.2)
    return test, [hang(lab, test, hold_s=600) for _ in range(count)]


def mend(lab, test, names, **fields):
    station, seen = load_station(lab.station), lab.procedure(test)
    kit = Kit.of(seen.kind, [(name, station.apparatus[name]) for name in names])
    event = changed(seen, kit, kit.fills(Kit.in_test(seen), seen.fields) | fields)
    return lab.do(test, "fields", **event.data(), reason="as marked")


def test_the_screen_names_the_stress_that_the_weights_make():
    # 100 kPa on a 50 mm ring is 196.35 N, which is 20.02 kg, or a tenth of that through the lever.
    assert PLAIN.hanger_kg(100) == pytest.approx(2.0022, abs=1e-4)
    assert Hanger(PLAIN, WeightSet(())).describe(100, Load()).endswith("leaving 2.002 kg on the hanger")
    hanger = Hanger(PLAIN, WeightSet((0.5, 1, 2, 5)))
    assert hanger.describe(390, Load()) == "For 390 kPa: Put on 5 + 2 + 1 kg. That makes 399.6 kPa"


def test_only_weights_that_the_lab_owns_are_named():
    hanger, on, steps = Hanger(PLAIN, WeightSet((10, 5, 2, 1, 1), counted=True)), Load(), []
    for planned_kPa in (50, 100, 200, 400, 800, 1600, 3200, 200):
        to = hanger.towards(planned_kPa, on)
        steps.append(hanger.change(on, to))
        assert to.stress_kPa == pytest.approx(true_kPa(hanger.kg(to), cap_kg=0), rel=1e-4)
        on = to
    assert steps[:5] == [
        *("Put on 1 kg", "Put on 1 kg", "Put on 2 kg"),
        *("Take off 1 kg, and put on 5 kg", "Take off 2 kg, and put on 10 kg"),
    ]
    assert steps[6].endswith("kg of other weights")


def test_stresses_follow_the_ring_and_come_back_with_an_undo(lab):
    test, made = loaded(lab)
    assert stresses(lab.result(test)) == pytest.approx(made, rel=1e-4)
    step = mend(lab, test, ("R63", "F1", "metric"))
    assert stresses(lab.result(test)) == pytest.approx([s * (50 / 63.5) ** 2 for s in made], rel=1e-4)
    used = {each.name: each for each in apparatus_used(lab.log(test).events)}
    assert used.keys() == {"oed-1", "dial-1", "R63", "F1", "metric"}
    assert (used["R63"].due, used["R63"].values["diameter_mm"]) == (datetime.date(2030, 1, 31), 63.5)
    rows = reduce_stored(lab.database, test).instruments
    assert any(row.channel == "R63" and "C-7" in row.calibration for row in rows)
    # The next load is worked out for the ring that is really there.
    assert hang(lab, test, hold_s=60, diameter_mm=63.5) == pytest.approx(200, rel=0.03)
    lab.do(test, "undone", event=step, reason="it was R50")
    assert stresses(lab.result(test))[:2] == pytest.approx(made, rel=1e-4)


def test_a_stress_that_is_edited_keeps_following_the_apparatus(lab):
    test, made = loaded(lab)
    first, second = lab.procedure(test).of(Loaded)
    edits = changing(first, stress_kPa=30.0), changing(second, stress_kPa=first.stress_kPa)
    lab.do(test, "edited", **Edited(edits=edits, reason="by the notebook").data())
    assert [load.weights for load in lab.procedure(test).of(Loaded)] == [(), first.weights]
    lab.do(test, "fields", fields={"diameter": 100.0})
    assert stresses(lab.result(test)) == pytest.approx([30 / 4, made[0] / 4], rel=1e-4)


def test_a_test_of_an_older_format_keeps_its_stresses(lab):
    test = lab.start_oedometer()
    lab.load(test)
    lab.do(test, "fields", fields={"diameter": 63.5})
    assert lab.procedure(test).stress_kPa == pytest.approx(62, abs=0.01)
    start, *rest = lab.log(test).events
    old = [type(e).parse({k: v for k, v in e.data().items() if k != "weights"} | e.stamp()) for e in rest]
    assert procedure_of([start.model_copy(update={"fields": OEDOMETER}), *old]).stress_kPa == 100


def test_the_weights_and_the_names_travel_in_a_sheet(lab, tmp_path):
    test, made = loaded(lab)
    sheet = tmp_path / "out.csv"
    sheet.write_bytes(sheet_bytes(lab.record(test)))
    text = sheet.read_text("utf-8-sig")
    assert "R50, F1, metric" in text
    assert stresses(reduce_sheet(sheet).result) == stresses(lab.result(test))
    sheet.write_text(text.replace("diameter (mm),50", "diameter (mm),100"), "utf-8")
    result = reduce_sheet(sheet).result
    assert stresses(result) == pytest.approx([s / 4 for s in made], rel=1e-4)
    assert any("Check the lever ratio" in doubt for doubt in result["warnings"])


def test_the_copies_travel_in_a_soilbench_file(lab, tmp_path):
    test, _ = loaded(lab, count=1)
    mend(lab, test, ("R63", "F1", "pounds"))
    lab.do(test, "finished")
    (path := tmp_path / "test.soilbench").write_bytes(carried_bytes(lab.database, test))
    with open_database(tmp_path / "other.db") as other:
        import_records(other, [(path, None)])
        there, here = reduce_stored(other, 1), reduce_stored(lab.database, test)
    assert (stresses(there.result), there.instruments) == (stresses(here.result), here.instruments)


def test_a_sheet_may_give_hanger_masses_alone(tmp_path):
    sheet, head = tmp_path / "in.csv", "test,oedometer\nheight (mm),20\ndiameter (mm),60\ncap mass (g),300\n"
    table = "\nhanger mass (lb),dial (mm)\n0,0\n2,0.2\n4,0.4\n0,0.3\n"
    sheet.write_text(f"{head}lever ratio,9\n{table}")
    expected = [true_kPa(lb * 0.45359237, 60, 9, 0.3) for lb in (2, 4, 0)]
    assert stresses(reduce_sheet(sheet).result) == pytest.approx(expected)
    sheet.write_text(head + table)
    with pytest.raises(InputError, match="without 'lever ratio'"):
        reduce_sheet(sheet)


def test_weights_that_nobody_confirmed_are_asked_about_at_the_end(lab):
    test, _ = loaded(lab)
    edit = changing(lab.procedure(test).to_confirm, confirmed=True)
    lab.do(test, "edited", **Edited(edits=(edit,), reason="seen").data())
    lab.do(test, "finished")
    (question,) = lab.procedure(test).questions(lab.log(test))
    assert "these loads: 1." in question.text
    lab.do(test, "edited", **question.answer(None).data())
    assert not lab.procedure(test).questions(lab.log(test))


def test_swapped_specimens_take_their_rings_with_them(lab):
    first, made = loaded(lab, count=1)
    second = start_with(lab, "oed-2", ["R63"], CLAY | {"sample": "U-2", "depth": 3.0}, loads="50", hold=1.0)
    swap_samples(lab.client, (first, second), True, "crossed")
    lab.wait(0)
    ours, theirs = (lab.procedure(test).fields for test in (first, second))
    assert (ours["sample"], ours["depth"], ours["instruments"]) == ("U-2", 3.0, "F1, metric, R63")
    assert (theirs["sample"], theirs.get("depth"), theirs["diameter"]) == ("U-1", None, 50)
    assert stresses(lab.result(first)) == pytest.approx([made[0] * (50 / 63.5) ** 2], rel=1e-4)
    swap_samples(lab.client, (first, second), False, "the labels")
    assert [lab.procedure(first).fields[name] for name in ("sample", "diameter")] == ["U-1", 63.5]


def test_the_form_is_warned_of_what_does_not_fit(lab):
    register(lab)
    change_station(lab, lambda station: station["channels"].update(twin=station["channels"]["dial-1"]))
    station = load_station(lab.station)
    kit = Kit.of("oedometer", [(name, station.apparatus[name]) for name in ("R63", "F1", "pounds")])
    form = {"fields": OEDOMETER, "plan": {"loads": "100 1600", "hold": 1.0}}
    said = cautions(station, kit, named_on(form, kit, station, "oed-1"), "oed-1", datetime.date(2030, 2, 1))
    for words in ("R63 was due on 2030-01-31", "diameter differs", "same gauge as twin", "cannot make 1600"):
        assert any(words in each for each in said), said
    with pytest.raises(InputError, match="one of these: 10 11 9"):
        named_on(form | {"fields": OEDOMETER | {"lever ratio": 12.0}}, kit, station, "oed-1")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[apparatus.R]\nsort = "rnig"', "use one of ring"),
        ('[apparatus.R]\nsort = "ring"\ndiameter_mm = 50', "needs height_mm"),
        ('[apparatus.O]\nsort = "oven"\nmass_g = 5', "no use for mass_g"),
        ('[apparatus."a, b"]\nsort = "oven"', "no comma"),
        ('[rigs.bath]\nkind = "pipette"\napparatus = ["O"]', "there is no piece 'O'"),
        ("[people.Ada]\napprove = true", "'approves'"),
    ],
)
def test_a_slip_in_the_register_is_named(text, said):
    with pytest.raises(InputError, match=said):
        parse_station(text, Path("station.toml"))


@pytest.mark.parametrize("count", [4, 5, 6, 11])
def test_a_calibration_point_far_off_the_line_is_found(count):
    points = [(100.0 * n, 148.0 * n + 0.06 * n * n + 0.2 * (-1) ** n) for n in range(count)]
    assert stray_point(points) is None
    for index in range(count):
        slipped = [(raw, true - 27 * (at == index)) for at, (raw, true) in enumerate(points)]
        assert stray_point(slipped) == (index, pytest.approx(points[index][1], abs=3))
