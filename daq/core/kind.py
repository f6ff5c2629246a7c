"""A kind of test, declared once. Forms, sheets, screens and reports are all driven by this."""

import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from datetime import date
from typing import Any, Literal

import numpy as np

from analysis.phrase import Phrase, Remark
from daq.core.ags import Ags
from daq.core.consistency import contradictions, date_doubts
from daq.core.declining import ResultGroups, decline, finding_as_json, worth_saying
from daq.core.errors import InputError
from daq.core.figure import Figure, Series
from daq.core.finding import Finding, Level, findings_of, found
from daq.core.layout import Layout, Table
from daq.core.record import FROM_LOG, Record, Result, Value
from daq.core.sample import KEY_FIELDS
from daq.profiles.standards import check, misfit, standard_for
from daq.standards.measures import Measurements


@dataclass(frozen=True)
class Entry:
    """A field or a column. It holds a number in `unit`, unless it has `choices` or is `text`."""

    name: str
    unit: str = ""
    # Both ends are allowed. They bar the impossible; the merely unlikely gets a warning from the reduction.
    low: float = -math.inf
    high: float = math.inf
    required: bool = False
    default: Value | None = None
    choices: tuple[str, ...] = ()
    text: bool = False
    # Words allowed in place of a number, such as "pan" or "NP".
    words: tuple[str, ...] = ()
    # Units that cannot be converted to `unit` without another field, such as "div". See Record.units.
    other_units: tuple[str, ...] = ()
    # Other names in sheets. The Turkish name comes first.
    aliases: tuple[str, ...] = ()
    # A mass that a key press can take from the balance.
    weighed: bool = False
    # A field that a column of the same name may stand in for.
    varies: bool = False
    hint: str = ""
    # Sheets have labels of their own that look like it, so one that does not fit is passed over.
    lenient: bool = False
    # It only describes the test, so the form that starts one leaves it out. It is lenient too.
    later: bool = False
    # In a calculation: which of the sample's measured values fills it, as daq/samples/measured.py names them.
    measured: str = ""
    # In a calculation: the choices, of another field, with which alone it counts.
    when: tuple[str, ...] = ()
    # It holds a person's name. If the lab lists its people, a form offers them as choices.
    person: bool = False
    # Few tests need it, so a form folds it away until it is asked for.
    rare: bool = False
    # A new test begins with the value that the same rig, or the same job, used last.
    kept: Literal["", "rig", "job"] = ""

    @property
    def key(self) -> str:
        """Its name in a result or a function, such as `head_loss_m` or `porosity_pct`."""
        return re.sub(r"\W+", "_", f"{self.name} {self.unit}".strip().replace("%", "pct"))

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def strict(self) -> bool:
        return not (self.lenient or self.later)

    @property
    def numeric(self) -> bool:
        return not (self.text or self.choices)

    def applies(self, chosen: Collection[Value | None]) -> bool:
        return not self.when or any(choice in chosen for choice in self.when)

    def range_problem(self, value: float) -> str | None:
        if self.low <= value <= self.high and math.isfinite(value):
            return None
        if math.isinf(self.low) and math.isinf(self.high):
            return Phrase("must be a finite number")
        if math.isinf(self.high):
            if not self.unit:
                return Phrase("must be at least {low:g}", low=self.low)
            return Phrase("must be at least {low:g} {unit}", low=self.low, unit=self.unit)
        if not self.unit:
            return Phrase("must be between {low:g} and {high:g}", low=self.low, high=self.high)
        return Phrase(
            "must be between {low:g} and {high:g} {unit}", low=self.low, high=self.high, unit=self.unit
        )


class Need:
    """Columns that a finished test cannot do without. Any one of the ways meets it.

    A way is a column's name, or several that go together: `Need(("tin", "wet", "dry"), "water content")`.
    A field stands in for the column of its name. With `when`, only some records have the need.
    """

    def __init__(self, *ways: str | tuple[str, ...], when: Callable[[Record], bool] | None = None) -> None:
        self.ways = tuple((way,) if isinstance(way, str) else way for way in ways)
        self.when = when

    def met_by(self, record: Record) -> bool:
        waived = self.when is not None and not self.when(record)
        return waived or any(all(map(record.has, way)) for way in self.ways)


@dataclass(frozen=True)
class Option:
    """One position of a Handle, and where it lies on the handle's figure."""

    value: Value
    label: str
    at: tuple[float, float] | None = None


@dataclass(frozen=True)
class Handle:
    """Something that the engineer may change in review, by stepping through options.

    The last Override of `target` counts; with `collects`, as for excluded readings, all of them do.
    """

    target: str
    label: str
    figure: str
    options: Sequence[Option]
    current: int
    collects: bool = False


@dataclass(frozen=True)
class SideBySide:
    """A sample's finished tests of one kind, with a row of `table` for each specimen."""

    table: Table
    # The keys that each row takes from its test's result.
    keys: tuple[str, ...]
    # Given a specimen's name, it returns what the summary's list of sources calls that test.
    source: Callable[[str], Phrase]
    draw: Callable[[Sequence[Result]], list[Figure]]


# They come with the client's schedule, so a start form does not ask for them.
JOB_FIELDS = (
    Entry("project name", text=True, lenient=True, aliases=("proje adı",)),
    Entry("client", text=True, lenient=True, aliases=("müşteri", "customer")),
    Entry(
        "date sampled", text=True, lenient=True, aliases=("numune alma tarihi", "sampled", "sampling date")
    ),
    Entry("date received", text=True, lenient=True, aliases=("numune kabul tarihi", "received")),
    Entry(
        "sample condition",
        text=True,
        lenient=True,
        aliases=("numunenin durumu",),
        hint="as received, such as intact or dried out",
    ),
)
SAMPLE_FIELDS = (
    Entry("project", text=True, aliases=("proje",)),
    Entry("location", text=True, aliases=("sondaj", "borehole")),
    Entry("sample", text=True, aliases=("numune",)),
    Entry("depth", "m", 0, 10_000, aliases=("derinlik",)),
    Entry("sample type", text=True, aliases=("numune türü",), hint="AGS code, such as U, B or D", rare=True),
    Entry(
        "sample id", text=True, aliases=("numune kimliği",), hint="the client's identifier, if any", rare=True
    ),
    Entry("specimen", text=True, aliases=("deney numunesi",), hint="if the sample has several", rare=True),
    Entry("specimen depth", "m", 0, 10_000, aliases=("deney numunesi derinliği",), later=True),
    Entry("description", text=True, aliases=("zemin tanımı",), rare=True),
    Entry("operator", text=True, aliases=("deneyi yapan",), person=True),
    Entry("date", text=True, aliases=("tarih",), rare=True),
    *JOB_FIELDS,
)
# A calculation needs no sample, so it asks for these last.
CALCULATION_FIELDS = tuple(
    entry for entry in SAMPLE_FIELDS if entry.name in (*KEY_FIELDS, "description", "operator")
)
# Copied from the client's schedule by the station, and never asked for. They travel with the test.
SCHEDULE_FIELDS = (
    # The client's reference for the schedule, and their words for the test. These two name its line.
    Entry("schedule ref", text=True, lenient=True, aliases=("deney programı",)),
    Entry("requested", text=True, lenient=True, aliases=("istenen deney",)),
    # Such as "1.500". It counts only while it agrees with the depth.
    Entry("depth as given", text=True, aliases=("verilen derinlik",)),
    # The names of the fields whose values are the client's, with ", " between them.
    Entry("client supplied", text=True, aliases=("müşterinin verdikleri",)),
)
# Every kind has these.
STANDARD = Entry(
    "standard", text=True, aliases=("standart", "deney standardı", "test standard"), lenient=True, rare=True
)
PREPARATION = Entry(
    "preparation", text=True, aliases=("hazırlama",), hint="how the specimen was made ready", later=True
)
INSTRUMENTS = Entry(
    "instruments",
    text=True,
    aliases=("cihazlar",),
    hint="for typed values, with commas between; a channel's name brings its calibration",
    later=True,
)
# Every kind that takes a specific gravity has this. Blank is neither.
GS_SOURCE = Entry(
    "Gs source", choices=("measured", "assumed"), aliases=("Gs kaynağı",), lenient=True, rare=True
)
# Set by the station, and carried by exported sheets so that the marks are not lost.
STATE_FIELDS = (
    Entry("simulated", choices=("no", "yes"), default="no", aliases=("benzetim",)),
    Entry("status", choices=("finished", "open", "abandoned"), default="finished", aliases=("durum",)),
    # The station made the table from a log, and has looked there for slips. A reduction does not look again.
    Entry(FROM_LOG, choices=("no", "yes"), aliases=("istasyon kaydından",), lenient=True),
)


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    # How the results were had, unless `compute` gives a "method" of its own. It claims no conformity.
    method: str
    fields: tuple[Entry, ...]
    columns: tuple[Entry, ...]
    # Returns the results, with its findings under "warnings". A bare Phrase there is a doubt, and a Remark is
    # a note. It may hold dataclasses, arrays and NaN. It must accept blank cells and an empty table, since it
    # also runs on tests under way. It raises InputError only for a record that cannot be used.
    compute: Callable[[Record], Result]
    layout: Layout
    draw: Callable[[Record, Result], list[Figure]] = lambda record, result: []
    handles: Callable[[Record, Result], list[Handle]] = lambda record, result: []
    # The rows that a blank sheet and the weighing screen begin with.
    first_rows: tuple[dict[str, Value], ...] = ()
    # The usual columns, each set with those that may stand in for it. The cursor visits only one.
    alternatives: tuple[tuple[tuple[str, ...], tuple[str, ...]], ...] = ()
    needs: tuple[Need, ...] = ()
    # What a standard may set limits on. Before the test, the result is empty.
    measures: Callable[[Record, Result], Measurements] = lambda record, result: {}
    # A sum, and no laboratory test: it follows no standard, and what it gives was not measured.
    calculation: bool = False
    # The groups of results that a finding can spoil or concern.
    result_groups: ResultGroups = field(default_factory=dict)
    # How it is written in an AGS file. None, if AGS has no group for it.
    ags: Ags | None = None
    # How a sample's summary shows several such tests together.
    side_by_side: SideBySide | None = None
    # For the replay of a sheet: the first row of each stage, and the record as it was while under way.
    stage_rows: Callable[[Record], list[int]] = lambda record: []
    cut_short: Callable[[Record], Record] = lambda record: record
    # The doubts that the fields raise with no readings. A start form asks about them.
    doubt_fields: Callable[[Mapping[str, Value]], Sequence[str]] | None = None

    def __post_init__(self) -> None:
        if STANDARD not in self.fields and not self.calculation:
            object.__setattr__(self, "fields", (STANDARD, *self.fields, PREPARATION, INSTRUMENTS))

    @property
    def all_fields(self) -> tuple[Entry, ...]:
        return (*SAMPLE_FIELDS, *self.fields, *SCHEDULE_FIELDS, *STATE_FIELDS)

    @property
    def blank_fields(self) -> tuple[Entry, ...]:
        """Those of a blank sheet, in its order."""
        return (*self.fields, *CALCULATION_FIELDS) if self.calculation else (*SAMPLE_FIELDS, *self.fields)

    @property
    def all_columns(self) -> tuple[Entry, ...]:
        return (*self.columns, *(entry for entry in self.fields if entry.varies))

    def with_defaults(self, record: Record) -> Record:
        """The standard's options come before what was typed, since a form stores its defaults too."""
        defaults = {entry.name: entry.default for entry in self.all_fields if entry.default is not None}
        return replace(record, fields=defaults | record.fields | self._options(record))

    def choices_made(self, record: Record) -> list[Value | None]:
        return [record.fields.get(entry.name, entry.default) for entry in self.fields if entry.choices]

    def _options(self, record: Record) -> dict[str, Value]:
        standard = standard_for(self.name, record.text(STANDARD.name))
        return dict(standard.options) if standard else {}

    def foreseen_deviations(self, record: Record) -> list[Phrase]:
        """Those that show before the test is run, while the specimen or the plan can still be changed."""
        named = record.text(STANDARD.name)
        if wrong := misfit(self.name, named):
            return [wrong]
        return check(
            self.name, named, self._measured(self.with_defaults(record), {}), record.fields, []
        ).deviations

    def _measured(self, record: Record, computed: Result) -> Measurements:
        """With no result, only what was known before the test can be checked."""
        if computed:
            return self.measures(record, computed)
        return self.measures(replace(record, fields=record.fields | {"status": "open"}), {})

    def _overruled(self, record: Record) -> list[Remark]:
        options = self._options(record)
        return [
            Remark(
                "'{name}' is taken as {option}, as the standard has it, and not as {typed}.",
                name=Phrase(entry.name),
                option=_as_typed(options[entry.name]),
                typed=_as_typed(record.fields[entry.name]),
            )
            for entry in self.fields
            if entry.name in options
            and record.fields.get(entry.name) not in (None, entry.default, options[entry.name])
        ]

    def unmet_needs(self, record: Record) -> list[list[tuple[Entry, ...]]]:
        """For each need that the record does not meet, the columns that each of its ways still lacks."""
        record, named = self.with_defaults(record), {entry.name: entry for entry in self.all_columns}
        return [
            [tuple(named[name] for name in way if not record.has(name)) for way in need.ways]
            for need in self.needs
            if not need.met_by(record)
        ]

    def figures(self, record: Record, result: Result) -> list[Figure]:
        """While a finding spoils results, the figures of the whole test show only what was measured."""
        record = self.with_defaults(record)
        if not _is_spoiled(result):
            return self.draw(record, result)
        return [
            figure if figure.group else replace(figure, series=_measured(figure))
            for figure in self.draw(record, result | plain(self.compute(record)))
        ]

    def review(self, record: Record, result: Result) -> list[Handle]:
        record = self.with_defaults(record)
        return self.handles(record, result | plain(self.compute(record)) if _is_spoiled(result) else result)

    def questions(self, record: Record) -> list[Finding]:
        """Return the record's questions that nobody has answered."""
        _, findings = self._computed(self.with_defaults(record))
        return [each for each in findings if each.level is Level.QUESTION]

    def reduce(self, record: Record) -> Result:
        """Return the whole result, ready for JSON. With overrides, `automatic` holds the one without them."""
        typed, overruled, record = record, self._overruled(record), self.with_defaults(record)
        for entry in self.fields:
            if entry.required and not record.has(entry.name) and entry.applies(self.choices_made(record)):
                if self.calculation:
                    raise InputError(
                        Phrase(
                            "The calculation needs the field '{name}': give it.", name=Phrase(entry.name)
                        ).at(None, entry.name)
                    )
                raise InputError(
                    Phrase(
                        "The {name} test needs the field '{heading}': add it.",
                        name=self.name,
                        heading=entry.heading,
                    ).at(None, entry.name)
                )
        computed, findings = self._computed(record)
        findings += [*findings_of("gap", _gap_warnings(record)), *findings_of("standard", overruled)]
        findings += [*date_doubts(typed, date.today()), *contradictions(typed, computed)]
        # A calculation has a table of them.
        findings += [] if self.calculation else findings_of("origin", _origin_notes(record))
        named = record.text(STANDARD.name)
        findings = self._with_deviations(record, computed, findings)
        result = {
            "test": self.name,
            **({"calculation": True} if self.calculation else {}),
            **{entry.key: record.fields.get(entry.name) for entry in (*SAMPLE_FIELDS, *SCHEDULE_FIELDS)},
            "simulated": record.text("simulated") == "yes",
            "status": record.text("status"),
            "standard": named or None,
            "method": self.method if isinstance(self.method, Phrase) else Phrase(self.method),
            **({"specific_gravity_source": _gs_source(record)} if GS_SOURCE in self.fields else {}),
            **computed,
            "warnings": [each.said for each in findings if each.level in (Level.DOUBT, Level.QUESTION)],
            "deviations": [each.said for each in findings if each.level is Level.DEVIATION],
            "notes": [each.said for each in findings if each.level is Level.NOTE],
            "flagged_cells": _flagged_cells(findings),
            "findings": [finding_as_json(computed, self.result_groups, each) for each in findings],
            "overrides": [asdict(override) for override in record.overrides],
        }
        if record.overrides:
            result["automatic"] = self._computed(replace(record, overrides=()))[0]
        return result

    def _computed(self, record: Record) -> tuple[Result, list[Finding]]:
        """Return the results, less those that are spoiled, and the findings that no answer has settled."""
        computed = dict(self.compute(record))
        raised = [*findings_of(self.name, computed.pop("warnings", ())), *record.findings]
        standing = [each for each in raised if not any(answer.settles(each) for answer in record.answers)]
        result: Result = plain(computed)
        said = worth_saying(result, self.result_groups, standing)
        return decline(result, self.result_groups, standing), said

    def _with_deviations(self, record: Record, computed: Result, findings: list[Finding]) -> list[Finding]:
        """Hold the test against its standard. A limit takes the place of the kind's own doubt on it."""
        named, by_text = record.text(STANDARD.name), {each.text: each for each in findings}
        waits = any(each.spoils and each.level is Level.QUESTION for each in findings)
        measured = self._measured(record, {} if waits else computed) if named else {}
        checked = check(self.name, named, measured, record.fields | computed, list(by_text))
        return [
            *(by_text.get(text) or found("standard", text) for text in checked.said),
            *(replace(found("standard", text), level=Level.DEVIATION) for text in checked.deviations),
        ]


def _as_typed(value: Value) -> Phrase:
    return Phrase(value) if isinstance(value, str) else Phrase("{value:g}", value=value)


def _is_spoiled(result: Result) -> bool:
    return any(finding["spoils"] for finding in result.get("findings", ()))


def _origin_notes(record: Record) -> list[Phrase]:
    return [
        Remark("The {name} is from {origin}.", name=Phrase(name), origin=origin)
        for name, origin in record.origins.items()
    ]


def _measured(figure: Figure) -> tuple[Series, ...]:
    return tuple(each for each in figure.series if each.style not in ("result", "construction", "curve"))


def plain(value: Any) -> Any:
    """Dataclasses and arrays as dicts and lists, with None for a number that is not finite."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if is_dataclass(value):
        return {part.name: plain(getattr(value, part.name)) for part in fields(value)}
    return value


def _gs_source(record: Record) -> Value | None:
    return record.fields.get(GS_SOURCE.name) if record.has("specific gravity") else None


def _gap_warnings(record: Record) -> list[Phrase]:
    if not record.gaps:
        return []
    return [
        Phrase(
            "Gaps in logging: {count}, the longest {minutes:.1f} min. Check the curve where they are marked.",
            count=len(record.gaps),
            minutes=max(gap.seconds for gap in record.gaps) / 60,
        )
    ]


def _flagged_cells(findings: list[Finding]) -> list[dict[str, Any]]:
    """Return the doubts that belong to a cell. Rows count from 1, and a field has no row."""
    places = [
        (each.place, each.said) for each in findings if each.place.name and each.level is not Level.NOTE
    ]
    return [
        {"row": None if place.row is None else place.row + 1, "name": place.name, "warning": said}
        for place, said in places
    ]
