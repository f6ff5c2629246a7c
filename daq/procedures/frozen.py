"""What an approval keeps of a test, so that no later release need work any of it out again.

It is JSON, deflated and in base64. Its keys, which are the fields of these classes, are part of the log's
format: none may be renamed, and one that is added needs a default.
"""

import base64
import json
import zlib
from dataclasses import dataclass, is_dataclass, replace
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from analysis.phrase import Phrase
from daq.core.choices import Choice
from daq.core.errors import InputError
from daq.core.figure import Axis, Figure, Series
from daq.core.finding import Answer, Finding, findings_of
from daq.core.kind import Kind
from daq.core.layout import Layout, Output, Table
from daq.core.origins import load_origin, stored_origin
from daq.core.phrase_json import decode, encode
from daq.core.record import Gap, Override, Record, Result, Value
from daq.core.reduced import InstrumentUse
from daq.core.scales import drawable

# A longer table would double the log, and is made again from the readings that the digest covers.
_MOST_ROWS = 100_000


@dataclass(frozen=True)
class Frozen:
    result: Result
    figures: list[Figure]
    record: Record | None
    # Of its kind: which results are shown and how they are rounded, and what a blank field stood for.
    layout: Layout
    defaults: dict[str, Value]
    method: str
    choices: tuple[Choice, ...]
    instruments: tuple[InstrumentUse, ...]
    # See `Issued`.
    settings: dict[str, str]
    ags: dict[str, Any]

    def as_signed(self, kind: Kind) -> Kind:
        return replace(
            kind,
            layout=self.layout,
            method=self.method,
            fields=tuple(replace(entry, default=self.defaults.get(entry.name)) for entry in kind.fields),
            compute=lambda record: self.result,
            draw=lambda record, result: self.figures,
        )

    def packed(self) -> str:
        record = self.record if self.record and self.record.rows <= _MOST_ROWS else None
        record = record and replace(record, origins={n: stored_origin(o) for n, o in record.origins.items()})
        parts = replace(self, figures=list(map(drawable, self.figures)), record=record)
        return packed_bytes(json.dumps(_as_json(parts), allow_nan=False).encode())

    @classmethod
    def unpacked(cls, packed: str) -> "Frozen":
        try:
            parts = json.loads(unpacked_bytes(packed), object_hook=_from_json)
            return replace(
                cls(**parts),
                figures=list(map(_figure, parts["figures"])),
                record=parts["record"] and _record(parts["record"]),
                layout=_layout(parts["layout"]),
                choices=tuple(Choice(**each) for each in parts["choices"]),
                instruments=tuple(InstrumentUse(**each) for each in parts["instruments"]),
            )
        except (LookupError, TypeError, ValueError):
            raise _unreadable() from None


def packed_bytes(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data)).decode("ascii")


def unpacked_bytes(packed: str) -> bytes:
    try:
        return zlib.decompress(base64.b64decode(packed))
    except (ValueError, zlib.error):
        raise _unreadable() from None


def _unreadable() -> InputError:
    return InputError(
        Phrase("The approved report cannot be read. Run `soilbench check`, and compare a backup.")
    )


def _as_json(value: Any) -> Any:
    if isinstance(value, Phrase):
        # As text, so that it is not taken apart by the hook that reads it back.
        return {"$phrase": json.dumps(encode(value)), "english": str(value)}
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return {"$cells": _as_json(value.tolist())}
        return {"$doubles": base64.b64encode(value.astype("<f8").tobytes()).decode("ascii")}
    if is_dataclass(value):
        return _as_json(vars(value))
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _from_json(data: dict[str, Any]) -> Any:
    if "$phrase" in data:
        return decode(json.loads(data["$phrase"]), data["english"])
    if "$cells" in data:
        return np.array(data["$cells"], dtype=object)
    if "$doubles" in data:
        return np.frombuffer(base64.b64decode(data["$doubles"]), "<f8")
    return data


def _figure(data: dict[str, Any]) -> Figure:
    x, y = (
        Axis(**{**data[name], "limits": data[name]["limits"] and tuple(data[name]["limits"])})
        for name in "xy"
    )
    return Figure(**{**data, "x": x, "y": y, "series": tuple(Series(**each) for each in data["series"])})


def _layout(data: dict[str, Any]) -> Layout:
    def outputs(listed: list[dict[str, Any]]) -> tuple[Output, ...]:
        return tuple(Output(**each) for each in listed)

    tables = tuple(Table(**{**each, "columns": outputs(each["columns"])}) for each in data["tables"])
    return Layout(outputs(data["headline"]), outputs(data["details"]), tables)


def _record(data: dict[str, Any]) -> Record:
    # Format 2 kept only the words of its findings.
    warnings, _ = data.pop("warnings", ()), data.pop("spoiled", ())
    stored = data.get("findings", ())
    findings = TypeAdapter(list[Finding]).validate_python(stored)
    # Validation makes a Phrase plain text, which could no longer be said in another language.
    worded = (replace(each, text=raw["text"]) for each, raw in zip(findings, stored, strict=True))
    return replace(
        Record(**data),
        overrides=tuple(Override(**each) for each in data["overrides"]),
        origins={name: load_origin(each) for name, each in data.get("origins", {}).items()},
        gaps=tuple(Gap(**each) for each in data["gaps"]),
        findings=(*findings_of("sheet", warnings), *worded),
        answers=TypeAdapter(tuple[Answer, ...]).validate_python(data.get("answers", ())),
    )
