"""The coefficients of consolidation and permeability."""

_MINUTES_PER_YEAR = 365.25 * 24 * 60
_WATER_KN_M3 = 9.81


def cv_m2_yr(time_factor: float, drainage_path_mm: float, time_min: float) -> float:
    """cv = T d^2 / t."""
    return time_factor * (drainage_path_mm / 1000) ** 2 * _MINUTES_PER_YEAR / time_min


def permeability_m_s(cv_m2_yr: float, mv_m2_MN: float) -> float:
    """k = cv mv gamma_w."""
    return cv_m2_yr / (60 * _MINUTES_PER_YEAR) * mv_m2_MN / 1000 * _WATER_KN_M3
