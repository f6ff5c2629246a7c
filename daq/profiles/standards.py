"""Which of a kind's standards a lab's words name. docs/standards.md lists them all."""

from functools import lru_cache

from analysis.phrase import Phrase
from daq.profiles import profiles
from daq.standards.checks import Conformity, Stated, held_against, unchecked
from daq.standards.measures import Measure, Measurements
from daq.standards.standard import Limit, Standard


def covered_kinds() -> tuple[str, ...]:
    """Return the kinds that have a standard."""
    return tuple(name for name, profile in profiles().items() if profile.standards)


@lru_cache(maxsize=256)
def standard_for(kind: str, named: str) -> Standard | None:
    profile = profiles().get(kind) if named else None
    return next((each for each in profile.standards if each.is_named_in(named)), None) if profile else None


def check(kind: str, named: str, measured: Measurements, stated: Stated, said: list[str]) -> Conformity:
    """Return the test's deviations from the standard that it names, and its other doubts and notes."""
    if not named:
        return Conformity([], said)
    if standard := standard_for(kind, named):
        return held_against(standard, named, measured, stated, said)
    return Conformity([], [*said, misfit(kind, named) or unchecked(named)])


def misfit(kind: str, named: str) -> Phrase | None:
    """Return a doubt if the standard is known to be for other tests only."""
    if standard_for(kind, named) or not any(standard_for(other, named) for other in profiles()):
        return None
    return Phrase(
        "{standard} does not cover the {kind} test, so no limits were checked. Correct 'standard'.",
        standard=named,
        kind=Phrase(kind),
    ).at(None, "standard")


def limit_on(kind: str, named: str, measure: Measure) -> Limit | None:
    standard = standard_for(kind, named)
    return next((limit for limit in standard.limits if limit.measure == measure), None) if standard else None


def allowed_range(kind: str, named: str, measure: Measure) -> tuple[float, float] | None:
    """Return the ends of the standard's limit on the measure. They must depend on no other measure."""
    limit = limit_on(kind, named, measure)
    return limit.ends({}) if limit else None
