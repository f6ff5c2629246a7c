"""Tries an instrument, or searches for one, on a thread beside the set-up screens."""

import threading
from collections import deque
from contextlib import closing

from daq.access.ports import in_expected_unit, refuse_if_claimed, unless_claimed
from drivers.catalog import open_instrument
from drivers.readings import Fault, LinkError, Outcome
from drivers.search.steps import Offer, Progress, Steps
from drivers.settings import Connection, Point

_EVERY_S = 0.5


class Probe:
    """Sends only the chosen driver's request for a reading: one make's "print" switches another off."""

    def __init__(self, connection: Connection, point: Point) -> None:
        self.traffic: deque[str] = deque(maxlen=40)
        self.outcome: Outcome | None = None
        self._connection, self._point = connection, point
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="probe", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        """Waits until the port is free."""
        self.stop()
        self._thread.join(10)

    def _tap(self, direction: str, data: bytes) -> None:
        shown = data[:60].hex(" ") if self._connection.driver == "modbus" else repr(data[:80])[2:-1]
        self.traffic.append(f"{'→' if direction == 'sent' else '←'} {shown}")

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                refuse_if_claimed(self._connection)
                with closing(open_instrument(self._connection, self._tap)) as instrument:
                    while not self._stopping.is_set():
                        refuse_if_claimed(self._connection)
                        self.outcome = in_expected_unit(instrument.read([self._point])[0], self._point.unit)
                        self._stopping.wait(_EVERY_S)
            except LinkError as error:
                self.outcome = Fault("no_link", str(error))
                self._stopping.wait(2 * _EVERY_S)


class Search:
    """Runs a search beside the screen, and keeps what it has found so far."""

    def __init__(self, port: str, steps: Steps) -> None:
        self.offers: list[Offer] = []
        self.progress, self.error, self.was_stopped = Progress(None), "", False
        self._thread = threading.Thread(target=self._run, args=[port, steps], name="search", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self.was_stopped = self.was_stopped or self.is_running

    def close(self) -> None:
        """Waits until the port is free."""
        self.stop()
        self._thread.join(10)

    def _run(self, port: str, steps: Steps) -> None:
        try:
            with closing(unless_claimed(port, steps)) as allowed:
                for step in allowed:
                    if self.was_stopped:
                        return
                    if isinstance(step, Offer):
                        self.offers.append(step)
                    else:
                        self.progress = step
        except LinkError as error:
            self.error = error.args[0]
