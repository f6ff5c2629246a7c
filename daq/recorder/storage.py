"""The recorder's hold on its database, which people may move, delete or overwrite while it is in use."""

import logging
import shutil
import sys
from collections.abc import Set
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from analysis.phrase import Phrase, joined
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.events import Restored
from daq.core.files import discard, remove
from daq.core.paths import beside
from daq.store.append import append_events, event_row, update_header
from daq.store.catalogue import numbers_of_tests, open_on_rigs
from daq.store.database import CHECKPOINT_EVERY_S, Database
from daq.store.files import (
    StoreError,
    explained,
    file_id,
    file_state,
    put_in_place,
    recorder_lock,
    shm_of,
    unused_name,
    wal_of,
)
from daq.store.ledger import (
    NO_LEDGER,
    begin_ledger,
    home_of,
    leave_mark,
    ledger_in_file,
    note_setback,
    read_ledger,
    read_setback,
    set_home,
    set_setback,
)
from daq.store.logs import last_entry
from daq.store.opening import open_database, refuse_if_damaged, upgrade, was_just_checked, write_empty
from daq.store.snapshot import Anchor, write_over, write_snapshot
from daq.store.spare import Spare
from daq.upkeep.backups import all_backups

logger = logging.getLogger(__name__)

# A file that is still being copied into place is waited for, and so is another process's checkpoint.
_SETTLES_S = 0.7


class Storage:
    def __init__(self, path: Path, patience_s: float) -> None:
        self.path = path
        self._newcomer: Path | None = None
        self._renew_at = 0.0
        self._held, self._lock = ExitStack(), ExitStack()
        with ExitStack() as stack:
            self.database = stack.enter_context(open_database(path, patience_s=patience_s, use="recorder"))
            stack.enter_context(self._lock).enter_context(recorder_lock(path))
            if not (checked := was_just_checked(path)):
                refuse_if_damaged(self.database)
            self._claim()
            self.spare = Spare(self.database, checked)
            self._anchor()
            stack.callback(lambda: self._connection.close())
            # The lock is let go last, so that the next recorder finds the files closed.
            stack.callback(self.database.close)
            self._held = stack.pop_all()

    def close(self) -> None:
        self._held.close()

    def _claim(self) -> None:
        """Whoever starts a recorder on a database makes it a station."""
        with self.database.reading() as connection:
            ledger = read_ledger(connection)
        if ledger.home != home_of(self.path):
            # A full disk or another program's lock must not keep logging off.
            passing = () if ledger == NO_LEDGER else (StoreError,)
            with suppress(*passing), self.database.writing() as connection:
                if ledger == NO_LEDGER:
                    removed = Phrase("The ledger of {name} had been removed", name=self.path.name)
                    begin_ledger(connection, removed)
                set_home(connection, self.path)

    def _anchor(self) -> None:
        with explained(self.path):
            self._connection = Anchor(self.path)
        self.database.checkpoint()
        self._ids, self._lock_id = self._file_ids(), file_id(beside(self.path, "lock"))
        self._state, self._reached = file_state(self.path), ledger_in_file(self.path) or NO_LEDGER
        self._seen, self._seen_at = self._state, uptime()

    def _keep_lock(self) -> None:
        """A lock on a file that has been deleted would keep no second recorder out."""
        if file_id(beside(self.path, "lock")) != self._lock_id:
            self._lock.close()
            self._lock.enter_context(recorder_lock(self.path))
            self._lock_id = file_id(beside(self.path, "lock"))

    def _file_ids(self) -> list[tuple[int, int] | None]:
        return [file_id(path) for path in (self.path, wal_of(self.path), shm_of(self.path))]

    def is_in_place(self) -> bool:
        """While it is not, nothing may be written: that would mix our pages into another's file."""
        try:
            state = file_state(self.path)
            if state != self._seen:
                self._seen, self._seen_at = state, uptime()
            if self._file_ids() != self._ids:
                return False
            with suppress(InputError):
                self._keep_lock()
        except OSError:
            # The disk is in trouble, and the next commit will say so.
            return True
        if self._newcomer:
            return False
        if (checkpointed := self.database.checkpointed) and checkpointed.has_reached(self._reached):
            self._reached = checkpointed
        if state != self._state:
            found = ledger_in_file(self.path)
            if not found or not found.has_reached(self._reached):
                return False
            self._state, self._reached = state, found
        return True

    @property
    def has_settled(self) -> bool:
        return self._seen is None or uptime() - self._seen_at >= _SETTLES_S

    def put_back(self, backups: Path) -> str:
        """Makes the database whole again under its name, and says what happened. Raises InputError."""
        path, draft = self.path, beside(self.path, "rescued")
        with explained(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._keep_lock()
            with suppress(InputError):
                self.spare.flush(catch_up=False)
            whole = self._rescue(draft)
            basis = None if whole else self._start_from_a_copy(draft, backups)
            held_open = sys.platform == "win32" and path.exists()
            newcomer = self._write_over(draft) if held_open else self._swap_in(draft, whole)
            self.database.reconnect()
            leave_mark(path)
            self._anchor()
        kept = Phrase(" What was there is kept as {name}.", name=newcomer.name) if newcomer else ""
        if whole:
            how = Phrase("replaced") if newcomer else Phrase("moved or deleted")
            return Phrase(
                "{name} was {how} while in use, and has been put back whole.{kept}",
                name=path.name,
                how=how,
                kept=kept,
            )
        rebuilt = (
            Phrase("rebuilt from {basis} and the spare copy", basis=basis)
            if basis
            else Phrase("begun afresh from the spare copy")
        )
        return Phrase(
            "{name} was overwritten while in use, and has been {rebuilt}. Check `soilbench list`.{kept}",
            name=path.name,
            rebuilt=rebuilt,
            kept=kept,
        )

    def shake_off_reader(self) -> None:
        """SQLite leaves the file as it is for as long as a read lasts, so a plain copy of it falls behind.

        The reader is left its file, and the name goes to a fresh copy. Windows does not allow that.
        """
        self.database.checkpoint_if_due()
        if (
            sys.platform == "win32"
            or self.database.behind_s < 2 * CHECKPOINT_EVERY_S
            or uptime() < self._renew_at
        ):
            return
        self._renew_at, draft = uptime() + 6 * CHECKPOINT_EVERY_S, beside(self.path, "rescued")
        try:
            with explained(self.path):
                # No terminal may write to the old file once it has been copied.
                with self._connection.shutting_out_writers():
                    write_snapshot(self.database, draft)
                old = self._swap_in(draft, whole=True)
                self.database.reconnect()
                self._anchor()
        except InputError:
            logger.exception("The database could not be copied afresh")
        else:
            logger.warning("Another program kept a read open, so the database was copied afresh")
            self._renew_at = 0.0
            discard(old or draft)

    def _swap_in(self, draft: Path, whole: bool) -> Path | None:
        """Gives where the file that had taken the name is kept."""
        # Renamed while they are open: closing them first would write our -wal into the newcomer.
        newcomer = self.path.rename(unused_name(self.path, "replaced")) if self.path.exists() else None
        self._connection.close()
        self.database.reconnect()
        if whole:
            remove(wal_of(self.path))
        put_in_place(draft, self.path, "stray")
        return newcomer

    def _write_over(self, draft: Path) -> Path:
        """Windows lets an open file be overwritten but not renamed, and terminals keep this one open."""
        # Copied once, however many tries it takes.
        self._newcomer = self._newcomer or shutil.copyfile(self.path, unused_name(self.path, "replaced"))
        write_over(draft, self.path)
        self._connection.close()
        discard(draft)
        newcomer, self._newcomer = self._newcomer, None
        return newcomer

    def _rescue(self, draft: Path) -> bool:
        """Whether the file that was opened is still whole. One that was overwritten in place is not."""
        if self._newcomer:
            return False
        if file_id(self.path) == self._ids[0]:
            found = ledger_in_file(self.path)
            if not found or not found.has_reached(self._reached):
                return False
        try:
            self._connection.write_snapshot(draft)
        except StoreError:
            logger.exception("The open database could not be copied")
            return False
        return True

    def _start_from_a_copy(self, draft: Path, backups: Path) -> str | None:
        """The latest state of this database that is to be had: the newcomer itself, or a backup.

        Says which.
        """
        newcomer, candidates = self._newcomer or self.path, []
        with suppress(OSError):
            candidates = sorted(
                all_backups(self.path, backups, self._reached), key=lambda path: -path.stat().st_mtime
            )
        ledgers = {path: ledger for path in (*candidates, newcomer) if (ledger := ledger_in_file(path))}
        ours = [path for path, ledger in ledgers.items() if ledger.uid in (self._reached.uid, NO_LEDGER.uid)]
        for path in sorted(ours, key=lambda path: -ledgers[path].commits):
            with suppress(InputError), explained(path), closing(Anchor(path, "immutable=1")) as copy:
                copy.write_snapshot(draft)
                upgrade(draft)
                basis = "what overwrote it" if path == newcomer else path.name
                break
        else:
            basis = None
            write_empty(draft)
        with Database(draft) as database, database.writing() as connection:
            note_setback(connection, self._reached, Phrase("{name} was overwritten", name=self.path.name))
            set_home(connection, self.path)
        return basis

    def take_up_spare(self, running: Set[int] = frozenset()) -> str | None:
        """Takes in what only the spare has.

        Gives the alarm, if the database was behind. Raises InputError.
        """
        with self.database.reading() as connection:
            before, setback = set(numbers_of_tests(connection)), read_setback(connection)
        held = self.spare.give_back()
        if not setback:
            found = sorted((held or set()) - before)
            return (
                Phrase("The database lacked {found}, now taken from the spare copy", found=listed(found))
                if found
                else None
            )
        with self.database.writing() as connection:
            # The recorder itself knows what those that it is running should have.
            stale = sorted(set(open_on_rigs(connection)) - (held or set()) - running)
            for test_id in stale:
                # Dated to the end of what is left, so that the gap which follows has its true length.
                restored = Restored().stamped(*last_entry(connection, test_id))
                append_events(connection, test_id, [event_row(restored)])
                if held is not None or running:
                    # It would be known of, if it were still on its rig.
                    update_header(connection, test_id, {"rig": None})
            set_setback(connection, None)
        told = [
            setback,
            *([Phrase("The spare copy has made good {held}", held=listed(sorted(held)))] if held else []),
        ]
        if stale:
            told.append(
                Phrase(
                    "What was done since to {stale} is lost: compare each rig with its screen",
                    stale=listed(stale),
                )
            )
        return joined(". ", [*told, Phrase("Check `soilbench list` for other missing work")])

    def lag_trouble(self) -> str | None:
        if self.database.behind_s < 2.5 * CHECKPOINT_EVERY_S:
            return None
        return Phrase(
            "Another program is holding {name} open in mid-read. Readings are saved, but a plain "
            "copy of the file would lack them: close that program, or use `soilbench backup`",
            name=self.path.name,
        )


def listed(numbers: list[int]) -> str:
    if len(numbers) == 1:
        return Phrase("test {test}", test=numbers[0])
    return Phrase("tests {numbers}", numbers=", ".join(map(str, numbers)))
