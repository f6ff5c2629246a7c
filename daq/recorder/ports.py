"""All of a station's ports, and the latest word from each channel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from queue import SimpleQueue

from analysis.phrase import Phrase
from daq.core.clock import Clock, uptime
from daq.core.live import LiveChannel
from daq.recorder.agenda import GLANCE_WAITS_S, Demand
from daq.recorder.poller import Poll, Poller, longest_silence_s
from daq.station.model import Station
from drivers.instrument import Memory
from drivers.readings import Fault, Reading

# Real seconds after which a value is no longer shown as live.
_FRESH_S = 2.5


class Ports:
    """Without `threaded`, nothing is polled until `poll_due` is called."""

    def __init__(self, clock: Clock, threaded: bool, resumed: bool = False) -> None:
        self.station = Station()
        self._clock, self._threaded, self._resumed = clock, threaded, resumed
        self._pollers: dict[str, Poller] = {}
        self._polls: SimpleQueue[Poll] = SimpleQueue()
        self._latest: dict[str, Poll] = {}
        self._views: dict[str, tuple[str, str, float]] = {}
        self._floor_s = 0.0

    def close_changed(self, station: Station) -> None:
        """Ports whose settings are the same in `station` go on undisturbed."""
        self._stop({name for name in self._pollers if _wiring(station, name) != _wiring(self.station, name)})

    def configure(self, station: Station, memories: Mapping[str, Memory]) -> None:
        """After `close_changed`, and once the last polls of those ports have been taken."""
        self._latest = {
            name: poll
            for name, poll in self._latest.items()
            if name in station.channels and station.channels[name].instrument in self._pollers
        }
        self.station = station
        self._views = {
            name: (
                station.unit(name),
                "typed" if station.is_typed(name) else "waiting",
                _FRESH_S + longest_silence_s(station, name),
            )
            for name in station.channels
        }
        wanted = {c.instrument for name, c in station.channels.items() if not station.is_typed(name)}
        for name in sorted(wanted - set(self._pollers)):
            poller = Poller(station, name, self._clock, self._polls.put, memories, self._resumed)
            self._pollers[name], poller.agenda.floor_s = poller, self._floor_s
            if self._threaded:
                poller.start()
        self._resumed = False

    def slow_to(self, floor_s: float) -> None:
        """The least time between two polls of a channel."""
        self._floor_s = floor_s
        for poller in self._pollers.values():
            poller.agenda.floor_s = floor_s

    def shortfalls(self) -> Iterator[tuple[str, str]]:
        """Alarms for the ports that cannot give what their tests need. A fast clock asks too much of any."""
        # A computer that is past its capacity makes every exchange slow, and has an alarm of its own.
        for name, poller in self._pollers.items() if self._clock.speed == 1 and not self._floor_s else ():
            if short := poller.agenda.shortfalls:
                channel, (got, wanted) = min(short.items(), key=lambda item: item[1][0] / item[1][1])
                yield (
                    f"slow {name}",
                    Phrase(
                        "{name} cannot keep up: {channel} is read {got:.1f} times a second, and its test "
                        "needs {wanted:.0f}. Raise the baud rate, use another port, or set its fastest_s",
                        name=name,
                        channel=channel,
                        got=got,
                        wanted=wanted,
                    ),
                )

    def close(self) -> None:
        self._stop(set(self._pollers))

    def _stop(self, names: set[str]) -> None:
        pollers = [self._pollers.pop(name) for name in names]
        for poller in pollers:
            poller.stop()
        deadline = uptime() + 1.5
        for poller in pollers:
            poller.join(max(0.0, deadline - uptime()))

    def is_wired(self, channel: str) -> bool:
        return channel in self.station.channels and not self.station.is_typed(channel)

    def demand(self, channel: str, demands: Sequence[Demand]) -> None:
        self._pollers[self.station.channels[channel].instrument].demand(channel, demands)

    def forget(self, channel: str) -> None:
        if poller := self._pollers.get(self.station.channels[channel].instrument):
            poller.forget(channel)

    def command(self, channel: str, name: str, done: Callable[[Fault | None], None]) -> None:
        self._pollers[self.station.channels[channel].instrument].command(channel, name, done)

    def next_due(self) -> float:
        return min((poller.next_due() for poller in self._pollers.values()), default=float("inf"))

    def poll_due(self) -> None:
        for poller in self._pollers.values():
            poller.poll_due()

    @property
    def polls_waiting(self) -> int:
        return self._polls.qsize()

    def take_polls(self) -> Iterator[Poll]:
        for _ in range(self._polls.qsize()):
            poll = self._polls.get()
            self._latest[poll.channel] = poll
            yield poll

    def live_channel(self, name: str) -> LiveChannel:
        channel, poll = self.station.channels[name], self._latest.get(name)
        unit, link, fresh_s = self._views[name]
        age_s = (self._clock.now() - poll.at) / self._clock.speed if poll else 0.0
        view = LiveChannel(
            value=None,
            raw=None,
            unit=unit,
            stable=None,
            link=link,
            detail="",
            polled_uptime_s=uptime() - age_s,
        )
        if poll and isinstance(poll.outcome, Fault):
            view["link"], view["detail"] = poll.outcome.code, poll.outcome.detail
        elif (
            poll
            and isinstance(poll.outcome, Reading)
            and (age_s < fresh_s or age_s < fresh_s + self._put_off_s(channel.instrument))
        ):
            raw, calibration = poll.outcome.value, channel.calibration
            view["raw"], view["value"] = raw, float(calibration.apply(raw)) if calibration else raw
            view["link"], view["stable"] = "ok", poll.outcome.stable
        return view

    def _put_off_s(self, instrument: str) -> float:
        """A port that is answering may be too busy to look at each channel every second."""
        poller = self._pollers.get(instrument)
        return GLANCE_WAITS_S if poller and poller.is_busy else 0.0


def _wiring(station: Station, instrument: str) -> object:
    channels = {
        name: (channel.model_dump(exclude={"calibrations", "range"}), name == station.lab.balance)
        for name, channel in station.channels.items()
        if channel.instrument == instrument
    }
    return station.instruments.get(instrument), channels
