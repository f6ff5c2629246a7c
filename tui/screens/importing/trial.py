"""Reads the file as the import screen's rows now say. It runs away from the screen's thread."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.phrase import Phrase, joined
from daq.access.sheets import (
    Draft,
    Outline,
    Page,
    ReadSheet,
    ReducedFile,
    SheetMapping,
    SheetOptions,
    Taken,
    anchored,
    as_read,
    cell_at,
    home_page,
    read_file,
    reduce_read_sheet,
    signature,
    split_options,
    with_given,
)
from daq.core.errors import InputError, fix_of, message_of
from daq.core.figure import Axis, Figure, Series
from daq.core.kind import Kind
from daq.core.record import Record
from daq.core.reduced import ReducedTest
from daq.core.scales import drawable
from daq.core.wording import say
from tui.screens.importing import replies as a
from tui.screens.importing.prompts import RowPrompt, entry_prompts

# The row that stands for each of the reader's options.
_OPTION_ROWS = {
    "decimal": a.DECIMAL,
    "date_order": a.DATE_ORDER,
    "encoding": a.ENCODING,
    "worksheet": a.WORKSHEET,
    "tables": a.TABLE,
    "where": a.WHERE,
    "split": a.SPLIT,
}


@dataclass
class TrialImport:
    """As far as the reading got. Without a `file`, `problem` says why. `row` mends that, or a doubt."""

    page: Page | None = None
    kind: Kind | None = None
    outline: Outline = field(default_factory=Outline)
    row_prompts: list[RowPrompt] = field(default_factory=list)
    taken: list[Taken] = field(default_factory=list)
    mapping: SheetMapping | None = None
    figure: Figure | None = None
    # There are several where the rows are split.
    tests: list[ReducedFile] = field(default_factory=list)
    problem: str = ""
    row: str = ""
    wants_unit: bool = False
    # The test that the sheet names, if none has been chosen.
    own_test: str = ""

    @property
    def file(self) -> ReducedFile | None:
        return self.tests[0] if self.tests else None


def try_replies(draft: Draft, replies: a.Replies) -> TrialImport:
    trial, options = TrialImport(), a.file_options(replies)
    try:
        # The grid and the rows must be there to mend a range that is wrong.
        trial.page = home_page(draft, replace(options, tables=()))
        if not options.test:
            trial.own_test = trial.page.own_test
            return replace(trial, problem=Phrase("Choose the kind of test."), row=a.TEST)
        trial.kind = kind = as_read(options.test)
        try:
            trial.outline = draft.outline(kind, options)
        finally:
            trial.row_prompts = list(entry_prompts(kind, trial.outline, draft.path, replies))
        trial.mapping, given = a.mapping_of(replies, kind, trial.outline)
        trial.taken = [*_taken_fields(trial, replies), *draft.taken(trial.mapping.options(draft.path, given))]
        _refuse_twice_chosen(trial, replies, kind)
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
    options = mapping.options(draft.path, given)
    trial.mapping = replace(anchored(mapping, draft), layout=signature(draft, options))
    # The first test is read last, so that the plot and the doubts are its own.
    reduced = [
        _reduce(trial, read_file(draft, own), mapping, given) for own in split_options(draft, options)[::-1]
    ]
    trial.tests = [ReducedFile(draft.path, each, None, draft.contents.digest) for each in reduced[::-1]]


def _reduce(
    trial: TrialImport, reading: ReadSheet, mapping: SheetMapping, given: SheetOptions
) -> ReducedTest:
    kind = mapping.kind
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
    return reduced


def _chosen(replies: a.Replies, kind: Kind, outline: Outline) -> Record:
    """A stand-in with a reading in each column that has been chosen, or that a field may give."""
    chosen = {entry: replies.get(a.column_row(entry), a.Reply()).source for entry in kind.all_columns}
    names = [
        entry.name
        for entry, source in chosen.items()
        if entry.varies or (entry.name in outline.columns if source == a.FOUND else source != a.UNUSED)
    ]
    return Record(kind.name, columns=dict.fromkeys(with_given(kind, names), np.ones(1)))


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
        trial.wants_unit = True
        trial.problem = Phrase("Type the unit that the file has for '{name}'.", name=say(fix.entry))


def _taken_fields(trial: TrialImport, replies: a.Replies) -> Iterator[Taken]:
    assert trial.kind and trial.page
    labelled = {a.CELL + each.label: each.place for each in trial.outline.labelled}
    for entry in trial.kind.all_fields:
        reply, found = replies.get(a.field_row(entry), a.Reply()), trial.outline.fields.get(entry.name)
        place = found.place if found and reply.source == a.FOUND else labelled.get(reply.source, "")
        if area := cell_at(
            Phrase("cell {cell}", cell=cell) if (cell := reply.after(a.AT)) else place, trial.page.name
        ):
            yield Taken(area, "field", entry.name)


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
