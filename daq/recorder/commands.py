"""Carries out the terminals' commands, each once."""

import logging
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from analysis.phrase import Phrase
from daq.core.clock import uptime
from daq.core.errors import InputError, message_of
from daq.core.events import GaugeAccepted, Moved
from daq.core.phrase_json import encode
from daq.procedures.actions import StartForm
from daq.recorder.alarms import Alarms
from daq.recorder.bench import Bench
from daq.recorder.outbox import Outbox
from daq.recorder.ports import Ports
from daq.recorder.running import RunningTest
from daq.store import commands
from daq.store.database import Database
from daq.store.files import StoreError
from daq.store.schema import FORMAT
from drivers.readings import Fault

logger = logging.getLogger(__name__)

Reply = dict[str, Any]


class CommandHandler:
    """`own` holds what the recorder does itself when told: "reload", "stop" and "report"."""

    def __init__(
        self,
        database: Database,
        outbox: Outbox,
        ports: Ports,
        bench: Bench,
        alarms: Alarms,
        own: dict[str, Callable[[], None]],
    ) -> None:
        self._database, self._outbox, self._ports, self._bench = database, outbox, ports, bench
        self._alarms, self._own = alarms, own
        self._late_replies: SimpleQueue[tuple[int, Reply]] = SimpleQueue()
        with database.reading() as connection:
            left_over = [command.id for command in commands.waiting(connection)]
        outbox.replies |= {number: {"error": "Not done: the recorder was restarted."} for number in left_over}
        self._handled_up_to = max(left_over, default=0)

    def obey(self) -> None:
        while not self._late_replies.empty():
            command_id, late_reply = self._late_replies.get()
            self._outbox.replies[command_id] = late_reply
        try:
            with self._database.reading() as connection:
                waiting = commands.waiting(connection)
        except StoreError:
            return
        for command in waiting:
            if command.id > self._handled_up_to:
                self._handled_up_to = command.id
                if (reply := self._reply_to(command)) is not None:
                    self._outbox.replies[command.id] = reply

    def _reply_to(self, command: commands.Command) -> Reply | None:
        """None if the reply is given some other way."""
        logger.info("Command %d: %.300r", command.id, command.request)
        try:
            if not 0 <= uptime() - command.sent_uptime_s < commands.SHELF_LIFE_S:
                raise InputError(Phrase("Not done: the recorder got to it too late. Try again."))
            request = dict(command.request)
            if request.pop("format", 1) != FORMAT and request["do"] in ("start", "act"):
                raise InputError(
                    Phrase(
                        "Not done: this terminal and the recorder are of different releases. Open it again."
                    )
                )
            return self._carry_out(command.id, **request)
        except InputError as error:
            return {"error": str(error), "phrase": encode(message_of(error))}
        except Exception as error:
            logger.exception("Command %d failed", command.id)
            return {
                "error": Phrase(
                    "Not done: soilbench met an error ({error}). See the log file.", error=repr(error)
                )
            }

    def _carry_out(self, command_id: int, do: str, by: str, **request: Any) -> Reply | None:
        match do:
            case "start":
                self._start(command_id, by, **request)
                return None
            case "act":
                return self._act(by, **request)
            case "resume":
                self._resume(request["test_id"])
            case "channel":
                self._bench.choose_channel(self._running(request.pop("test_id")), by=by, **request)
            case "instrument":
                self._tell_instrument(command_id, **request)
                return None
            case "acknowledge":
                self._alarms.acknowledge(request["keys"], by)
            case "reload" | "stop":
                self._own[do]()
            case _:
                raise InputError(
                    Phrase("The running recorder is older than this terminal. Stop it, and start it again.")
                )
        return {}

    def _start(self, command_id: int, by: str, rig: str, form: StartForm) -> None:
        with self._database.writing() as connection:
            test = self._bench.prepare(connection, rig, form, by)
            commands.answer(connection, command_id, {"test_id": test.id})
        self._bench.add(test)
        # A terminal that has its reply looks at the live file next.
        self._own["report"]()

    def _resume(self, test_id: int) -> None:
        with self._database.writing() as connection:
            test = self._bench.put_back_on_rig(connection, test_id)
        self._bench.add(test)

    def _running(self, test_id: int) -> RunningTest:
        if test_id not in self._bench.tests:
            raise InputError(Phrase("Not done: test {test} is not running any more.", test=test_id))
        return self._bench.tests[test_id]

    def _act(self, by: str, test_id: int, **action: Any) -> Reply:
        test = self._running(test_id)
        if action["name"] == Moved.type:
            with self._database.reading() as connection:
                moved = self._bench.move(connection, test, action["args"], by, action["actions_seen"])
            self._own["report"]()
            return {"event": moved.key}
        event = test.perform(by=by, **action)
        if isinstance(event, GaugeAccepted):
            self._bench.forget_gauge(test, event.role)
        if test.procedure.status != "open":
            self._bench.rewire()
        return {"event": event.key}

    def _tell_instrument(self, command_id: int, channel: str, name: str) -> None:
        if not self._ports.is_wired(channel):
            raise InputError(Phrase("{channel} is not a wired channel.", channel=channel))
        for test in self._bench.tests.values():
            begun = test.procedure.stage_start_s() > 0
            if begun and any(feed.source.channel == channel for feed in test.feeds.values()):
                raise InputError(
                    Phrase(
                        "{channel} is being logged by test {id}, so it must not be zeroed.",
                        channel=channel,
                        id=test.id,
                    )
                )

        def done(fault: Fault | None) -> None:
            reply = {"error": f"{channel}: {fault.detail or fault.code}"} if fault else {}
            self._late_replies.put((command_id, reply))

        self._ports.command(channel, name, done)
