"""A grading curve in an AGS file."""

from collections.abc import Sequence

import numpy as np

from analysis import grading
from daq.core.ags import SPECIMEN, Ags, Group, Groups, Row
from daq.core.kind import plain
from daq.core.layout import round_text
from daq.core.record import Record, Result
from daq.parts import grading_chart
from daq.parts.ags import YES_OR_NO, own_headings, rounded

_GRAG = Group(
    "GRAG",
    own_headings(
        "GRAG",
        "GRAG_UC 1SF, GRAG_VCRE 1DP %, GRAG_GRAV 1DP %, GRAG_SAND 1DP %, GRAG_SILT 1DP %, GRAG_CLAY 1DP %, "
        "GRAG_FINE 1DP %",
        "GRAG_PDEN XN Mg/m3, GRAG_PRET X, GRAG_SUFF YN, GRAG_CC 1SF",
    ),
    in_4_0_4=dict.fromkeys(("GRAG_PDEN", "GRAG_PRET", "GRAG_SUFF", "GRAG_CC")),
)
_GRAT = Group(
    "GRAT",
    f"{SPECIMEN}, GRAT_SIZE 3SF mm, GRAT_PERP 0DP %, GRAT_TYPE PA",
    codes={
        "GRAT_TYPE": {
            "BY": "Sedimentation, by the buoyancy of a sinker",
            "DS": "Dry sieve",
            "HY": "Hydrometer",
            "PP": "Pipette",
            "WS": "Wet sieve",
        }
    },
)


def grading_rows(tests: Sequence[tuple[Record, Result]], points: list[Result]) -> Groups:
    """Return the rows of one test, or of a sieve and a sedimentation test whose points make one curve."""
    results = {record.kind: result for record, result in tests}
    sieve, settling = results.get("sieve", {}), results.get("hydrometer") or results.get("pipette", {})
    curve = grading_chart.curve_of(points)
    sizes = plain(grading.characteristic_sizes(curve))
    parts = plain(grading.fractions(curve, grading.SCALES["iso"]))
    test: Row = {
        "GRAG_UC": sizes["Cu"],
        "GRAG_VCRE": parts["cobbles_pct"],
        "GRAG_GRAV": parts["gravel_pct"],
        "GRAG_SAND": parts["sand_pct"],
        "GRAG_SILT": parts["silt_pct"],
        "GRAG_CLAY": parts["clay_pct"],
        "GRAG_FINE": parts["fines_pct"],
        "GRAG_PDEN": rounded(settling.get("specific_gravity"), 2),
        "GRAG_PRET": "; ".join(
            dict.fromkeys(filter(None, (record.text("pretreatment") for record, _ in tests)))
        ),
        "GRAG_SUFF": YES_OR_NO[sieve.get("least_mass_met")],
        "GRAG_CC": sizes["Cc"],
    }
    if len(tests) > 1:
        test["GRAG_REM"] = "The curve and its fractions are worked out from the points of both tests."
    # Percentages that were typed do not say how the soil was sieved.
    weighed = any(point.get("retained_g") is not None for point in sieve.get("points", ()))
    codes = {
        "sieve": "WS" if sieve.get("washed") else "DS" if weighed else None,
        "hydrometer": "BY" if settling.get("hydrometer") == "sinker" else "HY",
        "pipette": "PP",
    }
    rows: list[Row] = [
        {
            "GRAT_SIZE": point["diameter_mm"],
            "GRAT_PERP": float(np.clip(point["passing_pct"], 0, 100)),
            "GRAT_TYPE": codes[point["source"]],
        }
        for point in _distinct_sizes(points)
    ]
    return {"GRAG": [test], "GRAT": rows}


def _distinct_sizes(points: list[Result]) -> list[Result]:
    """Return the finest first. The size is a key, so of those alike to three figures the coarsest stays."""
    in_order = sorted(points, key=lambda point: point["diameter_mm"])
    return list({round_text(point["diameter_mm"]): point for point in in_order}.values())


def _rows(record: Record, result: Result) -> Groups:
    measured = [p for p in result["points"] if p["passing_pct"] is not None and p.get("used", True)]
    return grading_rows([(record, result)], [point | {"source": record.kind} for point in measured])


AGS = Ags((_GRAG, _GRAT), _rows)
