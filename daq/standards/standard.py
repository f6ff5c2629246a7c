"""What is known of one standard."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from daq.standards.measures import Measure, Measurements

Bound = float | Callable[[Measurements], float]

# The options that a standard may set. A reduction reads them as it does its fields.
HEIGHT_FOR_CV = "height for cv"
CURVE_THROUGH, END_OF_PRIMARY = "curve through", "end of primary"
HYDROMETER_OFFSET, QUADRATIC = "hydrometer offset", "quadratic"
# A key of analysis.grading.SCALES.
FRACTION_SCALE = "fraction scale"
STRAIN_LIMIT = "strain limit"
LIQUIDITY_OF, FINE_PART = "liquidity index of", "the part under 0.425 mm"


@dataclass(frozen=True)
class Limit:
    """Both ends are allowed. It is `confirmed` only if it was read in an excerpt, or at second hand."""

    measure: Measure
    low: Bound = -math.inf
    high: Bound = math.inf
    confirmed: bool = False

    def ends(self, measured: Measurements) -> tuple[float, float]:
        low, high = (end(measured) if callable(end) else end for end in (self.low, self.high))
        return low, high


@dataclass(frozen=True)
class Choice:
    """The methods or the apparatus that a standard allows. No standard's text confirms any of these."""

    field: str
    # The key of the result that says what was used. Before the test, the field says it.
    key: str
    allowed: tuple[str, ...]


@dataclass(frozen=True)
class Standard:
    name: str
    # Found in the name as a lab wrote it, whatever the case.
    pattern: str
    limits: tuple[Limit, ...] = ()
    # They take the place of what was typed, since they only say how the sums are done.
    options: Mapping[str, str | float] = field(default_factory=dict)
    choices: tuple[Choice, ...] = ()

    def is_named_in(self, named: str) -> bool:
        """Return whether the lab's words name it. They may name several, as in "ASTM D6913 / D7928"."""
        return bool(re.search(self.pattern, " ".join(named[:200].split()), re.IGNORECASE))
