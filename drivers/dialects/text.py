"""Any device that prints numbers, read by a pattern in which each `{}` is a number: `load: {} N, {} mm`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from drivers import faults
from drivers._vetting import is_overflow
from drivers.dialects.dialect import Dialect
from drivers.readings import Outcome, Reading

if TYPE_CHECKING:
    from drivers._keys import ConnectionKeys

_NUMBER = r" *+([+-]? *+(?>[0-9]+(?:{0}[0-9]+)?|{0}[0-9]+)(?:[Ee][+-]?[0-9]{{1,3}})?|[+-]?(?i:nan|inf|ovf))"
_ESCAPE = re.compile(r"\\(?:x[0-7][0-9A-Fa-f]|[rnt\\])")


def _unescaped(text: str) -> str:
    """A form or a command line cannot hold a line end, so there it is written as in TOML."""
    return _ESCAPE.sub(lambda match: match[0].encode().decode("unicode_escape"), text)


def _outcome(text: str) -> Outcome:
    text = text.replace(" ", "").replace(",", ".")
    number = math.nan if text.lower().endswith("ovf") else float(text)
    return faults.NO_VALUE if math.isnan(number) or is_overflow(number) else Reading(number + 0.0)


def _literal(text: str) -> str:
    """Lines are matched byte by byte, and a sign such as ° may come as UTF-8 or as Latin-1."""
    return (
        re.escape(text)
        if text.isascii()
        else f"(?:{re.escape(text.encode().decode('latin-1'))}|{re.escape(text)})"
    )


def fields_by(pattern: str) -> Callable[[str], list[Outcome] | None]:
    number = _NUMBER.format(r"\." if "," in pattern else "[.,]")
    literals = map(_literal, _unescaped(pattern).rstrip("\r\n").split("{}"))
    form = re.compile(number.join(literals) + " *")

    def fields(line: str) -> list[Outcome] | None:
        match = form.fullmatch(line)
        return [_outcome(text) for text in match.groups()] if match else None

    return fields


def _reading_by(dialect: Dialect, pattern: str) -> Dialect:
    fields = fields_by(pattern)
    return replace(dialect, fields=fields, reading=lambda line: next(iter(fields(line) or ()), None))


def _configure(dialect: Dialect, connection: ConnectionKeys) -> Dialect:
    request = _unescaped(connection.request) if connection.request else None
    return replace(_reading_by(dialect, connection.pattern or "{}"), request=request)


TEXT = _reading_by(
    Dialect(
        title="Any device that prints numbers",
        hint="Copy one of its lines as the pattern, with {} for each number, and give the unit.",
        timeout_s=2.5,
        inputs=999,
        keys=("pattern", "request", "no_value"),
        request=None,
        configure=_configure,
        longest_line=1024,
        ascii_only=False,
        ragged=True,
        reading=lambda line: None,
        messages={},
    ),
    "{}",
)
