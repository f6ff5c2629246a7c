"""How near the oedometer reduction comes to the truth, on soil that does not follow the equation it fits."""

from functools import partial

import numpy as np

from analysis.oedometer.forecast import forecast_primary
from daq.kinds.oedometer import KIND
from tests.benchmarks import oedometer_records as records
from tests.benchmarks.oedometer_records import HAND_S, LOGGED_S, record, trial

TESTS = 40
# The station invites the next load at this many times the forecast.
INVITED_AT = 1.5
by_hand = partial(record, schedule_s=HAND_S)
RECORDS = {
    "Logged": ("clay", record),
    "By hand": ("clay", by_hand),
    "Organic, logged": ("organic", record),
    "Load takes 5-30 s": ("slow frame", record),
    "The same, stress measured": ("slow frame", records.measured_stress),
    "Stress measured": ("clay", records.measured_stress),
    "Lead-in of 2-120 s": ("clay", partial(record, fault=records.lead_in)),
    "Times cut to the minute": ("clay", partial(by_hand, fault=records.minute_stamps)),
    "By hand, 0.01 mm dial": ("clay", partial(by_hand, gauge_mm=0.01)),
    "Logged, with a gap": ("clay", partial(record, fault=records.gapped)),
    "Logged, knocked": ("clay", partial(record, fault=records.knocked)),
    "By hand, knocked": ("clay", partial(by_hand, fault=records.knocked)),
    "By hand, one misread": ("clay", partial(by_hand, fault=records.misread)),
}
CURVES = {
    "Logged": ("clay", record),
    "Organic, logged": ("organic", record),
    "Void ratios to 0.001": ("clay", lambda test, seed: records.void_ratios(test, 3)),
    "Void ratios to 0.01": ("clay", lambda test, seed: records.void_ratios(test, 2)),
    "Loads stop at 400 kPa": ("clay", lambda test, seed: records.void_ratios(test, 3, loads=5)),
}


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def percent(flags):
    return f"{100 * np.mean(flags):.0f}"


def errors(ratios):
    """The median, and the 5th and 95th percentiles, in per cent."""
    if not len(ratios):
        return ""
    median, low, high = (round(each) for each in 100 * (np.percentile(ratios, [50, 5, 95]) - 1))
    return f"{median:+} ({low:+} to {high:+})"


def reduced(family, write, tests):
    return [(trial(family, seed), KIND.reduce(write(trial(family, seed), seed))) for seed in range(tests)]


def increments(results):
    """Each true step beside its result. One whose primary outlasts the day has no true cv."""
    pairs = [pair for test, result in results for pair in zip(test.steps, result["increments"], strict=False)]
    return [(step, found) for step, found in pairs if step.cv_m2_yr > 0]


def report_cv(tests=TESTS):
    row("Record", "Declined", "Error of cv", "Range holds", "Range's width", "Tests with a doubt")
    for name, (family, write) in RECORDS.items():
        results = reduced(family, write, tests)
        pairs = increments(results)
        cv, low, high = np.transpose(
            [
                np.array([found["cv_m2_yr"], *found["cv_range_m2_yr"]]) / step.cv_m2_yr
                for step, found in pairs
                if found["cv_m2_yr"]
            ]
        )
        row(
            name,
            percent([not found["cv_m2_yr"] for _, found in pairs]),
            errors(cv),
            percent((low <= 1) & (high >= 1)),
            f"{100 * np.median((high - low) / cv):.0f}",
            percent([bool(result["warnings"]) for _, result in results]),
        )


def part_of_test(test, step):
    if step not in test.steps[:7]:
        return "Unloading"
    ratio = step.stress_kPa / test.clay.pc_kPa
    return "Below pc" if ratio < 0.8 else "Across pc" if ratio < 2.5 else "Virgin"


def report_methods(tests=TESTS):
    row("Logged clay", "Casagrande", "Taylor", "Fit", "Range holds", "Against k / (mv γw)")
    results = reduced("clay", record, tests)
    for part in ("Below pc", "Across pc", "Virgin", "Unloading"):
        pairs = [
            (step, found)
            for each in results
            for step, found in increments([each])
            if part_of_test(each[0], step) == part and found["cv_m2_yr"]
        ]
        row(
            part,
            *(
                errors([found[name]["cv_m2_yr"] / step.cv_m2_yr for step, found in pairs if found[name]])
                for name in ("casagrande", "taylor", "terzaghi")
            ),
            percent([np.searchsorted(found["cv_range_m2_yr"], step.cv_m2_yr) == 1 for step, found in pairs]),
            errors([found["cv_m2_yr"] / step.cv_from_k_m2_yr for step, found in pairs]),
        )


def invited_s(step, schedule_s, random):
    """When the station would first say that the next load may go on, or NaN."""
    dial_mm = (step.settlement_at(schedule_s) + random.normal(0, 0.0005, len(schedule_s))).round(3)
    direction = step.settlement_mm[-1] - step.settlement_mm[0]
    counts = np.unique(np.searchsorted(schedule_s, np.geomspace(60, 86_400, 40), side="right"))
    for count, until_s in zip(counts, [*schedule_s[counts[1:] - 1], 86_400], strict=True):
        forecast = forecast_primary(schedule_s[:count] / 60, dial_mm[:count], direction)
        if forecast and (due_s := INVITED_AT * 60 * forecast.end_of_primary_min) <= until_s:
            return max(due_s, schedule_s[count - 1])
    return np.nan


def report_forecast(tests=TESTS):
    row("Record", "Invited", "Too soon", "Most pore pressure left", "Time over the end of primary")
    for name, family, schedule_s in (
        ("Logged", "clay", LOGGED_S),
        ("By hand", "clay", HAND_S),
        ("Organic, logged", "organic", LOGGED_S),
        ("Organic, by hand", "organic", HAND_S),
        ("Load takes 5-30 s", "slow frame", LOGGED_S),
    ):
        random = np.random.default_rng(2)
        steps = [step for seed in range(tests) for step in trial(family, seed).steps]
        times_s = np.array([invited_s(step, schedule_s, random) for step in steps])
        called = [(step, time_s) for step, time_s in zip(steps, times_s, strict=True) if time_s > 0]
        left = [np.interp(time_s, step.time_s, step.pore_pressure_share) for step, time_s in called]
        ratios = [time_s / step.end_of_primary_s for step, time_s in called]
        row(
            name,
            percent(times_s > 0),
            percent([not ratio >= 1 for ratio in ratios]),
            f"{100 * max(left):.0f}",
            "{:.1f} ({:.1f} to {:.1f})".format(*np.nanpercentile(ratios, [50, 5, 95])),
        )


def forecast_ranges(step, schedule_s, random):
    """Yield the range on the screen, in seconds from the load, at times spread evenly on a log scale."""
    dial_mm = (step.settlement_at(schedule_s) + random.normal(0, 0.0005, len(schedule_s))).round(3)
    direction = step.settlement_mm[-1] - step.settlement_mm[0]
    for count in np.unique(np.searchsorted(schedule_s, np.geomspace(60, 86_400, 22), side="right")):
        now_s = schedule_s[count - 1]
        forecast = forecast_primary(schedule_s[:count] / 60, dial_mm[:count], direction)
        if forecast and now_s < 60 * forecast.end_of_primary_min:
            soonest_s, latest_s = 60 * np.array(forecast.range_min(now_s / 60))
            if np.isfinite(latest_s):
                yield max(now_s, soonest_s), latest_s
        elif forecast and now_s > step.end_of_primary_s:
            return


def report_ranges(tests=TESTS):
    row("Soil", "Ranges", "Held the truth", "Truth was sooner", "Truth was later", "Latest over earliest")
    for family in records.FAMILIES:
        random = np.random.default_rng(3)
        steps = [step for seed in range(tests) for step in trial(family, seed).steps]
        truth_s, soonest_s, latest_s = np.transpose(
            [
                (step.end_of_primary_s, *ends)
                for step in steps
                for schedule_s in (LOGGED_S, HAND_S)
                if step.end_of_primary_s > 0
                for ends in forecast_ranges(step, schedule_s, random)
            ]
        )
        sooner, later = truth_s < soonest_s, truth_s > latest_s
        width = f"{np.median(latest_s / soonest_s):.1f}"
        row(family, str(len(truth_s)), percent(~sooner & ~later), percent(sooner), percent(later), width)


def report_curves(tests=TESTS):
    row("Record", "Cc declined", "Error of Cc", "pc declined", "Error of pc", "Tests with a doubt")
    for name, (family, write) in CURVES.items():
        results, cells = reduced(family, write, tests), []
        for key in ("Cc", "pc_kPa"):
            ratios = [result[key] / getattr(test.clay, key) for test, result in results if result[key]]
            cells += [percent([not result[key] for _, result in results]), errors(ratios)]
        row(name, *cells, percent([bool(result["warnings"]) for _, result in results]))
    results = reduced("clay", record, tests)
    for key, truth in (
        *((f"pc_{name}_kPa", "pc_kPa") for name in ("pacheco_silva", "becker", "oikawa")),
        ("Cs", "Cs"),
    ):
        print(
            key, errors([result[key] / getattr(test.clay, truth) for test, result in results if result[key]])
        )


if __name__ == "__main__":
    for report in (report_cv, report_methods, report_forecast, report_ranges, report_curves):
        report()
        print()
