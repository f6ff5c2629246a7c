"""What is waiting to be committed. It grows only while the database cannot be written, and only so far."""

import json
from collections import Counter
from typing import Any

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.events import Event, stored_event
from daq.core.files import move, remove
from daq.core.paths import beside
from daq.store import commands
from daq.store.alarms import StoredAlarm, write_alarms
from daq.store.append import Batch
from daq.store.database import Database
from daq.store.files import unused_name
from daq.store.rows import Row
from daq.store.spare import Spare

# About 45 MB: six minutes of 64 channels at 10 Hz, or weeks of thirty oedometers.
MOST_ROWS = 250_000


class Outbox:
    def __init__(self, database: Database, spare: Spare | None = None) -> None:
        self._database, self._spare = database, spare
        self.readings: list[Row] = []
        self.faults: list[Row] = []
        self.events: list[tuple[int, Event]] = []
        self.headers: dict[int, dict[str, Any]] = {}
        self.replies: dict[int, dict[str, Any]] = {}
        self.alarms: list[StoredAlarm] = []
        # What the spare has been given, and the database has not yet taken.
        self._held = Batch()

    @property
    def empty(self) -> bool:
        return not any(
            (self.readings, self.faults, self.events, self.headers, self._held, self.replies, self.alarms)
        )

    def share(self, again: bool = False) -> None:
        """Gives the spare what is new; or, `again`, all that is not yet saved."""
        new = Batch(self.readings, self.faults, self.events, self.headers)
        self.readings, self.faults, self.events, self.headers = [], [], [], {}
        self._held.extend(new)
        if again:
            new = Batch()
            new.extend(self._held)
        if self._spare and new:
            self._spare.take(new)

    def commit(self) -> None:
        """All or nothing, so a command's reply and its effect land together. Raises StoreError."""
        self.share()
        if not self.empty:
            with self._database.writing() as connection:
                self._held.write(connection)
                for command_id, reply in self.replies.items():
                    commands.answer(connection, command_id, reply)
                write_alarms(connection, self.alarms)
            self._held, self.replies, self.alarms = Batch(), {}, []
        self._database.checkpoint_if_due()

    def keep_in_bounds(self) -> Counter[int]:
        """Halve the densest streams, so a slow test loses nothing to a fast one. Gives the loss by stream."""
        dropped: Counter[int] = Counter()
        if len(self._held.faults) > MOST_ROWS // 10:
            self._held.faults = self._held.faults[::2]
        if len(self._held.readings) <= MOST_ROWS:
            return dropped
        counts = Counter(row[0] for row in self._held.readings)
        densest = max(counts.values())
        seen: Counter[int] = Counter()
        kept = []
        for row in self._held.readings:
            seen[row[0]] += 1
            if counts[row[0]] > densest // 2 and seen[row[0]] % 2 == 0:
                dropped[row[0]] += 1
            else:
                kept.append(row)
        self._held.readings = kept
        return dropped

    def take_back(self) -> str | None:
        """Stores what a recorder of format 1 left unsaved.

        Gives the trouble, if that does not fit this database.
        """
        path = beside(self._database.path, "unsaved")
        if not path.exists():
            return None
        try:
            held = json.loads(path.read_bytes())
            batch = Batch(
                [tuple(row) for row in held["readings"]],
                [tuple(row) for row in held["faults"]],
                [(test_id, stored_event(e.pop("type"), e.pop("data"), e)) for test_id, e in held["events"]],
                {int(test_id): header for test_id, header in held["headers"].items()},
            )
        except (ValueError, InputError):
            batch = None
        with self._database.reading() as connection:
            fitting = batch and batch.fitting(connection)
        if batch is None or batch != fitting:
            move(path, kept := unused_name(self._database.path, "unsaved"))
            return Phrase(
                "Readings that were left unsaved do not fit this database. They are kept in {kept}", kept=kept
            )
        self._held.extend(batch)
        self.commit()
        remove(path)
        return None
