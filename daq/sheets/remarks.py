"""Remarks that say that a reading should not count."""

import re
from collections.abc import Callable, Sequence

from analysis.phrase import Phrase
from daq.core.text import fold
from daq.sheets.text import quoted

_STRIKES_OUT = re.compile(
    r"(?<!\ba )\bvoid(ed)?\b(?! ?(ratio|content|space))"
    r"|\b(reject|discard|disregard|ignore|invalid|exclude|omit|cancel|spoil|spil[lt]|outlier)"
    r"|\b(not|don.?t) (to be |be )?(used?|valid|count)\b"
    r"|\b(iptal|gecersiz|hatali|reddedil|dokuldu|kullanma(yin(iz)?)?\b|kullanilma[dmsyz]|dikkate al(in)?ma)"
)
_MOST_NAMED = 8


def struck_out(cells: Sequence[str], place: Callable[[int], str]) -> list[Phrase]:
    """Return a doubt for each cell, beside a reading, with words such as "void" or "do not use"."""
    # Most of a logger's cells are numbers, which are spared the search.
    texts = {cell for cell in cells if cell[:1] > "9" or cell[-1:] > "9" or cell[-1:] < "0"}
    struck = {text for text in texts if _STRIKES_OUT.search(fold(text))}
    rows = [row for row, cell in enumerate(cells) if cell in struck] if struck else []
    return [
        Phrase(
            "The sheet says {text} at {place}, but those readings were used. To leave them out, delete"
            " them, or give the others with --table.",
            text=quoted(cells[row]),
            place=place(row),
        )
        for row in rows[:_MOST_NAMED]
    ]
