"""The groups of results that a finding about a suspension can spoil or concern."""

from daq.core.finding import Results

GROUPS = {
    "grading": (
        *("clay_pct", "silt_pct", "fractions_of"),
        *("points.diameter_mm", "points.passing_pct", "points.passing_specimen_pct"),
    ),
}
GRADING = (Results("grading"),)
