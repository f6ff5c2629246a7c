"""The limit on nesting in a TOML file. Beyond it, a parser would run out of stack, or take hours."""

import re
from itertools import accumulate

from analysis.phrase import Phrase
from daq.core.errors import InputError

DEEPEST = 20
_TEXT_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|\'\'\'.*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?|#[^\n]*''',
    re.DOTALL,
)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


def refuse_deep_nesting(toml: str) -> None:
    """Raises InputError if brackets, or the parts of a dotted key, go more than DEEPEST levels down."""
    bare, depth = _TEXT_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), toml), 0
    for number, line in enumerate(bare.split("\n"), 1):
        depths = list(accumulate((_STEPS[sign] for sign in line if sign in _STEPS), initial=depth))
        parts, depth = max(key.count(".") for key in re.split("[,=]", line)) + 1, depths[-1]
        if max(*depths, parts) > DEEPEST:
            raise InputError(
                Phrase(
                    "line {line} has brackets or keys more than {most} levels deep. Correct it.",
                    line=number,
                    most=DEEPEST,
                )
            )
