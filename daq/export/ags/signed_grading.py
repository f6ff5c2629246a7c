"""Keeps the signed numbers in a grading curve that joins two tests."""

from collections.abc import Sequence

from daq.core.ags import Groups, Row
from daq.export.ags.syntax import value_text

# A fraction is interpolated between points, so the other test moves it a little. In points of per cent.
_JOIN_SLACK = 1.0


def with_signed(joint: Groups, signed: Sequence[Groups]) -> Groups | None:
    """Return the joined rows with each signed number in its place, or None if the curve contradicts one."""
    own, points = joint["GRAG"][0], {value_text(row["GRAT_SIZE"], "3SF"): row for row in joint["GRAT"]}
    kept: dict[str, float] = {}
    for groups in signed:
        for name, value in _numbers(groups["GRAG"][0]).items():
            if not _is_near(own.get(name), value) or round(kept.setdefault(name, value), 1) != round(
                value, 1
            ):
                return None
        for row in groups["GRAT"]:
            # Where the two tests overlap, the curve has no points of the sedimentation.
            point = points.get(value_text(row["GRAT_SIZE"], "3SF"), {})
            if point.get("GRAT_TYPE") == row["GRAT_TYPE"]:
                if not _is_near(point["GRAT_PERP"], row["GRAT_PERP"]):
                    return None
                point["GRAT_PERP"] = row["GRAT_PERP"]
    was = _numbers(own)
    moved = {name: value - was[name] for name, value in kept.items()}
    own |= kept
    # The fractions that nobody signed make up the difference, so that the parts still give the whole.
    fines, clay, gravel = (moved.get(f"GRAG_{name}", 0.0) for name in ("FINE", "CLAY", "GRAV"))
    for name, change in (("GRAG_SILT", fines - clay), ("GRAG_SAND", -fines - gravel)):
        if name in was and name not in kept:
            own[name] = max(0.0, was[name] + change)
    return joint


def _numbers(row: Row) -> dict[str, float]:
    return {name: value for name, value in row.items() if isinstance(value, float)}


def _is_near(one: object, other: object) -> bool:
    return isinstance(one, float) and isinstance(other, float) and abs(one - other) <= _JOIN_SLACK
