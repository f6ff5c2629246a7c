"""Holds a record that has been read against the numbers that were left over, and against itself."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from analysis.phrase import Phrase, Remark
from daq.core.finding import Finding, Place, Results, asked, found
from daq.core.kind import Kind
from daq.core.record import Record
from daq.core.units import convert, convertible, is_unit
from daq.sheets.headings import split_heading
from daq.sheets.names import words
from daq.sheets.numerals import split_number
from daq.sheets.text import quoted
from daq.sheets.unused import Unused

_OF_A_MASS = frozenset(
    words("mass wt total sum initial original before kütle kütlesi toplam peso masa masse")
)
_NOT_THE_SOIL = re.compile(
    r"(?i)\b(wet|moist|tin|can|container|dish|tare|pan|tray|bowl|water|kap|dara|yaş)\b|%|\+"
)
_ALLOWED_LOSS = 0.01
# No standard puts less soil than this into a suspension.
_LEAST_SUSPENDED_G = 10.0
# With more changes than this, the stress is a measured one that wobbles.
_MOST_LOADS = 50
_VOID_RATIO_ROUNDING = 0.02


def suspicions(
    record: Record, kind: Kind, unused: Sequence[Unused], stated: Collection[str]
) -> list[Finding]:
    """Return the findings. The record is mended where the sheet itself shows what was meant."""
    # The station wrote a sheet that has a status, and its findings are in it.
    if "status" in record.fields:
        return []
    masses = [] if "dry mass" in stated else list(_masses_g(unused))
    if kind.name == "sieve":
        return [*_microns(record), *_repeated_stack(record), *_starting_mass(record, kind, masses)]
    if kind.name in ("hydrometer", "pipette") and "air-dry mass" not in stated:
        return list(_suspended_mass(record, kind, masses))
    return [*_falling_dial(record), *_void_ratios(record)] if kind.name == "oedometer" else []


def _masses_g(unused: Sequence[Unused]) -> Iterator[tuple[Unused, float]]:
    """Return each unused number that may be a mass of dry soil. One without a unit is taken as grams."""
    for item in unused:
        number = split_number(item.value)
        if not number or _NOT_THE_SOIL.search(item.text):
            continue
        unit = number[1] or split_heading(item.text)[1]
        if convertible(unit, "g"):
            yield item, convert(number[0], unit, "g")
        elif not is_unit(unit) and not _OF_A_MASS.isdisjoint(words(item.text)):
            yield item, number[0]


def _ask_of_mass(kind: Kind, item: Unused, name: str, used_g: float) -> Finding:
    text = Phrase(
        "The sheet's {label} is {value}, but the percentages would be of {used:g} g. If that number is the"
        ' soil\'s whole mass, give it as the field, or with --cell "{name} (g)={cell}".',
        label=quoted(item.text),
        value=item.value,
        used=used_g,
        name=name,
        cell=item.address or "B2",
    )
    return asked(
        "unused mass", Place(name=name), Phrase("Which mass?"), text, map(Results, kind.result_groups)
    )


def _starting_mass(record: Record, kind: Kind, masses: list[tuple[Unused, float]]) -> Iterator[Finding]:
    """Without a dry mass the sieves' sum is the total, which leaves out any fines that were washed away."""
    if record.has("dry mass") or not record.has("retained"):
        return
    summed_g = float(np.nansum(record.numbers("retained")))
    if larger := [item for item, mass_g in masses if mass_g > summed_g * (1 + _ALLOWED_LOSS)]:
        yield _ask_of_mass(kind, larger[0], "dry mass", summed_g)
        return
    for item, mass_g in masses:
        if (
            words(item.text)[:1] in (("total",), ("sum",), ("toplam",))
            and mass_g < summed_g * (1 - _ALLOWED_LOSS)
            and mass_g != 100
        ):
            text = Phrase(
                "The sheet's {label} is {value}, but the sieves add up to {total:g} g. Check the masses.",
                label=quoted(item.text),
                value=item.value,
                total=summed_g,
            )
            yield found("unused mass", text)


def _suspended_mass(record: Record, kind: Kind, masses: list[tuple[Unused, float]]) -> Iterator[Finding]:
    """The few grams that were dried for their moisture may have been taken for the soil in the cylinder."""
    name = "dry mass" if record.has("dry mass") else "air-dry mass"
    used_g = record.number(name)
    for item, mass_g in masses:
        in_cylinder = re.search(r"(?i)cylinder|suspen|dispersed|mezür", item.text)
        if (
            used_g
            and mass_g > 1.5 * used_g
            and (in_cylinder or used_g < 1.5 * _LEAST_SUSPENDED_G)
            and mass_g < 200
        ):
            yield _ask_of_mass(kind, item, name, used_g)
            return


def _microns(record: Record) -> Iterator[Finding]:
    """Fine sieves are stamped in microns. A stack that is in order only when so read is mended."""
    sizes = record.numbers("size")
    rows = np.flatnonzero(sizes > 0)
    for stack in (rows, rows[::-1]):
        rises = np.flatnonzero(np.diff(sizes[stack]) > 0)
        fine = stack[rises[0] + 1 :] if len(rises) else stack[:0]
        fine = fine[sizes[fine] >= 20]
        mended = sizes.copy()
        mended[fine] /= 1000
        if (
            len(fine)
            and sizes[fine[0]] > 10 * sizes[stack[rises[0]]]
            and (np.diff(mended[stack]) < 0).all()
            and mended[fine[0]] > sizes[stack[rises[0]]] / 10
        ):
            listed = ", ".join(f"{size:g}" for size in sizes[fine])
            record.columns["size"][fine] = mended[fine].tolist()
            yield found(
                "sieve size",
                Phrase(
                    "The sizes {sizes} were read as microns, since they follow finer sieves. Check them.",
                    sizes=listed,
                ),
            )
            return
    if len(huge := rows[(sizes[rows] > 200) & (sizes[rows].min(initial=np.inf) < 5)]):
        text = Phrase(
            "A sieve of {size:g} mm is unlikely. If it is in microns, write 'um' after it.",
            size=float(sizes[huge[0]]),
        )
        yield found("sieve size", text, place=Place(row=int(huge[0]), name="size"))


def _repeated_stack(record: Record) -> Iterator[Finding]:
    sizes = record.numbers("size")
    sizes = sizes[sizes > 0]
    if 1 < len(set(sizes)) <= len(sizes) / 2:
        text = Phrase(
            "Each sieve comes several times. If the table holds several samples, use --split or --table."
        )
        yield found("several samples", text)


def _falling_dial(record: Record) -> Iterator[Finding]:
    """No soil rises under each added load, so then the dial is one that counts down."""
    dial, stress = record.numbers("dial"), record.numbers("stress")
    read, place = ~np.isnan(dial), Place(name="dial direction")
    if record.has("dial direction") or record.has("state") or read.sum() < 2:
        return
    if not record.has("stress"):
        if dial[read][-1] < dial[read][0]:
            text = Phrase(
                "The dial falls, so the specimen is taken to have swelled. If it settled, set"
                " 'dial direction' to decreasing."
            )
            yield found("dial direction", text, place=place)
        return
    read &= ~np.isnan(stress)
    ends = np.append(np.diff(stress[read]) != 0, True)[: read.sum()]
    moves = np.diff(dial[read][ends])[np.diff(stress[read][ends]) > 0]
    if 1 < len(moves) < _MOST_LOADS and (moves <= 0).all() and (moves < 0).sum() > 1:
        record.fields["dial direction"] = "decreasing"
        text = Phrase(
            "The dial falls under every added load, so 'dial direction' was taken as decreasing. Check that."
        )
        yield found("dial direction", text, place=place)


def _void_ratios(record: Record) -> Iterator[Finding]:
    """Beside a dial or strains, the sheet's void ratios give e0 if nothing else does, and check the rest."""
    voids, strain = record.numbers("void ratio"), record.numbers("strain") / 100
    if record.has("dial"):
        dial = record.numbers("dial")
        in_mm = record.number("dial factor") if record.units.get("dial") == "div" else 1.0
        strain = np.abs(dial - dial[0]) * (in_mm or np.nan) / (record.number("height") or np.nan)
    if not len(known := np.flatnonzero(~np.isnan(voids + strain) & (strain < 1))):
        return
    initial = (voids[known] + strain[known]) / (1 - strain[known])
    if not any(map(record.has, ("initial void ratio", "specific gravity"))) and initial[0] >= 0.01:
        record.fields["initial void ratio"] = float(initial[0])
        yield found(
            "void ratios", Remark("The initial void ratio was worked out from the sheet's void ratios.")
        )
    if np.abs(initial - (record.number("initial void ratio") or initial[0])).max() > _VOID_RATIO_ROUNDING:
        yield found(
            "void ratios",
            Phrase(
                "The sheet's void ratios do not agree with its settlements, and were not used."
                " Check the height and e0."
            ),
        )
