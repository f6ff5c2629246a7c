"""Brings one test level at a bench and in the archive.

The archive is written first, in one transaction, and verified before that commits. The bench is written in
short ones, readings before events. So wherever this is cut off, each copy is a sound log that is only behind.
No transaction at the bench ever waits for the server.
"""

import hashlib
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection

from analysis.phrase import Phrase
from daq.archive.benches import ThisBench
from daq.archive.joining import IrreconcilableError, Joined, Lack, join
from daq.core.errors import InputError, message_of
from daq.core.events import Abandoned, Event, Forked, Withdrawn
from daq.procedures.catalogue import procedure_of
from daq.store.append import add_test, append_events, append_rows, begin_chains, event_row, update_header
from daq.store.catalogue import exchanged_tests, number_of_test, read_header
from daq.store.chain import READINGS
from daq.store.database import Database
from daq.store.excerpt import AlteredError, ChainName, ChainPosition, Excerpt, NotAsMarkedError, read_excerpt
from daq.store.holdings import Holding, read_holding, rig_of, write_holding
from daq.store.logs import elapsed_at, events_of, read_events
from daq.store.rows import Row, in_order, read_event_rows
from daq.store.transfer import find_copies, uid_of

# To begin a copy, to find a mark wrong, to fill the copy, to verify it, and one to spare.
_MOST_PASSES = 5
# So many take the bench's lock for about 0.1 s. The recorder gets its turn between them.
_ROWS_AT_ONCE, _RECORDERS_TURN_S = 20_000, 0.05
_KEEPS_CHANGING = Phrase("It kept changing during the exchange. Run `soilbench sync` again.")


@dataclass
class Moved:
    tests: set[str] = field(default_factory=set)
    events: int = 0
    readings: int = 0
    # Of the register of schedules.
    rows: int = 0

    def add(self, uid: str, lack: Lack) -> None:
        self.tests |= {uid} if lack else set()
        self.events += len(lack.events)
        self.readings += sum(len(rows) for name, rows in lack.rows.items() if name.startswith(READINGS))


@dataclass
class Outcome:
    sent: Moved = field(default_factory=Moved)
    received: Moved = field(default_factory=Moved)
    # What somebody should look at, and why a test could not be exchanged.
    news: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # The archive's copy of such a test may now be owed to the bench.
    forked: bool = False
    # The numbers of withdrawn tests that could not be exchanged, which is no problem.
    left_out: list[int] = field(default_factory=list)


def state_of(seals: Iterable[bytes], rig: str | None = None) -> str:
    return hashlib.sha256(b"".join(seals) + (rig or "").encode()).hexdigest()[:24]


def running_on(header: Mapping[Any, Any]) -> str | None:
    return header["rig"] if header["status"] == "open" else None


class Exchange:
    def __init__(self, bench: Database, archive: Database, me: ThisBench, outcome: Outcome) -> None:
        self._bench, self._archive, self._me, self._outcome = bench, archive, me, outcome

    def level(self, uid: str, number: int | None) -> None:
        """`number` is the bench's, if it has the test. Raises InputError."""
        marked = True
        for _ in range(_MOST_PASSES):
            try:
                if number is None:
                    number = self._begin_at_bench(uid)
                elif self._pass(uid, number, marked):
                    return
            except NotAsMarkedError:
                marked = False
        raise InputError(_KEEPS_CHANGING)

    def _pass(self, uid: str, number: int, marked: bool) -> bool:
        """Whether no more is to be done."""
        with self._archive.reading() as there:
            known = number_of_test(there, uid=uid)
            held = (known and read_holding(there, self._me.uid, self._me.ledger_uid, known)) or Holding(
                number
            )
        our_marks, their_marks = held.marks if marked else ({}, {})
        with self._bench.reading() as here, _altered(Phrase("here")):
            ours = read_excerpt(here, number, our_marks)
        if uid != (ours.header["archived_as"] or ours.header["uid"]):
            self._outcome.forked = True  # by another exchange, a moment ago
            return True
        # This very bench once had more of it.
        went_back = held.machine == self._me.machine and held.last_event not in {
            "",
            *(e.key for e in ours.events),
        }
        try:
            with self._archive.writing() as there, _altered(Phrase("in the archive")):
                test_id = number_of_test(there, uid=uid) or _begin(there, uid, ours, number)
                theirs = read_excerpt(there, test_id, their_marks)
                joined = join(ours, theirs, self._me.name, time.time(), number in self._me.logging)
                if (
                    running_on(ours.header)
                    and joined.header.get("status", "open") != "open"
                    and not went_back
                ):
                    raise IrreconcilableError  # nobody else may take a test off its rig
                if joined.in_archive:
                    theirs = self._send(there, ours, theirs, joined, their_marks)
                if not joined.at_bench:
                    self._agree(there, ours, theirs)
        except IrreconcilableError:
            return self._fork(ours, is_over=went_back and theirs.header["status"] != "open")
        self._outcome.sent.add(uid, joined.in_archive)
        if joined.at_bench and self._receive(ours, theirs, joined, held):
            self._outcome.received.add(uid, joined.at_bench)
        return not joined.at_bench

    def _send(
        self,
        there: Connection,
        ours: Excerpt,
        theirs: Excerpt,
        joined: Joined,
        marks: Mapping[ChainName, ChainPosition],
    ) -> Excerpt:
        """Gives the archive's copy as it then reads."""
        for series, rows in _parts(joined.in_archive, ours, theirs):
            append_rows(there, series, rows)
        if append_events(there, theirs.test_id, joined.in_archive.events):
            rig = {"rig": ours.header["rig"]} if running_on(ours.header) else {}
            update_header(there, theirs.test_id, joined.header | rig)
        stored = read_excerpt(there, theirs.test_id, marks)
        short = any(len(piece.lacking_in(stored.pieces[name])) for name, piece in ours.pieces.items())
        if short or in_order(stored.events) != joined.events:
            raise AlteredError(Phrase("It does not read back as it was sent."))
        return stored

    def _agree(self, there: Connection, ours: Excerpt, theirs: Excerpt) -> None:
        rig = running_on(ours.header)
        our_marks, their_marks = ({n: p.reached for n, p in each.pieces.items()} for each in (ours, theirs))
        states, last = state_of(ours.seals, rig) + state_of(theirs.seals), in_order(ours.events)[-1].key
        held = Holding(ours.test_id, rig, self._me.machine, last, states, (our_marks, their_marks))
        write_holding(there, self._me.uid, theirs.test_id, held)
        is_open = theirs.header["status"] == "open"
        listed = rig_of(there, theirs.test_id) if is_open else ours.header["rig"] or theirs.header["rig"]
        if listed != theirs.header["rig"]:
            update_header(there, theirs.test_id, {"rig": listed})

    def _begin_at_bench(self, uid: str) -> int:
        with self._archive.reading() as there, _altered(Phrase("in the archive")):
            test_id = number_of_test(there, uid=uid) or 0
            theirs = read_excerpt(there, test_id, {})
            held = read_holding(there, self._me.uid, self._me.ledger_uid, test_id)
        with self._bench.writing() as here:
            if begun := exchanged_tests(here, uid):
                return begun[0].id
            number = _begin(here, uid, theirs, held.number if held else None)
            if uid_of(here, number) != uid:
                update_header(here, number, {"archived_as": uid})
        return number

    def _receive(self, ours: Excerpt, theirs: Excerpt, joined: Joined, held: Holding) -> bool:
        """Not if the test has been changed here meanwhile: the next pass then joins that too."""
        number = ours.test_id
        for series, rows in _parts(joined.at_bench, theirs, ours):
            with self._bench.writing() as here:
                append_rows(here, series, rows)
            time.sleep(_RECORDERS_TURN_S * (len(rows) == _ROWS_AT_ONCE))
        with self._bench.writing() as here:
            if read_event_rows(here, number) != ours.events:
                return False
            append_events(here, number, joined.at_bench.events)
            listed = read_header(here, number)
            is_open = (listed | joined.header)["status"] == "open"
            rig = (
                running_on(listed) or self._own_rig(here, ours, held)
                if is_open
                else listed["rig"] or theirs.header["rig"]
            )
            update_header(here, number, joined.header | {"rig": rig})
        if joined.brings_conflict:
            told = Phrase(
                "Test {test} was changed both here and elsewhere. Open it, and answer its question",
                test=number,
            )
            self._outcome.news.append(told)
        if is_open and not rig and running_on(theirs.header) and len(ours.events) == 1:
            told = Phrase(
                "Test {test} has come back from the archive, and is NOT being logged. If its specimen is on "
                "{rig} here, open the test and resume it",
                test=number,
                rig=theirs.header["rig"],
            )
            self._outcome.news.append(told)
        return True

    def _own_rig(self, here: Connection, ours: Excerpt, held: Holding) -> str | None:
        """The rig that it was on at this very PC, if that is free. The recorder then takes it up."""
        if len(find_copies(here, ours.events[0].identity)) > 1:
            return None  # the log that was set apart from it has had the specimen since
        busy = number_of_test(here, status="open", rig=held.rig)
        return held.rig if held.machine == self._me.machine and not busy else None

    def _fork(self, ours: Excerpt, is_over: bool) -> bool:
        """Return whether the log was set apart. It is not, if it has been changed here meanwhile.

        `is_over` if this bench had ended the test, and has since resumed it from an old backup.
        """
        number, events = ours.test_id, list[Event]([Forked(pc=self._me.name)])
        told = Phrase(
            "Test {test} does not fit the archive's log of it, and both are kept. Open it, and answer its "
            "question",
            test=number,
        )
        if is_over:
            reason = "Resumed from an old backup after it had ended. The whole test is back from the archive."
            events += [Abandoned(reason=reason)] * (ours.header["status"] == "open") + [
                Withdrawn(reason=reason)
            ]
            told = Phrase(
                "Test {test} had ended before an old backup brought it back, so it is withdrawn. The archive "
                "gives back the whole test, under a new number",
                test=number,
            )
        with self._bench.writing() as here:
            if read_event_rows(here, number) != ours.events:
                return False
            stamp = elapsed_at(here, number, now_s := time.time()), now_s
            append_events(here, number, [event_row(event.stamped(*stamp)) for event in events])
            header = procedure_of(read_events(here, number)).header() | ({"rig": None} if is_over else {})
            update_header(
                here, number, header | {"archived_as": f"{ours.events[0].identity}/{events[0].key}"}
            )
        self._outcome.news.append(told)
        self._outcome.forked = True
        return True


def _begin(connection: Connection, uid: str, source: Excerpt, number: int | None) -> int:
    """A copy that has only its first event, and so is merely behind. It has that `number` if it can."""
    first = source.events[:1]
    header = procedure_of(events_of(source.test_id, first)).header()
    header |= {name: source.header[name] for name in ("fingerprint", "date")}
    test_id, stream_ids = add_test(connection, header, uid, dict.fromkeys(source.roles), number)
    begin_chains(connection, test_id, first[0].identity, stream_ids, source.sealed_since_us)
    append_events(connection, test_id, first)
    return test_id


def _parts(lack: Lack, source: Excerpt, target: Excerpt) -> Iterator[tuple[str, list[Row]]]:
    for name, rows in lack.rows.items():
        piece, stream_id = source.pieces[name], target.pieces[name].stream_id
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            yield piece.series, piece.for_stream(stream_id, rows[start : start + _ROWS_AT_ONCE])


@contextmanager
def _altered(where: Phrase) -> Iterator[None]:
    try:
        yield
    except AlteredError as error:
        raise InputError(
            Phrase(
                "Its log has been altered {where}. {problem} Run `soilbench check` on that database.",
                where=where,
                problem=message_of(error),
            )
        ) from None
