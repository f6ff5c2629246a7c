"""The archive: a bench's exchange with it, and what a desk sees of the benches."""

from pathlib import Path

from analysis.phrase import Phrase
from daq.access.door import through_door
from daq.archive import benches
from daq.archive.benches import BenchView
from daq.archive.exchange import Moved, Outcome
from daq.archive.sync import sync
from daq.core.errors import InputError
from daq.core.paths import DatabaseAddress, archive_url, database_path
from daq.station.load import load_station_if_any
from daq.store import holdings
from daq.store.database import Database
from daq.store.opening import open_database

__all__ = [
    "BenchView",
    "Moved",
    "Outcome",
    "list_benches",
    "numbers_at_benches",
    "retire_bench",
    "sync_bench",
]


def sync_bench(
    db: DatabaseAddress, station: Path | None, url: str | None, take_over: str | None = None
) -> Outcome:
    settings = load_station_if_any(station)
    if not (url := archive_url(url or settings.archive.url)):
        raise InputError(
            Phrase(
                "Name the archive as postgresql://user@server/database, with --archive or as the station "
                "file's [archive] url."
            )
        )
    with open_database(database_path(db)) as bench:
        return sync(bench, url, settings.pc_name, take_over=take_over)


@through_door
def list_benches(archive: Database) -> list[BenchView]:
    with archive.reading() as connection:
        return benches.read_benches(connection)


@through_door
def numbers_at_benches(archive: Database, test_id: int) -> list[tuple[str, int]]:
    with archive.reading() as connection:
        return holdings.numbers_at_benches(connection, test_id)


@through_door
def retire_bench(archive: Database, uid: str) -> None:
    with archive.writing() as connection:
        holdings.retire(connection, uid)
