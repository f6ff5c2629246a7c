"""Options that several commands share. Keep this light: `soilbench --help` imports it."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError

if TYPE_CHECKING:
    from daq.access.station import Station


def _follow_station(given: Path | None) -> Path | None:
    from daq.access.wording import follow_station

    follow_station(given)
    return given


DbOption = Annotated[
    str | None,
    typer.Option(
        "--db", metavar="FILE", help="The database, or an archive's URL. Default: in your data folder."
    ),
]
StationOption = Annotated[
    Path | None,
    typer.Option(
        "--station",
        metavar="FILE",
        callback=_follow_station,
        help="The station file. Default: in your configuration folder.",
    ),
]
RevisionOption = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="An approved revision, as it was signed.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


def optional_station(given: Path | None) -> "Station":
    """Return the station, for a command that can do without one. Only a file that is named must be sound."""
    from daq.access.instruments import station_at
    from daq.access.station import load_station
    from daq.core.paths import station_path

    return load_station(given) if given else station_at(station_path(None))


def listed_name(station: Path | None, by: str | None) -> str:
    """Return a name that was given as the lab's list spells it. Raises InputError if the list lacks it."""
    from daq.access.people import person_named

    return person_named(optional_station(station), by) if by and by.strip() else ""


def print_json(value: Any) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def tell(*sentences: str) -> None:
    """One line, in the station's language and units. Empty sentences are left out."""
    print(_line(sentences), flush=True)


def warn(*sentences: str) -> None:
    print(f"soilbench: {_line(sentences)}", file=sys.stderr, flush=True)


def _line(sentences: Iterable[str]) -> str:
    from daq.core.wording import current

    line = " ".join(map(current().sentence, filter(None, sentences)))
    return "".join(letter if letter.isprintable() else " " for letter in line)


def require_terminal(otherwise: str) -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError(Phrase("The screens need a terminal. {otherwise}", otherwise=otherwise))
