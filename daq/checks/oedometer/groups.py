"""The groups of results that a finding about an oedometer test can spoil or concern."""

from daq.core.finding import Results


def _of_increments(*keys: str) -> tuple[str, ...]:
    return tuple(f"increments.{key}" for key in keys)


GROUPS = {
    "Cc": ("Cc", "Cc_strain", "virgin_line"),
    "pc": (
        *("pc_kPa", "pc_method", "pc_spread_pct", "greatest_curvature", "OCR"),
        *("pc_casagrande_kPa", "pc_pacheco_silva_kPa", "pc_becker_kPa", "pc_oikawa_kPa"),
    ),
    "rebound": ("Cs", "Cs_strain", "Cr", "Cr_strain"),
    "initial state": ("e0", "dry_density_Mg_m3", "initial_saturation_pct"),
    "final state": ("e0_from_final_water_content", "final_saturation_pct"),
    "wetting": ("wetting", "swelling_pressure_kPa", "swelling_pressure_method"),
    "heights": _of_increments(
        *("settlement_mm", "strain_pct", "void_ratio_start", "void_ratio", "height_mm"),
        *("primary_strain_pct", "primary_void_ratio"),
    ),
    "mv": _of_increments("av_m2_MN", "mv_m2_MN", "k_m_s"),
    "cv": _of_increments(
        *("cv_m2_yr", "cv_range_m2_yr", "cv_method", "k_m_s", "casagrande", "taylor", "terzaghi"),
        *("initial_share_pct", "primary_share_pct", "secondary_share_pct"),
    ),
    "creep": _of_increments("c_alpha", "c_alpha_strain"),
}
CC, PC, REBOUND = Results("Cc"), Results("pc"), Results("rebound")
FINAL_STATE, WETTING = Results("final state"), Results("wetting")
CURVE = (CC, PC, REBOUND)


def by_a_jump(index: int) -> tuple[Results, ...]:
    """Return what a jump spoils in a sheet. It has been taken out for cv, and later steps are sound."""
    return *CURVE, FINAL_STATE, WETTING, Results("heights", index), Results("mv", index, index)


def from_increment(index: int) -> tuple[Results, ...]:
    """Return all that rests on the dial from that increment on. Increments are counted from 0."""
    later = (Results(group, index) for group in ("heights", "mv", "cv", "creep"))
    return *CURVE, FINAL_STATE, WETTING, *later
