"""How a kind of test declares its groups in an AGS4 file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from daq.core.record import Record, Result

Row = dict[str, float | str | None]
Groups = dict[str, list[Row]]

SAMPLE = "LOCA_ID ID, SAMP_TOP 2DP m, SAMP_REF X, SAMP_TYPE PA, SAMP_ID ID"
SPECIMEN = f"{SAMPLE}, SPEC_REF X, SPEC_DPTH 2DP m"


@dataclass(frozen=True)
class Group:
    name: str
    # The name, type and unit of each heading in edition 4.1.1, in the order of the AGS dictionary.
    headings: str
    # For each heading of type PA, its codes and what they mean.
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # The headings that have another type or unit in edition 4.0.4. None is for one that it lacks.
    in_4_0_4: Mapping[str, str | None] = field(default_factory=dict)
    # What its units mean, if daq/export/ags/dictionary.py does not say.
    units: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Ags:
    groups: tuple[Group, ...]
    # It returns each group's rows, without their keys. The first group is the test's own.
    rows: Callable[[Record, Result], Groups]
    # For a test that goes in other groups in edition 4.0.4.
    rows_in_4_0_4: Callable[[Record, Result], Groups] | None = None
