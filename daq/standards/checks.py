"""A test held against the limits of the standard that it names. Meeting them is no claim of conformity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analysis.phrase import Phrase, Remark, joined
from analysis.rounding import to_decimals
from daq.standards.measures import Measure, Measurements
from daq.standards.standard import Choice, Limit, Standard

# A test's fields by their names, and its results by their keys.
Stated = Mapping[str, Any]


@dataclass(frozen=True)
class Conformity:
    deviations: list[Phrase] = field(default_factory=list)
    # The test's doubts and notes, less those that a limit has taken the place of.
    said: list[str] = field(default_factory=list)


def held_against(
    standard: Standard, named: str, measured: Measurements, stated: Stated, said: list[str]
) -> Conformity:
    """Return the deviations from the standard, and notes on what was and was not checked."""
    keyed = [limit.measure for limit in standard.limits if stated.get(limit.measure.key) is not None]
    measured = {**measured, **{measure: stated[measure.key] for measure in keyed}}
    limits = [limit for limit in standard.limits if limit.measure in measured]
    checked = [limit for limit in limits if _is_known(limit, measured)]
    replaced = {_measure_of(each): each for each in said if isinstance(each, Phrase)}
    deviations = [found for choice in standard.choices if (found := _other_method(standard, choice, stated))]
    for limit in checked:
        if found := _deviation(standard, limit, measured):
            doubt = replaced.get(limit.measure.label)
            cell = (doubt and doubt.cell) or (limit.measure.field and (None, limit.measure.field))
            deviations.append(found.at(*cell) if cell else found)
    labels = [limit.measure.label for limit in checked]
    kept = [each for each in said if _measure_of(each) not in labels]
    return Conformity(deviations, [*kept, *_coverage(standard, named, limits, checked)])


def meets(limit: Limit, measured: Measurements) -> bool | None:
    """Return whether a single value is within its limit, or None if that is not known."""
    if limit.measure not in measured or not _is_known(limit, measured):
        return None
    return is_within(limit.measure, float(measured[limit.measure]), *limit.ends(measured))


def is_within(measure: Measure, value: float, low: float, high: float) -> bool:
    """Compare as printed, so that no deviation reads "2.5, where it asks for 2 to 2.5"."""
    rounded = [to_decimals(each, measure.decimals) if math.isfinite(each) else each for each in (low, high)]
    return bool(rounded[0] <= to_decimals(value, measure.decimals) <= rounded[1])


def _measure_of(said: str) -> str:
    return str(said.values.get("measure", "")) if isinstance(said, Phrase) else ""


def _is_known(limit: Limit, measured: Measurements) -> bool:
    return bool(np.isfinite(measured[limit.measure]).any() and not np.isnan(limit.ends(measured)).any())


def _deviation(standard: Standard, limit: Limit, measured: Measurements) -> Phrase | None:
    measure, (low, high) = limit.measure, limit.ends(measured)
    values = np.atleast_1d(measured[measure])
    outside = [
        each for each in values[np.isfinite(values)].tolist() if not is_within(measure, each, low, high)
    ]
    if not outside:
        return None
    worst = max(outside, key=lambda each: max(low - each, each - high))
    if high == 0:
        asked = Phrase("none")
    elif math.isinf(high):
        asked = Phrase("{least} or more", least=_amount(measure, low))
    elif math.isinf(low):
        asked = Phrase("{most} at most", most=_amount(measure, high))
    else:
        asked = Phrase("{least} to {most}", least=_amount(measure, low), most=_amount(measure, high))
    return _deviates(standard, measure.label, _amount(measure, worst), asked, limit.confirmed)


def _other_method(standard: Standard, choice: Choice, stated: Stated) -> Phrase | None:
    used = stated.get(choice.key, stated.get(choice.field))
    if used is None or used in choice.allowed:
        return None
    asked = joined(" / ", map(Phrase, choice.allowed))
    return _deviates(standard, Phrase(choice.field), Phrase(used), asked, False).at(None, choice.field)


def _deviates(standard: Standard, what: Phrase, found: Phrase, asked: Phrase, confirmed: bool) -> Phrase:
    return Phrase(
        "The {what}: {found}, where {standard} asks for {asked}.",
        what=what,
        found=found,
        standard=standard.name,
        asked=asked if confirmed else Phrase("{asked} (an unconfirmed limit)", asked=asked),
    )


def _amount(measure: Measure, value: float) -> Phrase:
    rounded = float(to_decimals(value, measure.decimals))
    if not measure.unit:
        return Phrase("{value:g}", value=rounded)
    return Phrase("{value:g} {unit}", value=rounded, unit=measure.unit)


def unchecked(named: str) -> Remark:
    return Remark("The limits of {standard} were not checked: soilbench does not have them.", standard=named)


def _coverage(standard: Standard, named: str, limits: list[Limit], checked: list[Limit]) -> list[Remark]:
    """Return notes on what was checked, so that nobody takes an empty list of deviations for conformity."""
    if not standard.limits:
        return [unchecked(named)]
    if not limits:
        return [Remark("No limit of {standard} that soilbench has applies here.", standard=standard.name)]

    def listed(some: list[Limit]) -> Phrase:
        return joined("; ", (limit.measure.label for limit in some))

    notes = []
    if checked:
        notes.append(
            Remark(
                "Checked against {standard}, with no claim of conformity: {what}.",
                standard=standard.name,
                what=listed(checked),
            )
        )
    if unknown := [limit for limit in limits if limit not in checked]:
        notes.append(
            Remark(
                "Not checked against {standard}, for want of a value: {what}.",
                standard=standard.name,
                what=listed(unknown),
            )
        )
    return notes
