"""The phase relations of an oedometer specimen, at the start and the end. An unknown value is NaN."""

import math
from dataclasses import dataclass

from analysis.phases import GREATEST_SATURATION_PCT, cylinder_volume_cm3, doubt_density, void_ratio
from analysis.phrase import Phrase

# Two values of e0 agree if they give heights of solids within this share of each other.
_AGREEMENT = 0.03


@dataclass(frozen=True)
class Measured:
    height_mm: float = math.nan
    diameter_mm: float = math.nan
    specific_gravity: float = math.nan
    e0: float = math.nan
    wet_mass_g: float = math.nan
    dry_mass_g: float = math.nan
    final_wet_mass_g: float = math.nan
    initial_water_content_pct: float = math.nan
    final_water_content_pct: float = math.nan


@dataclass(frozen=True)
class Specimen:
    height_mm: float
    diameter_mm: float
    specific_gravity: float
    e0: float
    e0_from_dry_mass: float
    e0_from_final_water_content: float
    initial_water_content_pct: float
    final_water_content_pct: float
    bulk_density_Mg_m3: float
    dry_density_Mg_m3: float
    initial_saturation_pct: float
    final_saturation_pct: float


def first_known(*values: float) -> float:
    return next((value for value in values if not math.isnan(value)), math.nan)


def describe_specimen(measured: Measured, final_strain: float) -> tuple[Specimen, list[Phrase]]:
    """e0 as given; else rho_s V / Md - 1; else (wf Gs + strain) / (1 - strain), for a saturated end.

    `final_strain` is a fraction of the initial height.
    """
    gravity, volume_cm3 = (
        measured.specific_gravity,
        cylinder_volume_cm3(measured.height_mm, measured.diameter_mm),
    )
    dry_g = first_known(
        measured.dry_mass_g,
        measured.final_wet_mass_g / (1 + measured.final_water_content_pct / 100),
        measured.wet_mass_g / (1 + measured.initial_water_content_pct / 100),
    )
    initial_pct = first_known(measured.initial_water_content_pct, 100 * (measured.wet_mass_g / dry_g - 1))
    final_pct = first_known(measured.final_water_content_pct, 100 * (measured.final_wet_mass_g / dry_g - 1))
    warnings = doubt_density(measured.wet_mass_g / volume_cm3)
    if initial_pct < 0 or final_pct < 0:
        warnings.append(Phrase("The specimen weighs more dry than wet. Check its masses."))
        initial_pct, final_pct = (math.nan if pct < 0 else pct for pct in (initial_pct, final_pct))

    from_start = void_ratio(dry_g / volume_cm3, gravity)
    if dry_g / volume_cm3 >= gravity:
        warnings.append(
            Phrase(
                "The dry soil would not fit in the ring. Check its mass, the size and the specific gravity."
            )
        )
    from_end = (final_pct / 100 * gravity + final_strain) / (1 - final_strain)
    from_end = from_end if from_end > 0 else math.nan
    e0 = first_known(measured.e0, from_start, from_end)
    final_e = e0 - final_strain * (1 + e0)
    dry_density = first_known(dry_g / volume_cm3, gravity / (1 + e0))
    # With e0 taken from the end, the final saturation is an assumption and no result.
    assumed = math.isnan(first_known(measured.e0, from_start))
    bulk_density = first_known(measured.wet_mass_g / volume_cm3, dry_density * (1 + initial_pct / 100))
    if math.isnan(initial_pct) and bulk_density >= dry_density:
        initial_pct = 100 * (bulk_density / dry_density - 1)
    specimen = Specimen(
        height_mm=measured.height_mm,
        diameter_mm=measured.diameter_mm,
        specific_gravity=gravity,
        e0=e0,
        e0_from_dry_mass=from_start,
        e0_from_final_water_content=from_end,
        initial_water_content_pct=initial_pct,
        final_water_content_pct=final_pct,
        bulk_density_Mg_m3=bulk_density,
        dry_density_Mg_m3=dry_density,
        initial_saturation_pct=initial_pct * gravity / e0,
        final_saturation_pct=math.nan if assumed or not final_e > 0 else final_pct * gravity / final_e,
    )
    return specimen, warnings + _doubts(specimen)


def _doubts(specimen: Specimen) -> list[Phrase]:
    e0, doubts = specimen.e0, []
    if abs(specimen.e0_from_dry_mass - e0) > _AGREEMENT * (1 + e0):
        doubts.append(
            Phrase(
                "e0 is given as {given:.3f}, but the dry mass gives {other:.3f}. "
                "Check both, and the specific gravity.",
                given=e0,
                other=specimen.e0_from_dry_mass,
            )
        )
    if abs(specimen.e0_from_final_water_content - e0) > _AGREEMENT * (1 + e0):
        doubts.append(
            Phrase(
                "e0 is {start:.3f} from the start of the test but {end:.3f} from the final water content. "
                "Check the size, the masses and the specific gravity, and whether the specimen ended "
                "saturated.",
                start=e0,
                end=specimen.e0_from_final_water_content,
            )
        )
    saturations = (specimen.initial_saturation_pct, specimen.final_saturation_pct)
    if impossible := [pct for pct in saturations if pct > GREATEST_SATURATION_PCT]:
        doubts.append(
            Phrase(
                "A saturation of {saturation:.0f} % is not possible. "
                "Check the masses, the size and the specific gravity.",
                saturation=max(impossible),
            )
        )
    return doubts
