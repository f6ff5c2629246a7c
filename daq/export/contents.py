"""What a report says of a test or a sample. The PDF and the workbook both set it out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from analysis.phrase import Phrase
from daq.core.cells import Cell, Item, Presenter, PrintedResults, PrintedTable
from daq.core.choices import choices
from daq.core.consistency import is_contradicted
from daq.core.figure import Figure
from daq.core.kind import SAMPLE_FIELDS
from daq.core.layout import BLANK
from daq.core.record import Result
from daq.core.reduced import HistoryEntry, ReducedTest, samples_of
from daq.core.report_words import numbered, utc_minute
from daq.core.wording import Wording
from daq.export.marks import Stamp, marks
from daq.export.repeats import summarised_events, summarised_gaps
from daq.export.statements import STATED_FIELDS, Standing, opinions, particulars, standing, statements

GIVEN = Phrase("Given")


@dataclass(frozen=True)
class Contents:
    title: str
    # Such as "Test 12".
    reference: str
    # The sample in one line.
    identity: str
    # Such as "Simulated", each with a sentence that explains it.
    marks: list[Stamp]
    sample: list[Item]
    results: PrintedResults
    warnings: list[str]
    figures: list[Figure]
    method: str = ""
    specimen: list[Item] = field(default_factory=list)
    calculation: bool = False
    # Overrides, gaps and instruments; for a sample, its tests.
    records: list[PrintedTable] = field(default_factory=list)
    # Long tables, which come last.
    appendices: list[PrintedTable] = field(default_factory=list)
    # For a group of figures, the row of results that they give.
    group_rows: dict[str, PrintedTable] = field(default_factory=dict)
    # How the results were worked out. Unlike the warnings, they ask nothing of the reader.
    notes: list[str] = field(default_factory=list)
    log: PrintedTable | None = None
    deviations: list[str] = field(default_factory=list)
    standing: Standing = field(default_factory=Standing)
    # The labels of the results that are interpretations.
    opinions: list[str] = field(default_factory=list)
    # The customer, the dates and so on, each with its label; and the sentences that close a report.
    particulars: list[tuple[str, str]] = field(default_factory=list)
    statements: list[str] = field(default_factory=list)


def by_sample(reduced_tests: Sequence[ReducedTest]) -> list[list[ReducedTest]]:
    """The tests of each sample together, in the order first met. A test that names no sample stands alone."""
    samples: dict[object, list[ReducedTest]] = {}
    for index, (reduced, key) in enumerate(zip(reduced_tests, samples_of(reduced_tests), strict=True)):
        samples.setdefault(key.plain() if key.names_a_sample else index, []).append(reduced)
    return list(samples.values())


def tested(reduced_tests: Sequence[ReducedTest]) -> list[ReducedTest]:
    """A calculation has no part in its sample's summary."""
    return [reduced for reduced in reduced_tests if not reduced.kind.calculation]


def contents_of_test(reduced: ReducedTest, wording: Wording) -> Contents:
    kind, result = reduced.kind, reduced.result
    record, presenter = kind.with_defaults(reduced.record), _presenter([reduced], wording)
    figures, results = kind.figures(reduced.record, result), presenter.results(kind.layout, result)
    # Nobody has stated a default, so one that the readings contradict is left out.
    stated = [
        e
        for e in kind.fields
        if e.name in reduced.record.fields or not is_contradicted(e.name, e.default, result)
    ]
    specimen = presenter.fields(record, [entry for entry in stated if entry.name != "standard"])
    # A result that only repeats a field is given once, as it was typed.
    given = {(item.label, item.cell.number or item.cell.text) for item in specimen}
    details = [i for i in results.details if (i.label, i.cell.number or i.cell.text) not in given]
    records = [_overrides(reduced, figures, wording), _gaps(reduced, wording), _instruments(reduced, wording)]
    # A calculation is stored in one step, whose events only repeat what was given.
    history = [event for event in reduced.history if event.elapsed_s or not kind.calculation]
    return Contents(
        title=wording.say(kind.title),
        reference=_reference(reduced, wording),
        identity=identity_of(reduced, wording),
        marks=_marks([reduced], wording),
        sample=presenter.fields(
            record, [entry for entry in SAMPLE_FIELDS if entry.name not in STATED_FIELDS]
        ),
        results=replace(results, details=details),
        warnings=[wording.sentence(warning) for warning in result["warnings"]],
        figures=[presenter.figure(figure) for figure in figures],
        method=wording.say(result.get("method") or kind.method),
        specimen=specimen,
        calculation=kind.calculation,
        records=[grid for grid in records if grid.rows],
        appendices=[_events(history, wording)] if history else [],
        log=_log(result["log"], wording) if "log" in result else None,
        group_rows=_group_rows(figures, results.tables),
        notes=[wording.sentence(note) for note in result["notes"]],
        deviations=[wording.sentence(deviation) for deviation in result.get("deviations", ())],
        standing=standing(result, wording),
        opinions=opinions(kind.layout, result, wording),
        particulars=[] if kind.calculation else particulars(reduced, wording),
        statements=[] if kind.calculation else statements(reduced, wording),
    )


def contents_of_sample(reduced_tests: Sequence[ReducedTest], wording: Wording) -> Contents:
    from daq.samples.summary import summarise

    summary, presenter = summarise(reduced_tests), _presenter(reduced_tests, wording)
    shared = [e for e in SAMPLE_FIELDS if len({d.record.fields.get(e.name) for d in reduced_tests}) == 1]
    marked = _marks(reduced_tests, wording)
    if all(reduced.is_approved for reduced in reduced_tests):
        meaning = Phrase("It is worked out from the approved results of the sample's tests.")
        marked.insert(0, (wording.say(Phrase("Not signed")), wording.say(meaning)))
    # Where nothing was tested towards a class, none was asked for.
    classed = summary.result["points"] or any(reduced.kind.name == "atterberg" for reduced in reduced_tests)
    missing = summary.result["missing"] if classed else []
    layout = summary.layout if classed else replace(summary.layout, headline=())
    return Contents(
        title=wording.say(Phrase("Sample summary")),
        reference="",
        identity=identity_of(reduced_tests[0], wording),
        marks=marked,
        sample=presenter.fields(reduced_tests[0].record, shared),
        results=presenter.results(layout, summary.result),
        warnings=[wording.sentence(text) for text in summary.result["warnings"]],
        figures=[presenter.figure(figure) for figure in summary.figures],
        records=[_tests(reduced_tests, wording)],
        notes=[wording.sentence(note) for note in (*missing, *summary.result["notes"])],
        deviations=[wording.sentence(deviation) for deviation in summary.result.get("deviations", ())],
        opinions=opinions(layout, summary.result, wording),
    )


def typed_table(reduced: ReducedTest, wording: Wording) -> PrintedTable:
    """The table that the results were reduced from."""
    record, presenter = reduced.record, Presenter(wording)
    entries = [entry for entry in reduced.kind.all_columns if replace(record, fields={}).has(entry.name)]
    filled = [(entry, record.units.get(entry.name, entry.unit)) for entry in entries]
    columns = [presenter.entered(e, unit, record.columns[e.name].tolist()) for e, unit in filled]
    return PrintedTable(
        wording.say(Phrase("Readings")),
        [
            (wording.say(Phrase("Row")), ""),
            *((presenter.label(e), wording.unit(unit, e.name)) for e, unit in filled),
        ],
        [[Cell(str(number), number), *row] for number, row in enumerate(zip(*columns, strict=True), 1)],
    )


def _presenter(reduced_tests: Sequence[ReducedTest], wording: Wording) -> Presenter:
    typed: set[str] = set()
    for reduced in reduced_tests:
        typed.update(reduced.record.text(entry.name) for entry in reduced.kind.all_fields if entry.text)
        for entry in reduced.kind.columns:
            typed.update(reduced.record.words(entry.name) if entry.text else ())
    return Presenter(wording, frozenset(typed))


def _reference(reduced: ReducedTest, wording: Wording) -> str:
    return "" if reduced.id is None else wording.say(numbered(reduced.id, reduced.kind.calculation))


def identity_of(reduced: ReducedTest, wording: Wording) -> str:
    presenter = Presenter(wording)
    keys = [entry for entry in SAMPLE_FIELDS if entry.name in ("location", "sample", "depth", "sample type")]
    return " · ".join(
        f"{item.cell.text} {item.unit}".strip() for item in presenter.fields(reduced.record, keys)
    )


def _marks(reduced_tests: Sequence[ReducedTest], wording: Wording) -> list[Stamp]:
    return [(wording.say(word), wording.say(meaning)) for word, meaning in marks(reduced_tests)]


def grid_of(
    wording: Wording, title: Phrase, headings: Sequence[Phrase], rows: Sequence[Sequence[str]]
) -> PrintedTable:
    cells = [[Cell(text) for text in row] for row in rows]
    return PrintedTable(wording.say(title), [(wording.say(heading), "") for heading in headings], cells)


def _tests(reduced_tests: Sequence[ReducedTest], wording: Wording) -> PrintedTable:
    rows = [[title_with_marks(each, wording), headline_text(each, wording)] for each in reduced_tests]
    return grid_of(wording, Phrase("Tests of this sample"), [Phrase("Test"), Phrase("Results")], rows)


def title_with_marks(reduced: ReducedTest, wording: Wording) -> str:
    about = [wording.say(reduced.kind.title), _reference(reduced, wording), reduced.record.text("specimen")]
    return " · ".join(filter(None, [*about, *(word for word, _ in _marks([reduced], wording))]))


def headline_text(reduced: ReducedTest, wording: Wording) -> str:
    layout = replace(reduced.kind.layout, tables=())
    judged = opinions(layout, reduced.result, wording)
    return "; ".join(
        f"{item.label}{'†' * (item.label in judged)}: {item.cell.text}\u00a0{item.unit}".strip()
        for item in _presenter([reduced], wording).results(layout, reduced.result).headline
        if item.cell.text != BLANK
    )


def _group_rows(figures: Sequence[Figure], tables: Sequence[PrintedTable]) -> dict[str, PrintedTable]:
    """A figure whose title has a `number` belongs to the row that begins with it, in the first table."""
    numbers = {
        f.group: f.title.values.get("number") for f in figures if f.group and isinstance(f.title, Phrase)
    }
    return {
        group: replace(table, title="", rows=[row])
        for table in tables[:1]
        for row in table.rows
        for group, number in numbers.items()
        if number is not None and row[0].number == number
    }


def _overrides(reduced: ReducedTest, figures: Sequence[Figure], wording: Wording) -> PrintedTable:
    say, issued = wording.say, reduced.issued
    rows = [
        [
            f"{say(each.what)} ({say(each.place)})" if each.place else say(each.what),
            say(
                Phrase("{value} (later changed)", value=say(each.chosen))
                if each.later_changed
                else each.chosen
            ),
            say(each.automatic),
            each.by,
            each.reason,
        ]
        for each in (
            issued.choices if issued else choices(reduced.kind, reduced.record, reduced.result, figures)
        )
    ]
    headings = [Phrase("Changed"), Phrase("Chosen"), Phrase("Automatic"), Phrase("By"), Phrase("Reason")]
    return grid_of(wording, Phrase("Overrides"), headings, rows)


def _gaps(reduced: ReducedTest, wording: Wording) -> PrintedTable:
    rows = [
        [str(gap.row + 1), _clock(gap.seconds), wording.sentence(gap.reason)]
        for gap in summarised_gaps(reduced.record.gaps)
    ]
    headings = [Phrase("After row"), Phrase("Length (h:mm:ss)"), Phrase("Reason")]
    return grid_of(wording, Phrase("Gaps in logging"), headings, rows)


def _instruments(reduced: ReducedTest, wording: Wording) -> PrintedTable:
    rows = [
        [wording.capital(wording.say(use.role)), use.channel, use.driver, wording.sentence(use.calibration)]
        for use in reduced.instruments
    ]
    headings = [Phrase("Measures"), Phrase("Channel"), Phrase("Driver"), Phrase("Calibration")]
    return grid_of(wording, Phrase("Instruments and calibrations"), headings, rows)


def _events(history: Sequence[HistoryEntry], wording: Wording) -> PrintedTable:
    rows = [
        [
            f"{datetime.fromtimestamp(event.utc_s, UTC):%Y-%m-%d %H:%M}"
            if math.isfinite(event.utc_s)
            else BLANK,
            _clock(event.elapsed_s),
            event.by,
            event.said(wording),
        ]
        for event in summarised_events(history)
    ]
    headings = [Phrase("Time (UTC)"), Phrase("Elapsed (h:mm:ss)"), Phrase("By"), Phrase("Event")]
    return grid_of(wording, Phrase("Notes and events"), headings, rows)


def _log(log: Result, wording: Wording) -> PrintedTable:
    digest, since = log["digest"] or "", log["sealed_since_utc"]
    # In groups, which can be read out and can wrap. `soilbench check --digest` takes them so.
    groups = " ".join(digest[at : at + 16] for at in range(0, len(digest), 16))
    rows = [
        [wording.say(Phrase("Identity")), log["identity"]],
        [wording.say(Phrase("Digest (SHA-256)")), groups or BLANK],
        [
            wording.say(Phrase("Sealed since")),
            utc_minute(since) if since else wording.say(Phrase("not sealed")),
        ],
        *(
            [wording.say(Phrase("Written by")), f"{by['software']}, {utc_minute(by['from_utc'])}"]
            for by in log["written_by"]
        ),
    ]
    return grid_of(wording, Phrase("The log"), [Phrase("Item"), Phrase("Value")], rows)


def _clock(seconds: float) -> str:
    if not math.isfinite(seconds):
        return BLANK
    minutes, second = divmod(round(abs(seconds)), 60)
    return f"{'-' if seconds <= -0.5 else ''}{minutes // 60}:{minutes % 60:02}:{second:02}"
