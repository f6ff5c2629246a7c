"""Keys of the station file as entries of a form, made from their declarations so that none is left out."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError
from daq.core.kind import Entry
from daq.core.record import Value
from daq.core.wording import say

_LABELS = {
    "baudrate": Phrase("baud rate"),
    "bytesize": Phrase("data bits"),
    "stopbits": Phrase("stop bits"),
    "flow": Phrase("flow control"),
    "gap_s": Phrase("pause before asking"),
    "dtr": "DTR",
    "rts": "RTS",
    "folder": Phrase("backups folder"),
    "every_h": Phrase("back up every"),
    "keep": Phrase("backups kept"),
    "url": Phrase("archive URL"),
    "every_s": Phrase("sync every"),
    "heartbeat_url": Phrase("heartbeat URL"),
    "heartbeat_s": Phrase("heartbeat every"),
}
_UNITS = {"_s": "s", "_h": "h"}
_YES_NO = {"yes": True, "no": False}
# These are sent to an instrument or matched with its lines, so their spaces and line ends matter.
_ON_THE_WIRE = ("pattern", "request")
_ESCAPES = {"\\": "\\\\", "\r": "\\r", "\n": "\\n", "\t": "\\t"}
_BETWEEN_COMMANDS = " | "
_HOW_TYPED = {
    str: Phrase("with | between"),
    float: Phrase("with spaces between"),
    None: Phrase("\\r and \\n are line ends, \\x20 is a space"),
}


@dataclass(frozen=True)
class Setting:
    key: str
    entry: Entry
    default: Any
    # What each choice stands for.
    choices: Mapping[str, Any]
    # What it is a list of, if it is one.
    listing: type | None

    def shown(self, value: Any) -> Value | None:
        if self.choices:
            return next((word for word, meant in self.choices.items() if meant == value), "")
        if self.listing:
            return (
                _BETWEEN_COMMANDS.join(value) if self.listing is str else " ".join(f"{n:.10g}" for n in value)
            )
        if value is None or self.entry.numeric:
            return None if value is None else float(value)
        return _escaped(value) if self.key in _ON_THE_WIRE else str(value)

    def read(self, value: Value | None) -> Any:
        """None takes the key out of the file, which is how a default is kept."""
        meant: Any = value
        if value is None or self.choices:
            meant = self.choices.get(str(value))
        elif self.listing is str:
            meant = [command.strip() for command in str(value).split(_BETWEEN_COMMANDS.strip())]
        elif self.listing:
            meant = list(map(_whole, numbers(str(value), self.entry.name)))
        elif self.key in _ON_THE_WIRE:
            meant = _unescaped(str(value))
        return None if meant == self.default else _whole(meant)


def settings_of(
    model: type[BaseModel], keys: Iterable[str], choices: Mapping[str, Iterable[str]] | None = None
) -> list[Setting]:
    """`choices` are for the keys of text that only the caller can list."""
    return [_setting(key, model.model_fields[key], (choices or {}).get(key)) for key in keys]


def shown_values(settings: Iterable[Setting], section: BaseModel | None) -> dict[str, Value | None]:
    """Without a section, the defaults."""
    return {each.entry.name: each.shown(getattr(section, each.key, each.default)) for each in settings}


def read_settings(settings: Iterable[Setting], values: Mapping[str, Value | None]) -> dict[str, Any]:
    return {each.key: each.read(values[each.entry.name]) for each in settings}


def numbers(text: str, name: str) -> list[float]:
    try:
        return [float(word.rstrip(",").replace(",", ".")) for word in re.split(r"[\s:]+", text.strip())]
    except ValueError:
        raise InputError(
            Phrase(
                "The {name}: {text!r} should be numbers with spaces between.",
                name=say(name),
                text=text.strip(),
            )
        ) from None


def pairs(text: str, name: str) -> list[list[float]]:
    found = [numbers(pair, name) for pair in text.split(";") if pair.strip()]
    if any(len(pair) != 2 for pair in found):
        raise InputError(
            Phrase("The {name}: write pairs of numbers, with ; between the pairs.", name=say(name))
        )
    return found


def pairs_text(table: Iterable[tuple[float, float]]) -> str:
    return "; ".join(f"{first:.10g} {second:.10g}" for first, second in table)


def _setting(key: str, field: FieldInfo, listed: Iterable[str] | None) -> Setting:
    parts = list(_parts(field.annotation))
    literals = [value for part in parts if get_origin(part) is Literal for value in get_args(part)]
    choices: dict[str, Any] = _YES_NO if bool in parts else {str(each): each for each in listed or literals}
    if (choices or listed is not None) and field.default is None:
        choices = {"": None, **choices}
    listing = (str if str in parts else float) if get_origin(field.annotation) is tuple else None
    unit = _UNITS.get(key[-2:], "")
    name = _LABELS.get(key) or (key[:-2] if unit else key).replace("_", " ")
    hint = field.description or ""
    if listing or key in _ON_THE_WIRE:
        hint = joined("; ", [say(hint), _HOW_TYPED[listing]])
    text = not choices and (listing is not None or not {int, float} & set(parts))
    entry = Entry(name, unit, choices=tuple(choices), text=text, hint=hint)
    return Setting(key, entry, field.default, choices, listing)


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from _parts(part) if isinstance(part, type) or get_origin(part) else ()


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _escaped(text: str) -> str:
    """A form drops some spaces, a first apostrophe and a lone dash, so those are escaped too."""
    plain = "".join(_ESCAPES.get(c) or (c if c.isprintable() else f"\\x{ord(c):02x}") for c in text)
    return re.sub(r"^[ ']| $|(?<= ) |^-(?=-*$)", lambda found: f"\\x{ord(found[0]):02x}", plain)


def _unescaped(text: str) -> str:
    meanings = {escape: letter for letter, escape in _ESCAPES.items()}
    return re.sub(
        r"\\(?:[\\rnt]|x[0-9a-fA-F]{2})", lambda m: meanings.get(m[0]) or chr(int(m[0][2:], 16)), text
    )
