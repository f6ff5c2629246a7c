"""Keeps up the advice for every running test, whichever screen is open."""

import asyncio
import logging
from typing import TYPE_CHECKING

from daq.core.clock import uptime
from daq.core.live import Live, LiveTest

if TYPE_CHECKING:
    from daq.access.client import Client
    from daq.access.procedures import Advice
    from daq.core.log import TestLog

logger = logging.getLogger(__name__)

_SOONEST_S = 1.0
_LATEST_S = 60.0


def _state(test: LiveTest) -> tuple[str, int]:
    return test["stage"], test.get("actions", 0)


class AdviceCache:
    def __init__(self) -> None:
        self.advice: dict[int, Advice] = {}
        self._logs: dict[int, TestLog] = {}
        self._stages: dict[int, tuple[str, int]] = {}
        self._due: dict[int, float] = {}

    def forget_stale(self, tests: list[LiveTest]) -> None:
        """Advice for one stage must not be shown during the next, nor a question once it is answered."""
        current = {test["id"] for test in tests if self._stages.get(test["id"]) == _state(test)}
        self.advice = {test_id: advice for test_id, advice in self.advice.items() if test_id in current}
        self._due = {test_id: due for test_id, due in self._due.items() if test_id in current}
        self._logs = {test["id"]: self._logs[test["id"]] for test in tests if test["id"] in self._logs}

    async def advise_one(self, client: "Client", live: Live) -> None:
        """The test that has waited longest, if any is due."""
        tests = [rig["test"] for rig in live["rigs"] if rig["test"]]
        test = min(tests, key=lambda test: self._due.get(test["id"], 0.0), default=None)
        if test is None or self._due.get(test["id"], 0.0) > uptime():
            return
        began = uptime()
        try:
            stage, advice = await asyncio.to_thread(self._advise, client, test)
        except Exception:
            logger.exception("No advice for test %d", test["id"])
            stage, advice = test["stage"], None
        self._stages[test["id"]] = stage, _state(test)[1]
        self.advice.pop(test["id"], None)
        self.advice |= {test["id"]: advice} if advice else {}
        # Little changes in a tenth of the time since the stage began, unless a drive is running.
        patience_s = 0.0 if stage == "compressing" else test["stage_elapsed_s"] / live["speed"] / 10
        self._due[test["id"]] = uptime() + min(max(patience_s, _SOONEST_S), _LATEST_S)
        await asyncio.sleep(min(2.0, 5 * (uptime() - began)))

    def _advise(self, client: "Client", test: LiveTest) -> "tuple[str, Advice | None]":
        from daq.access.procedures import LiveProcedure, procedure_of
        from daq.access.stored import load_log

        log = self._logs[test["id"]] = load_log(client, test["id"], self._logs.get(test["id"]))
        procedure = procedure_of(log.events)
        advice = procedure.guidance(log, test["elapsed_s"]) if isinstance(procedure, LiveProcedure) else None
        return procedure.stage(), advice
