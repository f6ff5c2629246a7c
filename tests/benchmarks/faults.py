"""Faults that no check was written for, and a tally of what the reductions make of them.

A fault acts on one column of a record. A family supplies sound records, their truths and their tolerances.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from daq.core.errors import InputError
from daq.core.record import Record
from daq.kinds import find_kind

KINDS = ("step", "drift", "stall", "sign", "scale")
RIGHT, DOUBTED, DECLINED, QUIET, HIDDEN = "right", "doubted", "declined", "quietly wrong", "no trace"


@dataclass(frozen=True)
class Fault:
    """It acts from row `first` to the row before `end`. `size` is a share of the column's span."""

    kind: str
    column: str
    first: int
    end: int
    size: float

    def on(self, values, resolution=0.0):
        """Return the faulted values, rounded as the gauge rounds them."""
        rows, faulted = np.arange(len(values)), values.astype(float)
        inside, start = (rows >= self.first) & (rows < self.end), values[max(self.first - 1, 0)]
        shift = self.size * np.ptp(values)
        match self.kind:
            case "step":
                faulted += shift * inside
            case "drift":
                faulted += shift * np.clip((rows - self.first + 1) / (self.end - self.first), 0, 1)
            case "stall":
                faulted[inside] = start
            case "sign":
                # Either the sign of the reading is lost, or the gauge counts the other way from there.
                faulted[inside] = (2 * start if self.size > 0 else 0.0) - values[inside]
            case "scale":
                faulted[inside] *= 4**self.size
        return np.round(faulted / resolution) * resolution if resolution else faulted


def some_fault(rng, column, rows):
    """Return a fault of 3 to 50 %. One in ten begins at the first row, and one in three may end early."""
    first = 0 if rng.random() < 0.1 else int(rng.integers(1, rows))
    end = int(rng.integers(first + 1, rows + 1)) if rng.random() < 1 / 3 else rows
    size = rng.choice((-1, 1)) * np.exp(rng.uniform(np.log(0.03), np.log(0.5)))
    return Fault(str(rng.choice(KINDS)), column, first, end, float(size))


@dataclass(frozen=True)
class Case:
    """A sound record."""

    record: Record
    # The columns that a fault may act on, each with the step to which its gauge rounds.
    gauges: Mapping[str, float]
    # Given a result and the fault (None for the sound record), it yields (name, value found, true value).
    compared: Callable[[dict, Fault | None], Iterable[tuple[str, float | None, float]]]
    # Whether any check could tell this faulted record from a sound one. It must not use the product's checks.
    could_show: Callable[[Record, Fault], bool]

    def faulted(self, fault):
        values = fault.on(self.record.columns[fault.column], self.gauges[fault.column])
        return replace(self.record, columns=self.record.columns | {fault.column: values})


@dataclass(frozen=True)
class Family:
    name: str
    # It makes a Case from a NumPy generator.
    sound: Callable[[np.random.Generator], Case]
    # For each name that a case compares: whether (value found, true value) is right.
    is_right: Mapping[str, Callable[[float, float], bool]]
    # For each name: the greatest share that may be quietly wrong, in per cent.
    targets_pct: Mapping[str, float]


def fits_a_sound_record(residuals, starts, bounds, limit):
    """Return whether some parameters of a sound model leave no residual greater than `limit`."""
    fits = (least_squares(residuals, np.clip(each, *bounds), bounds=bounds, max_nfev=60) for each in starts)
    return any(np.abs(fit.fun).max() <= limit for fit in fits)


@dataclass
class Tally:
    sound: int
    sound_doubted: int
    # For each name, the count of each outcome.
    outcomes: dict[str, Counter]
    # The seed, fault, name, value found and true value of each result that was quietly wrong.
    quiet: list[tuple]

    def share_pct(self, name, outcome):
        return 100 * self.outcomes[name][outcome] / self.outcomes[name].total()

    def quiet_pct(self, name):
        """Return the share that is quietly wrong, leaving out the wrong results whose fault left no trace."""
        counts = self.outcomes[name]
        return 100 * counts[QUIET] / (counts.total() - counts[HIDDEN])


def tally(family, seeds, faults_each=4):
    counted = Tally(0, 0, defaultdict(Counter), [])
    for seed in seeds:
        rng = np.random.default_rng(seed)
        case = family.sound(rng)
        kind = find_kind(case.record.kind)
        sound = kind.reduce(case.record)
        counted.sound += 1
        counted.sound_doubted += bool(sound["warnings"])
        # A doubt that the sound record has too says nothing of the fault, unless that was wrong already.
        was_right = all(
            found is None or family.is_right[name](found, truth)
            for name, found, truth in case.compared(sound, None)
        )
        usual = _doubts(sound) if was_right else set()
        for _ in range(faults_each):
            fault = some_fault(rng, str(rng.choice(list(case.gauges))), case.record.rows)
            record = case.faulted(fault)
            try:
                result = kind.reduce(record)
                compared = list(case.compared(result, fault))
            except InputError:
                result, compared = sound, [(name, None, 0.0) for name, *_ in case.compared(sound, fault)]
            for name, found, truth in compared:
                if found is None:
                    outcome = DECLINED
                elif family.is_right[name](found, truth):
                    outcome = RIGHT
                elif _doubts(result) - usual:
                    outcome = DOUBTED
                else:
                    outcome = QUIET if case.could_show(record, fault) else HIDDEN
                counted.outcomes[name][outcome] += 1
                if outcome == QUIET:
                    counted.quiet.append((seed, fault, name, found, truth))
    return counted


def _doubts(result):
    """Return the wording of each doubt, without its numbers."""
    return {"".join(filter(str.isalpha, doubt)) for doubt in result["warnings"]}
