"""What a rig of one kind needs in the station file."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(frozen=True)
class Role:
    """A part that a channel can play on a rig."""

    unit: str
    required: bool = True
    decimals: int = 3
    # The share of the channel's range, at either end, where an alarm is raised.
    margin: float = 0.05
    # A change this large is logged even between scheduled readings, and is the step by which a stuck or
    # jumping gauge is judged.
    notable: float = math.inf
    # It rests at the low end of its range, before and after a test.
    rests_low: bool = False


THERMOMETER = Role("degC", False, decimals=1)


class OwnKey(NamedTuple):
    """A positive number that only this kind's rigs have. Its key in the station file ends with its unit."""

    label: str
    unit: str
    hint: str = ""
    required: bool = False


class Given(NamedTuple):
    """What the station file gives for one rig."""

    keys: Collection[str]
    roles: Collection[str]
    # The roles that are read by eye.
    typed: Collection[str]


# The keys that will not do, each with its remedy.
Misfits = Iterable[tuple[str, str]]


@dataclass(frozen=True, kw_only=True)
class RigKind:
    roles: Mapping[str, Role]
    # The types of the events that begin a stage. A replay can jump to each of them.
    stages: tuple[str, ...]
    # The type of the event at which a person sets the rig going. The demo then starts its simulated rig.
    set_going_by: str
    # The keys of `daq.core.rig.Rig` that it uses, beyond its kind and channels.
    keys: tuple[str, ...] = ()
    # Further keys. A procedure reads them with `rig.own(key)`.
    own_keys: Mapping[str, OwnKey] = field(default_factory=dict)
    misfits: Callable[[Given], Misfits] = lambda given: ()
    # Its folder in daq/procedures, if that is not named after the kind.
    folder: str = ""
