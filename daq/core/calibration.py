"""From what an instrument sends to what it means."""

import datetime
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.units import Number

Form = Literal["factor", "line", "quadratic", "cubic", "table"]
_POWERS = {"factor": [1], "line": [0, 1], "quadratic": [0, 1, 2], "cubic": [0, 1, 2, 3]}


class Calibration(BaseModel):
    """One dated version. `range` and the first of each pair are raw values; the second is in `unit`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    unit: str
    # What the channel sent when this was made, so that a later change of its unit is noticed.
    raw_unit: str | None = None
    factor: float | None = None
    # Coefficients from the constant upwards.
    polynomial: tuple[float, ...] | None = Field(default=None, min_length=2)
    table: tuple[tuple[float, float], ...] | None = Field(default=None, min_length=2)
    range: tuple[float, float] | None = None
    date: datetime.date | None = None
    due: datetime.date | None = None
    certificate: str = ""
    # What a factor or polynomial was fitted to, for the record.
    points: tuple[tuple[float, float], ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.factor, self.polynomial, self.table].count(None) != 2:
            raise ValueError(Phrase("give exactly one of factor, polynomial and table"))
        if self.factor == 0 or (self.polynomial and not any(self.polynomial[1:])):
            raise ValueError(
                Phrase("every reading would give the same value: correct the factor or polynomial")
            )
        if self.table and any(a[0] >= b[0] for a, b in pairwise(self.table)):
            raise ValueError(Phrase("list the table's raw values in rising order, each once"))
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError(Phrase("write range as [lowest, highest]"))
        if self.date and self.due and self.due < self.date:
            raise ValueError(Phrase("the due date is before the date of calibration: correct one of them"))
        return self

    def apply(self, raw: Number) -> Number:
        if self.table:
            return _along_table(np.array(self.table), raw)
        value = raw * 0.0
        for coefficient in reversed(self.polynomial or (0.0, self.factor or 0.0)):
            value = value * raw + coefficient
        return value

    def count_outside(self, raw: Floats) -> int:
        span = self.range or (self.table and (self.table[0][0], self.table[-1][0]))
        if not span:
            return 0
        # Noise about the zero point is not a reading out of range.
        slack = 0.005 * (span[1] - span[0])
        return int(np.count_nonzero((raw < span[0] - slack) | (raw > span[1] + slack)))

    def describe(self) -> Phrase:
        if self.table:
            rule = Phrase("table of {count} points", count=len(self.table))
        elif self.polynomial:
            rule = Phrase("polynomial {terms}", terms=", ".join(f"{c:.6g}" for c in self.polynomial))
        else:
            rule = Phrase("factor {factor:.6g}", factor=self.factor)
        return Phrase(
            "{rule}, to {unit}; certificate {certificate}, dated {date}, due {due}",
            rule=rule,
            unit=self.unit,
            certificate=self.certificate or "–",
            date=str(self.date or "–"),
            due=str(self.due or "–"),
        )

    def as_data(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)


def _along_table(table: Floats, raw: Number) -> Number:
    """Straight between points. The end segments carry on, since a flat end would hide a rising load."""
    x, y = table.T
    left = np.clip(np.searchsorted(x, raw) - 1, 0, len(x) - 2)
    value: Number = y[left] + (raw - x[left]) * (y[left + 1] - y[left]) / (x[left + 1] - x[left])
    return value


def fit_calibration(points: Sequence[tuple[float, float]], form: Form, unit: str) -> Calibration:
    """Least squares through (raw, true) points. A table averages the points that share a raw value."""
    needed = 2 if form == "table" else max(2, len(_POWERS[form]))
    levels = sorted({raw for raw, _ in points})
    if len(levels) < needed:
        raise InputError(
            Phrase(
                "A {form} needs {needed} different readings; there are {count}. Take more.",
                form=Phrase(form),
                needed=needed,
                count=len(levels),
            )
        )
    raw, true = np.array(points, dtype=float).T
    if np.ptp(true) == 0:
        raise InputError(Phrase("Every point has the same true value. Take points across the range."))
    if form == "table":
        return Calibration(unit=unit, table=tuple((x, float(true[raw == x].mean())) for x in levels))
    coefficients = tuple(
        float(f"{c:.10g}") for c in np.polynomial.polynomial.polyfit(raw, true, _POWERS[form])
    )
    rule: dict[str, Any] = {"factor": coefficients[1]} if form == "factor" else {"polynomial": coefficients}
    return Calibration(unit=unit, range=(levels[0], levels[-1]), points=tuple(points), **rule)


def stray_point(points: Sequence[tuple[float, float]]) -> tuple[int, float] | None:
    """Return the point that lies far off the curve of the others, with the true value that they suggest."""
    raw, true = np.array(points, dtype=float).reshape(-1, 2).T
    if (levels := len(set(raw))) < 4:
        return None
    # A proving ring is slightly curved, which takes more points to tell from a slip.
    degree, found = 2 if levels >= 6 else 1, []
    for index in range(len(raw)):
        others = np.arange(len(raw)) != index
        fitted = np.polynomial.Polynomial.fit(raw[others], true[others], degree)(raw)
        found.append((float(np.abs(fitted - true)[others].max()), index, float(fitted[index])))
    scatter, index, expected = min(found)
    is_stray = abs(expected - true[index]) > max(6 * scatter, 0.003 * float(np.ptp(np.delete(true, index))))
    return (index, expected) if is_stray else None
