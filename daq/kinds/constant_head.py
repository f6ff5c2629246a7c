"""Constant-head permeability, typed or logged from the balance."""

import math
from dataclasses import replace

import numpy as np

from analysis import permeability, water
from analysis.arrays import Floats, Indices
from analysis.phrase import Phrase
from daq.core.figure import Axis, Figure, Series
from daq.core.kind import Kind, Need
from daq.core.layout import Layout, Output
from daq.core.record import Record, Result
from daq.parts import cells, entries, permeameter
from daq.parts.ags.permeability import AGS
from daq.parts.gaps import gap_marks

_MOST_HAND_READINGS, _LEAST_HAND_INTERVAL_S = 30, 4.0
# Too little for a balance, fed in drops, to show whether the flow is steady.
_LEAST_JUDGED_CM3, _LEAST_JUDGED_STEPS = 2.0, 10


def compute(record: Record) -> Result:
    time_s, total_cm3 = record.numbers("time"), _outflow_cm3(record)
    rows = np.flatnonzero(~np.isnan(time_s + total_cm3))
    pace_s = np.median(np.diff(time_s[rows])) if len(rows) > 1 else math.inf
    refilled = _is_one_volume_timed(time_s[rows], record.numbers("outflow")[rows])
    logged = not refilled and (len(rows) > _MOST_HAND_READINGS or 0 < pace_s < _LEAST_HAND_INTERVAL_S)
    if refilled:
        ends, seconds, outflow_cm3 = rows, time_s[rows], total_cm3[rows]
    else:
        ends, seconds, outflow_cm3 = (_logged_steps if logged else _typed_steps)(rows, time_s, total_cm3)
    head_mm = record.numbers("head")[ends]
    warnings = entries.lacking(record, "head") or cells.blanks(record, ~np.isnan(total_cm3), "time", "head")
    size_mm = record.need("length"), record.need("diameter")
    k_m_s = permeability.constant_head_k_m_s(outflow_cm3, seconds, head_mm, *size_mm)
    steady = None if math.isnan(k_m_s) else permeability.is_steady(outflow_cm3, head_mm * seconds)
    if logged and (outflow_cm3.sum() < _LEAST_JUDGED_CM3 or len(ends) < _LEAST_JUDGED_STEPS):
        steady = None
    if not logged and (outflow_cm3 < 0).any():
        problem = Phrase("the outflow is less than in the row before. Give the total since time zero.")
        warnings += cells.flag_once(
            np.isin(np.arange(record.rows), ends[outflow_cm3 < 0]), "outflow", problem
        )
        k_m_s, steady = math.nan, None
    flow_cm3_s = outflow_cm3.sum() / seconds.sum() if k_m_s > 0 else math.nan
    return permeameter.result(record, k_m_s, steady, warnings) | {"flow_cm3_s": flow_cm3_s}


def _outflow_cm3(record: Record) -> Floats:
    if record.units.get("outflow") == "cm3":
        return record.numbers("outflow")
    return record.numbers("outflow") / water.density_g_cm3(
        np.nan_to_num(record.numbers("temperature"), nan=20.0)
    )


def _is_one_volume_timed(time_s: Floats, outflow: Floats) -> bool:
    """Whether each row is the time to fill the same measure. A running total would have grown."""
    return bool(len(time_s) and time_s.min() > 0 and outflow[0] > 0 and np.ptp(outflow) == 0)


def _typed_steps(rows: Indices, time_s: Floats, total_cm3: Floats) -> tuple[Indices, Floats, Floats]:
    """Each interval's last row, length and outflow. A time that does not go on starts a new collection."""
    seconds, outflow_cm3 = np.diff(time_s[rows], prepend=0.0), np.diff(total_cm3[rows], prepend=0.0)
    anew = seconds <= 0
    seconds, outflow_cm3 = np.where(anew, time_s[rows], seconds), np.where(anew, total_cm3[rows], outflow_cm3)
    return rows[seconds > 0], seconds[seconds > 0], outflow_cm3[seconds > 0]


def _logged_steps(rows: Indices, time_s: Floats, total_cm3: Floats) -> tuple[Indices, Floats, Floats]:
    """The later half of the intervals in which water ran into the beaker, since the flow settles at first."""
    seconds, outflow_cm3 = np.diff(time_s[rows]), np.diff(total_cm3[rows])
    kept = np.flatnonzero(seconds > 0)
    for sound in (permeability.undisturbed_steps, permeability.flowing_steps):
        if len(kept):
            kept = kept[sound(outflow_cm3[kept], seconds[kept])]
    kept = kept[len(kept) // 2 :]
    return rows[1:][kept], seconds[kept], outflow_cm3[kept]


def draw(record: Record, result: Result) -> list[Figure]:
    time_s, total_cm3 = record.numbers("time"), _outflow_cm3(record)
    rows = np.flatnonzero(~np.isnan(time_s + total_cm3))
    time_s, total_cm3 = time_s[rows], total_cm3[rows]
    readings = Series("Readings", time_s, total_cm3, "readings" if (np.diff(time_s) >= 0).all() else "points")
    series = (readings, *gap_marks(record, rows, time_s, total_cm3))
    return [Figure("outflow", "Outflow against time", Axis("Time", "s"), Axis("Outflow", "cm3"), series)]


KIND = Kind(
    name="constant head",
    title="Constant-head permeability",
    method="Darcy's law: k = Q L / (A h t), corrected to 20 C by the viscosity of water. Of a logged "
    "outflow, the later half is used.",
    fields=(*permeameter.SIZE_FIELDS, replace(permeameter.HEAD, varies=True), *permeameter.OTHER_FIELDS),
    columns=(
        permeameter.TIME,
        replace(
            entries.mass("outflow", "toplanan su", least_g=-1e8, hint="the total since time zero"),
            other_units=("cm3",),
        ),
    ),
    result_groups={"permeability": ("k_m_s", "k20_m_s", "flow_cm3_s", "steady")},
    compute=compute,
    layout=Layout(permeameter.HEADLINE, (Output("flow_cm3_s", "Flow", "cm3/s"), *permeameter.DETAILS)),
    draw=draw,
    first_rows=({}, {}, {}),
    needs=(Need(("time", "outflow")),),
    ags=AGS,
)
