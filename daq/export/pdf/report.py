"""Tests as one PDF. All text reaches the template as JSON data, so none of it is ever run."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any, cast

import typst

from analysis.phrase import Phrase
from daq.core.catalogue import Language
from daq.core.errors import InputError
from daq.core.files import scratch_folder
from daq.core.reduced import ReducedTest
from daq.core.scales import drawable
from daq.core.version import software
from daq.core.wording import Wording
from daq.export.contents import (
    GIVEN,
    Contents,
    by_sample,
    contents_of_sample,
    contents_of_test,
    identity_of,
    tested,
    typed_table,
)
from daq.export.marks import later_marks
from daq.export.options import ExportOptions
from daq.export.pdf.drawing import drawing
from daq.export.progress import Progress

# In points: the paper's name in typst, and the frame of a figure, two of which fill a page.
_PAPERS = {"a4": ("a4", 444, 246), "letter": ("us-letter", 461, 221)}
# A longer table was logged rather than typed, and belongs in the workbook.
_MOST_ROWS = 300
# Scripts that the typefaces inside typst lack.
_OTHER_SCRIPTS = re.compile("[\u0530-\u1cff\u2e80-\U0010ffff]")


def report_bytes(reduced_tests: Sequence[ReducedTest], options: ExportOptions, progress: Progress) -> bytes:
    """Issued reports come first, as one report for each project. The other tests are set now, and follow."""
    if len(reduced_tests) == 1 and reduced_tests[0].issued:
        return _issued_pdf(reduced_tests[0], options)
    projects: dict[str, list[list[ReducedTest]]] = {}
    parts, wording = [], options.wording
    for tests, share in progress.part(0, 0.6).over(by_sample(reduced_tests)):
        fresh = [reduced for reduced in tests if not reduced.issued]
        if len(fresh) < len(tests):
            projects.setdefault(tests[0].record.text("project"), []).append(tests)
        if tested(fresh) and len(tested(tests)) > 1:
            parts.append(_part(contents_of_sample(tested(tests), wording), options))
        parts += [_test_part(reduced, options) for reduced, _ in share.over(fresh)]
    pdfs = [_project_pdf(samples, options) for samples in projects.values()]
    pdfs += [_document(parts, options)] if parts else []
    if len(pdfs) == 1:
        return pdfs[0]
    from daq.export.pdf.binding import one_after_another

    return one_after_another(pdfs)


def _issued_pdf(reduced: ReducedTest, options: ExportOptions) -> bytes:
    assert reduced.issued
    pdf, language = reduced.issued.pdf, reduced.issued.settings["language"]
    if options.as_issued or not (later := later_marks([reduced])):
        return pdf
    from daq.export.pdf.binding import page_size_pt, stamped

    (width, height), say = page_size_pt(pdf), Wording(cast(Language, language)).say
    said = [(say(word), say(meaning)) for word, meaning in later]
    stamp = {"width": width, "height": height, "language": language, "marks": said}
    return stamped(pdf, _typeset("stamp.typ", stamp))


def _project_pdf(samples: Sequence[Sequence[ReducedTest]], options: ExportOptions) -> bytes:
    from daq.export.pdf import binding, project

    wording = options.wording
    approved = [reduced for tests in samples for reduced in tests if reduced.issued]
    reports = [
        (f"{identity_of(each, wording)} · {wording.say(each.kind.title)}", _issued_pdf(each, options))
        for each in approved
    ]
    summaries = [
        replace(contents_of_sample(tests, wording), standing=project.project_standing(approved, wording))
        for tests in map(tested, samples)
        if len(tests) > 1 and all(reduced.issued for reduced in tests)
    ]
    parts = [_part(contents, options) for contents in (project.front(approved, wording), *summaries)]
    between = sum(binding.page_count(pdf) for _, pdf in reports)
    parts.append(_part(project.back(approved, wording), options) | {"pages_before": between})
    return binding.bound(_document(parts, options.issued_by(approved[-1].result)), reports)


def _document(parts: list[dict[str, Any]], options: ExportOptions) -> bytes:
    document = {
        "lab": {"name": options.lab_name, "address": options.lab_address, "logo": options.logo is not None},
        "language": options.language,
        "paper": _PAPERS[options.paper][0],
        "words": _fixed_words(options.wording),
        "parts": parts,
    }
    return _typeset("report.typ", document, options.logo)


def _fixed_words(wording: Wording) -> dict[str, str]:
    words = {
        "report": Phrase("Laboratory test report"),
        "warnings": Phrase("Doubts"),
        "notes": Phrase("Notes"),
        "specimen": Phrase("Specimen and apparatus"),
        "calculation": Phrase("Calculation sheet"),
        "given": GIVEN,
        "details": Phrase("Further results"),
        "method": Phrase("Method"),
        "automatic": Phrase("automatic"),
        "changed": Phrase("Changed by an override. The automatic value is in brackets."),
        "deviations": Phrase("Deviations from the standard"),
        "amended": Phrase("Amended report"),
        "about": Phrase("About this report"),
        "opinion": Phrase("An opinion or interpretation, not a measurement."),
        "photograph": Phrase("The specimen"),
        "end": Phrase("End of report"),
        "made": Phrase("Made with {software} on {day}", software=software(), day=date.today().isoformat()),
        # The template puts the numbers in.
        "page": Phrase("Page {page} of {pages}", page="<page>", pages="<pages>"),
    }
    return {key: wording.say(phrase) for key, phrase in words.items()}


def _part(contents: Contents, options: ExportOptions) -> dict[str, Any]:
    (_, width, height), wording = _PAPERS[options.paper], options.wording
    figures = [figure for figure in map(drawable, contents.figures) if figure.series]
    groups: dict[str, list[dict[str, Any]]] = {"": []}
    for figure in figures:
        groups.setdefault(figure.group, []).append(drawing(figure, width, height, wording))
    whole = groups.pop("")
    if not whole and len(groups) == 1:
        whole = groups.popitem()[1]
    return {
        **vars(contents),
        "pages_before": 0,
        "pictures": [],
        "given": None,
        "figures": whole,
        "groups": [
            {"row": contents.group_rows.get(key), "figures": drawings} for key, drawings in groups.items()
        ],
    }


def _test_part(reduced: ReducedTest, options: ExportOptions) -> dict[str, Any]:
    wording = options.wording
    contents, count, given = contents_of_test(reduced, wording), reduced.record.rows, None
    if count > _MOST_ROWS:
        note = Phrase(
            "The {count} rows of readings are too many to print. The workbook has them all.", count=count
        )
        contents = replace(contents, method=f"{contents.method} {wording.say(note)}")
    elif count and contents.calculation:
        given = replace(typed_table(reduced, wording), title="" if contents.specimen else wording.say(GIVEN))
    elif count:
        contents = replace(contents, appendices=[*contents.appendices, typed_table(reduced, wording)])
    return _part(contents, options) | {"pictures": reduced.pictures, "given": given}


def _typeset(main: str, data: dict[str, Any], logo: Path | None = None) -> bytes:
    pictures: dict[str, bytes] = {}

    def as_json(value: Any) -> Any:
        """A picture goes as a file, and its name takes its place."""
        if not isinstance(value, bytes):
            return vars(value)
        pictures[name := f"{len(pictures)}.jpg"] = value
        return name

    document = json.dumps(data, ensure_ascii=False, default=as_json)
    # typst can read only this folder, and the template imports no package, so nothing is fetched.
    with scratch_folder() as folder:
        for template in (main, "parts.typ", "figure.typ", "standing.typ"):
            (folder / template).write_bytes(files("daq.export.pdf").joinpath(template).read_bytes())
        (folder / "report.json").write_text(document, encoding="utf-8", errors="replace")
        for name, jpeg in pictures.items():
            (folder / name).write_bytes(jpeg)
        if logo:
            _copy_logo(logo, folder / "logo")
        shipped_fonts_do = not _OTHER_SCRIPTS.search(document)
        return typst.compile(str(folder / main), ignore_system_fonts=shipped_fonts_do)


def _copy_logo(logo: Path, copy: Path) -> None:
    try:
        copy.write_bytes(logo.read_bytes())
        trial = copy.with_suffix(".typ")
        trial.write_text('#image("logo", width: 1cm)', encoding="utf-8")
        typst.compile(str(trial), ignore_system_fonts=True)
    except (OSError, RuntimeError) as error:
        why = error.strerror if isinstance(error, OSError) else Phrase("it is not a picture that can be read")
        raise InputError(
            Phrase(
                "Cannot use the logo {logo}: {why}. Name a PNG, JPEG or SVG file in the station file.",
                logo=logo,
                why=why,
            )
        ) from error
