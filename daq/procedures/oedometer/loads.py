"""An oedometer's load plan and weights, as they are typed."""

import re

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.units import convert

_DOUBLING = "0.25 0.5 1 2 4 8 16 4 1 0.25"
USUAL_LOADS = {
    "kPa": "25 50 100 200 400 800 1600 400 100 25",
    "kgf/cm2": f"{_DOUBLING} kgf/cm2",
    "tsf": f"{_DOUBLING} tsf",
    "ksf": "0.5 1 2 4 8 16 32 8 2 0.5 ksf",
    "psf": "500 1000 2000 4000 8000 16000 32000 8000 2000 500 psf",
    "psi": "4 8 16 32 64 128 256 64 16 4 psi",
}
_EXAMPLE = Phrase("Separate the loads with spaces, with their unit at the end, as in '25 50 100 kPa'.")


def _words(text: str) -> tuple[list[str], str | None]:
    words = [word.rstrip(",") for word in re.split(r"[\s;]+", text.strip()) if word.rstrip(",")]
    return (words[:-1], words[-1]) if len(words) > 1 and words[-1][0].isalpha() else (words, None)


def loads_unit(text: str, usual: str) -> str:
    """Bare numbers are kPa. Where another unit is usual they could be a slip, so they are refused."""
    words, unit = _words(text)
    if words and unit is None and usual != "kPa":
        raise InputError(Phrase("Loads: end them with their unit, such as {unit}.", unit=usual))
    return unit or usual


def parse_loads(text: str, present_kPa: float | None = None) -> list[float]:
    """Stresses in kPa. A comma inside a number is a decimal comma."""
    words, typed_unit = _words(text)
    unit = typed_unit or "kPa"
    loads: list[float] = []
    for word in words:
        # 1,600 and 25,50 could each be meant two ways.
        if not re.fullmatch(r"\d+(\.\d+|,\d)?|0,\d+", word):
            raise InputError(
                Phrase("Loads: '{word}' is not plainly one stress. {how}", word=word, how=_EXAMPLE)
            )
        try:
            stress_kPa = convert(float(word.replace(",", ".")), unit, "kPa")
        except InputError:
            raise InputError(
                Phrase("Loads: '{word}' is not a unit of stress. {how}", word=unit, how=_EXAMPLE)
            ) from None
        if not 0 < stress_kPa <= 100_000:
            raise InputError(
                Phrase(
                    "Loads: {load} cannot be applied. Each is above 0 and up to 100 MPa.",
                    load=f"{word} {unit}",
                )
            )
        if stress_kPa == (loads[-1] if loads else present_kPa):
            raise InputError(
                Phrase(
                    "Loads: {word} follows itself. To keep a load on for longer, just load later.", word=word
                )
            )
        loads.append(stress_kPa)
    return loads


def parse_weights(text: str | None) -> list[float]:
    """Return the marks in text such as "10 10 5" or "2×10 + 5", with the heaviest first."""
    marks: list[float] = []
    for word in re.split(r"[\s+;]+", (text or "").strip()):
        if found := re.fullmatch(r"(?:([1-9]\d?)[×x*])?(\d+(?:[.,]\d+)?)", word):
            marks += [float(found[2].replace(",", "."))] * int(found[1] or 1)
        elif word:
            raise InputError(Phrase("Weights: write each one as it is marked, as in '10 10 5' or '2x10 5'."))
    return sorted(filter(None, marks), reverse=True)
