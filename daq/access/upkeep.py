"""Checking a database, backing it up and restoring it."""

from pathlib import Path

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.station.load import load_station_if_any
from daq.store.files import explained
from daq.store.opening import stored_format
from daq.upkeep.backups import backup_folder, dated_backup, write_backup
from daq.upkeep.check import Verdict, check_database
from daq.upkeep.folders import shared_folder_warning
from daq.upkeep.restore import restoring

__all__ = ["Verdict", "back_up", "check_database", "restoring", "shared_folder_warning"]


def back_up(path: Path, target: Path | None, station: Path | None) -> Path:
    """By default, to a dated file in the station's folder for backups."""
    stored_format(path)
    if target is None:
        return dated_backup(path, backup_folder(path, load_station_if_any(station).backups.folder), "copy")
    with explained(target):
        if target.exists():
            raise InputError(
                Phrase(
                    "{target} already exists, and a backup replaces nothing. Choose another name.",
                    target=target,
                )
            )
        target.parent.mkdir(parents=True, exist_ok=True)
    write_backup(path, target.resolve(), target.resolve())
    return target
