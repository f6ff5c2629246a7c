"""A Phrase as JSON, so that another process can say it in its own language and units."""

from numbers import Integral, Real
from string import Formatter
from typing import Any

from analysis.phrase import Numbers, Phrase
from daq.core.errors import message_of


class Formatted(str):
    """A value that is text already, whatever format its template asks for."""

    def __format__(self, spec: str) -> str:
        return str(self)


def encode(text: str) -> Any:
    """Plain text stays as it is."""
    if not isinstance(text, Phrase):
        return text
    specs = {name: spec or "" for _, name, spec, _ in Formatter().parse(text.template) if name}
    values = {name: _encoded(value, specs.get(name, "")) for name, value in text.values.items()}
    # A form goes to the field that a refusal is pinned to.
    field = {"field": text.cell[1]} if text.cell and text.cell[0] is None else {}
    return {"template": text.template, "values": values, **field}


def decode(data: Any, english: str = "") -> str:
    """`english` stands in for what an older release did not send, or a newer one sent in another form."""
    try:
        text = _decoded(data)
    except (AttributeError, LookupError, TypeError, ValueError):
        return english
    return text if isinstance(text, str) else english


def _encoded(value: Any, spec: str) -> Any:
    if isinstance(value, BaseException):
        value = message_of(value)
    if isinstance(value, str):
        return encode(value)
    if isinstance(value, Numbers):
        return [float(number) for number in value]
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return {"text": format(value, spec)}


def _decoded(data: Any) -> Any:
    if isinstance(data, list):
        return Numbers(data)
    if not isinstance(data, dict):
        return data
    if "text" in data:
        return Formatted(data["text"])
    phrase = Phrase(data["template"], **{name: _decoded(value) for name, value in data["values"].items()})
    return phrase.at(None, data["field"]) if "field" in data else phrase
