"""What both kinds of report say, beside the results."""

from dataclasses import replace

import pytest
from openpyxl import load_workbook

from analysis.phrase import Phrase, Remark
from daq.access.stored import reduce_stored
from daq.core.events import Loaded
from tests.daq.export.examples import example, written
from tests.daq.export.test_pdf import pages
from tests.daq.procedures.test_timeline import changing, edit


def text_of(path):
    if path.suffix == ".pdf":
        return " ".join(pages(path))
    return " ".join(str(cell) for row in load_workbook(path).worksheets[0].values for cell in row if cell)


@pytest.mark.parametrize("format", ["pdf", "xlsx"])
def test_notes_stand_apart_from_the_warnings(tmp_path, format):
    reduced = example("water-content")
    said = {"warnings": [Phrase("A doubt.")], "notes": [Remark("A remark.")]}
    text = text_of(written(tmp_path, [replace(reduced, result=reduced.result | said)], format))
    places = [text.index(words) for words in ("Doubts", "A doubt.", "Tins", "Notes", "A remark.")]
    assert places == sorted(places)


def test_a_correction_is_listed_with_who_and_why_in_the_reports_units(lab, tmp_path):
    lab.keep_only("oed-1")
    test = lab.start_oedometer()
    lab.load(test)
    lab.wait(60)
    change = edit(lab, test, changing(lab.procedure(test).last(Loaded), stress_kPa=191.52103592))
    lab.do(test, "undone", event=change, reason="it was right")
    for format in ("pdf", "xlsx"):
        text = text_of(written(tmp_path, [reduce_stored(lab.database, test)], format, stress_unit="tsf"))
        assert all(
            words in text for words in ("Ada Changed at", "2 tsf on", "by the rig's notes", "it was right")
        )
