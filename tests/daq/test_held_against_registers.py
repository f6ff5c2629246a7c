"""A stored sheet is held against the register of apparatus, and against the client's schedule."""

from pathlib import Path

import pytest

from daq.access.apparatus import Kit, Offered, changed
from daq.access.client import Client
from daq.access.corrected_sheets import correct, correction_of
from daq.access.entering import Filled, Workplace, fields_entered
from daq.access.export import ExportOptions
from daq.access.imports import import_folder, import_records
from daq.access.signing import amend, sign, to_sign
from daq.access.stored import load_events, reduce_stored
from daq.core.errors import InputError
from daq.core.kind import INSTRUMENTS
from daq.procedures.catalogue import procedure_of
from daq.sheets.options import SheetOptions
from daq.station.model import Station
from daq.store.opening import open_database
from tests.daq.export.examples import example
from tests.daq.jobs.files import register
from tests.daq.test_reliance import approve, enter, topics

PIECES = {
    "B-1": {"sort": "balance", "date": "2020-01-01", "due": "2021-01-01", "certificate": "K1"},
    "B-2": {"sort": "balance"},
    "M-1": {"sort": "mould", "volume_cm3": 1000},
    "PR": {"sort": "proving ring", "calibration": {"raw_unit": "div", "unit": "kN", "factor": 0.00134}},
}
STATION = Station(apparatus=PIECES)


@pytest.fixture
def client(tmp_path):
    with open_database(tmp_path / "lab.db") as database:
        yield Client(database)


def store(client, name, station=STATION, **fields):
    sheet = (Path("sheet.csv"), example(name, **fields).record)
    return import_records(client, [sheet], station=station)[0].id


def seen(client):
    return procedure_of(load_events(client, 1))


@pytest.mark.parametrize(("date", "doubts"), [("2021-02-01", 1), ("2020-06-01", 0), ("2019-06-01", 1)])
def test_a_calibration_is_judged_on_the_day_of_the_test(client, tmp_path, date, doubts):
    (folder := tmp_path / "sheets").mkdir()
    (folder / "w.csv").write_text(
        f"test,water content\ndate,{date}\ninstruments,B-1\n\ntin (g),wet (g),dry (g)\n17.31,43.52,39.86\n"
    )
    assert next(import_folder(client, folder, SheetOptions(), station=STATION)).stored.id == 1
    assert topics(client, 1, STATION)[0].count("calibration due") == doubts
    assert "K1" in str(reduce_stored(client, 1).instruments)


def test_a_value_that_differs_from_its_piece_is_doubted_and_stays(client):
    fields = {"instruments": "M-1, B-2, B-1", "mould_volume": 985.0}
    assert store(client, "proctor", **fields) == store(client, "proctor", None, **fields) == 1
    assert "apparatus differs" in topics(client, 1)[0] and seen(client).fields["mould volume"] == 985
    assert Kit.in_test(seen(client)).names == ["M-1", "B-2"]
    enter(client, 1, mould_volume=1000.0)
    assert "apparatus differs" not in topics(client, 1)[0]


def test_a_corrected_proving_ring_flags_the_report_until_its_factor_is_right(client):
    approve(client, store(client, "unconfined", instruments="PR", ring_factor=1.34), STATION)
    assert "apparatus differs" not in topics(client, 1)[0]
    rule = PIECES["PR"]["calibration"] | {"factor": 0.0015}
    station = Station(apparatus={"PR": PIECES["PR"] | {"calibration": rule}})
    assert topics(client, 1, station)[1] == ["apparatus corrected"]
    amend(client, 1, "the ring's factor")
    event = changed(
        seen(client), Offered(station, Kit.in_test(seen(client))).chosen({"load gauge": "PR *"}), {}
    )
    client.act(1, seen(client), event.type, event.data())
    assert "PR: factor 0.0015" in seen(client).history()[-1].text
    assert "apparatus differs" in topics(client, 1, station)[0]
    enter(client, 1, ring_factor=1.5)
    assert not [topic for topic in topics(client, 1, station)[0] if "apparatus" in topic]


def test_an_unknown_name_is_doubted_only_where_there_is_a_register(client):
    store(client, "water-content", instruments="B-9")
    assert topics(client, 1, STATION)[0] == ["apparatus unregistered"]
    assert topics(client, 1, Station())[0] == []
    approve(client, 1)
    assert topics(client, 1, STATION) == [[], []]


def test_a_corrected_sheet_takes_its_pieces_and_must_be_of_the_same_sample(client):
    store(client, "water-content", instruments="B-2")
    with pytest.raises(InputError, match="another sample than"):
        correction_of(client, 1, example("water-content", sample="S9").record, "other.csv")
    sheet = example("water-content", instruments="B-1").record
    correct(client, correction_of(client, 1, sheet, "again.csv"), sheet.rows, "the other balance", STATION)
    assert Kit.in_test(seen(client)).names == ["B-1"]


def test_a_reason_is_asked_for_what_the_person_changed(client, tmp_path):
    store(client, "proctor", instruments="M-1", mould_volume=1000.0)
    (path := tmp_path / "station.toml").write_text('[apparatus.M-2]\nsort = "mould"\nvolume_cm3 = 945\n')
    filled = Filled({"instruments": "M-2"})
    event = fields_entered(client, Workplace(path), seen(client), [INSTRUMENTS], filled, None)
    with pytest.raises(InputError, match="changing 'instruments'"):
        client.act(1, seen(client), event.type, event.data())


def test_corrected_details_reach_drafts_and_flag_signed_tests(client):
    def send(name, sampled):
        keys = example("water-content").record.fields
        line = ",".join(str(keys[each]) for each in ("project", "location", "depth", "sample"))
        text = f"project,location,depth (m),sample,client,date sampled,test\n{line},{name},{sampled},PSD\n"
        return " ".join(register(client._database, text, "job.csv", update=True).notes)

    send("Acme", "2020-03-01")
    approve(client, store(client, "water-content"))
    sign(client, to_sign(client, store(client, "bulk-density"), "checked").as_read(), "Ada", ExportOptions())
    store(client, "specific-gravity", description="The lab's own words")
    notes, both = send("Acme Holdings", "2020-02-21"), ["sample corrected"] * 2
    assert "needs amending" in notes and "Test 2 has been checked" in notes
    assert [topics(client, test) for test in (1, 2, 3)] == [[[], both], [both, []], [[], []]]
    assert reduce_stored(client, 3).record.fields["client"] == "Acme Holdings"
    amend(client, 1, "the client's name")
    send("Acme Holdings", "2020-02-21")
    assert topics(client, 1) == [[], []] and seen(client).fields["date sampled"] == "2020-02-21"
