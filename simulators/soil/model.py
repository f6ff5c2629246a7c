"""What the models share: the clock, seeded noise, and a stopwatch."""

import math
from collections.abc import Callable
from random import Random
from threading import Lock
from typing import Generic, TypeVar

Clock = Callable[[], float]
Truth = TypeVar("Truth")


class Model(Generic[Truth]):
    def __init__(self, now: Clock, seed: int, truth: Truth) -> None:
        self._now = now
        self._random = Random(seed)
        self._truth = truth
        self._lock = Lock()
        self._stopwatch = Stopwatch(now)

    @property
    def truth(self) -> Truth:
        return self._truth

    def _read(self, value: float, noise: float, step: float) -> float:
        """`value` as an instrument shows it: with noise of that standard deviation, in whole steps."""
        # normalvariate, unlike gauss, is safe between threads.
        return round(round(self._random.normalvariate(value, noise) / step) * step, 9)


class Stopwatch:
    def __init__(self, now: Clock) -> None:
        self._now = now
        self._lock = Lock()
        self._banked_s = 0.0
        self._since: float | None = None

    @property
    def running(self) -> bool:
        return self._since is not None

    def elapsed_s(self) -> float:
        with self._lock:
            return self._elapsed_s()

    def start(self) -> None:
        with self._lock:
            if self._since is None:
                self._since = self._now()

    def stop(self) -> None:
        with self._lock:
            self._banked_s, self._since = self._elapsed_s(), None

    def reset(self) -> None:
        with self._lock:
            self._banked_s, self._since = 0.0, None

    def restart(self) -> None:
        with self._lock:
            self._banked_s, self._since = 0.0, self._now()

    def _elapsed_s(self) -> float:
        return self._banked_s + (0.0 if self._since is None else max(0.0, self._now() - self._since))


def circle_area(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def softplus(x: float) -> float:
    """ln(1 + e^x): max(0, x) with its corner rounded."""
    return max(0.0, x) + math.log1p(math.exp(-abs(x)))
