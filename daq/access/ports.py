"""The rules for trying an instrument by hand, outside the recorder."""

from daq.core.units import convertible
from daq.recorder.port_claim import refuse_if_claimed
from drivers.readings import Fault, Outcome, Reading

__all__ = ["in_expected_unit", "refuse_if_claimed"]


def in_expected_unit(outcome: Outcome, unit: str | None) -> Outcome:
    """Return the outcome, or the fault that the recorder would give it for measuring another quantity."""
    if unit and isinstance(outcome, Reading) and outcome.unit and not convertible(outcome.unit, unit):
        return Fault("wrong_unit", f"it sends {outcome.unit}; set it to {unit}")
    return outcome
