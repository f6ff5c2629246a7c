"""Sound oedometer tests for the fault benchmark.

cv is held against the simulated soil's own. The other results are held against those of the sound record.
A fault leaves no trace if Terzaghi's curve with creep fits each increment about as well as it did before,
and no increment starts by going against its load.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from analysis.oedometer.readings import condense
from analysis.oedometer.terzaghi import fit_terzaghi
from daq.kinds.oedometer import KIND
from tests.benchmarks import oedometer_records as records
from tests.benchmarks.faults import Case, Family

_SOILS_EACH = 20
_STRAYS = 0.02


@dataclass(frozen=True)
class OneIncrement(Case):
    """Its faults act within one increment, and are sized by that. Later ones go on from where it ends."""

    def faulted(self, fault):
        dial = self.record.columns["dial"].copy()
        count = self.record.rows // len(records.LOADS_KPA)
        start = fault.first // count * count
        first = max(fault.first - start, 1)
        end = count if fault.end == len(dial) else first + 1 + fault.end % (count - first)
        moved = dial[start : start + count] - dial[start]
        faulted = replace(fault, first=first, end=end).on(moved, self.gauges["dial"])
        dial[start : start + count] += faulted - moved
        dial[start + count :] += faulted[-1] - moved[-1]
        return replace(self.record, columns=self.record.columns | {"dial": dial.round(6)})


def _misfit(time_min, dial_mm):
    points = condense(time_min, dial_mm)
    points = points.only(points.time_min > 0.05)
    return np.abs(fit_terzaghi(points).at(points.time_min) - points.movement).max()


def _sound(rng, case, schedule_s, gauge_mm):
    family = str(rng.choice(("clay", "clay", "silt", "peat")))
    test = records.trial(family, int(rng.integers(_SOILS_EACH)) + 1000)
    made = records.record(test, int(rng.integers(2**32)), schedule_s, gauge_mm=gauge_mm)
    sound, count = KIND.reduce(made), len(schedule_s)

    def compared(result, fault):
        yield from (
            (name, result[key], sound[key]) for name, key in (("Cc", "Cc"), ("pc", "pc_kPa")) if sound[key]
        )
        # Only the increment in which the fault begins is counted, or the sound ones would dilute the shares.
        for index in [fault.first // count] if fault else []:
            found, right = (each["increments"][index:][:1] or [{}] for each in (result, sound))
            if test.steps[index].cv_m2_yr > 0:
                yield "cv", found[0].get("cv_m2_yr"), test.steps[index].cv_m2_yr
            for name, key in (("mv", "mv_m2_MN"), ("C-alpha", "c_alpha_strain")):
                # A slope of under three steps of the gauge in a log cycle is mostly rounding.
                if right[0][key] and (name == "mv" or abs(right[0][key]) * 20 > 3 * gauge_mm):
                    yield name, found[0].get(key), right[0][key]

    def could_show(faulted, fault):
        for start, end in itertools.pairwise(range(0, made.rows + 1, count)):
            before, after = (each.columns["dial"][start:end] for each in (made, faulted))
            least_mm = max(_STRAYS * np.ptp(before), 4 * gauge_mm)
            direction = np.sign(before[-1] - before[0])
            if np.ptp(after) == 0 or direction * (after[[1, -1]] - after[0]).min() < -least_mm:
                return True
            scale = max(1.0, np.ptp(after) / np.ptp(before))
            if _misfit(schedule_s / 60, after) > scale * (_misfit(schedule_s / 60, before) + least_mm):
                return True
        return False

    return case(made, {"dial": gauge_mm}, compared, could_show)


def _within(ratio):
    return lambda found, truth: 1 / ratio <= found / truth <= ratio


_IS_RIGHT = {
    "cv": _within(1.5),
    "Cc": _within(1.1),
    "pc": _within(1.25),
    "mv": _within(1.2),
    "C-alpha": _within(1.5),
}
_TARGETS_PCT = {"cv": 1.0, "Cc": 1.0, "pc": 1.0, "mv": 1.0, "C-alpha": 3.0}
FAMILIES = tuple(
    Family(
        f"oedometer {how}, {where}",
        lambda rng, case=case, read=read: _sound(rng, case, *read),
        _IS_RIGHT,
        _TARGETS_PCT,
    )
    for how, read in (("log", (records.LOGGED_S, 0.001)), ("by eye", (records.HAND_S, 0.002)))
    for where, case in (("one load", OneIncrement), ("anywhere", Case))
)
