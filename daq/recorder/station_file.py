"""A slip in the station file may lie unnoticed until a restart. It must not stop running tests."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.files import write_whole
from daq.core.paths import beside
from daq.procedures.live import LiveProcedure
from daq.station.load import parse_station
from daq.station.model import Channel, Station
from daq.station.text import read_station_text
from drivers.settings import Connection


class StationFile:
    """Keeps a copy of the last good one beside the database."""

    def __init__(self, path: Path, database: Path) -> None:
        self.path, self._copy = path, beside(database, "station")

    def load(self, running: Sequence[LiveProcedure]) -> tuple[Station, str | None]:
        """With an alarm, if it is only the start of the last good file but serves the running tests."""
        text = read_station_text(self.path)
        station, before, alarm = parse_station(text, self.path), self.last_good(), None
        if (
            before
            and station != before
            and (whole := read_station_text(self._copy)).startswith(text.rstrip())
        ):
            if any(_used_by(test, station) != _used_by(test, before) for test in running):
                raise InputError(
                    Phrase(
                        "{path} is {state}. {copy} is the last good copy. If it is meant to be shorter, add a"
                        " comment at its end.",
                        path=self.path,
                        state=Phrase("cut off") if text.strip() else Phrase("empty"),
                        copy=self._copy,
                    )
                )
            longer = self._copy.with_name(f"{self._copy.name}-longer")
            with suppress(InputError):
                write_whole(longer, whole.encode("utf-8"), overwrite=True, private_as=self.path)
            alarm = Phrase(
                "The station file has lost its end. If that is not meant, {longer} has all of it",
                longer=longer,
            )
        with suppress(InputError):
            write_whole(self._copy, text.encode("utf-8"), overwrite=True, private_as=self.path)
        return station, alarm

    def last_good(self) -> Station | None:
        with suppress(InputError):
            return parse_station(read_station_text(self._copy), self.path)
        return None


def _used_by(test: LiveProcedure, station: Station) -> object:
    names = [name for name in test.rig.channels.values() if name in station.channels]
    return test.rig_name in station.rigs, [(station.channels[n], station.connection(n)) for n in names]


def with_own_settings(station: Station, running: Sequence[LiveProcedure]) -> Station:
    """Adds the channels that the station file no longer has, as their tests last knew them."""
    instruments, channels = dict(station.instruments), dict(station.channels)
    for test in running:
        for role, copy in test.channels.items():
            settings = test.wiring[role].accepted
            if copy.name in channels or test.is_typed(role) or settings.connection is None:
                continue
            connection = Connection.model_validate(settings.connection)
            owners = [name for name, other in instruments.items() if other.port == connection.port]
            if not owners:
                instruments[owner := f"{copy.name}'s port"] = connection
            elif instruments[owner := owners[0]].driver != connection.driver:
                continue
            calibrations = (copy.calibration,) if copy.calibration else ()
            channels[copy.name] = Channel(
                instrument=owner, range=copy.range, calibrations=calibrations, **settings.point
            )
    return station.model_copy(update={"instruments": instruments, "channels": channels})
