"""Looks after the disk, the spare, backups and the archive, on threads of its own that delay no reading."""

import logging
import shutil
import threading
import time
from pathlib import Path

from analysis.phrase import Phrase
from daq.archive.rounds import Rounds
from daq.core.errors import InputError, message_of
from daq.station.model import Backups, Station
from daq.store.spare import Spare
from daq.upkeep.backups import (
    automatic_backups,
    backup_folder,
    backup_ledger,
    keep_later_backups,
    refuse_if_vanished,
    rotate_backup,
)
from daq.upkeep.check import check_database
from daq.upkeep.folders import shared_folder_warning

logger = logging.getLogger(__name__)

LOW_SPACE_BYTES = 200_000_000
_ROUND_S = 20.0
_SPARE_EVERY_S = 5.0
_RETRY_BACKUP_S = 900.0


class Housekeeping:
    def __init__(self, database: Path, backups: Backups, spare: Spare) -> None:
        self.backups = backups
        self._database, self._spare, self._rounds = database, spare, Rounds(database)
        self._troubles: dict[str, str | None] = dict.fromkeys(
            ("share", "space", "spare", "folder", "backup", "later")
        )
        self._later_checked = False
        self._stopping, self._wake_spare = threading.Event(), threading.Event()
        self._retry_backup_at, self._spare_failed = 0.0, False
        self._exchanges = False

    @property
    def troubles(self) -> dict[str, str]:
        own = {key: text for key, text in self._troubles.items() if text}
        return own | (self._rounds.troubles if self._exchanges else {})

    @property
    def folder(self) -> Path:
        return backup_folder(self._database, self.backups.folder)

    def take_up(self, station: Station) -> None:
        self.backups = station.backups
        self._rounds.take_up(station)

    def start(self, exchanges: bool) -> None:
        self._exchanges = exchanges
        for work in (self._keep_house, self._keep_spare, *([self._rounds.keep_going] if exchanges else [])):
            threading.Thread(target=work, name=work.__name__, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
        self._rounds.stop()
        self._wake_spare.set()

    def follow(self, test_id: int) -> None:
        self._spare.follow(test_id)
        self._wake_spare.set()

    def _keep_spare(self) -> None:
        while not self._stopping.is_set():
            self.flush_spare()
            self._wake_spare.wait(_SPARE_EVERY_S)
            self._wake_spare.clear()

    def flush_spare(self) -> None:
        try:
            self._spare.flush()
        except Exception as error:  # the spare's trouble must never become the recorder's
            # One failure may be a backup program that holds the file for a moment.
            if self._spare_failed:
                self._troubles["spare"] = Phrase(
                    "Running tests have no spare copy: {error}", error=message_of(error)
                )
            else:
                logger.exception("The spare could not be written")
            self._spare_failed = True
        else:
            self._spare_failed, self._troubles["spare"] = False, None

    def _keep_house(self) -> None:
        while True:
            self.make_round()
            if self._stopping.wait(_ROUND_S):
                return

    def make_round(self) -> None:
        try:
            self._troubles["share"] = shared_folder_warning(self._database)
            free = shutil.disk_usage(self._database.parent).free
            low = Phrase(
                "Only {free:.0f} MB are free on the database's disk: free some space", free=free / 1000000.0
            )
            self._troubles["space"] = low if free < LOW_SPACE_BYTES else None
            if self.backups.keep:
                refuse_if_vanished(self._database, self.folder)
        except (InputError, OSError) as error:
            self._troubles["folder"] = Phrase("No automatic backup: {error}", error=message_of(error))
            return
        self._troubles["folder"] = None
        try:
            self._look_for_later_work()
            self._back_up_if_due()
        except (InputError, OSError) as error:
            self._retry_backup_at = time.monotonic() + _RETRY_BACKUP_S
            self._troubles["backup"] = Phrase("No good automatic backup: {error}", error=message_of(error))

    def _look_for_later_work(self) -> None:
        """A folder can only have been put back before this recorder started."""
        if self._later_checked and not self._troubles["later"]:
            return
        later, self._later_checked = keep_later_backups(self._database, self.folder), True
        told = Phrase(
            "The database has gone back in time, and {backup} has later work. Restore that if you want the "
            "work. Then move the backups with 'later' in their names out of that folder",
            backup=later[-1] if later else "",
        )
        self._troubles["later"] = told if later else None

    def _back_up_if_due(self) -> None:
        if not self.backups.keep:
            self._troubles["backup"] = None
            self._spare.forget(self._spare.ended())
        elif time.monotonic() >= self._retry_backup_at:
            if not self._has_fresh(automatic_backups(self._database, self.folder)):
                doubtful = automatic_backups(self._database, self.folder, doubtful=True)
                # More copies of the same problems would only push the earlier ones out.
                if self._has_fresh(doubtful) and check_database(self._database).problems:
                    raise InputError(Phrase("the database has problems. Run `soilbench check`"))
                ended = self._spare.ended()
                logger.info("Backed up to %s", rotate_backup(self._database, self.folder, self.backups.keep))
                self._spare.forget(ended)
            self._troubles["backup"] = None

    def _has_fresh(self, backups: list[Path]) -> bool:
        """One of an older format does not count, so that a conversion is followed by a backup."""
        ages_s = {path: time.time() - path.stat().st_mtime for path in backups}
        fresh = [path for path, age_s in ages_s.items() if -60 < age_s < self.backups.every_h * 3600]
        return any((ledger := backup_ledger(path)) and ledger.home is not None for path in fresh)
