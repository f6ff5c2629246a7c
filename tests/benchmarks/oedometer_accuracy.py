"""How near the oedometer reduction comes to a known truth: cv, its range, the forecast, Cc and pc."""

import numpy as np

from analysis.oedometer.forecast import forecast_primary
from analysis.oedometer.increment import Choices, analyse_increment
from analysis.oedometer.readings import condense
from daq.kinds.oedometer import KIND
from tests.analysis.oedometer.synthetic import HAND_MIN, LOGGED_MIN, Clay, random_soil

TRIALS = 300
# Each method's time, and its time factor.
METHODS = {"casagrande": ("t50", 0.197), "taylor": ("t90", 0.848), "terzaghi": ("t50", 0.197)}


def knocked(random, time_min, dial_mm):
    size_mm = random.choice([-1, 1]) * random.uniform(0.1, 0.5) * np.ptp(dial_mm)
    return time_min, dial_mm + size_mm * (np.arange(len(dial_mm)) >= random.integers(3, len(dial_mm) - 2))


def misread(random, time_min, dial_mm):
    size_mm = random.choice([-1, 1]) * random.uniform(0.15, 2) * np.ptp(dial_mm)
    return time_min, dial_mm + size_mm * (np.arange(len(dial_mm)) == random.integers(1, len(dial_mm)))


def gapped(random, time_min, dial_mm):
    start_min = 10 ** random.uniform(-1, 2)
    kept = (time_min < start_min) | (time_min > 10 * start_min)
    return time_min[kept], dial_mm[kept]


RECORDS = {
    "logged": (LOGGED_MIN, {}, None),
    "by hand": (HAND_MIN, {}, None),
    "logged, 0.02-0.1 mm": (LOGGED_MIN, {"primary_mm": (0.02, 0.1)}, None),
    "logged, heavy creep": (LOGGED_MIN, {"creep": (0.1, 0.25)}, None),
    "logged, knocked": (LOGGED_MIN, {}, knocked),
    "logged, with a gap": (LOGGED_MIN, {}, gapped),
    "by hand, one misread": (HAND_MIN, {}, misread),
    "by hand, knocked": (HAND_MIN, {}, knocked),
    "by hand, cv 30-100": (HAND_MIN, {"cv_m2_yr": (30, 100)}, None),
}


def cv_trials(time_min, soils, spoil):
    """For each method: cv over the truth, and the same for the two ends of its range."""
    random, ratios = np.random.default_rng(1), {method: [] for method in METHODS}
    for seed in range(TRIALS):
        soil = random_soil(random, **soils)
        readings = soil.read(time_min, seed)
        found = analyse_increment(
            condense(*(spoil(random, *readings) if spoil else readings)), 0.0, Choices()
        )
        for method, (time, factor) in METHODS.items():
            if drawn := getattr(found, method):
                times_min = (getattr(drawn, f"{time}_min"), *getattr(drawn, f"{time}_range_min"))
                ratios[method].append(factor * soil.time_scale_min / np.array(times_min))
    return ratios


def errors(ratios):
    median, worse = 100 * np.percentile(np.abs(np.asarray(ratios) - 1), [50, 95])
    return f"{median:7.1f}%{worse:7.1f}%"


def report_cv():
    print(f"cv, {TRIALS} increments a row. Target: the range holds the truth 90 % of the time.")
    print(f"{'':33}answers  median    95th   holds   width")
    for name, settings in RECORDS.items():
        for method, ratios in cv_trials(*settings).items():
            cv, high, low = np.array(ratios).T
            holds, width = np.mean((low <= 1) & (high >= 1)), np.median((high - low) / cv)
            print(f"{name:22}{method:11}{len(cv) / TRIALS:7.0%}{errors(cv)}{holds:8.0%}{width:8.0%}")


def report_forecast():
    print("\nForecast of the end of primary. Target: within 25 % from 70 % consolidation on.")
    print(f"{'':33}answers  median    95th  within 25 %")
    for name, time_min in (("logged", LOGGED_MIN), ("by hand", HAND_MIN)):
        for degree_pct, factor in ((40, 0.126), (70, 0.403), (80, 0.567), (90, 0.848), (99, 1.781)):
            random, ratios = np.random.default_rng(2), []
            for seed in range(TRIALS):
                soil = random_soil(random, cv_m2_yr=(0.3, 10))
                now_min = factor * soil.time_scale_min
                if forecast := forecast_primary(
                    *soil.read(np.append(time_min[time_min < now_min], now_min), seed)
                ):
                    ratios.append(forecast.end_of_primary_min / (1.781 * soil.time_scale_min))
            within = f"{errors(ratios)}{np.mean(np.abs(np.array(ratios) - 1) <= 0.25):8.0%}" if ratios else ""
            print(f"{name:22}at {degree_pct} %    {len(ratios) / TRIALS:7.0%}{within}")


def report_whole_tests(trials=100):
    print(f"\n{trials} logged tests. Target: cv and Cc within 5 %, pc within 20 %.")
    print(f"{'':24}  median    95th   worst")
    random, ratios = np.random.default_rng(3), {}
    for seed in range(trials):
        cc = random.uniform(0.15, 0.6)
        clay = Clay(
            e0=0.5 + 2.5 * cc,
            Cc=cc,
            Cs=cc * random.uniform(0.08, 0.2),
            pc_kPa=60 * 5 ** random.random(),
            rounding=random.uniform(0.02, 0.12),
            cv_m2_yr=0.5 * 20 ** random.random(),
            creep=random.uniform(0.02, 0.1),
        )
        result = KIND.reduce(clay.record(seed=seed))
        truths = {"Cc": clay.Cc, "Cs": clay.Cs, "Cr": clay.Cs}
        truths |= {
            f"pc_{name}_kPa": clay.pc_kPa for name in ("casagrande", "pacheco_silva", "becker", "oikawa")
        }
        for key, truth in truths.items():
            ratios.setdefault(key, []).append((result[key] or 0) / truth)
        ratios.setdefault("cv_m2_yr", []).extend(
            (each["cv_m2_yr"] or 0) / clay.cv_m2_yr for each in result["increments"]
        )
    for key, values in ratios.items():
        print(f"{key:24}{errors(values)}{np.abs(np.array(values) - 1).max():8.1%}")


if __name__ == "__main__":
    report_cv()
    report_forecast()
    report_whole_tests()
