"""The root-time and log-time figures of an increment, with their constructions."""

import math
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats, Mask
from analysis.oedometer.casagrande import Casagrande
from analysis.oedometer.taylor import STRETCH, Taylor
from analysis.oedometer.time_curve import TimeCurve, TimeLine
from analysis.phrase import Phrase
from daq.checks.oedometer.stages import Stage
from daq.core.figure import Axis, Figure, Series, point, segment
from daq.core.record import Record
from daq.kinds.oedometer.choices import target
from daq.parts.gaps import gap_marks

ROOT_TIME, LOG_TIME = "root time", "log time"
MOVEMENT_AXES = {
    "dial": Axis("Settlement", "mm", inverted=True),
    "strain": Axis("Strain", "%", inverted=True),
    "void ratio": Axis("Fall in void ratio", inverted=True),
}
# A day on root time would squeeze Taylor's lines against the axis, so the figure stops at this many t90.
_ROOT_REACH = 6


def time_figures(record: Record, stage: Stage, source: str) -> list[Figure]:
    number, time_min, found = stage.readings.number, stage.readings.time_min, stage.consolidation
    root = _readings(record, stage, time_min >= 0)
    log = _readings(record, stage, time_min > 0)
    root_axes = Axis("Time", "min", "root"), MOVEMENT_AXES[source]
    if found.curve and found.taylor:
        root += _taylor(found.taylor, found.curve)
        if stage.complete:
            root_axes = _early_part(*root_axes, root, _ROOT_REACH * found.taylor.t90_min)
    if found.curve and found.casagrande:
        log += _casagrande(found.casagrande, found.curve)
    root_title = Phrase("Increment {number}: root time", number=number)
    log_title = Phrase("Increment {number}: log time", number=number)
    log_axes = Axis("Time", "min", "log"), MOVEMENT_AXES[source]
    return [
        Figure(target(number, ROOT_TIME), root_title, *root_axes, tuple(root), group=target(number)),
        Figure(target(number, LOG_TIME), log_title, *log_axes, tuple(log), group=target(number)),
    ]


def _early_part(x: Axis, y: Axis, series: list[Series], until_min: float) -> tuple[Axis, Axis]:
    if until_min >= series[0].x.max():
        return x, y
    seen = np.concatenate([each.y[each.x <= until_min] for each in series])
    margin = 0.05 * float(np.ptp(seen))
    levels = (float(seen.min()) - margin, float(seen.max()) + margin)
    return replace(x, limits=(0.0, until_min)), replace(y, limits=levels)


def unknocked(stage: Stage, time_min: Floats, movement: Floats) -> Floats:
    for knock in stage.consolidation.knocks:
        movement = movement - knock.shift * (time_min > knock.after_min)
    return movement


def _readings(record: Record, stage: Stage, shown: Mask) -> list[Series]:
    """Readings after a knock are shown twice: corrected, and as read among those set aside."""
    readings, found = stage.readings, stage.consolidation
    rows, time_min, as_read = readings.rows[shown], readings.time_min[shown], readings.movement[shown]
    movement = unknocked(stage, time_min, as_read)
    kept = ~(found.strays.holds(time_min) | found.excluded.holds(time_min))
    aside = ~kept | (movement != as_read)
    series = [
        Series("Readings", time_min[kept], movement[kept]),
        *gap_marks(record, rows, time_min, movement),
    ]
    if aside.any():
        series.append(Series("Set aside", time_min[aside], as_read[aside], "excluded"))
    return series


def _taylor(taylor: Taylor, curve: TimeCurve) -> list[Series]:
    line, end_min = taylor.line, 1.3 * taylor.t90_min
    end = taylor.d0 + line.slope / STRETCH * math.sqrt(end_min)
    return [
        Series("Smooth curve", curve.time_min, curve.movement, "curve"),
        segment("Early line", (0, taylor.d0), (end_min / STRETCH**2, end)),
        segment("1.15 line", (0, taylor.d0), (end_min, end)),
        point("d0", 0, taylor.d0),
        point("t90", taylor.t90_min, taylor.d90),
    ]


def _casagrande(drawn: Casagrande, curve: TimeCurve) -> list[Series]:
    early_min = math.sqrt(drawn.pairs_min[0] * drawn.pairs_min[1])
    pair_min = np.array([early_min, early_min, 4 * early_min])
    return [
        Series("Smooth curve", curve.time_min, curve.movement, "curve"),
        _log_line(
            "Tangent", drawn.tangent, min(drawn.tangent.from_min, drawn.t50_min) / 1.5, 1.5 * drawn.t100_min
        ),
        _log_line("Secondary line", drawn.secondary, drawn.t100_min / 2, drawn.secondary.to_min),
        Series("1:4 pair", pair_min, np.array([drawn.d0, *curve.at(pair_min[[2, 2]])]), "construction"),
        segment("d50", (curve.first_min, drawn.d50), (drawn.t50_min, drawn.d50)),
        point("d0", early_min, drawn.d0),
        point("t50", drawn.t50_min, drawn.d50),
        point("d100", drawn.t100_min, drawn.d100),
    ]


def _log_line(label: str, line: TimeLine, from_min: float, to_min: float) -> Series:
    time_min = np.array([from_min, to_min])
    return Series(label, time_min, line.intercept + line.slope * np.log10(time_min), "construction")
