"""What a procedure offers and asks of the operator, and what it is told in return."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NotRequired, TypedDict

from daq.core.events import Event, Timed
from daq.core.kind import Entry
from daq.core.record import Value

# What a person entered for an action, by the names of its inputs.
Data = Mapping[str, Any]


class StartForm(TypedDict):
    fields: dict[str, Value]
    # Where a field's value came from, if it was not typed.
    origins: NotRequired[dict[str, str]]
    # Each an InstrumentCopy, as data.
    instruments: NotRequired[list[Any]]
    # By the names of the procedure's `plan_entries`.
    plan: NotRequired[Data]


class LiveReading(NamedTuple):
    elapsed_s: float
    value: float
    raw: float


@dataclass(frozen=True)
class Moment:
    """When a key was pressed, and each live role's latest readings."""

    at_s: float
    recent: Mapping[str, Sequence[LiveReading]] = field(default_factory=dict)


@dataclass(frozen=True)
class Action:
    """Something the operator may do now. `make` gives its event; without it, what was entered is the event.

    One without a `key` has its own place on a screen. One that is `off_rig` needs no rig and no recorder.
    """

    event: type[Event]
    key: str = ""
    label: str = ""
    make: Callable[[Data, Moment], Event] | None = None
    inputs: tuple[Entry, ...] = ()
    question: str = ""
    off_rig: bool = False
    # For one that is not the only way to make its event.
    called: str = ""

    @property
    def name(self) -> str:
        return self.called or self.event.type


def timed_action(event: type[Timed], key: str, label: str) -> Action:
    """One that is nothing but the moment of its key press."""
    return Action(event, key, label, lambda args, moment: event(at_s=moment.at_s))


@dataclass(frozen=True)
class Prompt:
    """What to do next. Times are the test's elapsed seconds."""

    text: str
    due_s: float | None = None
    # The bell rings this long before it is due.
    lead_s: float = 0.0
    # From when the delay puts a reading at risk, and so deserves an alarm.
    overdue_s: float = math.inf


@dataclass(frozen=True)
class Advice:
    """What the readings so far suggest. `call`, if any, takes the prompt's place on the bench, and rings."""

    text: str
    call: str = ""
    says_stop: bool = False
