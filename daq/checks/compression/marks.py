"""What the checks are told of a press and its marks, and the changes that they propose."""

from dataclasses import dataclass

from daq.checks.series import Jump, TimeSeries
from daq.checks.slip import When
from daq.core.times import duration_text

# Far below the strength of any soil that can stand unsupported.
_CONTACT_KPA = 1.0
# The travel with no load that shows an early contact, as a share of the specimen's height.
EARLY_CONTACT = 0.004
# The error in the load's zero that matters, as a share of the greatest load.
WRONG_ZERO = 0.015


def least_load_N(area_mm2: float, noise_N: float = 0.0) -> float:
    """Return the smallest load that shows the platen to be on the specimen."""
    return max(_CONTACT_KPA * area_mm2 / 1000, 4 * noise_N)


@dataclass(frozen=True)
class Setup:
    height_mm: float
    least_N: float
    ended: bool
    # In a cell, the ram loads the gauge before the specimen does.
    in_cell: bool
    dial_name: str
    load_name: str
    dial_sign: int = 1
    when: When = duration_text
    # It multiplies EARLY_CONTACT and WRONG_ZERO. Other labs seat a specimen in their own ways.
    leniency: float = 1.0


@dataclass(frozen=True)
class Zero:
    at_s: float
    # With none, it is what the gauge read at that time.
    load_N: float | None
    # A person gave the value.
    is_given: bool

    def level_N(self, load: TimeSeries) -> float:
        return load.level(self.at_s) if self.load_N is None else self.load_N


@dataclass(frozen=True)
class Marks:
    zero: Zero | None
    contact_s: float | None


@dataclass(frozen=True)
class StartAt:
    """Move the contact, and the zero if `zero_s` is given. The zero reads `clear_N`, if that is given."""

    contact_s: float
    zero_s: float | None = None
    clear_N: float | None = None


@dataclass(frozen=True)
class EndAt:
    at_s: float


@dataclass(frozen=True)
class TakeOutJump:
    jump: Jump


@dataclass(frozen=True)
class PutLoadBack:
    at_s: float


@dataclass(frozen=True)
class ReverseDial:
    pass


@dataclass(frozen=True)
class Rewire:
    role: str


@dataclass(frozen=True)
class Retype:
    index: int


@dataclass(frozen=True)
class LeaveOut:
    index: int


@dataclass(frozen=True)
class CountFrom:
    """The deformation begins at this reading."""

    index: int


@dataclass(frozen=True)
class LoadFromFirst:
    """The first reading is the load's zero."""


@dataclass(frozen=True)
class LoadFromOwnZero:
    """The ring's own zero is the load's zero."""


@dataclass(frozen=True)
class BeganEarlier:
    """The first reading was made at `by_mm`, and the contact at `at_s`."""

    by_mm: float
    at_s: float


@dataclass(frozen=True)
class StepsMissed:
    """`count` steps, of `by_mm` together, were missed just before this reading."""

    index: int
    count: int
    by_mm: float


@dataclass(frozen=True)
class CountedTwice:
    """This reading is a step too many. With `skip_s`, the skip at that time before it is the one."""

    index: int
    by_mm: float
    skip_s: float | None = None


Change = (
    StartAt
    | EndAt
    | TakeOutJump
    | PutLoadBack
    | ReverseDial
    | Rewire
    | Retype
    | LeaveOut
    | CountFrom
    | LoadFromFirst
    | LoadFromOwnZero
    | BeganEarlier
    | StepsMissed
    | CountedTwice
)
