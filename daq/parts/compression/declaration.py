"""The fields, columns and outputs of a compression test."""

from dataclasses import replace

from daq.core.kind import Entry, Need
from daq.core.layout import Output, Table
from daq.parts import entries

SIZE = (
    replace(
        entries.HEIGHT,
        required=True,
        aliases=(*entries.HEIGHT.aliases, "boy", "boyu", "length", "initial height", "initial length"),
    ),
    entries.required(entries.DIAMETER),
)
SPECIMEN_AND_GAUGES = (
    entries.mass("mass", "kütle", "yaş kütle", "wet mass", least_g=0.01),
    entries.WATER_CONTENT,
    entries.DRY_MASS,
    *entries.SOLIDS,
    Entry(
        "dial factor",
        "mm/div",
        1e-5,
        10,
        aliases=("saat katsayısı", "dial constant", "dial least count", "least count"),
        hint="for a dial read in div",
        kept="rig",
    ),
    Entry(
        "ring factor",
        "N/div",
        1e-6,
        other_units=("N/mm",),
        aliases=("ring faktörü", "ring katsayısı", "ring constant", "proving ring constant"),
        kept="rig",
    ),
    Entry(
        "ring deflection",
        "mm/kN",
        0,
        10_000,
        aliases=("ring sıkışması",),
        hint="only if the dial's travel includes the ring's",
    ),
)
STRAIN_LIMIT = Entry(
    "strain limit", "%", 1, 50, default=15.0, aliases=("deformasyon sınırı",), hint="usually 15 or 20"
)
DESCRIPTION = (
    Entry(
        "seating correction", choices=("no", "yes"), default="no", aliases=("oturma düzeltmesi",), rare=True
    ),
    entries.CONDITION,
    entries.later(entries.LARGEST_GRAIN),
    Entry(
        "water content taken",
        choices=("before, trimmings", "after, whole", "after, part"),
        aliases=("su muhtevası alınışı",),
        hint="before or after the test, and from what",
        later=True,
    ),
    Entry("failure mode", choices=("brittle", "plastic", "compound"), aliases=("kırılma şekli",)),
)
COLUMNS = (
    entries.time("min"),
    Entry(
        "dial",
        "mm",
        other_units=("div",),
        aliases=(
            "saat okuması",
            "deformasyon",
            "deformation",
            "displacement",
            "stroke",
            "travel",
            "compression",
            "LVDT",
            "crosshead",
        ),
    ),
    Entry("ring", "div", other_units=("mm",), aliases=("yük halkası okuması", "halka")),
    Entry("load", "N", aliases=("yük", "force", "load cell", "kuvvet")),
)
NEEDS = (Need("dial"), Need("ring", "load"))

CU = Output("cu_kPa", "Undrained shear strength cu", "kPa")
STRAIN_AT_FAILURE = Output("strain_at_failure_pct", "Strain at failure", "%", 1)
FAILURE_OUTPUTS = (
    Output("failure_criterion", "Failure taken at"),
    Output("failure_mode", "Failure mode", optional=True),
    Output("E50_kPa", "Secant modulus E50", "kPa", figures=2),
)
TEST_OUTPUTS = (
    Output("seating_correction_pct", "Seating correction", "%", 2, optional=True),
    Output("strain_rate_pct_min", "Strain rate", "%/min", figures=2, optional=True),
    Output("height_to_diameter", "H/D", "", 2),
    *entries.PHASE_OUTPUTS,
)
POINTS = Table(
    "points",
    "Stress and strain",
    (
        entries.ROW,
        Output("time_min", "Time", "min", 2, optional=True),
        Output("strain_pct", "Strain", "%", 2),
        Output("load_N", "Load", "N", 1),
        Output("stress_kPa", "Stress", "kPa"),
    ),
)
