"""The pan of a balance."""

import math
from dataclasses import dataclass

from simulators.soil.model import Clock, Model

NOISE_G, STEP_G = 0.001, 0.01


@dataclass(frozen=True)
class PanTruth:
    settling_s: float = 1.5


class Pan(Model[PanTruth]):
    def __init__(self, now: Clock, seed: int = 1, truth: PanTruth | None = None) -> None:
        super().__init__(now, seed, truth or PanTruth())
        self._before_g = self._placed_g = 0.0

    def place(self, mass_g: float) -> None:
        """Take off what was there and put this on; 0 empties the pan."""
        with self._lock:
            self._before_g, self._placed_g = self._swinging_g(), mass_g
            self._stopwatch.restart()

    def mass_g(self) -> float:
        with self._lock:
            return self._read(self._swinging_g(), NOISE_G, STEP_G)

    def stable(self) -> bool:
        return not self._stopwatch.running or self._stopwatch.elapsed_s() >= self.truth.settling_s

    def _swinging_g(self) -> float:
        if self.stable():
            return self._placed_g
        progress = self._stopwatch.elapsed_s() / self.truth.settling_s
        return self._placed_g + (self._before_g - self._placed_g) * math.exp(-8 * progress)
