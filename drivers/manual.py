"""Values that a person types, or that a keyboard-wedge gauge types for them."""

import re

from drivers.readings import Fault, Outcome, Reading

_TYPED = re.compile(r"([+-]?) ?([0-9]{1,12}\.?|[0-9]{0,12}\.[0-9]{1,12})")


def parse_typed(text: str) -> Outcome:
    """One number, with a decimal point or a decimal comma and no thousands separator."""
    match = _TYPED.fullmatch(text.strip().replace(",", ".").replace("−", "-"))
    if match is None:
        return Fault("garbled", f"{text.strip()[:40]!r} is not a number; type one such as 12.34 or 12,34")
    return Reading(float(match[1] + match[2]) + 0.0)
