"""What the engineer may change in review."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.oedometer.preconsolidation import FEWEST_VIRGIN_POINTS, smooth_curve
from analysis.phrase import Phrase
from daq.checks.oedometer.stages import Stage
from daq.core.kind import Handle, Option
from daq.core.record import Record, Result
from daq.kinds.oedometer import choices
from daq.kinds.oedometer.figures import COMPRESSION, ordinate
from daq.kinds.oedometer.reduction import Reduction, drawn_methods, work_through
from daq.kinds.oedometer.time_figures import LOG_TIME, ROOT_TIME, unknocked

_MOST_OPTIONS = 200
_BEND_STEPS_PER_CYCLE = 20
_ZEROS_AROUND = 15
_ROUND_ZEROS_S = (-60.0, -30.0, -20.0, -15.0, *map(float, range(-10, 11)), *map(float, range(15, 125, 5)))
# For each line: its figure, and the labels of its two ends.
_LINES = {
    choices.TAYLOR_LINE: (ROOT_TIME, "Taylor line from", "Taylor line to"),
    choices.D0_TIMES: (LOG_TIME, "d0 times from", "d0 times to"),
    choices.TANGENT: (LOG_TIME, "Tangent from", "Tangent to"),
    choices.SECONDARY_LINE: (LOG_TIME, "Secondary line from", "Secondary line to"),
}


def handles(record: Record, result: Result) -> list[Handle]:
    test = work_through(record)
    return [*_curve_handles(test), *(handle for stage in test.stages for handle in _stage_handles(stage))]


def _curve_handles(test: Reduction) -> list[Handle]:
    curve, convert = test.curve, ordinate(test)[1]
    stress_kPa, movement = curve.stress_kPa[curve.virgin], curve.movement[curve.virgin]
    found = []
    if len(stress_kPa) >= 2:
        options = _options(stress_kPa, convert(movement), "kPa")
        start, end = (curve.line.from_kPa, curve.line.to_kPa) if curve.line else stress_kPa[-2:]
        begins = _nearest(choices.VIRGIN_FROM, "Virgin line from", COMPRESSION, options[:-1], start)
        if curve.line is None:
            # So that the last chord too is a move away, and can be kept.
            undrawn = Option(float(stress_kPa[-1]), Phrase("not drawn"))
            begins = replace(begins, options=[*begins.options, undrawn], current=len(begins.options))
        found += [
            begins,
            _nearest(choices.VIRGIN_TO, "Virgin line to", COMPRESSION, options[1:], end),
        ]
    if curve.line and len(stress_kPa) >= FEWEST_VIRGIN_POINTS:
        now_kPa = curve.bend.stress_kPa if curve.bend else stress_kPa[1]
        steps = int(_BEND_STEPS_PER_CYCLE * np.log10(stress_kPa[-1] / stress_kPa[0]))
        along_kPa = np.append(np.geomspace(stress_kPa[0], stress_kPa[-1], steps + 2), now_kPa)
        options = _options(along_kPa, convert(smooth_curve(stress_kPa, movement)(np.log10(along_kPa))), "kPa")
        found.append(_nearest(choices.BEND, "Point of greatest curvature", COMPRESSION, options, now_kPa))
    if curve.pc_method:
        found.append(
            _words(
                choices.PC_METHOD, "Method for pc", COMPRESSION, list(curve.pc_by_method_kPa), curve.pc_method
            )
        )
    loading = curve.virgin | curve.excluded
    if loading.sum() > 2:
        options = _options(curve.stress_kPa[loading], convert(curve.movement[loading]), "kPa")
        found.append(
            Handle(choices.EXCLUDED_LOAD, "Exclude a virgin point", COMPRESSION, options, 0, collects=True)
        )
    return found


def _stage_handles(stage: Stage) -> list[Handle]:
    number, found, points = stage.readings.number, stage.consolidation, stage.consolidation.points
    if not (found.curve or len(found.excluded)):
        return [_time_zero_handle(stage)] if found.timing.shift_s else []
    log_figure = choices.target(number, LOG_TIME)
    readings = _options(points.time_min, unknocked(stage, points.time_min, points.movement), "min")
    excluding = choices.target(number, choices.EXCLUDED_READING)
    offered = [
        *_line_handles(stage, readings),
        Handle(excluding, "Exclude a reading", log_figure, readings, 0, collects=True),
    ]
    if len(found.strays) or found.knocks or not stage.choices.repair:
        rule = choices.STRAY_RULES[not stage.choices.repair]
        target = choices.target(number, choices.STRAY_READINGS)
        offered.append(_words(target, "Stray readings and knocks", log_figure, choices.STRAY_RULES, rule))
    if methods := drawn_methods(found):
        target = choices.target(number, choices.CV_METHOD)
        # So that a cv which is only a guide is a move away, and can be kept.
        methods += [] if stage.cv_method else [Phrase("not reported")]
        offered.append(_words(target, "Method for cv", log_figure, methods, stage.cv_method or methods[-1]))
    return [*offered, _time_zero_handle(stage)]


def _time_zero_handle(stage: Stage) -> Handle:
    """Seconds after the record's zero: the readings around the present choice, and round times elsewhere."""
    number, readings, now_s = stage.readings.number, stage.readings, stage.consolidation.timing.shift_s
    after_s = 60 * readings.time_min[np.isfinite(readings.time_min)]
    nearest = int(np.searchsorted(after_s, 0))
    near_s = now_s + after_s[max(nearest - _ZEROS_AROUND, 0) : nearest + _ZEROS_AROUND]
    last_s = now_s + after_s[-1]
    times_s = {round(time_s, 2) for time_s in (*near_s.tolist(), *_ROUND_ZEROS_S) if time_s < last_s / 2}
    options = [
        Option(time_s, Phrase("{value:g} {unit}", value=time_s, unit="s"))
        for time_s in sorted({*times_s, now_s})
    ]
    target, figure = choices.target(number, choices.TIME_ZERO), choices.target(number, ROOT_TIME)
    return _nearest(target, "Time zero", figure, options, now_s)


def _line_handles(stage: Stage, readings: list[Option]) -> list[Handle]:
    """Each end may go to any reading. They are offered even where the automatic construction declined."""
    number, found = stage.readings.number, stage.consolidation
    curve, lines = found.curve, found.lines
    if curve is None or lines is None or found.taylor_span is None:
        return []
    spans = (
        found.taylor_span,
        lines.pairs_min,
        (lines.tangent.from_min, lines.tangent.to_min),
        (lines.secondary.from_min, lines.secondary.to_min),
    )
    times_min = [float(option.value) for option in readings]
    offered = []
    for (line, (figure, *labels)), span in zip(_LINES.items(), spans, strict=True):
        for end, label, now_min in zip(("from", "to"), labels, span, strict=True):
            # The present place is an option too, though it may lie between readings.
            now = _option(now_min, float(curve.at(now_min)), "min")
            before, after = (
                bisect_left(times_min, float(now.value)),
                bisect_right(times_min, float(now.value)),
            )
            options = [*readings[:before], now, *readings[after:]]
            target = choices.target(number, line, end)
            offered.append(Handle(target, label, choices.target(number, figure), options, before))
    return offered


def _option(x: float, y: float, unit: str) -> Option:
    value = float(f"{x:.5g}")
    return Option(value, Phrase("{value:g} {unit}", value=float(f"{x:.4g}"), unit=unit), (value, y))


def _options(x: Floats, y: Floats, unit: str) -> list[Option]:
    """In order, and thinned if there are too many. The last one given is always kept."""
    kept = np.linspace(0, len(x) - 1, min(len(x), _MOST_OPTIONS)).round().astype(int)
    options = (
        _option(*place, unit) for place in sorted(zip(x[kept].tolist(), y[kept].tolist(), strict=True))
    )
    return list({option.value: option for option in options}.values())


def _nearest(target: str, label: str, figure: str, options: list[Option], now: float) -> Handle:
    distances = [abs(float(option.value) - now) for option in options]
    return Handle(target, label, figure, options, distances.index(min(distances)))


def _words(target: str, label: str, figure: str, words: Sequence[str], now: str) -> Handle:
    return Handle(target, label, figure, [Option(word, word) for word in words], words.index(now))
