"""Proof that a reply answers the request just sent, on lines whose replies do not say what they answer.

It rests on two facts: replies keep the order of their requests, and a request gets one reply or none.
Every request is noted with the shapes that its reply may take. A reply is credited to the *oldest* request
that it could answer, and strikes off that one and all before it. So the ledger may hold too much but never
too little, and a value is trusted only if nothing of its shape was owed when it was asked for.

Lost requests are struck off by a marker: a request whose reply looks like no value, and so can only come
once all that is ahead of it has come or is lost. No clock enters into this, so a stall may last any time.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from drivers.link import Link
from drivers.readings import Fault
from drivers.turns import Unanswered

OUT_OF_STEP = Fault("out_of_step", "late replies may still be on their way; if this lasts, raise timeout_s")

# A device that has answered markers must ignore so many before it is taken to have been swapped.
_ROUNDS_IF_MARKED = 16
_MOST_PROBES = 8
_LONGEST_WAIT_TIMEOUTS = 10


class Query(NamedTuple):
    """`answer` is the shape of the reply that is wanted, and `refusal` that of any other it may get."""

    request: bytes
    answer: Hashable
    refusal: Hashable
    #: For a marker, the query that it clears the way for.
    marks: "Query | None" = None

    @property
    def shapes(self) -> frozenset[Hashable]:
        return frozenset((self.answer, self.refusal))


@dataclass
class _Run:
    query: Query
    count: int


class Ledger:
    """The requests to one device that may yet be answered, oldest first."""

    def __init__(self) -> None:
        self._owed: deque[_Run] = deque()
        self._heard: Counter[Hashable] = Counter()
        #: How often the device has shown life but answered no marker in time, since it last answered one.
        self.unmarked_rounds = 0
        self.markers_heard = 0
        self.ignores_markers = False

    def __bool__(self) -> bool:
        return bool(self._owed)

    def note(self, query: Query) -> None:
        query = query._replace(request=b"")
        if self._owed and self._owed[-1].query == query:
            self._owed[-1].count += 1
        else:
            self._owed.append(_Run(query, 1))

    def owes(self, shape: Hashable) -> bool:
        return any(self._may_give(run.query, shape) for run in self._owed)

    def count(self, shape: Hashable) -> int:
        return sum(run.count for run in self._owed if self._may_give(run.query, shape))

    def credit(self, shape: Hashable) -> bool:
        """Take in a reply. False if nothing asked for it."""
        self._heard[shape] += 1
        if not self.owes(shape):
            return False
        while not self._may_give(self._owed[0].query, shape):
            self._owed.popleft()
        self._owed[0].count -= 1
        if not self._owed[0].count:
            self._owed.popleft()
        return True

    def _may_give(self, query: Query, shape: Hashable) -> bool:
        if shape in (query.answer, query.refusal):
            return True
        # Until a device has answered a marker, it may be one that answers anything with its value.
        marked = query.marks
        return marked is not None and shape == marked.answer and not self.heard(query.shapes - marked.shapes)

    def heard(self, shapes: Iterable[Hashable]) -> int:
        return sum(self._heard[shape] for shape in shapes)

    def write_off(self) -> None:
        self._owed.clear()
        self.unmarked_rounds = 0


class Talk(NamedTuple):
    """How a protocol sends a query, takes in and credits bytes, and says why no reply came."""

    send: Callable[[Query], None]
    hear: Callable[[bytes], object]
    unanswered: Callable[[], Unanswered]
    #: How long a device that has been silent is given to show life.
    patience_s: float


# A gateway may keep its queue for the next connection, so a debt outlives the link that ran it up.
_LEFT_OWING: dict[str, tuple[defaultdict[int, Ledger], bool]] = {}


class Ledgers:
    """The ledgers of one port. `unknown` says that another process may have left requests in a queue."""

    def __init__(self, link: Link, timeout_s: float, unknown: bool) -> None:
        self._link = link
        self._timeout_s = timeout_s
        self._ledgers, was_unknown = _LEFT_OWING.pop(link.port, (defaultdict(Ledger), False))
        self.unknown = unknown or was_unknown
        self._news = 0

    def __getitem__(self, device: int) -> Ledger:
        return self._ledgers[device]

    def __contains__(self, device: object) -> bool:
        return device in self._ledgers

    def owed_by_any(self, shape: Hashable) -> bool:
        return any(ledger.owes(shape) for ledger in self._ledgers.values())

    def credit(self, device: int, shape: Hashable) -> bool:
        """Take in a reply. Return False if the device owed none at all, to us or to an earlier process."""
        ledger = self._ledgers[device]
        owed_any = self.unknown or bool(ledger)
        if ledger.credit(shape) or self.unknown:
            self._news += 1
        return owed_any

    def keep_for_next_link(self) -> None:
        if any(self._ledgers.values()):
            _LEFT_OWING[self._link.port] = (self._ledgers, self.unknown)
        self._ledgers = defaultdict(Ledger)

    def in_step(self, device: int, query: Query) -> bool:
        return not (self.unknown or self[device].owes(query.answer))

    def bring_in_step(self, device: int, query: Query, markers: Sequence[Query], talk: Talk) -> None:
        """Return once no reply is owed that could pass for the answer to `query`, or raise Unanswered."""
        if self.in_step(device, query):
            return
        ledger = self[device]
        markers = [marker._replace(marks=query) for marker in markers]
        # A silent line is tried with the query itself. Markers are kept for a line that shows life, so that
        # none is owed from the silence, and one is enough however long it lasted.
        self._probe(device, query, talk)
        if self.in_step(device, query):
            return
        ahead = ledger.count(query.answer)
        if (not ahead or (markers and not ledger.ignores_markers)) and self._mark(
            device, query, markers, talk
        ):
            return
        heard = self._markers_heard(device, query, markers)
        ledger.unmarked_rounds = 1 + (ledger.unmarked_rounds if heard == ledger.markers_heard else 0)
        ledger.markers_heard = heard
        if heard and ledger.unmarked_rounds < _ROUNDS_IF_MARKED:
            raise Unanswered(OUT_OF_STEP)
        if ahead:
            self._settle_for_silence(device, query, markers, talk, ahead)
        else:
            ledger.write_off()
            ledger.ignores_markers = not heard
        self.unknown = False

    def _settle_for_silence(
        self, device: int, query: Query, markers: Sequence[Query], talk: Talk, ahead: int
    ) -> None:
        """Where no proof is to be had: more prompt answers in a row than were owed, and then no more."""
        ledger = self[device]
        markers_heard = ledger.markers_heard
        for _ in range(min(ahead + 1, _MOST_PROBES)):
            self._probe(device, query, talk)
        replies = ledger.heard(query.shapes) + bool(markers)
        if self._mark(device, query, markers, talk):
            return
        # A failed try shows a line that is slow rather than lossy, and calls for a longer silence.
        for _ in range(min(ledger.unmarked_rounds - 1, _MOST_PROBES)):
            if self._mark(device, query, [], talk):
                return
        if (
            ledger.heard(query.shapes) > replies
            or self._markers_heard(device, query, markers) > markers_heard
        ):
            raise Unanswered(OUT_OF_STEP)
        ledger.ignores_markers = not markers_heard
        ledger.write_off()

    def _probe(self, device: int, query: Query, talk: Talk) -> None:
        if not self.exchange(device, query, query.shapes, talk, talk.patience_s):
            raise talk.unanswered()

    def _markers_heard(self, device: int, query: Query, markers: Sequence[Query]) -> int:
        return sum(self[device].heard(marker.shapes - query.shapes) for marker in markers)

    def exchange(
        self, device: int, query: Query, awaited: Iterable[Hashable], talk: Talk, wait_s: float | None = None
    ) -> bool:
        """Send `query`, and say whether a reply of an `awaited` shape came."""
        talk.send(query)
        ledger = self[device]
        before = ledger.heard(awaited)
        return self._listen(lambda: ledger.heard(awaited) > before, talk, wait_s)

    def _mark(self, device: int, query: Query, markers: Sequence[Query], talk: Talk) -> bool:
        ledger = self[device]
        if not markers:
            return self._listen(lambda: self.in_step(device, query), talk)
        likeliest = sorted(markers, key=lambda marker: not ledger.heard(marker.shapes - query.shapes))
        marker = likeliest[ledger.unmarked_rounds % len(markers)]
        while self.exchange(device, marker, marker.shapes - query.shapes, talk):
            self.unknown, ledger.unmarked_rounds, ledger.ignores_markers = False, 0, False
            if self.in_step(device, query):
                break
        return self.in_step(device, query)

    def _listen(self, done: Callable[[], bool], talk: Talk, wait_s: float | None = None) -> bool:
        """Wait for `done`, or for a timeout in which no owed reply comes: a long queue takes a while."""
        latest = self._link.clock() + _LONGEST_WAIT_TIMEOUTS * self._timeout_s
        while self._link.clock() < latest:
            news = self._news
            for data in self._link.until(self._link.clock() + (wait_s or self._timeout_s)):
                talk.hear(data)
                if done():
                    return True
                if self._news != news:
                    break
            else:
                return False
        raise Unanswered(OUT_OF_STEP)
