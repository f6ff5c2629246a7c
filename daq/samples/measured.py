"""What a sample's tests have measured, for the calculations; and the one value that goes the other way."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.kind import Kind
from daq.core.origins import taken_from
from daq.core.record import Record, Value
from daq.core.reduced import ReducedTest
from daq.core.units import convert
from daq.parts import grading_chart
from daq.samples.sources import Sources, source_of
from daq.samples.summary import Offer, summarise

_PERMEAMETERS = ("constant head", "falling head")
_PHASES = ("bulk density", "water content", "specific gravity")
# Each with its key and unit in the sample's summary, and the inputs of that which it rests on.
_OF_SUMMARY = {
    "specific gravity": ("specific_gravity", "", _PHASES[2:]),
    "water content": ("water_content_pct", "%", _PHASES[1:2]),
    "bulk density": ("bulk_density_Mg_m3", "Mg/m3", _PHASES[:1]),
    "dry density": ("dry_density_Mg_m3", "Mg/m3", _PHASES[:2]),
    "void ratio": ("void_ratio", "", _PHASES),
    "porosity": ("porosity_pct", "%", _PHASES),
}
# Each with the key that chooses the test, its own key and unit, and the kinds that give it.
_OF_A_TEST = {
    "k": ("k_m_s", "k_m_s", "m/s", _PERMEAMETERS),
    "k void ratio": ("k_m_s", "void_ratio", "", _PERMEAMETERS),
    "maximum void ratio": ("max_void_ratio", "max_void_ratio", "", ("relative density",)),
    "minimum void ratio": ("min_void_ratio", "min_void_ratio", "", ("relative density",)),
    "optimum water content": ("max_dry_density_Mg_m3", "optimum_water_content_pct", "%", ("proctor",)),
}
_SHARES_PCT = (10, 15, 30, 50, 60, 85)
NAMES = (*_OF_SUMMARY, *_OF_A_TEST, *(f"D{share}" for share in _SHARES_PCT), "size", "passing", "depth")
# How far z may be from a specimen. A sample's depth is that of its top, and its specimen lies within a tube.
_NEAR_M, _TUBE_M = 0.05, 0.5


class Measured(NamedTuple):
    """A number, or for the grading curve a column of them."""

    value: float | Floats
    unit: str
    origin: Phrase
    simulated: bool = False


def measured_values(tests: Sequence[ReducedTest], depth_m: float | None) -> dict[str, Measured]:
    """By the names that an entry's `measured` may have. The tests are stored ones."""
    found = {} if depth_m is None else {"depth": Measured(depth_m, "m", taken_from(()))}

    def add(name: str, value: float | Floats | None, unit: str, *used: ReducedTest) -> None:
        if value is not None and np.size(value) and np.isfinite(value).all():
            origin = taken_from((source_of(test, doubts=True) for test in used), _disagree(used))
            simulated = any(test.result["simulated"] for test in used)
            found[name] = Measured(value, unit, origin, simulated)

    summary, by_id, sources = summarise(tests).result, {test.id: test for test in tests}, Sources(tests)

    def behind(*inputs: str) -> list[ReducedTest]:
        return [
            by_id[id] for id in sorted({each["id"] for each in summary["sources"] if each["input"] in inputs})
        ]

    for name, (key, unit, inputs) in _OF_SUMMARY.items():
        add(name, summary[key], unit, *behind(*inputs))
    for name, (chosen_by, key, unit, kinds) in _OF_A_TEST.items():
        if result := sources.result(name, (chosen_by,), *kinds):
            # The soil in the field has its oversize in it.
            value = result.get(f"corrected_{key}" if result.get("oversize_pct") else key)
            add(name, value, unit, sources.used[name])
    curve, graded = grading_chart.curve_of(summary["points"]), behind("sieve analysis", "sedimentation")
    for share_pct in _SHARES_PCT:
        add(f"D{share_pct}", curve.size(share_pct), "mm", *graded)
    add("size", curve.size_mm[::-1], "mm", *graded)
    add("passing", curve.passing_pct[::-1], "%", *graded)
    return found


def _disagree(tests: Sequence[ReducedTest]) -> bool:
    """Whether they raise a doubt together that none has alone."""
    alone = sum(len(test.result["warnings"]) for test in tests)
    return len(tests) > 1 and len(summarise(tests).result["warnings"]) > alone


def with_measured(
    kind: Kind, typed: Record, measured: Mapping[str, Measured], blank: Sequence[str] = ()
) -> Record:
    """A calculation's blank fields filled, but for those to stay `blank`; and the curve, if none is typed."""
    chosen = kind.choices_made(typed)
    wanted = [entry for entry in (*kind.fields, *kind.columns) if entry.measured in measured]
    values = {entry.name: in_unit(measured[entry.measured], entry.unit) for entry in wanted}
    taken = [
        entry
        for entry in wanted
        if entry.measured != "size"
        and entry.applies(chosen)
        and not (typed.has(entry.name) or entry.name in blank)
        and not any(map(entry.range_problem, values[entry.name]))
    ]

    def filled() -> Record:
        fields: dict[str, Value] = {e.name: float(values[e.name][0]) for e in taken if e in kind.fields}
        if any(measured[entry.measured].simulated for entry in taken):
            fields["simulated"] = "yes"
        origins: dict[str, str] = {entry.name: measured[entry.measured].origin for entry in taken}
        record = replace(typed, fields=typed.fields | fields, origins=typed.origins | origins)
        if not (curve := [values[entry.name] for entry in taken if entry in kind.columns]):
            return record
        below = np.full(len(curve[0]), np.nan)
        columns = {e.name: np.append(typed.numbers(e.name), values.get(e.name, below)) for e in kind.columns}
        return replace(record, columns=columns)

    with suppress(InputError):
        unused = kind.reduce(filled()).get("unused", ()) if taken else ()
        taken = [entry for entry in taken if entry.key not in unused]
    return filled()


def in_unit(measured: Measured, unit: str) -> Floats:
    """Return the values in that unit, rounded as the form shows them."""
    values: Floats = np.atleast_1d(measured.value)
    return np.array([float(f"{each:.4g}") for each in convert(values, measured.unit, unit)])


def in_situ_stress(calculations: Sequence[ReducedTest], fields: Mapping[str, Value]) -> Offer | None:
    """From the newest ground stress that has no doubts, and whose z is where the specimen was."""
    own_m, top_m = fields.get("specimen depth"), fields.get("depth")
    if not isinstance(depth_m := top_m if own_m is None else own_m, int | float):
        return None
    deepest_m = depth_m + (_TUBE_M if own_m is None else _NEAR_M)
    for each in sorted(calculations, key=lambda each: each.id or 0, reverse=True):
        result = each.result
        sound = result["status"] == "finished" and not result["warnings"] and result["effective_kPa"]
        if sound and depth_m - _NEAR_M - 1e-9 <= result.get("z_m", math.nan) <= deepest_m + 1e-9:
            load_kPa = each.record.number("surcharge") or None
            source = replace(source_of(each), marks=(), depth_m=result["z_m"], surcharge_kPa=load_kPa)
            return Offer(result["effective_kPa"], taken_from([source]))
    return None
