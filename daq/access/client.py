"""A terminal's way of changing things. A running test is changed only through the recorder."""

import getpass
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

from analysis.phrase import Phrase
from daq.access.door import Door
from daq.access.tins import note_entered_tin
from daq.archive.benches import time_at_rig
from daq.core.clock import Clock, uptime
from daq.core.errors import InputError
from daq.core.events import FROM_A_DESK, Edited, FieldsEntered, Reinstated, Undone, Withdrawn
from daq.core.live import is_alive, read_live
from daq.core.origins import stored_origin
from daq.core.paths import DatabaseAddress
from daq.core.phrase_json import decode
from daq.core.record import Record, Value
from daq.jobs.details import for_another_sample, with_client_details
from daq.kinds import find_kind
from daq.procedures.actions import Data, Moment, StartForm
from daq.procedures.catalogue import LIVE_PROCEDURES, procedure_of
from daq.procedures.conflicts import CONFLICT
from daq.procedures.live import LiveProcedure
from daq.procedures.procedure import Procedure
from daq.procedures.worksheet.procedure import Worksheet, blank_opening
from daq.store import commands
from daq.store.append import append_events, create_test, event_row, update_header
from daq.store.database import Database
from daq.store.index import has_a_rig, is_withdrawn
from daq.store.logs import elapsed_at, read_events, refuse_if_gone_back, refuse_unknown
from daq.store.opening import open_database, read_database
from daq.store.schema import FORMAT

_NOT_FROM_A_DESK = Phrase("Not done: a desk cannot command a rig. Do that at its bench.")


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "operator"


class Client(Door):
    """Its calls block, so screens make them from workers. `wait` is called while a reply is awaited."""

    def __init__(
        self,
        database: Database,
        clock: Clock | None = None,
        wait: Callable[[], None] = lambda: time.sleep(0.02),
    ) -> None:
        super().__init__(database)
        self._clock, self._wait = clock or Clock(), wait
        # Who is at the keyboard, if that is known.
        self.person = ""
        # Whom events are put down to otherwise. A command runs under a login, but a screen is shared.
        self.anybody = _login_name()

    @property
    def by(self) -> str:
        """Return whom events are put down to."""
        return self.person or self.anybody

    @by.setter
    def by(self, name: str) -> None:
        self.person = name

    @classmethod
    def open(cls, place: DatabaseAddress, create: bool = True, clock: Clock | None = None) -> Self:
        """Return a client that can write to the database or the archive at `place`."""
        return cls(open_database(place, create), clock)

    @classmethod
    def open_to_read(cls, place: DatabaseAddress) -> Self:
        """Return a client that needs no right to write, and converts no file of an older format."""
        return cls(read_database(place))

    def ask(self, do: str, by: str | None = None, **request: Any) -> dict[str, Any]:
        """The recorder's reply to a command. Raises InputError if it refuses or is not there."""
        if self.is_archive:
            raise InputError(_NOT_FROM_A_DESK)
        if not is_alive(read_live(self.path)):
            # On a stepped clock, the recorder reports only while it is waited for.
            self._wait()
        if not is_alive(read_live(self.path)):
            raise InputError(Phrase("Not done: the recorder is not running. F9 on any screen starts it."))
        with self._database.writing() as connection:
            command_id = commands.post(
                connection, {"do": do, "format": FORMAT, "by": by or self.by, **request}
            )
        deadline = uptime() + commands.SHELF_LIFE_S + 2
        while uptime() < deadline:
            self._wait()
            with self._database.reading() as connection:
                reply = commands.reply_to(connection, command_id)
            if reply is not None:
                if "error" in reply:
                    raise InputError(decode(reply.get("phrase"), reply["error"]))
                return reply
        raise InputError(
            Phrase("The recorder has not confirmed that. Check the test's history before trying again.")
        )

    def start(self, rig: str, kind: str, form: StartForm) -> int:
        form = self._with_client_details(kind, form)
        check_fields(kind, form["fields"], LIVE_PROCEDURES[kind])
        sent = {
            **form,
            "origins": {name: stored_origin(each) for name, each in form.get("origins", {}).items()},
        }
        return int(self.ask("start", self._operator(form), rig=rig, form=sent)["test_id"])

    def start_worksheet(self, kind: str, form: StartForm) -> int:
        form = self._with_client_details(kind, form)
        check_fields(kind, form["fields"])
        events = [blank_opening(find_kind(kind), form).stamped(0.0, self._clock.utc(), self._operator(form))]
        with self._database.writing() as connection:
            return create_test(connection, Worksheet(events).header(), events).id

    def _with_client_details(self, kind: str, form: StartForm) -> StartForm:
        with self._database.reading() as connection:
            return {**form, "fields": with_client_details(connection, kind, form["fields"])}

    def _operator(self, form: StartForm) -> str:
        return str(form["fields"].get("operator") or self.by)

    def act(
        self,
        test_id: int,
        seen: Procedure,
        name: str,
        args: Data | None = None,
        pressed_uptime_s: float | None = None,
        by: str | None = None,
    ) -> str:
        """Do one of the actions of the test as it was `seen`. Returns the new event's key."""
        args, pressed_uptime_s = args or {}, pressed_uptime_s or uptime()
        if name == FieldsEntered.type:
            with self._database.reading() as connection:
                changes = for_another_sample(connection, seen.kind, seen.fields, args["fields"], test_id)
            args = {**args, "fields": changes}
            merged = {
                key: value for key, value in (seen.fields | args["fields"]).items() if value is not None
            }
            check_fields(seen.kind, merged, type(seen) if isinstance(seen, LiveProcedure) else None)
        if self.is_archive or not self.is_on_a_rig(test_id):
            key, reopened = self._act_directly(test_id, name, args, seen, by or self.by)
            if reopened:
                # It is open all the same. `resume` can be tried again, and says what is in the way.
                with suppress(InputError):
                    self.resume(test_id)
            return key
        action = {
            "name": name,
            "args": args,
            "actions_seen": seen.actions_done,
            "pressed_uptime_s": pressed_uptime_s,
        }
        return str(self.ask("act", by, test_id=test_id, **action)["event"])

    def resume(self, test_id: int) -> None:
        """Has an open test logged again, if its rig is free."""
        self.ask("resume", test_id=test_id)

    def choose_channel(self, test_id: int, seen: Procedure, role: str, channel: str) -> None:
        self.ask("channel", test_id=test_id, role=role, channel=channel, actions_seen=seen.actions_done)

    def utc_s(self) -> float:
        """Return the time that an event would be given now."""
        return self._clock.utc()

    def is_simulated(self) -> bool:
        """Whether the instruments are. A mass from a simulated balance marks its test."""
        live = read_live(self.path)
        return bool(live and live["simulated"])

    def is_on_a_rig(self, test_id: int) -> bool:
        """Whether it is the recorder's. One that a live recorder failed to resume is not."""
        live = read_live(self.path)
        if live and is_alive(live) and test_id in live["not_resumed"]:
            return False
        with self._database.reading() as connection:
            return has_a_rig(connection, test_id)

    def withdraw(self, test_id: int, reason: str, undo: bool = False) -> None:
        """It works on a log that cannot be followed, since that is when it is most needed."""
        if not reason.strip():
            raise InputError(Phrase("Give a reason: it stays in the test's log."))
        with self._database.reading() as connection:
            refuse_unknown(connection, test_id)
        if self.is_on_a_rig(test_id) and (self.is_archive or is_alive(read_live(self.path))):
            raise InputError(
                Phrase("Test {test_id} is being logged. Finish or abandon it first.", test_id=test_id)
            )
        with self._database.writing() as connection:
            if is_withdrawn(connection, test_id) != undo:
                already = Phrase("Test {test} is withdrawn already.", test=test_id)
                raise InputError(Phrase("Test {test} is not withdrawn.", test=test_id) if undo else already)
            event = Reinstated(reason=reason) if undo else Withdrawn(reason=reason)
            stamped = event.stamped(
                elapsed_at(connection, test_id, self._clock.utc()), self._clock.utc(), self.by
            )
            append_events(connection, test_id, [event_row(stamped)])
            status = procedure_of(read_events(connection, test_id)).status if undo else "withdrawn"
            # Its rig may be given to another test, so it is never taken up again.
            update_header(connection, test_id, {"status": status, "rig": None})

    def _act_directly(
        self, test_id: int, name: str, args: Data, seen: Procedure, by: str
    ) -> tuple[str, bool]:
        """Gives the event's key, and whether it has reopened a test that ran on a rig."""
        with self._database.writing() as connection:
            refuse_if_gone_back(connection, test_id, seen.events)
            procedure, utc_s = procedure_of(read_events(connection, test_id)), self._clock.utc()
            if self.is_archive and has_a_rig(connection, test_id):
                if not desk_may(procedure, name, args):
                    raise InputError(_NOT_FROM_A_DESK)
                # A desk's clock may be wrong, and must not move the test's.
                utc_s = time_at_rig(connection, test_id) or utc_s
            if any(action.name == name and not action.off_rig for action in procedure.actions()):
                raise InputError(Phrase("No recorder here is running this test, so it cannot be carried on."))
            now_s = elapsed_at(connection, test_id, utc_s)
            event = procedure.perform(name, args, Moment(now_s), seen.actions_done).stamped(now_s, utc_s, by)
            append_events(connection, test_id, [event_row(event)])
            after = procedure.after(event)
            note_entered_tin(connection, test_id, after, event)
            header = after.header()
            if reopened := bool(after.rig_name) and procedure.status != header["status"] == "open":
                # Another test may have its rig by now. Only the recorder can give it back.
                header["rig"] = None
            update_header(connection, test_id, header)
        return event.key, reopened


def desk_may(procedure: Procedure, name: str, args: Data) -> bool:
    """Whether it leaves the course of a running test as it is."""
    if name == Undone.type:
        name = next((e.type for e in procedure.events if e.key == args.get("event") and e.type != name), "")
    if name == Edited.type:
        return str(args.get("answers", "")).startswith(CONFLICT)
    return any(name == event.type for event in FROM_A_DESK)


def check_fields(kind: str, fields: Mapping[str, Value], live: type[LiveProcedure] | None = None) -> None:
    """Refuses what is impossible now, rather than after two weeks of logging."""
    declared = find_kind(kind)
    entries = {entry.name: entry for entry in declared.all_fields}
    for name, value in fields.items():
        if not isinstance(value, str) and (problem := entries[name].range_problem(value)):
            raise InputError(Phrase("The {name} {problem}.", name=name, problem=problem).at(None, name))
    if live:
        for name in live.needed_fields:
            if not fields.get(name):
                raise InputError(Phrase("Give the {name}.", name=name).at(None, name))
        live.check_specimen(fields)
        declared.reduce(Record(kind, dict(fields)))
