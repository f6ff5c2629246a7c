"""The rules for trying an instrument by hand, outside the recorder."""

import time
from contextlib import closing

from pydantic import ValidationError

from daq.core.units import convertible
from daq.recorder.port_claim import refuse_if_claimed
from drivers.readings import Fault, LinkError, Outcome, Reading
from drivers.search.steps import Steps
from drivers.settings import Connection

__all__ = ["in_expected_unit", "refuse_if_claimed", "unless_claimed"]

_CLAIM_CHECKED_EVERY_S = 0.5


def in_expected_unit(outcome: Outcome, unit: str | None) -> Outcome:
    """Return the outcome, or the fault that the recorder would give it for measuring another quantity."""
    if unit and isinstance(outcome, Reading) and outcome.unit and not convertible(outcome.unit, unit):
        return Fault("wrong_unit", f"it sends {outcome.unit}; set it to {unit}")
    return outcome


def unless_claimed(port: str, steps: Steps) -> Steps:
    """Yield the steps of a search. Raise LinkError if a recorder has the port, or takes it meanwhile."""
    try:
        # This is the one driver that takes every kind of port.
        connection = Connection(driver="modbus", port=port)
    except ValidationError as error:
        raise LinkError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    with closing(steps):
        refuse_if_claimed(connection)
        checked_at = time.monotonic()
        for step in steps:
            yield step
            if time.monotonic() - checked_at > _CLAIM_CHECKED_EVERY_S:
                refuse_if_claimed(connection)
                checked_at = time.monotonic()
