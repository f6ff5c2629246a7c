"""What a standard may set a limit on. Each kind of test says what its own came to."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.arrays import Floats
from analysis.phrase import Phrase


@dataclass(frozen=True)
class Measure:
    """It is rounded to `decimals` before it is compared. `field` is where a form can put it right."""

    label: Phrase
    unit: str = ""
    decimals: int = 0
    field: str = ""
    # The key of the result that holds it. With none, the kind's `measures` gives it.
    key: str = ""


# NaN for what is not known. What does not apply to this test, or not yet, is left out.
Measurements = Mapping[Measure, float | Floats]

DIAMETER = Measure(Phrase("diameter"), "mm", 1, "diameter")
HEIGHT = Measure(Phrase("height"), "mm", 1, "height")
HEIGHT_TO_DIAMETER = Measure(Phrase("height over diameter"), "", 1, "height")
DIAMETER_TO_HEIGHT = Measure(Phrase("diameter over height"), "", 1, "height")
LARGEST_GRAIN = Measure(Phrase("largest grain"), "mm", 1, "largest grain")
STRAIN_RATE = Measure(Phrase("strain rate"), "%/min", 1)
TIME_TO_FAILURE = Measure(Phrase("time to failure"), "min")
# The strain limit keeps the automatic failure within it. An engineer may choose a later one.
STRAIN_AT_FAILURE = Measure(Phrase("strain at failure"), "%", 1, key="strain_at_failure_pct")

LOAD_RATIO = Measure(Phrase("ratio of a load to the one before it"), "", 1, "loads")
UNTIMED_LOADS = Measure(Phrase("loads with no readings against time"))
TIMED_LOADS = Measure(Phrase("loads with readings against time"))
OFF_WHOLE_DAYS = Measure(Phrase("gap between a load's duration and a multiple of 24 h"), "h", 0, "hold")

DRY_MASS = Measure(Phrase("dry mass for this largest grain"), "g", 0, "dry mass")
MASS_LOST = Measure(Phrase("mass lost or gained in sieving"), "%", 1)
ON_FINEST_SIEVE = Measure(Phrase("mass on a 200 mm No. 200 sieve"), "g")
FINES_MASS = Measure(Phrase("mass of fines"), "g", 1, "dry mass")
TEMPERATURE_SPAN = Measure(Phrase("change of temperature"), "C", 1)
TYPED_CORRECTIONS = Measure(
    Phrase("readings with a typed temperature correction"), field="temperature correction"
)

CUP_TRIALS = Measure(Phrase("trials by cup"))
BLOWS = Measure(Phrase("blows"))
BLOW_RANGES = Measure(Phrase("ranges with a trial of their own, of 25-35, 20-30 and 15-25 blows"))
CONE_TRIALS = Measure(Phrase("trials by fall cone"))
PENETRATION_80_G = Measure(Phrase("penetration of the 80 g cone"), "mm", 1)
PENETRATION_60_G = Measure(Phrase("penetration of the 60 g cone"), "mm", 1)
THREAD_TINS = Measure(Phrase("tins for the plastic limit"))
THREAD_MASS = Measure(Phrase("mass of threads in a tin"), "g", 1)
THREAD_SPREAD = Measure(Phrase("difference between the plastic limits"), "%", 1)


def unless_limited(measure: Measure, doubts: list[Phrase]) -> list[Phrase]:
    """Marks a kind's own doubts on a measure, which give way where the test's standard has a limit on it."""
    marked = [Phrase(doubt.template, **doubt.values, measure=measure.label) for doubt in doubts]
    return [new.at(*old.cell) if old.cell else new for new, old in zip(marked, doubts, strict=True)]
