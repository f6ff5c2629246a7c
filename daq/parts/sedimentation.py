"""What hydrometer and pipette tests share: the specimen, and the curve from a size and a percentage."""

import numpy as np

from analysis import grading
from analysis.arrays import Floats, Indices, Mask
from analysis.hydrometer import STOKES_RANGE_MM
from analysis.phrase import Phrase, Remark
from daq.checks.sedimentation.groups import GRADING
from daq.checks.sedimentation.shape import Method, misfits
from daq.core.figure import Figure, Series, point
from daq.core.finding import Finding, findings_of
from daq.core.kind import GS_SOURCE, Entry, Handle
from daq.core.layout import Output
from daq.core.record import Record, Result
from daq.parts import entries, grading_chart
from daq.parts.entries import column, first_known, lacking, number
from daq.parts.gaps import gap_marks
from daq.parts.row_choices import excluded_rows, exclusion_handle

FINES_MM = grading.SCALES["uscs"].silt_mm
# A division or two of error can carry a true 0 or 100 % this far, and no further.
_POSSIBLE_PCT = (-5.0, 110.0)
_PRETREATED = "pretreated dry mass"

SPECIMEN = (
    entries.DRY_MASS,
    entries.mass("air-dry mass", "havada kuru kütle", least_g=0.01, hint="in place of the dry mass"),
    Entry("hygroscopic water content", "%", 0, 500, aliases=("higroskopik su muhtevası",)),
    entries.required(entries.SPECIFIC_GRAVITY),
    GS_SOURCE,
    entries.TEMPERATURE,
    Entry("split sieve", "mm", 0.02, 75, aliases=("ayırma eleği",), hint="that the specimen passed"),
    Entry(
        "passing split sieve",
        "%",
        0,
        100,
        aliases=("ayırma eleğinden geçen",),
        hint="if blank, results are of the specimen",
    ),
)
SUSPENSION_VOLUME = Entry("suspension volume", "cm3", 50, 1e4, default=1000.0, aliases=("süspansiyon hacmi",))
PRETREATED_MASS = entries.mass(
    _PRETREATED,
    "ön işlemli kuru kütle",
    "ön işlem sonrası kuru kütle",
    "dry mass after pretreatment",
    least_g=0.01,
    hint="if it was pretreated and dried again",
)

FRACTIONS = (
    Output("clay_pct", "Clay", "%", 1),
    Output("silt_pct", "Silt", "%", 1, optional=True),
    Output("fractions_of", "Percentages of", optional=True),
)
MASSES = (
    Output("dry_mass_g", "Dry mass", "g", 2),
    Output("pretreated_dry_mass_g", "Pretreated dry mass", "g", 2, optional=True),
    Output("pretreatment_loss_pct", "Pretreatment loss", "%", 1, optional=True),
)
TIME = Output("time_min", "Time", "min", 2)
TEMPERATURE = Output("temperature_C", "Temperature", "C", 1, detail=True)
CURVE = (
    grading_chart.DIAMETER,
    Output("passing_specimen_pct", "Of specimen", "%", 1),
    grading_chart.PASSING,
    Output("used", "Used", detail=True),
)


def specimen(record: Record) -> tuple[Result, list[Finding]]:
    """Return the specimen's part of the result."""
    dry_mass_g, warnings = _dry_mass_g(record)
    warnings += lacking(record, "temperature") + entries.doubt_temperature(record)
    loss_pct = 100 * (1 - number(record, _PRETREATED) / dry_mass_g)
    # Two dryings of one soil differ a little.
    if loss_pct < -0.5:
        text = Phrase("The soil weighs more after pretreatment than before. Check both dry masses.")
        warnings.append(text.at(None, _PRETREATED))
    return {
        "dry_mass_g": dry_mass_g,
        "pretreated_dry_mass_g": record.number(_PRETREATED),
        "pretreatment_loss_pct": None if loss_pct < -0.5 else loss_pct,
        "specific_gravity": record.need("specific gravity"),
        "split_sieve_mm": record.number("split sieve"),
        "passing_split_sieve_pct": record.number("passing split sieve"),
    }, findings_of("specimen", warnings)


def dispersed_g(record: Record) -> float:
    """The dry mass that the percentages are of: what pretreatment left, if that was weighed."""
    return record.number(_PRETREATED) or _dry_mass_g(record)[0]


def _dry_mass_g(record: Record) -> tuple[float, list[Phrase]]:
    if record.has("dry mass") or not record.has("air-dry mass"):
        return number(record, "dry mass"), lacking(record, "dry mass")
    dry_mass_g = record.need("air-dry mass") / (1 + number(record, "hygroscopic water content") / 100)
    warnings = lacking(record, "hygroscopic water content")
    if number(record, "hygroscopic water content") > 50:
        text = Phrase("Air-dry soil seldom holds over 50 % of water. Check it.")
        warnings.append(text.at(None, "hygroscopic water content"))
    return dry_mass_g, warnings


def temperatures_C(record: Record) -> Floats:
    """A row without a temperature takes it from the rows around it."""
    time_min = record.numbers("time")
    read_C = record.columns.get("temperature", np.full(record.rows, np.nan))
    known = np.flatnonzero(~np.isnan(read_C + time_min))
    if not len(known):
        return record.numbers("temperature")
    known = known[np.argsort(time_min[known])]
    between_C = np.interp(time_min, time_min[known], read_C[known])
    return first_known(read_C, between_C)


def points(
    record: Record, rows: Indices, columns: dict[str, Floats], method: Method, read: Floats
) -> tuple[list[Result], list[Finding]]:
    """Return the result's points and their findings.

    `columns` holds the `diameter_mm` and `passing_specimen_pct` of these rows, and `read` what the gauge
    showed in them.
    """
    diameter_mm, read_pct = columns["diameter_mm"], columns["passing_specimen_pct"]
    specimen_pct = np.where((read_pct >= _POSSIBLE_PCT[0]) & (read_pct <= _POSSIBLE_PCT[1]), read_pct, np.nan)
    passing_pct = specimen_pct * (_split_pct(record) / 100)
    kept = ~excluded_rows(record)[rows] & ~np.isnan(diameter_mm)
    used = kept & _obeys_stokes(diameter_mm) & ~np.isnan(passing_pct)
    shown = columns | {"passing_specimen_pct": specimen_pct, "passing_pct": passing_pct, "used": used}
    ended = not entries.under_way(record)
    return [
        {"row": row + 1} | {key: values[index] for key, values in shown.items()}
        for index, row in enumerate(rows)
    ], misfits(rows[kept], diameter_mm[kept], read_pct[kept], read[kept], method, ended)


def _split_pct(record: Record) -> float:
    split_pct = record.number("passing split sieve")
    return 100.0 if split_pct is None else split_pct


def _obeys_stokes(diameter_mm: Floats) -> Mask:
    return (diameter_mm >= STOKES_RANGE_MM[0]) & (diameter_mm <= STOKES_RANGE_MM[1])


def fractions(record: Record, points: list[Result], *, from_split: bool) -> tuple[Result, list[Finding]]:
    """Return clay and silt. With `from_split`, the sieve that the specimen passed is a point of the curve."""
    curve = grading_chart.curve_of([item for item in points if item["used"]])
    scale, split_mm = grading_chart.scale_of(record, curve), number(record, "split sieve")
    if from_split and len(curve.size_mm) and curve.size_mm[-1] < split_mm <= FINES_MM:
        curve = grading.Grading.through(
            np.append(curve.size_mm, split_mm), np.append(curve.passing_pct, _split_pct(record))
        )
    parts = grading.fractions(curve, scale or grading.SCALES["bs"])
    notes: list[Phrase] = []
    if np.isnan(parts.clay_pct) and not entries.under_way(record):
        notes.append(
            Remark("There is no clay fraction: it needs readings on both sides of 0.002 mm, about 8 to 24 h.")
        )
    # Without its share, the specimen is not known to stand for the whole sample.
    is_of_specimen = not (
        record.has("passing split sieve") or np.isnan([parts.clay_pct, parts.silt_pct]).all()
    )
    return {
        "clay_pct": parts.clay_pct,
        "silt_pct": parts.silt_pct,
        "fractions_of": Phrase("the specimen") if is_of_specimen else None,
        **grading_chart.named_scale(scale),
        "method": stokes_method(scale),
    }, findings_of("no clay", notes, GRADING)


def stokes_method(scale: grading.Scale | None = None) -> Phrase:
    return Phrase(
        "Diameters by Stokes' law, with the viscosity of water at each reading's temperature. Clay is the "
        "part finer than {clay_size:g} mm and silt the part from there to {size:g} mm, interpolated on log "
        "size.",
        clay_size=grading.CLAY_MM,
        size=(scale or grading.SCALES["bs"]).silt_mm,
    )


def figures(record: Record, result: Result, label: str) -> list[Figure]:
    used = [item for item in _measured(result) if item["used"]]
    curve = grading_chart.point_series(label, used)
    series = [curve, *gap_marks(record, column(used, "row").astype(np.intp) - 1, curve.x, curve.y)]
    unused = grading_chart.point_series("", [item for item in result["points"] if not item["used"]])
    if len(unused.x):
        series.append(Series("Excluded", unused.x, unused.y, "excluded"))
    if result["clay_pct"] is not None:
        series.append(point("Clay fraction", grading.CLAY_MM, result["clay_pct"]))
    return [grading_chart.grading_figure(series, result)]


def handles(record: Record, result: Result) -> list[Handle]:
    rows, x, y = (column(_measured(result), key) for key in ("row", "diameter_mm", "passing_pct"))
    return exclusion_handle(record, grading_chart.GRADING, zip(rows.astype(int) - 1, x, y, strict=True))


def _measured(result: Result) -> list[Result]:
    """A point that was worked out from the others has no row."""
    return [item for item in result["points"] if item["row"] is not None]
