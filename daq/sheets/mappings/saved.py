"""The file of mappings, which people may read and edit."""

import tomllib
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from analysis.phrase import Phrase
from daq.core.decoding import decode_text
from daq.core.errors import InputError, located
from daq.core.files import write_whole
from daq.core.nesting import refuse_deep_nesting
from daq.core.paths import database_path
from daq.sheets.mappings.mapping import SheetMapping
from daq.sheets.text import quoted

_LONGEST_NAME = 60
_PREFACE = "# soilbench reads files of these layouts by itself. To forget a mapping, delete its tables.\n"


def mappings_path() -> Path:
    """In the data folder, whichever database is in use: `reduce` has none."""
    return database_path(None).with_name("mappings.toml")


def load_mappings() -> dict[str, SheetMapping]:
    return {name: _mapping(name, table) for name, table in tomllib.loads(_read()).items()}


def find_mapping(name: str) -> SheetMapping:
    mappings = load_mappings()
    if name in mappings:
        return mappings[name]
    if not mappings:
        raise InputError(Phrase("No mapping has been saved yet. Make one on the import screen."))
    names = ", ".join(map(quoted, mappings))
    raise InputError(
        Phrase("There is no mapping {name}. Use one of: {names}.", name=quoted(name), names=names)
    )


def save_mapping(mapping: SheetMapping) -> None:
    """It replaces one of the same name. The rest of the file stays as it is, comments and all."""
    import tomlkit

    name, path = mapping.name, mappings_path()
    if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise InputError(Phrase("Give the mapping a name of 1 to {most} letters.", most=_LONGEST_NAME))
    mapping.check()
    document = tomlkit.parse(_read() or _PREFACE)
    document[name] = _filled(asdict(mapping) | {"name": None})
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, tomlkit.dumps(document).encode("utf-8"), overwrite=True)


def _filled(table: dict[str, Any]) -> dict[str, Any]:
    anchors = {text: _filled(anchor) for text, anchor in table.get("anchors", {}).items()}
    table = table | {"anchors": anchors}
    return {key: _filled(value) if key == "layout" else value for key, value in table.items() if value}


def _read() -> str:
    try:
        text = decode_text(mappings_path().read_bytes())
        refuse_deep_nesting(text)
        tomllib.loads(text)
    except FileNotFoundError:
        return ""
    except InputError as error:
        raise located(str(mappings_path()), error) from None
    except (OSError, ValueError) as error:
        raise InputError(
            Phrase(
                "{path} cannot be read: {reason}. Correct it.", path=str(mappings_path()), reason=str(error)
            )
        ) from error
    return text


def _mapping(name: str, table: Any) -> SheetMapping:
    from pydantic import TypeAdapter, ValidationError

    where = Phrase("{path}, mapping {name}", path=str(mappings_path()), name=quoted(name))
    table = table if isinstance(table, dict) else {}
    try:
        mapping = TypeAdapter(SheetMapping).validate_python(table | {"name": name})
        faults = sorted(table.keys() - {each.name for each in fields(SheetMapping)})
    except ValidationError as error:
        faults = [".".join(map(str, fault["loc"])) for fault in error.errors()]
    try:
        if faults:
            raise InputError(
                Phrase("{key} is missing, unknown or of the wrong form. Correct it.", key=quoted(faults[0]))
            )
        mapping.check()
    except InputError as error:
        raise located(where, error) from None
    return mapping
