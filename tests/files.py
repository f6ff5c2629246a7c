"""What people and other programs do to a database."""

import shutil
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

from daq.access.stored import load_log, reduce_stored
from daq.store.opening import read_database

FORMAT_1 = Path(__file__).parent / "fixtures/format-1"
SHEET = Path(__file__).parents[1] / "docs/examples/sieve.csv"


def format_1(folder):
    return Path(shutil.copy(FORMAT_1 / "soilbench.db", folder / "old.db"))


@contextmanager
def unguarded(path):
    """The triggers are put back, so that only the chains can tell."""
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        triggers = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        connection.executescript(
            "PRAGMA synchronous = OFF;" + "".join(f"DROP TRIGGER {n};" for n, _ in triggers)
        )
        yield connection
        connection.executescript(";".join(sql for _, sql in triggers))


def tamper(path, script):
    with unguarded(path) as connection:
        connection.executescript(script)


def result_in(path, test):
    with read_database(path) as database:
        return reduce_stored(database, test).result


def times_in(path, test):
    with read_database(path) as database:
        return load_log(database, test).streams["dial"].elapsed_s.tolist()
