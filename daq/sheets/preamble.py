"""The rows above the table: which test they name, and what their cells hold."""

import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from analysis.phrase import Phrase
from daq.core.errors import InputError, located, mended_by
from daq.core.kind import Kind
from daq.kinds import CALCULATION_NAMES, KIND_NAMES, TEST_NAMES, find_kind
from daq.sheets.grid import MAX_COLUMNS, Row, check_extent, on_line
from daq.sheets.names import is_slip, key, match_word, words
from daq.sheets.text import is_blank, quoted, tidy

# The rows in which an exported sheet carries its record's history.
NOTE_ROWS = ("override", "gap", "warning", "answer given", "value origin")
_TEST_LABELS = frozenset(map(key, ("test", "deney", "test type", "deney türü", "deney tipi", "deney adı")))
_KINDS = {key(name): kind for kind, others in KIND_NAMES.items() for name in (kind, *others)}
_LONGEST_PREAMBLE = 1000
_VALUE = re.compile(r"[-+−%]?[.,]?\d")


def kind_named(text: str) -> Kind:
    """The kind of test that `text` names, in English or Turkish."""
    if name := _kind_name(text):
        return find_kind(name)
    close = get_close_matches(key(text), _KINDS, 1)
    hint = (
        did_you_mean(_KINDS[close[0]], ())
        if close
        else Phrase(
            "Use a test ({tests}) or a calculation ({sums}).",
            tests=", ".join(TEST_NAMES),
            sums=", ".join(CALCULATION_NAMES),
        )
    )
    raise InputError(Phrase("There is no kind of test called {name}. {hint}", name=quoted(text), hint=hint))


def did_you_mean(meant: str | None, names: Iterable[str]) -> Phrase:
    if meant:
        return Phrase("Did you mean '{name}'?", name=meant)
    return Phrase("Use one of: {names}.", names=", ".join(names))


def named_kind(cells: list[str]) -> str | None:
    """The kind that a row such as `test,oedometer` names."""
    value = stated_test(cells)
    return _kind_name(value) if value else None


def is_test_label(text: str) -> bool:
    return key(text[:50]) in _TEST_LABELS


def is_value(text: str, kind: Kind) -> bool:
    """Whether `text` begins like a number, or is a dash or a word that one of the columns allows."""
    offered = (word for entry in kind.columns for word in (*entry.words, *entry.choices))
    return bool(_VALUE.match(text) or is_blank(text) or match_word(text, offered))


def filled(cells: list[str]) -> list[tuple[int, str]]:
    """The cells that hold something, tidied, each with its index."""
    return [(index, text) for index, cell in enumerate(cells) if cell and (text := tidy(cell))]


def take_head(rows: Iterator[Row]) -> list[Row]:
    """The first rows that hold something. The table begins among them."""
    head, counted = [], 0
    for line, cells in rows:
        if filled(cells[MAX_COLUMNS:]):
            check_extent(line, filled(cells)[-1][0] + 1)
        if any(map(str.strip, cells)) and filled(cells):
            head.append((line, cells))
            counted += cells[0] not in NOTE_ROWS
            if counted == _LONGEST_PREAMBLE:
                break
    if not head:
        raise InputError(Phrase("The sheet is empty. Check that it was saved."))
    return head


def _kind_name(text: str) -> str | None:
    # The heading "water content (%)" may follow one called "test".
    if "%" in text:
        return None
    return _KINDS.get("".join(word for word in words(text[:100]) if word not in ("test", "deneyi", "tayini")))


def stated_test(cells: list[str]) -> str | None:
    texts = [text for _, text in filled(cells)]
    if len(texts) == 1:
        texts = texts[0].split(":", 1)
    return texts[1].strip() if len(texts) > 1 and is_test_label(texts[0]) else None


def find_test(head: list[Row], stated: str | None) -> Kind:
    said = [(line, value) for line, cells in head if (value := stated_test(cells))]
    named = [(line, name) for line, value in said if (name := _kind_name(value))]
    if stated is not None:
        kind = kind_named(stated)
    elif named:
        kind = find_kind(named[0][1])
    else:
        raise _no_kind(head, said)
    for line, name in named:
        if name != kind.name:
            raise InputError(
                Phrase(
                    "line {line} says that the test is {named}, not {kind}. Keep one test to a sheet.",
                    line=line,
                    named=name,
                    kind=kind.name,
                )
            )
    return kind


def _no_kind(head: list[Row], said: list[tuple[int, str]]) -> InputError:
    for line, value in said:
        try:
            kind_named(value)
        except InputError as error:
            return located(on_line(line), error)
    for line, cells in head:
        label = filled(cells)[0][1]
        if is_slip(label[:50], "test") or is_slip(label[:50], "deney"):
            return InputError(
                Phrase(
                    "line {line}: {label} is not a field. Did you mean 'test'?",
                    line=line,
                    label=quoted(label),
                )
            )
    return InputError(
        mended_by(
            Phrase(
                "The sheet does not name its test. Add a row such as 'test,oedometer', use --test, or set"
                " the file up on the import screen."
            ),
            option="test",
        )
    )
