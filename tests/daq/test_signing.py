import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analysis import grading
from daq.access.client import Client
from daq.access.export import ExportOptions, export
from daq.access.imports import import_records
from daq.access.sheets import SheetOptions
from daq.access.signing import show_to_signer, sign, to_sign
from daq.access.stored import carried_bytes, find_tests, load_events, reduce_stored
from daq.access.upkeep import check_database
from daq.core.errors import InputError
from daq.export.ags.groups import groups_of
from daq.export.contents import contents_of_test
from daq.kinds.oedometer import curve
from daq.procedures.catalogue import procedure_of
from daq.sheets.mappings.recognition import reduce_file
from daq.store.opening import open_database

EXAMPLES = Path(__file__).parents[2] / "docs/examples"


@pytest.fixture
def database(tmp_path):
    with open_database(tmp_path / "lab.db") as opened:
        store(opened, "oedometer-timed.csv")
        yield opened


def store(database, name):
    record = reduce_file(EXAMPLES / name, SheetOptions()).reduced.record
    return import_records(database, [(EXAMPLES / name, record)])[0].id


def signs(database, role, by, test=1):
    return sign(database, to_sign(database, test, role).as_read(), by, ExportOptions(), unnamed=True)


def approve(database, test=1, by="Bo"):
    signs(database, "checked", "Ada", test)
    return signs(database, "approved", by, test)


def act(database, name, **args):
    Client(database).act(1, procedure_of(load_events(database, 1)), name, args, by="Cy")


def report(database, revision=None):
    return reduce_stored(database, 1, revision).result["report"]


def test_checked_comes_first_and_lapses_with_any_change(database):
    assert report(database)["state"] == "draft"
    with pytest.raises(InputError, match="checked first"):
        to_sign(database, 1, "approved")
    signs(database, "checked", "Ada")
    act(database, "note", text="a note changes nothing")
    assert (report(database)["state"], find_tests(database)[0].report) == ("checked", "checked")
    shown = to_sign(database, 1, "approved")
    act(database, "fields", fields={"description": "another clay"}, reason="looked again")
    assert report(database)["state"] == "draft"
    with pytest.raises(InputError, match="changed since it was shown"):
        sign(database, shown, "Bo", ExportOptions(), unnamed=True)


def test_an_unfinished_test_cannot_be_signed(database):
    act(database, "reopened", reason="one more load")
    with pytest.raises(InputError, match="not been finished"):
        to_sign(database, 1, "checked")


def test_the_signed_numbers_stand_when_the_reduction_changes(database, tmp_path, monkeypatch):
    approve(database, by=" ada ")
    signed = reduce_stored(database, 1)
    assert signed.result["report"]["same_person"] and not signed.result["report"]["differences"]
    figures = signed.kind.figures(signed.record, signed.result)

    def exported(folder):
        folder.mkdir()
        for format in ("pdf", "json", "csv", "ags"):
            export([reduce_stored(database, 1)], format, folder / format, ExportOptions())
        files = {path.name: path.read_bytes() for path in folder.iterdir()}
        return files | {"json": json.loads(files["json"]) | {"report": None}}

    before = exported(tmp_path / "before")
    fit = curve.fit_curve
    monkeypatch.setattr(
        "daq.kinds.oedometer.reduction.fit_curve", lambda stress, *rest: fit(1.2 * stress, *rest)
    )
    today = reduce_stored(database, 1)
    assert exported(tmp_path / "after") == before
    assert today.result["pc_kPa"] == signed.result["pc_kPa"]
    drawn = today.kind.figures(today.record, today.result)
    assert all(np.array_equal(a.x, b.x) for a, b in zip(drawn[0].series, figures[0].series, strict=True))
    assert any("→" in line for line in today.result["report"]["differences"])
    events = load_events(database, 1)
    verdict = check_database(database.path)
    assert verdict.differences == {1: today.result["report"]["differences"]} and not verdict.problems
    assert load_events(database, 1) == events


@pytest.mark.long
def test_what_an_export_would_work_out_again_is_frozen_too(database, monkeypatch):
    sieve, drafted = store(database, "sieve.csv"), reduce_stored(database, 1)
    handle = next(each for each in drafted.kind.review(drafted.record, drafted.result) if each.current)
    act(database, "override", target=handle.target, value=handle.options[0].value, reason="by eye")
    approve(database), approve(database, sieve)

    def exported():
        contents = contents_of_test(reduce_stored(database, 1), ExportOptions().wording)
        return contents.records, groups_of([reduce_stored(database, sieve)], "4.1.1")

    (overrides,), groups = before = exported()
    assert overrides.rows[0][-1].text == "by eye" and groups["GRAG"][0]["GRAG_GRAV"]
    monkeypatch.setattr("daq.core.kind.Kind.review", lambda *_: [])
    monkeypatch.delitem(grading.SCALES, "iso")
    assert exported() == before


def test_a_check_does_not_cover_what_another_release_works_out(database, monkeypatch):
    signs(database, "checked", "Ada")
    fit = curve.fit_curve
    monkeypatch.setattr(
        "daq.kinds.oedometer.reduction.fit_curve", lambda stress, *rest: fit(1.2 * stress, *rest)
    )
    with pytest.raises(InputError, match="checked again"):
        to_sign(database, 1, "approved")


def test_an_amendment_names_what_it_replaces_and_travels_with_it(database, tmp_path):
    first = approve(database)
    issued = reduce_stored(database, 1)
    with pytest.raises(InputError, match="first amend it"):
        act(database, "fields", fields={"in-situ stress": 35.0}, reason="from the borehole log")
    with pytest.raises(InputError, match="Give the reason"):
        act(database, "amended", reason=" ")
    act(database, "amended", reason="the client corrected the depth")
    act(database, "fields", fields={"in-situ stress": 35.0}, reason="from the borehole log")
    assert [report(database)[key] for key in ("state", "number", "revision")] == ["draft", first.number, 2]
    approve(database)

    (path := tmp_path / "test.soilbench").write_bytes(carried_bytes(database, 1))
    with open_database(tmp_path / "other.db") as other:
        import_records(other, [(path, None)])
        replaces = report(other)["replaces"]
        assert (replaces["revision"], replaces["digest"]) == (1, first.digest)
        assert replaces["reason"] == "the client corrected the depth"
        assert "from the borehole log" in replaces["changes"][0]
        assert any("→ 4.1" in line for line in replaces["results"])
        old = reduce_stored(other, 1, revision=1)
        assert (old.issued.pdf, old.result["OCR"]) == (issued.issued.pdf, issued.result["OCR"])
        assert old.result["report"]["replaced_by"] == 2
        assert reduce_stored(other, 1).issued.pdf != issued.issued.pdf
        assert first.digest in check_database(other.path).seals[1].digests


def test_two_copies_of_one_database_give_different_numbers(database, tmp_path):
    (path := tmp_path / "test.soilbench").write_bytes(carried_bytes(database, 1))
    with open_database(tmp_path / "other.db") as other:
        import_records(other, [(path, None)])
        assert approve(database).number != approve(other).number


def test_an_approved_test_that_was_altered_or_withdrawn_says_so(database):
    approve(database)
    Client(database).withdraw(1, "wrong specimen")
    assert "withdrawn" in reduce_stored(database, 1).result["warnings"][0]
    with closing(sqlite3.connect(database.path)) as connection:
        connection.executescript("DROP TRIGGER events_no_update; UPDATE events SET \"by\" = 'X' WHERE id = 3")
    assert any("altered" in doubt for doubt in reduce_stored(database, 1).result["warnings"])


@pytest.mark.long
@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.csv")))
def test_every_kind_is_frozen_whole(database, name):
    test = store(database, name)
    before = reduce_stored(database, test)
    approve(database, test)
    after = reduce_stored(database, test)
    own = {"report": None, "log": None}
    assert after.result | own == before.result | own
    assert not after.result["report"]["differences"]
    assert replace(after.record, columns={}) == replace(before.record, columns={})


def test_the_tests_of_format_1_are_unsigned_and_can_be_signed(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "fixtures/format-1/soilbench.db", tmp_path))
    with open_database(path) as database:
        assert {test.report for test in find_tests(database)} == {"draft"}
        test = next(test.id for test in find_tests(database, status="finished") if test.rig)
        approve(database, test)
        result = reduce_stored(database, test).result
        assert (result["report"]["state"], result["simulated"]) == ("approved", True)
    assert not check_database(path).problems


def test_a_test_with_doubts_is_signed_only_once_it_has_been_read(database):
    act(database, "fields", fields={"specific gravity": 1.2}, reason="as the client gave it")
    shown = show_to_signer(database, 1)
    with pytest.raises(InputError, match="Read them before you sign"):
        sign(database, shown, "Ada", ExportOptions(), unnamed=True)
    assert not show_to_signer(database, 1, shown.as_read()).must_be_read
    act(database, "fields", fields={"specific gravity": 1.3}, reason="corrected")
    again = show_to_signer(database, 1, shown.as_read())
    assert again.must_be_read
    sign(database, again.as_read(), "Ada", ExportOptions(), unnamed=True)
    assert report(database)["state"] == "checked"
