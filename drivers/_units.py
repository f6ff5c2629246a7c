"""The units that meters, modules and loggers name, in the many ways that they spell them."""

_SPELLINGS = {
    "V": "vdc vac volt volts",
    "mV": "millivolt millivolts",
    "A": "adc aac amp amps",
    "mA": "",
    "ohm": "ohms ohm4w ω",
    "Hz": "",
    "degC": "c °c celsius",
    "degF": "f °f fahrenheit",
    "K": "kelvin",
    "in": "inch inches",
    **dict.fromkeys(("mm", "cm", "um", "g", "kg", "N", "kN", "lbf", "kPa", "psi", "bar"), ""),
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit.lower(), *words.split())}


def unit_named(word: str | None) -> str | None:
    """Return the usual spelling of a unit, or None if the word is not known as one."""
    return _UNITS.get((word or "").replace(" ", "").lower())


def as_spelled(unit: str | None, channel_unit: str | None) -> str | None:
    """Return the channel's own spelling if it means the same unit, and otherwise `unit`."""
    return channel_unit if unit and unit == unit_named(channel_unit) else unit
