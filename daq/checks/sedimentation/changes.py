"""The changes that a cylinder's checks propose. An index counts among the values that the check was given."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SetDownAt:
    at_s: float


@dataclass(frozen=True)
class Retype:
    index: int


@dataclass(frozen=True)
class LeaveOut:
    index: int


@dataclass(frozen=True)
class MadeAt:
    """The readings from `first` on were made at these times."""

    first: int
    times_s: tuple[float, ...]


@dataclass(frozen=True)
class KeepLast:
    """The last of these readings replaces the others, at the time of the first."""

    run: range


Change = SetDownAt | Retype | LeaveOut | MadeAt | KeepLast
