"""Where a label goes, so that it covers no other label and as little of the lines as it can."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats

# Of the report's typeface at the size of a label, in points, and on the generous side.
_LETTER_WIDTH = 4.6
_HEIGHT = 12.0
_DISTANCES = (4, 10, 20, 34, 52, 76)
# Right and above is tried first. y runs down the page.
_DIRECTIONS = ((1, -1), (-1, 1), (1, 1), (-1, -1), (1, 0), (-1, 0), (0, -1), (0, 1))


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    width: float
    height: float = _HEIGHT

    def overlaps(self, other: "Box") -> bool:
        return (
            self.left < other.left + other.width
            and other.left < self.left + self.width
            and self.top < other.top + other.height
            and other.top < self.top + self.height
        )

    def nearest(self, x: float, y: float) -> tuple[float, float]:
        return min(max(x, self.left), self.left + self.width), min(max(y, self.top), self.top + self.height)


class LabelPlacer:
    """Holds a map of the ink on a plot, a cell for each square point."""

    def __init__(self, width: float, height: float) -> None:
        self._width, self._height = width, height
        self._ink = np.zeros((math.ceil(height) + 1, math.ceil(width) + 1))
        self._placed: list[Box] = []

    def avoid_line(self, x: Floats, y: Floats, weight: float) -> None:
        self._mark(*along_line(x, y), weight)

    def avoid_points(self, x: Floats, y: Floats, weight: float) -> None:
        for across, down in itertools.product((-2, 0, 2), repeat=2):
            self._mark(x + across, y + down, weight)

    def centre(self, text: str, x: float, y: float) -> Box:
        """On the point, as the name of a region is, unless another label is there."""
        box = Box(x - _width(text) / 2, y - _HEIGHT / 2, _width(text))
        if self._clashes(box):
            return self.beside(text, x, y)
        self._placed.append(box)
        return box

    def upon(self, text: str, places: list[tuple[float, float, float]]) -> tuple[Box, float]:
        """Along a line, at the clearest of some places on it. Each has its slope, in radians."""
        choices = []
        for rank, (x, y, slope) in enumerate(places):
            cosine, sine = abs(math.cos(slope)), abs(math.sin(slope))
            width, height = _width(text) * cosine + _HEIGHT * sine, _width(text) * sine + _HEIGHT * cosine
            box = Box(x - width / 2, y - height / 2, width, height)
            choices.append((1e6 * self._clashes(box) + self._covered(box) + 5 * rank, box, slope))
        _, box, slope = min(choices, key=lambda choice: choice[0])
        self._placed.append(box)
        return box, slope

    def beside(self, text: str, x: float, y: float) -> Box:
        width, choices = _width(text), []
        for distance, (across, down) in itertools.product(_DISTANCES, _DIRECTIONS):
            gap = distance * (0.75 if across and down else 1.25)
            left, top = x + across * gap + (across - 1) * width / 2, y + down * gap + (down - 1) * _HEIGHT / 2
            box = Box(left, top, width)
            choices.append((1e6 * self._clashes(box) + self._covered(box) + distance / 3, box))
        _, box = min(choices, key=lambda choice: choice[0])
        self._placed.append(box)
        leader_x, leader_y = np.array([(x, y), box.nearest(x, y)]).T
        self.avoid_line(leader_x, leader_y, 1)
        return box

    def _mark(self, x: Floats, y: Floats, weight: float) -> None:
        inside = (x >= 0) & (x <= self._width) & (y >= 0) & (y <= self._height)
        cells = y[inside].astype(int), x[inside].astype(int)
        self._ink[cells] = np.maximum(self._ink[cells], weight)

    def _clashes(self, box: Box) -> int:
        inside = (
            1 <= box.left <= self._width - box.width - 1 and 1 <= box.top <= self._height - box.height - 1
        )
        return (not inside) + sum(box.overlaps(other) for other in self._placed)

    def _covered(self, box: Box) -> float:
        top, left = max(0, int(box.top)), max(0, int(box.left))
        return float(self._ink[top : top + int(box.height) + 1, left : left + int(box.width) + 1].sum())


def along_line(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Points about a point apart along a line."""
    travelled = np.concatenate([[0.0], np.cumsum(np.hypot(np.diff(x), np.diff(y)))])
    stops = np.linspace(0, travelled[-1], int(min(travelled[-1], 20_000)) + 2)
    return np.interp(stops, travelled, x), np.interp(stops, travelled, y)


def _width(text: str) -> float:
    return 4 + _LETTER_WIDTH * sum(1.45 if letter.isupper() or letter in "%=" else 1 for letter in text)
