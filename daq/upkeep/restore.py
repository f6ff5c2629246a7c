"""Puts a backup in a database's place, keeping whatever later work can still be verified."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from sqlalchemy import Connection

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError, message_of
from daq.core.files import discard
from daq.core.paths import beside, db_option
from daq.store.catalogue import number_of_test, numbers_of_tests
from daq.store.database import Database
from daq.store.excerpt import AlteredError
from daq.store.files import RecorderPresentError, explained, holds_data, put_in_place, recorder_lock
from daq.store.ledger import (
    NO_LEDGER,
    Ledger,
    leave_mark,
    ledger_in_file,
    note_setback,
    read_ledger,
    read_mark,
    set_home,
)
from daq.store.logs import read_seal
from daq.store.opening import look_at, read_database, stored_format, upgrade
from daq.store.register import merge_rows, read_register
from daq.store.schema import FORMAT
from daq.store.snapshot import write_snapshot
from daq.store.spare import spare_path
from daq.store.transfer import (
    add_missing,
    copy_test,
    copy_tins,
    find_missing,
    find_twin,
    is_altered,
    remove_test,
    uid_of,
)
from daq.upkeep.check import check_database


@dataclass
class Restoration:
    """The new database is ready beside the present one, which has not been touched."""

    path: Path
    draft: Path
    # Sentences for the user.
    backup_problems: list[str]
    # That of the present database, when it was read.
    ledger: Ledger | None = None
    kept: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)

    def carry_out(self) -> Path | None:
        """Gives where the file that it replaced is kept."""
        if _ledger_of(self.path) != self.ledger:
            raise InputError(
                Phrase(
                    "{path} has been written to meanwhile. Close every terminal, and restore again.",
                    path=self.path,
                )
            )
        with explained(self.path):
            replaced = put_in_place(self.draft, self.path, "replaced")
        leave_mark(self.path)
        return replaced


@contextmanager
def restoring(path: Path, backup: Path) -> Iterator[Restoration]:
    """No recorder can start meanwhile."""
    if backup == path:
        raise InputError(Phrase("{backup} is the database itself. Name a backup of it.", backup=backup))
    if backup.suffix == ".soilbench":
        raise InputError(
            Phrase("{backup} is one test, and no backup. Store it with `soilbench import`.", backup=backup)
        )
    restoration = Restoration(path, beside(path, "restoring"), check_database(backup).problems)
    try:
        with explained(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        with recorder_lock(path):
            copy_up_to_date(backup, restoration.draft)
            with Database(restoration.draft) as draft:
                _add_later_work(draft, restoration)
            yield restoration
    except RecorderPresentError:
        raise InputError(
            Phrase(
                "A recorder is logging to {path}. Run `soilbench stop{db}` first.",
                path=path,
                db=db_option(path),
            )
        ) from None
    finally:
        discard(restoration.draft)


def copy_up_to_date(backup: Path, draft: Path) -> None:
    old = stored_format(backup)
    with look_at(backup) as original:
        write_snapshot(original, draft)
    if old < FORMAT:
        upgrade(draft)


def _ledger_of(path: Path) -> Ledger | None:
    with suppress(InputError), read_database(path) as database, database.reading() as connection:
        # A file of format 1 is given a new one each time that it is read.
        return read_ledger(connection) if stored_format(path) > 1 else NO_LEDGER
    return None


def _add_later_work(draft: Database, restoration: Restoration) -> None:
    path, salvage = restoration.path, _Salvage(draft)
    with draft.reading() as connection:
        backed_up = read_ledger(connection)
    restoration.ledger = _ledger_of(path)
    was_read = salvage.take_from(path)
    salvage.take_from(spare_path(path))
    restoration.kept, restoration.lost = list(salvage.kept.values()), list(salvage.lost.values())
    before = restoration.ledger if was_read else read_mark(path) or ledger_in_file(path)
    with draft.writing() as connection:
        if not was_read:
            restoration.lost.append(_unknown_loss(connection, path, backed_up, before))
        elif before and before.uid not in ("", backed_up.uid) and backed_up.commits:
            restoration.lost.append(
                Phrase(
                    "This is a backup of another database than {path}, perhaps another bench's. The work "
                    "that the other database was given after {written} is not in it.",
                    path=path,
                    written=backed_up.written,
                )
            )
        setback = (
            Phrase("{path} was restored from a backup of {written}", path=path, written=backed_up.written)
            if restoration.lost
            else None
        )
        # Over a database that never had a test, it keeps the ledger by which an archive knows it.
        note_setback(connection, before if before and before.uid and before.last_number else None, setback)
        set_home(connection, path)


class _Salvage:
    """Gathers sound tests into the draft. What became of each is kept in words, by its uid."""

    def __init__(self, draft: Database) -> None:
        self.kept: dict[str, str] = {}
        self.lost: dict[str, str] = {}
        self._draft = draft

    def take_from(self, path: Path) -> bool:
        """Whether at least its list of tests could be read."""
        with suppress(InputError), read_database(path) as database:
            with database.reading() as source:
                tests = [(number, uid_of(source, number)) for number in numbers_of_tests(source)]
            numbers = {number: self._take_one(database, number, uid) for number, uid in tests}
            with suppress(InputError), database.reading() as source, self._draft.writing() as target:
                copy_tins(source, target, numbers)
            self._take_register(database)
            return True
        return False

    def _take_register(self, database: Database) -> None:
        try:
            with database.reading() as source, self._draft.writing() as target:
                count = merge_rows(read_register(source), target)
        except Exception:  # a damaged file can fail in any way
            self.lost["register"] = Phrase(
                "The register of schedules cannot be read, and goes back to how the backup has it. "
                "Import any later schedule again."
            )
            return
        if count:
            self.kept["register"] = Phrase(
                "The register of schedules keeps {count} rows that are later than the backup.", count=count
            )

    def _take_one(self, database: Database, number: int, uid: str) -> int | None:
        """Gives its number in the draft."""
        try:
            with database.reading() as source, self._draft.writing() as target:
                if problems := read_seal(source, number).problems:
                    raise AlteredError(problems[0])
                copy_id, how = _take(source, number, target)
        except Exception as error:  # a damaged file can fail in any way, and its other tests may be whole
            why = message_of(error) if isinstance(error, AlteredError) else Phrase("It cannot be read.")
            if uid not in self.kept:
                self.lost.setdefault(
                    uid, Phrase("Test {number}: {why} {fate}", number=number, why=why, fate=self._fate(uid))
                )
            return None
        if self.lost.pop(uid, None):
            how = Phrase("is taken from the spare copy")
        if how:
            if copy_id != number:
                how = Phrase("{how}, as test {number}", how=how, number=copy_id)
            self.kept.setdefault(uid, Phrase("Test {number} {how}.", number=number, how=how))
        return copy_id

    def _fate(self, uid: str) -> str:
        with self._draft.reading() as connection:
            backed_up = number_of_test(connection, uid=uid)
        return (
            Phrase("It goes back to how the backup has it.")
            if backed_up
            else Phrase("The backup does not have it.")
        )


def _take(source: Connection, number: int, target: Connection) -> tuple[int, str | None]:
    if not (twin := find_twin(source, number, target)):
        return copy_test(source, number, target, same_bench=True), Phrase(
            "is later than the backup, and is kept"
        )
    if is_altered(target, twin):
        remove_test(target, twin)
        return copy_test(source, number, target, same_bench=True), Phrase(
            "is altered in the backup, and is kept as it is"
        )
    if missing := find_missing(source, number, target, twin):
        add_missing(source, target, missing)
    return twin, Phrase("keeps what was logged after the backup") if missing else None


def _unknown_loss(connection: Connection, path: Path, backed_up: Ledger, before: Ledger | None) -> str:
    why = Phrase("cannot be read") if holds_data(path) else Phrase("is not there")
    text = Phrase(
        "{path} {why}, so all else that was stored after {written} is lost.",
        path=path,
        why=why,
        written=backed_up.written,
    )
    if before and before.uid:
        have = set(numbers_of_tests(connection))
        numbers = [str(n) for n in range(backed_up.last_number + 1, before.last_number + 1) if n not in have]
        text = joined(" ", (text, Phrase("It was written until {written}.", written=before.written)))
        if numbers:
            text = joined(
                " ", (text, Phrase("These tests are missing: {numbers}.", numbers=", ".join(numbers)))
            )
    return text
