"""Whole tests on soils that do not follow Terzaghi's equation, written down well and badly."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from daq.core.record import Record
from simulators.soil.creeping_clay import CreepingClay, LayeredSpecimen, LoadStep
from tests.analysis.oedometer.synthetic import HAND_MIN

LOADS_KPA = (25, 50, 100, 200, 400, 800, 1600, 400, 100)
HAND_S = 60 * np.append(0, HAND_MIN)
LOGGED_S = np.concatenate([np.arange(180), np.geomspace(180, 86_400, 150).round()])
# For each family: the range of Cc, of C-alpha / Cc, of the seconds that a load takes to go on, and of cv just
# past pc, in m2/yr.
FAMILIES = {
    "clay": ((0.15, 0.6), (0.02, 0.05), (0.5, 3), (0.5, 20)),
    "organic": ((0.8, 1.6), (0.05, 0.09), (0.5, 3), (0.5, 20)),
    "slow frame": ((0.15, 0.6), (0.02, 0.05), (5, 30), (0.5, 20)),
    "silt": ((0.08, 0.25), (0.015, 0.04), (0.5, 3), (15, 300)),
    "peat": ((2.0, 5.0), (0.05, 0.08), (0.5, 3), (1, 50)),
}


@dataclass(frozen=True)
class Trial:
    clay: CreepingClay
    ramp_s: float
    steps: list[LoadStep]


@cache
def trial(family, seed):
    random = np.random.default_rng([seed, list(FAMILIES).index(family)])

    def spread(low, high):
        return float(low * (high / low) ** random.random())

    cc, creep, ramp_s = (spread(*ends) for ends in FAMILIES[family][:3])
    e0, pc_kPa = 0.5 + 2.5 * cc, spread(60, 300)
    k0_m_s = spread(*FAMILIES[family][3]) / 31_557_600 * 9.81 * cc / 2.3 / (1 + e0) / (2 * pc_kPa)
    clay = CreepingClay(
        e0=e0,
        Cc=cc,
        Cs=cc * spread(0.1, 0.2),
        C_alpha=cc * creep,
        pc_kPa=pc_kPa,
        k0_m_s=k0_m_s,
        Ck=cc * spread(0.8, 1.6),
        friction=spread(0.05, 0.25),
        bedding_mm=spread(0.01, 0.08),
    )
    specimen = LayeredSpecimen(clay)
    return Trial(clay, ramp_s, [specimen.load(stress_kPa, ramp_s=ramp_s) for stress_kPa in LOADS_KPA])


def record(test, seed, schedule_s=LOGGED_S, fault=None, gauge_mm=0.001):
    """`fault` is given the times and the true dial of each increment, and returns them as written."""
    random, parts = np.random.default_rng(seed), []
    for step in test.steps:
        time_s, dial_mm = (fault or faultless)(random, schedule_s, step.settlement_at)
        dial_mm = ((2 + dial_mm + random.normal(0, 0.0005, len(time_s))) / gauge_mm).round() * gauge_mm
        parts.append((np.full(len(time_s), float(step.stress_kPa)), time_s / 60, dial_mm))
    columns = dict(zip(("stress", "time", "dial"), np.concatenate(parts, axis=1), strict=True))
    return Record("oedometer", {"height": test.clay.height_mm, "initial void ratio": test.clay.e0}, columns)


def faultless(random, time_s, dial):
    return time_s, dial(time_s)


def lead_in(random, time_s, dial):
    return time_s, dial(time_s - random.uniform(2, 120))


def minute_stamps(random, time_s, dial):
    """Each reading is up to 40 s late, and its seconds are dropped."""
    late_s = time_s + random.uniform(0, 40, len(time_s)) * (time_s >= 60)
    return late_s // 60 * 60, dial(late_s)


def knocked(random, time_s, dial):
    dial_mm = dial(time_s)
    size_mm = random.choice([-1, 1]) * random.uniform(0.1, 0.5) * np.ptp(dial_mm)
    return time_s, dial_mm + size_mm * (
        np.arange(len(time_s)) == random.integers(3, len(time_s) - 2)
    ).cumsum()


def misread(random, time_s, dial):
    dial_mm = dial(time_s)
    size_mm = random.choice([-1, 1]) * random.uniform(0.15, 2) * np.ptp(dial_mm)
    return time_s, dial_mm + size_mm * (np.arange(len(time_s)) == random.integers(1, len(time_s) - 1))


def gapped(random, time_s, dial):
    start_s = 6 * 1000 ** random.random()
    return faultless(random, time_s[(time_s < start_s) | (time_s > 10 * start_s)], dial)


def measured_stress(test, seed):
    """As a frame logs it: one clock for the test, and a load cell that wobbles by 0.3 %."""
    sound = record(test, seed, LOGGED_S[:-1])
    stress_kPa, time_min, dial_mm = sound.columns.values()
    number = np.arange(sound.rows) // (len(LOGGED_S) - 1)
    before_kPa = np.array([0, *LOADS_KPA])[number]
    on_kPa = before_kPa + (stress_kPa - before_kPa) * np.minimum(60 * time_min / test.ramp_s, 1)
    on_kPa *= np.random.default_rng(seed).normal(1, 0.003, sound.rows)
    columns = {"stress": on_kPa.round(2), "time": time_min + 1440 * number, "dial": dial_mm}
    return Record("oedometer", sound.fields, columns)


def void_ratios(test, decimals, loads=7):
    """One row for each load, as a lab's report gives it."""
    clay, steps = test.clay, test.steps[:loads]
    ratios = [clay.e0 - step.settlement_mm[-1] / clay.height_mm * (1 + clay.e0) for step in steps]
    columns = {"stress": np.array(LOADS_KPA[:loads], dtype=float), "void ratio": np.round(ratios, decimals)}
    return Record("oedometer", {"initial void ratio": round(clay.e0, decimals)}, columns)
