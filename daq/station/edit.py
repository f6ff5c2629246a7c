"""Changes the station file, keeping its comments and layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import tomlkit

from analysis.phrase import Phrase
from daq.core.calibration import Calibration
from daq.core.errors import InputError
from daq.core.files import write_whole
from daq.station.load import parse_station
from daq.station.text import read_station_text


@contextmanager
def _editing(path: Path) -> Iterator[Any]:
    """The file is replaced only by one that loads."""
    text = read_station_text(path) if path.exists() else ""
    parse_station(text, path)
    document = tomlkit.parse(text)
    yield document
    text = tomlkit.dumps(document)
    parse_station(text, path)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, text.encode("utf-8"), overwrite=True, private_as=path)


def save_sections(path: Path, sections: dict[tuple[str, ...], dict[str, Any]]) -> None:
    """Set keys in sections such as ("channels", "dial-1"). None removes a key; other keys stay."""
    with _editing(path) as document:
        for names, keys in sections.items():
            section = document
            for name in names:
                section = section.setdefault(name, tomlkit.table(is_super_table=name != names[-1]))
            for key, value in keys.items():
                if value is None:
                    section.pop(key, None)
                else:
                    section[key] = _inline(value)


def add_calibration(path: Path, channel: str, calibration: Calibration) -> None:
    """Earlier versions stay in the file."""
    with _editing(path) as document:
        if channel not in document.get("channels", {}):
            raise InputError(
                Phrase(
                    "{path} has no channel {channel!r}. Add it on the set-up screen first.",
                    path=path,
                    channel=channel,
                )
            )
        versions = document["channels"][channel].setdefault("calibrations", tomlkit.aot())
        versions.append(calibration.model_dump(exclude_defaults=True))


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: each for key, each in value.items() if each is not None})
    return table
