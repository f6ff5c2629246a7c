"""Lines and marks as SVG. No text goes into it, so there is nothing to escape."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Mask
from daq.export.palette import Pen

# Each is drawn from the point that it marks.
_MARKS = {
    "circle": "m-2.2 0a2.2 2.2 0 1 0 4.4 0a2.2 2.2 0 1 0-4.4 0z",
    "dot": "m-.5 0a.5 .5 0 1 0 1 0a.5 .5 0 1 0-1 0z",
    "square": "m-2-2h4v4h-4z",
    "diamond": "m0-3.4l3.4 3.4-3.4 3.4-3.4-3.4z",
    "triangle": "m0-1.5l3.4-6h-6.8z",
    "x": "m-2.6-2.6l5.2 5.2m0-5.2l-5.2 5.2",
}
# Marks spill this far over the frame, so that a point on it is whole.
BLEED = 8


@dataclass(frozen=True)
class Canvas:
    width: float
    height: float

    def svg(self, lines: list[str], marks: list[str]) -> str:
        """Lines are cut off at the frame."""
        width, height = self.width + 2 * BLEED, self.height + 2 * BLEED
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="{-BLEED} {-BLEED} {width} {height}" stroke-linejoin="round">'
            f'<clipPath id="frame"><rect width="{self.width}" height="{self.height}"/></clipPath>'
            f'<g clip-path="url(#frame)" fill="none">{"".join(lines)}</g>{"".join(marks)}</svg>'
        )

    def grid(self, x: Floats, y: Floats, colour: str, width: float) -> str:
        path = "".join(
            [*(f"M{at:.2f} 0V{self.height}" for at in x), *(f"M0 {at:.2f}H{self.width}" for at in y)]
        )
        return f'<path d="{path}" stroke="#{colour}" stroke-width="{width}"/>'

    def holds(self, x: Floats, y: Floats) -> Mask:
        return (x >= -0.5) & (x <= self.width + 0.5) & (y >= -0.5) & (y <= self.height + 0.5)


def line(pen: Pen, x: Floats, y: Floats) -> str:
    if not pen.width or len(x) < 2:
        return ""
    path = "L".join(f"{across:.2f} {down:.2f}" for across, down in zip(x.tolist(), y.tolist(), strict=True))
    dashes = {"solid": "none", "dash": "5 2.5", "sysDot": "1.2 1.8", "dashDot": "6 2 1.2 2"}[pen.dash]
    return (
        f'<path d="M{path}" stroke="#{pen.colour}" stroke-width="{pen.width}" stroke-dasharray="{dashes}"/>'
    )


def marks(pen: Pen, x: Floats, y: Floats) -> str:
    if not pen.mark or not len(x):
        return ""
    path = "".join(f"M{a:.2f} {d:.2f}{_MARKS[pen.mark]}" for a, d in zip(x.tolist(), y.tolist(), strict=True))
    fill = "fff" if pen.hollow else pen.colour
    return f'<path d="{path}" stroke="#{pen.colour}" stroke-width=".9" fill="#{fill}"/>'


def swatch(pen: Pen) -> str:
    """A sample of the pen, for the legend."""
    middle = np.array([7.5 if pen.mark == "triangle" else 3.0])
    stroke = line(pen, np.array([0.0, 18.0]), np.array([3.0, 3.0]))
    return Canvas(18, 6).svg([stroke], [marks(pen, np.array([9.0]), middle)])
