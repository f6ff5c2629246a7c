"""Where the station keeps its files."""

import re
from pathlib import Path

import platformdirs

from analysis.phrase import Phrase
from daq.core.errors import InputError

# Of a database: a file, the URL of an archive, or None for the usual file.
DatabaseAddress = Path | str | None


def archive_url(given: DatabaseAddress) -> str | None:
    is_url = isinstance(given, str) and re.match(r"\s*postgres(ql)?(\+psycopg)?://", given, re.IGNORECASE)
    return str(given) if is_url else None


def database_path(given: DatabaseAddress) -> Path:
    if isinstance(given, str) and re.match(r"\s*[a-z][\w+]+://", given, re.IGNORECASE):
        if archive_url(given):
            raise InputError(
                Phrase("That needs a bench's own database. Run it at the bench, without the URL.")
            )
        raise InputError(Phrase("Name a file, or an archive as postgresql://user@server/database."))
    usual = platformdirs.user_data_path("soilbench", appauthor=False) / "soilbench.db"
    # Resolved, so that two spellings of one database share one lock.
    return Path(usual if given is None else given).resolve()


def desk_path() -> Path:
    """Stands for the archive when a terminal needs a place for its own log."""
    return database_path(None).with_name("desk")


def station_path(given: Path | None) -> Path:
    return (given or platformdirs.user_config_path("soilbench", appauthor=False) / "station.toml").resolve()


def beside(database: Path, ending: str) -> Path:
    """A companion of the database, such as soilbench.db.log."""
    return database.with_name(f"{database.name}.{ending}")


def db_option(database: Path) -> str:
    """Return what a command needs in order to find this database: nothing, or ` --db "FILE"`."""
    return "" if database == database_path(None) else f' --db "{database}"'
