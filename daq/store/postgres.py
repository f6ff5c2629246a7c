"""The same store on a PostgreSQL server: the archive."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote

from sqlalchemy import Connection, create_engine, inspect
from sqlalchemy.exc import DBAPIError

from analysis.phrase import Phrase
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.paths import desk_path
from daq.core.secrets import hide_secrets
from daq.store import schema
from daq.store.database import Database
from daq.store.files import RefusedDataError, StoreError

try:
    import psycopg
except ImportError:
    raise InputError(
        Phrase("An archive needs PostgreSQL's driver. Install soilbench with its extra: soilbench[archive].")
    ) from None

if TYPE_CHECKING:
    from psycopg.abc import RV, PQGen

# A writer may have to wait for the other benches' uploads, but never for one that has hung.
_PATIENCE_S = 60
SILENT_S = _PATIENCE_S + 10
STALLED_S = _LONGEST_PAUSE_S = 30
_CONNECTS_WITHIN_S = 10
_PASSWORD_KEY = re.compile(r"(?<=[?&])(password|sslpassword)=([^&]*)&?")
_KEYWORDS = "|".join(option.keyword.decode() for option in psycopg.pq.Conninfo.get_defaults())
_OPTIONS = re.compile(rf"\?(?=(?:{_KEYWORDS})=)")
# They are set for each transaction, since behind a pooler each may have another session. An old server's
# defaults would round readings or change backslashes, and a lax one's would confirm what is not on its disk.
_SETTINGS = "; ".join(
    f"SET LOCAL {setting}"
    for setting in (
        "extra_float_digits = 3",
        "standard_conforming_strings = on",
        "synchronous_commit = on",
        f"lock_timeout = '{_PATIENCE_S}s'",
        f"tcp_keepalives_idle = {_LONGEST_PAUSE_S}",
        "tcp_keepalives_interval = 5",
    )
)
# The server's own time limits miss a writer that stops in the middle of an upload.
_END_STALLED = """
SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE NOT (SELECT pg_try_advisory_xact_lock({lock}))
AND locktype = 'advisory' AND objid = {lock} AND granted AND datname = current_database()
AND usename = current_user AND wait_event_type = 'Client' AND state_change < now() - interval '{seconds} s'
"""
# By SQLSTATE, or its first two signs.
_REASONS = {
    "53100": Phrase("is on a full disk. Free some space on its server."),
    "53": Phrase("is short of memory or connections. Try again, and look at its server."),
    "42501": Phrase("does not let this role do that. Use a role that may: see the manual on the archive."),
    "25006": Phrase("is open only for reading. Use a role and a server that may write."),
    "55P03": Phrase("is held by another PC that is writing to it. Try again."),
}


class _Connection(psycopg.Connection[Any]):
    def wait(self, gen: "PQGen[RV]", *args: Any, **kwargs: Any) -> "RV":
        return super().wait(self._in_time(gen), *args, **kwargs)

    def _in_time(self, work: "PQGen[RV]") -> "PQGen[RV]":
        """A server that has frozen keeps its connections alive, and libpq would wait for ever."""
        heard_at = uptime()
        try:
            wanted = next(work)
            while uptime() - heard_at < SILENT_S:
                if ready := (yield wanted):
                    heard_at = uptime()
                wanted = work.send(ready)
        except StopIteration as end:
            return end.value  # type: ignore[no-any-return]
        self.close()
        raise psycopg.OperationalError("the server does not answer")


def _apart(url: str) -> tuple[str, dict[str, str]]:
    """The URL without its passwords, and those. libpq would quote a part of one that it had misread."""
    secrets = {name: unquote(value) for name, value in _PASSWORD_KEY.findall(url)}
    rest = _PASSWORD_KEY.sub("", url.strip()).rstrip("?&").partition("://")[2]
    # A role, a password and an option may each hold an @.
    head, *options = _OPTIONS.split(rest, maxsplit=1)
    login, _, place = head.rpartition("@")
    user, _, password = login.partition(":")
    bare = "postgresql://" + f"{user.replace('@', '%40')}@" * bool(user) + "?".join([place, *options])
    return bare, secrets | ({"password": unquote(password)} if password else {})


class Archive(Database):
    """Its `path` holds no database, and so no recorder's state: only a terminal's log lies beside it."""

    is_archive = True

    def __init__(self, url: str) -> None:
        self._url, self._secrets = _apart(url)
        self.path, self.name, self.cleanup = desk_path(), self._url.partition("?")[0], ExitStack()
        self._engine = create_engine("postgresql+psycopg://", creator=self._join, pool_pre_ping=True)

    def _join(self) -> _Connection:
        usual = {"connect_timeout": _CONNECTS_WITHIN_S, "application_name": "soilbench"}
        given = psycopg.conninfo.conninfo_to_dict(self._url) | self._secrets | {"client_encoding": "UTF8"}
        # A pooler in transaction mode cannot carry a prepared statement to the next transaction.
        return _Connection.connect(autocommit=True, prepare_threshold=None, **(usual | given))  # type: ignore[arg-type]

    def reading(self) -> AbstractContextManager[Connection]:  # type: ignore[override]
        return self._transaction(f"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {_SETTINGS}")

    def writing(self) -> AbstractContextManager[Connection]:  # type: ignore[override]
        """One writer at a time, as in SQLite, so that each sees all that was stored before it."""
        return self._transaction(
            f"BEGIN ISOLATION LEVEL READ COMMITTED; {_SETTINGS}; "
            f"SET LOCAL idle_in_transaction_session_timeout = '{_LONGEST_PAUSE_S}s'; "
            f"{_END_STALLED.format(lock=schema.APPLICATION_ID, seconds=STALLED_S)}; "
            f"SELECT pg_advisory_xact_lock({schema.APPLICATION_ID})"
        )

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except (DBAPIError, psycopg.Error) as error:
            # Not chained: a traceback would show what the message hides.
            raise self._explained(error) from None

    def _explained(self, error: BaseException) -> StoreError:
        # The rollback that follows a failure may fail too, and says less.
        while isinstance(
            earlier := getattr(error, "orig", None) or error.__context__, DBAPIError | psycopg.Error
        ):
            error = earlier
        state = getattr(error, "sqlstate", None) or ""
        words = hide_secrets(str(error).partition("\n")[0].rpartition("failed: ")[2].removeprefix("FATAL:"))
        cause = words.strip().rstrip(".")
        if isinstance(error, psycopg.DataError):
            return RefusedDataError(Phrase("The archive cannot hold it: {cause}.", cause=cause))
        reason = _REASONS.get(state) or _REASONS.get(state[:2])
        reason = reason or Phrase(
            "cannot be used: {cause}. Check its server, the network, and the URL with its password.",
            cause=cause,
        )
        return StoreError(Phrase("The archive {name} {reason}", name=self.name, reason=reason))

    def close(self) -> None:
        self._engine.dispose()

    def stored_format(self) -> int:
        """0 if it is empty. Raises InputError unless it is that, or ours and not too new."""
        with self.reading() as connection:
            tables = set(inspect(connection).get_table_names())
            encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
            ours = {"alembic_version", "ledger", "heads"} <= tables
            version = ours and connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if tables and not (version and version.isdecimal()):
            raise InputError(
                Phrase(
                    "{path} is another program's database, and was left alone. Name an empty one.",
                    path=self.name,
                )
            )
        if encoding != "UTF8":
            raise InputError(
                Phrase(
                    "{path} has the encoding {encoding}, which would spoil names. Create it with "
                    "ENCODING 'UTF8'.",
                    path=self.name,
                    encoding=encoding,
                )
            )
        return schema.refuse_newer(self.name, int(version or 0))


def open_archive(url: str, create: bool) -> Archive:
    with ExitStack() as stack:
        archive = stack.enter_context(Archive(url))
        if (found := archive.stored_format()) < schema.FORMAT:
            if not (found or create):
                raise InputError(
                    Phrase("The archive {name} is empty. Run `soilbench sync` at a bench.", name=archive.name)
                )
            from daq.store import migrations  # Alembic is slow to load, and seldom needed

            with archive.writing() as connection:
                migrations.upgrade(connection, schema.FORMAT, scratch=False)
        stack.pop_all()
    return archive
