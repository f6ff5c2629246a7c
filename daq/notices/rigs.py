"""What the tests' logs have to tell: that the next load may go on, or how a test ended."""

import logging
from pathlib import Path
from typing import NamedTuple

from analysis.phrase import Phrase
from daq.core.clock import Clock
from daq.core.errors import InputError
from daq.core.events import Ended
from daq.core.live import Live, LiveTest
from daq.core.log import TestLog
from daq.notices.queue import RigPlace, places
from daq.procedures.catalogue import procedure_of
from daq.procedures.oedometer.procedure import Oedometer
from daq.store.files import StoreError
from daq.store.logs import read_events, read_log
from daq.store.opening import look_at

logger = logging.getLogger(__name__)

# A look is a fit. Little changes in a twentieth of the time since the load went on.
_SOONEST_S, _LATEST_S, _SHARE_OF_STAGE = 5.0, 300.0, 0.05


class _Look(NamedTuple):
    # How the test stood. Once that changes, the call is no longer known to be true.
    state: object
    next_at: float
    call: tuple[str, str] | None


def _state(test: LiveTest) -> object:
    return test["stage"], test.get("actions"), test["next_action"], (test["due_in_s"] or 0.0) < 0


class Calls:
    def __init__(self, database: Path, clock: Clock) -> None:
        self._database, self._clock = database, clock
        self._looks: dict[str, _Look] = {}

    def standing(self, live: Live) -> dict[str, tuple[RigPlace, str]]:
        """It looks again at one test at most, so that alarms are not kept waiting."""
        # No load should go on while its settlement would not be logged.
        lost = {a["key"].split()[0] for a in live["alarms"] if a["active"] and a["key"].endswith("dial link")}
        tests = {
            test["key"]: test
            for rig in live["rigs"]
            if (test := rig["test"]) and rig["kind"] == "oedometer" and str(test["id"]) not in lost
        }
        self._looks = {
            key: look
            for key, look in self._looks.items()
            if key in tests and look.state == _state(tests[key])
        }
        due = {key: self._looks[key].next_at if key in self._looks else -1.0 for key in tests}
        if due and due[key := min(due, key=due.__getitem__)] <= self._clock.now():
            self._looks[key] = self._look(tests[key])
        where = places(live)
        return {look.call[0]: (where[key], look.call[1]) for key, look in self._looks.items() if look.call}

    def _look(self, test: LiveTest) -> _Look:
        call, wait_s = None, min(max(_SHARE_OF_STAGE * test["stage_elapsed_s"], _SOONEST_S), _LATEST_S)
        try:
            with look_at(self._database) as database, database.reading() as connection:
                log = read_log(connection, test["id"])
            procedure = procedure_of(log.events)
            if procedure.actions_done != test.get("actions") or procedure.stage() != test["stage"]:
                wait_s = _SOONEST_S  # the recorder has not stored it yet
            elif isinstance(procedure, Oedometer):
                call = _call(procedure, log, test["elapsed_s"])
        except InputError:  # the recorder raises the alarm for a database that cannot be read
            pass
        except Exception:
            logger.exception("No advice for test %d", test["id"])
            wait_s = _LATEST_S
        return _Look(_state(test), self._clock.now() + wait_s, call)


def _call(procedure: Oedometer, log: TestLog, now_s: float) -> tuple[str, str] | None:
    """Its key and its words."""
    loading = procedure.loading
    if not loading.stage or procedure.armed or procedure.reseating or procedure.held_roles():
        return None
    if not loading.holding and now_s >= loading.stage.start_s + loading.hold_s:
        why, text = "held", Phrase("The hold is over. {action}", action=procedure.prompt(now_s).text)
    elif (advice := procedure.advice(log, now_s)) and advice.call:
        why, text = advice.call, Phrase("{advice}. {action}", advice=advice.text, action=advice.call)
    else:
        return None
    if questions := procedure.questions(log):
        why = "question"
        text = Phrase("Before the next load, answer on the test's screen: {asked}", asked=questions[0].text)
    return f"{loading.stage.event.key} {why}", text


def ending(database: Path, place: RigPlace) -> tuple[str, float] | None:
    """Its words and its time; no words if the test is gone. None, if it is not yet known to have ended."""
    try:
        with look_at(database) as opened, opened.reading() as connection:
            events = read_events(connection, place.test_id)
        procedure = procedure_of(events)
    except StoreError:
        return None
    except Exception:  # one bad log must not silence the alarms
        logger.exception("The end of test %d cannot be told", place.test_id)
        return "", 0.0
    if events[0].key != place.test_key:
        return "", 0.0
    if procedure.status == "open":
        return None
    text = (
        Phrase("The test is finished. Make its final measurements, and review it")
        if procedure.status == "finished"
        else Phrase("The test was ended without a result. The rig is free")
    )
    return text, (procedure.last(Ended) or events[-1]).utc_s
