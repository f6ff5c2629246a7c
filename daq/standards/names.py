"""Patterns that find a standard in its name as a lab wrote it."""

_YEAR = r"(?:[\s:/(-]*(?:19|20)\d\d\)?)?"
_TO_PART = _YEAR + r"[\s:/,._–—‑-]*(?:(?:part|pt|b[öo]l[üu]m|k[ıi]s[ıi]m)[\s.-]*)?0?"


def method(letter: str) -> str:
    """Return the pattern of a method's letter, to follow that of an ASTM standard.

    The letter must be set apart, or it would be that of an edition such as -04b. A small "a" with more words
    after it is the English word.
    """
    apart = rf"(?:method|metot|y[öo]ntem)[\s:-]*{letter}|[\s(,](?!(?-i:a) \w){letter}"
    return rf"(?:M?-?{letter}|(?:(?!ASTM|\bD[\s-]*\d{{3}}).)*(?:{apart}))\b"


def astm(*numbers: int) -> str:
    return rf"(?:\bASTM[\s-]*D?|\bD)[\s-]*0?(?:{'|'.join(map(str, numbers))})(?!\d)"


def _part(series: str, part: int) -> str:
    """Return the pattern of one part. The series with no part stands for whichever part covers the test."""
    return rf"{series}(?!\d)(?:{_TO_PART}{part}(?!\d)|(?!{_TO_PART}\d\d?(?!\d)))"


def iso(part: int) -> str:
    # ISO/TS 17892 was an earlier text, with limits of its own.
    return _part(r"(?<!ISO[/ ]TS )(?<!ISO[/ ]TS)(?<!\d)17892", part)


def bs(part: int) -> str:
    return _part(r"\bBS[\s-]*1377", part)


def ts(part: int) -> str:
    return _part(r"\bTSE?[\s-]*1900", part)
