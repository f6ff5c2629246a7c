"""From the table of a sedimentation test to a diameter and a percentage for each reading."""

import re
from dataclasses import dataclass

import numpy as np

from analysis import hydrometer
from analysis.arrays import Floats, Indices
from analysis.hydrometer import Hydrometer
from analysis.phrase import Phrase, Remark
from daq.core.errors import InputError
from daq.core.record import Record
from daq.parts import cells
from daq.parts.entries import doubt_temperature, first_known, lacking, number
from daq.parts.row_choices import excluded_rows
from daq.parts.sedimentation import temperatures_C
from daq.standards.standard import HYDROMETER_OFFSET, QUADRATIC

_CONVENTIONS = ("dispersant correction", "zero correction", "composite correction", "blank readings")
# Labs use 2 to 8 g of dispersant in a litre.
_DISPERSANT_G_L = (1.0, 10.0)
_NUMBER = r"\s*([-+]?\d+(?:[.,]\d+)?)\s*"


@dataclass(frozen=True)
class Settling:
    """`points` holds columns under their result keys. Each point comes from the table row in `rows`."""

    rows: Indices
    points: dict[str, Floats]
    correction: str | None
    warnings: list[Phrase]


def by_hydrometer(record: Record, dry_mass_g: float) -> Settling:
    instrument, specific_gravity = _instrument(record), record.need("specific gravity")
    time_min, temperature_C = record.numbers("time"), temperatures_C(record)
    reading = instrument.in_full(record.numbers("reading"))
    convention = _convention(record)
    meniscus = np.nan_to_num(instrument.correction(record.numbers("meniscus correction")))
    corrected = reading + _net_correction(record, instrument, convention, meniscus, temperature_C)
    low, high = instrument.scale
    on_scale = np.where((reading >= low) & (reading <= high), 1.0, np.nan)
    depth_cm = instrument.effective_depth_cm(reading, meniscus) * on_scale
    rows = np.flatnonzero(~np.isnan(reading))
    soil_g_L = 1000 * dry_mass_g / record.need("suspension volume")
    unit = "g_cm3" if instrument.reads_density else "g_L"
    points = {
        "time_min": time_min,
        f"reading_{unit}": reading,
        "temperature_C": temperature_C,
        f"corrected_{unit}": corrected * on_scale,
        "effective_depth_cm": depth_cm,
        "diameter_mm": hydrometer.stokes_diameter_mm(depth_cm, time_min, temperature_C, specific_gravity),
        "passing_specimen_pct": instrument.percent_finer(corrected * on_scale, soil_g_L, specific_gravity),
    }
    warnings = _doubt_corrections(record, convention, temperature_C[rows]) if len(rows) else []
    if not instrument.reads_density and len(rows) > 1 and (np.abs(reading[rows] - 1.02) < 0.02).all():
        text = Phrase("These look like readings of a density scale. Check the type of hydrometer.")
        warnings.append(text.at(None, "hydrometer"))
    written_out = instrument.reads_density and (record.numbers("reading") == reading).any()
    if written_out and convention and (record.numbers(convention) == 1).any():
        text = Phrase("A correction of 1 is taken as 0.001. If it is a blank that read 1.000, give 0.")
        warnings.append(text.at(None, convention))
    kept = ~np.isnan(reading) & ~excluded_rows(record)
    problem = Phrase("the reading is off the hydrometer's scale. Check it, and the type of hydrometer.")
    warnings += cells.flag_once(kept & np.isnan(on_scale), "reading", problem)
    kept &= ~np.isnan(on_scale)
    problem = Phrase("a reading gives a diameter only at a time above zero. Give its time.")
    warnings += cells.flag_once(kept & ~(time_min > 0), "time", problem)
    uncorrected = kept & (time_min > 0) & np.isnan(corrected) & ~np.isnan(temperature_C)
    if uncorrected.any():
        problem = Phrase(
            "there is no correction for this reading. Give one for {temperature:.1f} C.",
            temperature=float(temperature_C[uncorrected][0]),
        )
        warnings += cells.flag_once(uncorrected, "reading", problem)
    return Settling(rows, {key: values[rows] for key, values in points.items()}, convention, warnings)


def by_sinker(record: Record, dry_mass_g: float) -> Settling:
    """Each point is the median of the readings in a stretch of log time, under the first one's row."""
    specific_gravity, volume_cm3 = record.need("specific gravity"), record.need("sinker volume")
    time_min, temperature_C = record.numbers("time"), temperatures_C(record)
    mass_g, depth_cm = record.numbers("sinker mass"), np.full(record.rows, record.need("sinker depth"))
    warnings = [
        Remark("Weighing a sinker is not a standard method, and has been checked only against simulation."),
        *lacking(record, "sinker blank"),
    ]
    blank_g = np.full(record.rows, number(record, "sinker blank"))
    if record.has("blank temperature"):
        blank_C = record.need("blank temperature")
        blank_g = hydrometer.sinker_blank_g(
            number(record, "sinker blank"), blank_C, temperature_C, volume_cm3
        )
    else:
        text = Phrase(
            "Give the blank's temperature: each degree of difference shifts the curve by 0.7 points."
        )
        warnings.append(text.at(None, "blank temperature"))
    soil_g_cm3 = dry_mass_g / record.need("suspension volume")
    diameter_mm = hydrometer.stokes_diameter_mm(depth_cm, time_min, temperature_C, specific_gravity)
    columns = {
        "time_min": time_min,
        "sinker_mass_g": mass_g,
        "temperature_C": temperature_C,
        "diameter_mm": diameter_mm,
        "passing_specimen_pct": hydrometer.sinker_percent_finer(
            (blank_g - mass_g) / volume_cm3, temperature_C, soil_g_cm3, specific_gravity
        ),
    }
    # The first seconds of every log are too early for Stokes' law, which needs no warning.
    used = np.flatnonzero((time_min > 0) & ~np.isnan(mass_g) & ~(diameter_mm > hydrometer.STOKES_RANGE_MM[1]))
    groups = [used[group] for group in hydrometer.log_time_groups(time_min[used])]
    points = {key: np.array([np.median(values[rows]) for rows in groups]) for key, values in columns.items()}
    return Settling(np.array([rows[0] for rows in groups], dtype=np.intp), points, None, warnings)


def _instrument(record: Record) -> Hydrometer:
    if record.text("hydrometer") in hydrometer.STANDARD:
        return hydrometer.STANDARD[record.text("hydrometer")]
    marks = record.need("upper mark"), record.need("lower mark")
    distances_cm = record.need("upper mark distance"), record.need("lower mark distance")
    if not (marks[0] < marks[1] and distances_cm[0] > distances_cm[1]):
        raise InputError(
            Phrase(
                "'upper mark' must be the smaller reading, and further from the bulb than 'lower mark'. "
                "Check the marks and their distances."
            )
        )
    bulb = record.need("bulb length"), record.need("bulb volume"), record.need("cylinder area")
    if not record.has("scale") and not 0.9 < marks[1] < 1.1:
        raise InputError(
            Phrase("A measured hydrometer needs the field 'scale': give g/L or density.").at(None, "scale")
        )
    return hydrometer.measured_hydrometer(record.text("scale") != "g/L", marks, distances_cm, *bulb)


def _convention(record: Record) -> str | None:
    given = [name for name in _CONVENTIONS if record.has(name)]
    if len(given) > 1:
        raise InputError(
            Phrase(
                "Both '{first}' and '{second}' are given, which would correct for the dispersant twice. "
                "Keep one.",
                first=Phrase(given[0]),
                second=Phrase(given[1]),
            )
        )
    return given[0] if given else None


def _net_correction(
    record: Record, instrument: Hydrometer, convention: str | None, meniscus: Floats, temperature_C: Floats
) -> Floats:
    quadratic = is_quadratic(record)
    if convention == "blank readings":
        blanks = _blanks(record.text(convention), 1 if quadratic else 2)
        written = np.array(list(blanks.values()))
        above_water = np.where(written == instrument.water_reading, 0.0, instrument.correction(written))
        if quadratic:
            at_zero_C = (
                above_water + hydrometer.quadratic_offset(np.array(list(blanks))) * instrument.division
            )
            return hydrometer.quadratic_offset(temperature_C) * instrument.division - float(at_zero_C.mean())
        return -hydrometer.blank_at(temperature_C, dict(zip(blanks, above_water, strict=True)))
    given = instrument.correction(record.numbers(convention)) if convention else np.zeros(record.rows)
    if convention == "composite correction":
        return -given
    divisions = (
        hydrometer.quadratic_offset(temperature_C) - hydrometer.quadratic_offset(np.array(20.0))
        if quadratic
        else hydrometer.temperature_correction(temperature_C)
    )
    ct = first_known(
        instrument.correction(record.numbers("temperature correction")), divisions * instrument.division
    )
    return ct - given if convention == "zero correction" else meniscus + ct - given


def is_quadratic(record: Record) -> bool:
    return record.text(HYDROMETER_OFFSET) == QUADRATIC


def _blanks(text: str, fewest: int) -> dict[float, float]:
    pairs = [re.fullmatch(f"{_NUMBER}:{_NUMBER}", part) for part in text.split(";") if part.strip()]
    blanks = {float(pair[1].replace(",", ".")): float(pair[2].replace(",", ".")) for pair in pairs if pair}
    if len(blanks) < max(len(pairs), fewest):
        raise InputError(
            Phrase(
                "'blank readings' is {text}. Give the blank at two or more different temperatures, as in "
                "'18: 6.0; 24: 4.5', or give a single blank as 'zero correction'.",
                text=repr(text),
            )
        )
    return blanks


def _doubt_corrections(record: Record, convention: str | None, temperature_C: Floats) -> list[Phrase]:
    warnings = []
    if convention is None:
        warnings.append(
            Phrase(
                "No dispersant, zero or composite correction is given, so the dispersant counts as soil. "
                "Give one, even if it is 0."
            ).at(None, "dispersant correction")
        )
    dispersant = record.number("dispersant correction")
    if (
        record.text("hydrometer") == "152H"
        and dispersant
        and not _DISPERSANT_G_L[0] <= dispersant <= _DISPERSANT_G_L[1]
    ):
        warnings.append(
            Phrase(
                "A dispersant correction of {value:g} is unusual for a 152H, where it is about the "
                "dispersant's strength in g/L. Check it, since it moves every percentage.",
                value=dispersant,
            ).at(None, "dispersant correction")
        )
    coldest, warmest = hydrometer.CT_RANGE_C
    if convention in ("composite correction", "blank readings"):
        if np.nan_to_num(record.numbers("temperature correction")).any():
            warnings.append(
                Remark("The temperature correction is not used: the composite correction includes it.")
            )
    elif not (is_quadratic(record) or record.has("temperature correction") or doubt_temperature(record)) and (
        (temperature_C < coldest).any() or (temperature_C > warmest).any()
    ):
        warnings.append(
            Phrase(
                "Outside 15 to 28 C the temperature correction is estimated from the density of water. "
                "Give a measured one, or a blank at these temperatures."
            ).at(None, "temperature correction")
        )
    return warnings
