"""The groups of results that a finding about a press can spoil or concern."""

from daq.core.finding import Results

GROUPS = {
    "strength": (
        *("qu_kPa", "cu_kPa", "consistency", "sensitivity", "E50_kPa", "strain_at_failure_pct"),
        *("deviator_kPa", "major_kPa", "membrane_correction_kPa", "points.stress_kPa"),
        *(
            "failure_criterion",
            "peak_passed",
            "limit_reached",
            "seating_correction_pct",
            "time_to_failure_min",
        ),
    ),
    "strain": ("points.strain_pct", "strain_rate_pct_min", "recent_strain_rate_pct_min", "rate_in_range"),
}
BY_LOAD = (Results("strength"),)
BY_DIAL = (*BY_LOAD, Results("strain"))
