import math
from dataclasses import replace
from zipfile import ZipFile

import pytest
from pypdf import PdfReader

from daq.access.export import FORMATS, ExportOptions, export
from daq.access.stored import reduce_log
from daq.core.events import Loaded
from tests.slips.awkward_rig import awkward_run
from tests.slips.oedometer_runs import Run, misses, outcome

# Each slip, the load at which it is made, and words of the question.
ASKED = {
    "no key": (3, "without being marked"),
    "no weight": (3, "never go on"),
    "late key": (3, "Was the load on by then"),
    "wrong weight": (4, "wrong weight"),
    "re-zeroed": (3, "re-zeroed, or knocked"),
    "left out": (9, "specimen taken out"),
    "reversed": (1, "count the other way"),
}


@pytest.mark.parametrize("slip", ASKED)
def test_a_slip_is_asked_about_in_its_own_words_and_spoils_no_number(slip):
    index, words = ASKED[slip]
    run = Run(2, {slip: index})
    result = run.rig.result()
    assert words in result["warnings"][0]
    assert not any("knocked" in other for other in result["warnings"][1:])
    assert (result["Cc"], result["pc_kPa"], result["increments"][index]["mv_m2_MN"]) == (None, None, None)
    assert (result["increments"][0]["mv_m2_MN"] is None) == (slip == "reversed")

    assert run.mend() == (0, 0)
    assert not run.rig.questions()
    assert not any("end of its range" in doubt for doubt in run.rig.result()["warnings"])
    assert [load.stress_kPa for load in run.rig.procedure.of(Loaded)] == run.loads_kPa
    assert math.isclose(run.rig.result()["Cc"], run.cell.truth.Cc, rel_tol=0.05)


def test_a_question_that_is_found_needless_is_not_asked_again_until_that_is_undone():
    run = Run(2, {"knocked": 3})
    answer = run.rig.submit(run.rig.questions()[0].answer(None))
    assert not run.rig.questions()
    assert run.rig.result()["Cc"]
    run.rig.do("undone", event=answer.key, reason="it was a knock after all")
    assert len(run.rig.questions()) == 1


def test_an_e0_that_is_worked_back_from_the_end_waits_for_the_answer():
    run = Run(2, {"re-zeroed": 3})
    truth, height_mm = run.cell.truth, run.cell.truth.height_mm
    final_e = truth.e0 - (1 + truth.e0) * run.cell._movement_mm() / height_mm
    fields = {"initial void ratio": None, "specific gravity": 2.7, "final water content": 100 * final_e / 2.7}
    run.rig.do("fields", fields=fields, reason="e0 was a guess")
    result = run.rig.result()
    assert (result["e0"], result["dry_density_Mg_m3"], result["increments"][0]["void_ratio"]) == (None,) * 3
    run.mend()
    assert run.rig.result()["e0"] == pytest.approx(truth.e0, abs=0.01)


def test_an_override_does_not_pass_quietly_to_another_load():
    run = Run(2, {"no key": 3})
    for number in (2, 5):
        run.rig.do("override", target=f"increment {number} cv method", value="Taylor", reason="by eye")
    run.mend()
    (doubt,) = (each for each in run.rig.result()["warnings"] if "override" in each)
    assert "'increment 5 cv method'" in doubt


def test_a_test_that_was_finished_by_a_slip_loses_nothing():
    slips = {"finished early": 4}
    assert not misses(Run(3, slips).rig.result(), Run(3, slips, careful=True).rig.result())


@pytest.mark.long
@pytest.mark.parametrize("seed", range(20))
def test_slips_at_random(seed):
    found = outcome(seed)
    assert not found.needless
    assert not awkward_run(seed).questions()
    assert not found.quietly_wrong or "wrong weight" in found.slips
    assert not found.still_out
    assert not found.declined_apart


@pytest.mark.long
@pytest.mark.parametrize("format", FORMATS)
def test_a_test_with_a_waiting_question_is_exported_with_its_doubt(tmp_path, format):
    reduced = reduce_log(Run(2, {"re-zeroed": 3}).rig.log())
    keys = {"project": "P", "location": "BH1", "sample": "U1", "depth": 2.0}
    reduced = replace(reduced, record=replace(reduced.record, fields=reduced.record.fields | keys))
    export([reduced], format, path := tmp_path / f"test.{format}", ExportOptions())
    if format == "xlsx":
        text = b"".join(map(ZipFile(path).read, ZipFile(path).namelist())).decode(errors="ignore")
    else:
        text = PdfReader(path).pages[0].extract_text() if format == "pdf" else path.read_text("utf-8")
    assert "knocked" in text
