"""What a change would do to a result: the values before and after, and the doubts that come or go."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from rich.text import Text

from analysis.phrase import Phrase
from daq.core.cells import Presenter
from daq.core.layout import BLANK, Layout, Output, Table
from daq.core.record import Result
from daq.core.wording import current, say
from tui.result_view import ResultView
from tui.text.plain import literal, printable
from tui.text.results import headline

_CHANGED = "bold cyan"


@dataclass(frozen=True)
class Outcome:
    """Each is a line. The values that change come first on theirs."""

    values: list[Text]
    doubts_coming: list[Text]
    doubts_going: list[Text]

    @property
    def lines(self) -> list[Text]:
        return [*self.values, *self.doubts_coming, *self.doubts_going]


def outcome(before: ResultView, after: ResultView, with_stresses: bool = False) -> Outcome:
    if after.result is None:
        return Outcome([literal(after.problem, "yellow")], [], [])
    was, now = before.result or {"warnings": []}, after.result
    changed, same = _headline_changes(after.layout, was, now)
    tables = [
        line
        for table in after.layout.tables
        for output in _telling_columns(table, with_stresses)
        if (line := _table_changes(table, output, was, now))
    ]
    main = [Text("  ").join([*changed, *same])] if changed else []
    waiting = literal(Phrase("The main results wait for the answer to a question."), "dim")
    otherwise = waiting if after.questions and not same else _otherwise(after.layout, was, now)
    return Outcome(
        [*main, *tables] or [Text("  ").join([otherwise, *same])],
        [
            literal(Phrase("New doubt: {doubt}", doubt=doubt), "yellow")
            for doubt in _only_in(now["warnings"], was["warnings"])
        ],
        [
            literal(Phrase("Doubt gone: {doubt}", doubt=doubt), "green")
            for doubt in _only_in(was["warnings"], now["warnings"])
        ],
    )


def _text(output: Output, result: Result) -> str:
    return printable(Presenter(current()).cell(output, output.value(result)).text)


def _unit(output: Output) -> str:
    return f" {current().unit(output.unit, output.label)}" if output.unit else ""


def _headline_changes(layout: Layout, was: Result, now: Result) -> tuple[list[Text], list[Text]]:
    changed, same = [], []
    for output in layout.headline:
        # The name as the test's own screen has it, from a line that holds nothing else.
        name = headline(Layout((replace(output, optional=False),)), {}).plain.removesuffix(BLANK)
        before, after = _text(output, was), _text(output, now)
        if before != after:
            changed.append(Text.assemble(f"{name}{before} → ", (after, _CHANGED), _unit(output)))
        elif after != BLANK:
            same.append(Text(f"{name}{after}{_unit(output)}", "dim"))
    return changed, same


def _telling_columns(table: Table, with_stresses: bool) -> list[Output]:
    """Return, for a table with numbered rows, the last of its main columns, which the others lead up to."""
    if table.columns[0].path != "number":
        return []
    main = [column for column in table.columns if not column.detail]
    return [*(column for column in main if with_stresses and column.path == "stress_kPa"), main[-1]]


def _table_changes(table: Table, output: Output, was: Result, now: Result) -> Text:
    none: Result = {}
    pairs = zip_longest(table.rows(was), table.rows(now), fillvalue=none)
    texts = [(number, _text(output, old), _text(output, new)) for number, (old, new) in enumerate(pairs, 1)]
    changed = [
        Text.assemble(literal(Phrase("no. {number}:", number=number)), f" {before} → ", (after, _CHANGED))
        for number, before, after in texts
        if before != after
    ]
    return Text("  ").join([Text(f"{say(output.label)}{_unit(output)}"), *changed]) if changed else Text()


def _otherwise(layout: Layout, was: Result, now: Result) -> Text:
    """A test that is under way may have no main result yet."""
    for table in layout.tables:
        pairs = zip_longest(table.rows(was), table.rows(now))
        if any(
            _text(column, old or {}) != _text(column, new or {})
            for old, new in pairs
            for column in table.columns
        ):
            return literal(Phrase("Only the table changes: {title}.", title=say(table.title)))
    return literal(Phrase("The main results stay as they are."), "dim")


def _wording(doubt: object) -> object:
    """A doubt is still the same one if only its numbers have changed."""
    if isinstance(doubt, Phrase):
        return doubt.template, *(
            _wording(value) for value in doubt.values.values() if isinstance(value, Phrase)
        )
    return doubt


def _only_in(these: Sequence[str], those: Sequence[str]) -> list[str]:
    others = Counter(_wording(doubt) for doubt in those if doubt not in these)
    only = []
    for doubt in (doubt for doubt in these if doubt not in those):
        others[_wording(doubt)] -= 1
        if others[_wording(doubt)] < 0:
            only.append(doubt)
    return only
