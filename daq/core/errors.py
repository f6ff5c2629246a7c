"""The one error that people are meant to read."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

from analysis.phrase import Phrase


class InputError(Exception):
    """Something the user can put right. The message, a Phrase, names the place and the remedy."""


def message_of(error: BaseException) -> str:
    """Like `str(error)`, but a Phrase stays one."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], str) else str(error)


def located(where: object, error: InputError) -> InputError:
    """Return the same refusal, led by its place."""
    return type(error)(Phrase("{place}: {problem}", place=where, problem=message_of(error)))


class Fix(NamedTuple):
    """What the user can change to put a refusal right, so that a screen can lead them to it."""

    # An attribute of SheetOptions.
    option: str = ""
    # The name of a field or a column.
    entry: str = ""
    lacks_unit: bool = False


class _Fixable(Phrase):
    fix: Fix


def mended_by(text: Phrase, option: str = "", entry: str = "", lacks_unit: bool = False) -> Phrase:
    """Return the same words with their Fix, which stays with them inside any longer message."""
    fixable = _Fixable(text.template, **text.values)
    fixable.fix = Fix(option, entry, lacks_unit)
    return fixable


def fix_of(message: str | BaseException) -> Fix:
    """Return all that the parts of a message say of its Fix. A Phrase that is pinned names an entry."""
    fixes = list(_fixes(message))
    return Fix(
        next((fix.option for fix in fixes if fix.option), ""),
        next((fix.entry for fix in fixes if fix.entry), ""),
        any(fix.lacks_unit for fix in fixes),
    )


def _fixes(part: object) -> Iterator[Fix]:
    part = message_of(part) if isinstance(part, BaseException) else part
    if isinstance(part, _Fixable):
        yield part.fix
    if isinstance(part, Phrase):
        yield Fix(entry=part.cell[1] if part.cell else "")
        for value in part.values.values():
            yield from _fixes(value)


def retold(text: str, changes: Mapping[object, object]) -> str:
    """With some of its values changed, at any depth: a draft's path, say, for the one that the user knows."""
    if not isinstance(text, Phrase):
        for old, new in changes.items():
            text = text.replace(str(old), str(new))
        return text

    def changed(value: object) -> object:
        value = message_of(value) if isinstance(value, BaseException) else value
        if isinstance(value, Hashable) and value in changes:
            return changes[value]
        return retold(value, changes) if isinstance(value, str) else value

    return Phrase(text.template, **{name: changed(value) for name, value in text.values.items()})
