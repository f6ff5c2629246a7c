"""Reads the file as the import screen's rows now say. It runs away from the screen's thread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.phrase import Phrase, joined
from daq.access.procedures import find_kind
from daq.access.sheets import Draft, Outline, ReducedFile, SheetMapping, SheetOptions, reduce_read_sheet
from daq.core.errors import InputError, fix_of, message_of
from daq.core.figure import Axis, Figure, Series
from daq.core.kind import Kind
from daq.core.record import Record
from daq.core.scales import drawable
from daq.core.wording import say
from tui.screens.importing import replies as a
from tui.screens.importing.prompts import RowPrompt, entry_prompts

_SHOWN_ROWS = 200
# The row that stands for each of the reader's options.
_OPTION_ROWS = {
    "decimal": a.DECIMAL,
    "date_order": a.DATE_ORDER,
    "encoding": a.ENCODING,
    "worksheet": a.WORKSHEET,
}


@dataclass
class TrialImport:
    """As far as the reading got. Without a `file`, `problem` says why. `row` mends that, or a doubt."""

    rows: Sequence[tuple[int, list[str]]] = ()
    outline: Outline = field(default_factory=Outline)
    row_prompts: list[RowPrompt] = field(default_factory=list)
    # By the index of each of the file's columns, what it is read as.
    read_as: dict[int, str] = field(default_factory=dict)
    mapping: SheetMapping | None = None
    figure: Figure | None = None
    file: ReducedFile | None = None
    problem: str = ""
    row: str = ""
    # The test that the sheet names, if none has been chosen.
    own_test: str = ""


def try_replies(draft: Draft, replies: a.Replies) -> TrialImport:
    trial, options = TrialImport(), a.file_options(replies)
    try:
        trial.rows = draft.open(options)[0][:_SHOWN_ROWS]
        if not options.test:
            trial.own_test = draft.own_test(options)
            return replace(trial, problem=Phrase("Choose the kind of test."), row=a.TEST)
        kind = find_kind(options.test)
        trial.outline = draft.outline(kind, options)
        trial.row_prompts = list(entry_prompts(kind, trial.outline, draft.path))
        trial.read_as = _read_as(replies, kind, trial.outline)
        _refuse_twice_chosen(trial, replies, kind)
        trial.mapping, given = a.mapping_of(replies, kind, trial.outline)
        _refuse_unmet(
            trial,
            replace(kind, needs=tuple(n for n in kind.needs if not n.when)),
            _chosen(replies, kind, trial.outline),
        )
        _read(trial, draft, trial.mapping, given)
    except InputError as error:
        trial.problem = message_of(error)
        _point_to_row(trial)
    return trial


def _read(trial: TrialImport, draft: Draft, mapping: SheetMapping, given: SheetOptions) -> None:
    options, kind = mapping.options(draft.path, given), mapping.kind
    reading = draft.read(options)
    trial.mapping = replace(mapping, layout=draft.signature(options))
    trial.figure = _as_read(kind, reading.record)
    if reading.record.text("status") in ("", "finished"):
        _refuse_unmet(trial, kind, reading.record)
    required = [entry for entry in kind.fields if entry.required and not reading.record.has(entry.name)]
    if lacking := dict.fromkeys([*required, *mapping.lacking(reading.record, given)]):
        rows = [a.field_row(entry) for entry in lacking]
        trial.row = next((each.row for each in trial.row_prompts if each.row in rows), "")
        raise InputError(
            Phrase("Give this specimen's {names}.", names=", ".join(say(e.name) for e in lacking))
        )
    reduced = reduce_read_sheet(reading)
    doubted = (f"field {cell['name']}" for cell in reduced.result.get("flagged_cells", ()))
    trial.row = next((row for row in doubted if any(each.row == row for each in trial.row_prompts)), "")
    if figures := kind.figures(reduced.record, reduced.result):
        trial.figure = drawable(figures[0])
    trial.file = ReducedFile(draft.path, reduced, None, draft.open(options)[1].digest)


def _chosen(replies: a.Replies, kind: Kind, outline: Outline) -> Record:
    """A stand-in with a reading in each column that has been chosen, or that a field may give."""
    chosen = {entry: replies.get(a.column_row(entry), a.Reply()).source for entry in kind.all_columns}
    names = [
        entry.name
        for entry, source in chosen.items()
        if entry.varies or (entry.name in outline.columns if source == a.FOUND else source != a.UNUSED)
    ]
    return Record(kind.name, columns=dict.fromkeys(names, np.ones(1)))


def _refuse_twice_chosen(trial: TrialImport, replies: a.Replies, kind: Kind) -> None:
    taken: dict[str, str] = {}
    for entry in kind.all_columns:
        source = replies.get(a.column_row(entry), a.Reply()).source
        if source.startswith(a.COLUMN) and taken.setdefault(source, entry.name) != entry.name:
            trial.row = a.column_row(entry)
            raise InputError(
                Phrase(
                    "One column is chosen for both '{first}' and '{second}'. Change one.",
                    first=say(taken[source]),
                    second=say(entry.name),
                )
            )


def _refuse_unmet(trial: TrialImport, kind: Kind, record: Record) -> None:
    if unmet := kind.unmet_needs(record):
        trial.row = a.column_row(unmet[0][0][0])
        needs = (" / ".join(" + ".join(say(entry.name) for entry in way) for way in ways) for ways in unmet)
        raise InputError(Phrase("Choose the file's column for: {needs}.", needs="; ".join(needs)))


def _point_to_row(trial: TrialImport) -> None:
    rows = {row_prompt.row for row_prompt in trial.row_prompts}
    fix = fix_of(trial.problem)
    named = (f"column {fix.entry}", f"field {fix.entry}")
    trial.row = trial.row or next((row for row in named if row in rows), "")
    if fix.option in _OPTION_ROWS:
        trial.row = _OPTION_ROWS[fix.option]
        trial.problem = joined(" ", (trial.problem, Phrase("F3 goes to that row.")))
    if fix.lacks_unit:
        trial.problem = Phrase("Type the unit that the file has for '{name}'.", name=say(fix.entry))


def _read_as(replies: Mapping[str, a.Reply], kind: Kind, outline: Outline) -> dict[int, str]:
    sources = {a.COLUMN + source.title: source for source in outline.sources}
    chosen = {entry.name: replies.get(a.column_row(entry), a.Reply()).source for entry in kind.all_columns}
    found = [(outline.columns.get(name), name) for name, source in chosen.items() if source == a.FOUND]
    stated = [(sources.get(source), name) for name, source in chosen.items()]
    return {source.index: name for source, name in found + stated if source and source.index is not None}


def _as_read(kind: Kind, record: Record) -> Figure | None:
    """The last two columns against each other, until there is a result to draw."""
    axes = [
        (Axis(entry.name, record.units.get(entry.name, entry.unit)), record.numbers(entry.name))
        for entry in kind.columns
        if entry.numeric and entry.name in record.columns and record.has(entry.name)
    ]
    if not axes:
        return None
    (x, across), (y, up) = [(Axis("Row", ""), np.arange(1.0, record.rows + 1)), *axes][-2:]
    return drawable(Figure("as read", Phrase("As read"), x, y, (Series("", across, up),)))
