"""How far an export has come."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

Step = TypeVar("Step")


@dataclass(frozen=True)
class Progress:
    """A stretch of the whole export, from `start` to `end` per cent."""

    tell: Callable[[int, int], None] | None = None
    start: float = 0
    end: float = 100

    def part(self, start: float, end: float) -> "Progress":
        """The stretch between two fractions of this one."""
        span = self.end - self.start
        return Progress(self.tell, self.start + span * start, self.start + span * end)

    def over(self, steps: Sequence[Step]) -> Iterator[tuple[Step, "Progress"]]:
        """Each step with its equal share, which is told as done when the next is asked for."""
        for index, step in enumerate(steps):
            share = self.part(index / len(steps), (index + 1) / len(steps))
            yield step, share
            share.finish()

    def slices(self, rows: int, size: int = 5000) -> Iterator[slice]:
        for start, _ in self.over(range(0, rows, size)):
            yield slice(start, start + size)

    def finish(self) -> None:
        if self.tell:
            self.tell(round(self.end), 100)
