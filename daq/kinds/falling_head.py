"""Falling-head permeability."""

import math
from dataclasses import replace

import numpy as np

from analysis import permeability
from analysis.phases import circle_area_mm2
from analysis.phrase import Phrase
from daq.core.figure import Axis, Figure, Series
from daq.core.kind import Entry, Kind, Need
from daq.core.layout import Layout
from daq.core.record import Record, Result
from daq.parts import cells, entries, permeameter
from daq.parts.ags.permeability import AGS


def compute(record: Record) -> Result:
    time_s, head_mm = record.numbers("time"), record.numbers("head")
    rows = np.flatnonzero(~np.isnan(time_s + head_mm))
    # A time that does not go on starts a new run, with the standpipe filled again.
    within_run = np.diff(time_s[rows]) > 0
    starts, ends = rows[:-1][within_run], rows[1:][within_run]
    seconds, ratio = time_s[ends] - time_s[starts], head_mm[starts] / head_mm[ends]
    warnings = cells.blanks(record, cells.begun(record, "head"), "time")
    if record.has("standpipe area"):
        standpipe_mm2 = 100 * record.need("standpipe area")
    else:
        standpipe_mm2 = circle_area_mm2(entries.number(record, "standpipe diameter"))
        warnings += entries.lacking(record, "standpipe diameter")
    size_mm = record.need("length"), record.need("diameter")
    k_m_s = permeability.falling_head_k_m_s(ratio, seconds, standpipe_mm2, *size_mm)
    steady = permeability.is_steady(np.log(ratio), seconds)
    if (ratio < 1).any():
        problem = Phrase("the head rises. If the standpipe was filled again, start the time again from zero.")
        warnings += cells.flag_once(np.isin(np.arange(record.rows), ends[ratio < 1]), "head", problem)
        k_m_s, steady = math.nan, None
    standpipe = {"standpipe_diameter_mm": math.sqrt(4 * standpipe_mm2 / math.pi)}
    return permeameter.result(record, k_m_s, steady, warnings) | standpipe


def draw(record: Record, result: Result) -> list[Figure]:
    time_s, head_mm = record.numbers("time"), record.numbers("head")
    rows = np.flatnonzero(~np.isnan(time_s + head_mm))
    runs = np.split(rows, np.flatnonzero(np.diff(time_s[rows]) <= 0) + 1)
    series = tuple(Series("Readings", time_s[run], head_mm[run]) for run in runs)
    return [Figure("head", "Head against time", Axis("Time", "s"), Axis("Head", "mm", "log"), series)]


KIND = Kind(
    name="falling head",
    title="Falling-head permeability",
    method="Darcy's law: k = a L ln(h1 / h2) / (A t) over all the readings, corrected to 20 C by the "
    "viscosity of water.",
    fields=(
        *permeameter.SIZE_FIELDS,
        Entry("standpipe diameter", "mm", 0.1, 500, aliases=("boru çapı",)),
        Entry(
            "standpipe area",
            "cm2",
            1e-4,
            2000,
            aliases=("boru kesit alanı",),
            hint="in place of its diameter",
        ),
        *permeameter.OTHER_FIELDS,
    ),
    columns=(permeameter.TIME, replace(permeameter.HEAD, hint="above the outlet")),
    compute=compute,
    layout=Layout(permeameter.HEADLINE, permeameter.DETAILS),
    draw=draw,
    first_rows=({"time": 0.0}, {}, {}, {}),
    needs=(Need(("time", "head")),),
    ags=AGS,
)
