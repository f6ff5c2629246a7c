"""Doubts on a specimen whose size or shape is far from any that its test uses."""

from collections.abc import Mapping
from typing import NamedTuple

from analysis.phrase import Phrase
from daq.core.record import Value


class Sizes(NamedTuple):
    """The least and the most of each. They are generous, and are meant to catch a slip of unit."""

    height_mm: tuple[float, float]
    diameter_mm: tuple[float, float]
    height_to_diameter: tuple[float, float]

    def doubts(self, fields: Mapping[str, Value]) -> list[Phrase]:
        """Return a doubt on each size that is out of range, or else one on the shape if that is."""
        ranges = {"height": self.height_mm, "diameter": self.diameter_mm}
        given = {name: size for name in ranges if isinstance(size := fields.get(name), int | float)}
        doubts = [
            Phrase(
                "'{name}' is {size:g} mm, but such a specimen has about {low:g} mm to {high:g} mm. "
                "Check the value and its unit.",
                name=name,
                size=given[name],
                low=low,
                high=high,
            ).at(None, name)
            for name, (low, high) in ranges.items()
            if name in given and not low <= given[name] <= high
        ]
        if doubts or len(given) < len(ranges):
            return doubts
        ratio, (low, high) = given["height"] / given["diameter"], self.height_to_diameter
        doubt = Phrase(
            "H/D is {ratio:.2f}, but such a specimen has about {low:g} to {high:g}. Check both sizes.",
            ratio=ratio,
            low=low,
            high=high,
        )
        return [] if low <= round(ratio, 2) <= high else [doubt.at(None, "height")]


IN_AN_OEDOMETER = Sizes((5, 100), (20, 300), (0.1, 1))
IN_A_PRESS = Sizes((25, 1000), (15, 500), (0.8, 5))
