"""What would be endless, or hundreds of pages, is refused or summarised."""

import pytest

from daq.access.stored import reduce_stored
from daq.core.errors import InputError
from daq.core.events import LinkLost, LinkRestored
from daq.sheets.mappings.saved import load_mappings
from daq.station.load import load_station
from daq.store.append import append_events, event_row
from tests.daq.export.examples import written
from tests.daq.export.test_pdf import pages
from tests.lab import MORNING
from tests.processes import in_this_process

DEEP = [
    "a = " + "[" * 5000,
    "a = " + "{b = " * 5000,
    "a = " + '["]",\n' * 5000,
    "a" + '."b"' * 50_000 + " = 1",
]


@pytest.mark.parametrize("text", DEEP, ids=["lists", "tables", "lines", "dots"])
def test_a_station_or_mappings_file_that_nests_too_deep_is_refused(tmp_path, monkeypatch, text):
    (path := tmp_path / "deep.toml").write_text(text)
    done = in_this_process("backup", "--station", path, "--db", tmp_path / "none.db")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    monkeypatch.setattr("daq.sheets.mappings.saved.mappings_path", lambda: path)
    for load in (lambda: load_station(path), load_mappings):
        with pytest.raises(InputError, match=r"deep\.toml.*more than 20 levels deep"):
            load()


def test_brackets_and_dots_in_text_and_comments_are_not_nesting(tmp_path):
    name = "[.{" * 30
    (path := tmp_path / "station.toml").write_text(
        f"# {name}\n[lab]\nname = '''\n{name}'''\n[archive]\nname = \"\\\"{name}\""
    )
    assert load_station(path).lab.name == name


@pytest.mark.long
def test_a_loose_cable_does_not_fill_a_report(lab, tmp_path):
    lab.keep_only("oed-1")
    lab.load(test := lab.start_oedometer())
    lab.wait(3600)
    lab.do(test, "note", text="the cable is loose")
    lab.do(test, "finished")
    before = len(pages(written(tmp_path, [reduce_stored(lab.database, test)], "pdf")))
    events = []
    for number in range(5000):
        at_s = 100 + number * 0.6
        lost, back = (
            LinkLost(role="dial", why="no answer", at_s=at_s),
            LinkRestored(role="dial", at_s=at_s + 0.3),
        )
        events += [event_row(event.stamped(at_s, MORNING + at_s)) for event in (lost, back)]
    with lab.database.writing() as connection:
        append_events(connection, test, events)
    (folder := tmp_path / "loose").mkdir()
    after = pages(written(folder, [reduce_stored(lab.database, test)], "pdf"))
    text = " ".join(" ".join(after).split())
    assert len(after) <= before + 3
    for words in ("The total of 4980 other gaps", "not listed: 4989", "the cable is loose", "logging: 5000"):
        assert words in text
