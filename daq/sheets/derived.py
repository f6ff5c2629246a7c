"""Columns that a file may have in place of the test's own, and how the test's own follow from them."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase, Remark, joined
from daq.core.errors import InputError, mended_by
from daq.core.kind import Entry, Kind
from daq.core.record import Record
from daq.kinds import find_kind

# A form may correct its running total by this share of its greatest value.
_CORRECTIONS = 0.2
# Columns that agree within this share of their greatest value differ only by rounding.
_ROUNDING = 0.02


@dataclass(frozen=True)
class Derivation:
    gives: str
    sources: tuple[Entry, ...]
    work: Callable[..., Floats]
    # It is not needed where the file has one of these columns either.
    unless: tuple[str, ...] = ()
    # It is read even beside the column that it gives, since it may show what that column means.
    always: bool = False


def _source(name: str, unit: str, *aliases: str, low: float = 0.0) -> Entry:
    return Entry(name, unit, low, aliases=aliases, lenient=True)


def _summed(record: Record, steps: Floats) -> Floats:
    """Return the running total. A timed table may count from zero again under each load."""
    if record.has("time") and record.has("stress") and _only_grows_with_load(record, steps, within=True):
        return steps
    return np.where(np.isnan(steps), np.nan, np.nancumsum(steps))


def _as_it_is(record: Record, totals: Floats) -> Floats:
    return totals


def _differences(record: Record, totals: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(totals))
    # The finest sieve may be listed first.
    if len(known) > 1 and totals[known[0]] > totals[known[-1]]:
        known = known[::-1]
    steps = np.full(len(totals), np.nan)
    steps[known] = np.round(np.diff(totals[known], prepend=0.0), 9)
    return _not_negative(steps, Phrase("the cumulative mass is less than that of the sieve above"))


def _rest_pct(record: Record, held_pct: Floats) -> Floats:
    if np.nanmax(held_pct) > 100 * (1 + _ROUNDING):
        raise InputError(Phrase("The percentages retained add up to more than 100. Check their column."))
    return np.asarray(np.round(100 - held_pct, 9).clip(0, 100))


def _passing_pct(record: Record, retained_pct: Floats) -> Floats:
    sizes = record.numbers("size")
    sizes = sizes[sizes > 0]
    step = -1 if len(sizes) and sizes[0] < sizes[-1] else 1
    held_pct = np.nancumsum(retained_pct[::step])[::step]
    return _rest_pct(record, np.where(np.isnan(retained_pct), np.nan, held_pct))


def _net(record: Record, gross: Floats, tare: Floats) -> Floats:
    if (lacking := ~np.isnan(gross) & np.isnan(tare)).any():
        row, problem = int(lacking.argmax()) + 1, Phrase("the gross mass has no tare beside it")
        raise InputError(Phrase("Row {row} of the table: {problem}. Correct it.", row=row, problem=problem))
    return _not_negative(np.round(gross - tare, 9), Phrase("the gross mass is less than its tare"))


def _not_negative(masses: Floats, problem: Phrase) -> Floats:
    if (masses < 0).any():
        row = int((masses < 0).argmax()) + 1
        raise InputError(Phrase("Row {row} of the table: {problem}. Correct it.", row=row, problem=problem))
    return masses


def _only_grows_with_load(record: Record, values: Floats, within: bool = False) -> bool:
    """Whether the values behave as a running total does. With `within`, each load is taken by itself."""
    known = ~np.isnan(values)
    moves, stress = np.diff(values[known]), record.numbers("stress")[known]
    if within:
        runs = np.split(values[known], np.flatnonzero(np.diff(stress) != 0) + 1)
        return all(
            np.abs(np.diff(run)).sum() <= 1.5 * abs(run[-1] - run[0]) for run in runs if len(run)
        ) and all(abs(run[-1]) >= abs(run[0]) for run in runs if len(run))
    loading = ~(np.diff(stress) < 0)
    return bool(np.abs(moves[loading]).sum() <= (1 + _ROUNDING) * abs(moves[loading].sum()))


def _change(name: str) -> Callable[[Record, Floats], Floats]:
    """A heading with a delta may mean the change in each step, or the change since the start."""

    def work(record: Record, values: Floats) -> Floats:
        if not _only_grows_with_load(record, values):
            return _summed(record, values)
        if record.has("time") or record.kind != "oedometer":
            return values
        problem = Phrase(
            "The change in '{name}' could be that of each step, or the total so far. Name the column"
            " '{name} by step' or 'cumulative {name}', in the sheet or with --column.",
            name=name,
        )
        raise InputError(mended_by(problem, entry=f"{name} by step"))

    return work


def _total_beside(name: str) -> Callable[[Record, Floats], Floats]:
    """Beside its running total, a plain heading may stand over the steps."""

    def work(record: Record, totals: Floats) -> Floats:
        if not record.has(name):
            return totals
        plain = record.numbers(name)
        as_total, as_steps = (
            _misfit(plain - plain[0], totals - totals[0]),
            _misfit(np.nancumsum(plain), totals),
        )
        if as_steps < min(as_total, _CORRECTIONS):
            return totals
        # A timed dial may count from zero under each load, and one in divisions has another scale.
        if as_total > _CORRECTIONS and not record.has("time") and not record.units:
            problem = Phrase(
                "The column '{name}' agrees with the cumulative one neither as it is nor when added up. Name"
                " the right one with --column.",
                name=name,
            )
            raise InputError(mended_by(problem, entry=name))
        return plain

    return work


def _misfit(first: Floats, second: Floats) -> float:
    """Return the greatest difference in size, as a share of the second column's greatest value."""
    both = ~np.isnan(first + second)
    first, second = np.abs(first[both]), np.abs(second[both])
    return float(np.abs(first - second).max(initial=0) / (second.max(initial=0) or math.inf))


def _shortening_mm(record: Record, strain_pct: Floats) -> Floats:
    return strain_pct / 100 * record.need("height")


def _load_n(record: Record, stress_kpa: Floats) -> Floats:
    """The stress is taken to be on the corrected area, so that the reduction gives it back."""
    dial = record.numbers("dial")
    dial_mm = dial * record.need("dial factor") if record.units.get("dial") == "div" else dial
    start_mm = 0.0 if record.has("strain") else dial_mm[np.isnan(dial_mm).argmin()]
    strain = np.abs(dial_mm - start_mm) / record.need("height")
    area_mm2 = math.pi * record.need("diameter") ** 2 / 4 / np.where(strain < 1, 1 - strain, np.nan)
    return np.asarray(stress_kpa * area_mm2 / 1000)


def _dry_density(record: Record, bulk: Floats) -> Floats:
    tin, wet, dry = (record.numbers(name) for name in ("tin", "wet", "dry"))
    typed = record.numbers("water content") / 100
    return np.asarray(
        bulk / (1 + np.where(np.isnan(typed), (wet - dry) / np.where(dry > tin, dry - tin, np.nan), typed))
    )


_FORM_NAMES = {
    "dial": ("cumulative dial", "dial by step", "change in dial"),
    "strain": ("cumulative strain", "strain by step", "change in strain"),
}


def _forms(entry: Entry, unless: tuple[str, ...] = ()) -> Iterator[Derivation]:
    """Return the ways to give a running total, such as the dial."""
    name = entry.name
    total, step, change = _FORM_NAMES[name]

    def form(own: str) -> tuple[Entry]:
        return (replace(entry, name=own, aliases=(), lenient=True, hint=""),)

    yield Derivation(name, form(total), _total_beside(name), unless, always=True)
    yield Derivation(name, form(step), _summed, unless)
    yield Derivation(name, form(change), _change(name), unless)


_TEST_TIME = Derivation("time", (_source("cumulative time", "min", "time since start of test"),), _as_it_is)
_STRAIN = _source("strain", "%", "birim deformasyon", low=-100)
_STRESS = _source("stress", "kPa", "gerilme", "deviator stress", "compressive stress", low=-math.inf)
_PRESS = (
    _TEST_TIME,
    Derivation("dial", (_STRAIN,), _shortening_mm),
    Derivation("load", (_STRESS,), _load_n, ("ring",)),
)
_SIEVE_AND_SOIL = _source(
    "sieve and soil", "g", "elek ve zemin", "sieve and retained", "sieve and soil retained",
    "sieve with soil", "sieve and retained soil", "sieve and sample",
    "soil and sieve", "gross", "gross mass", "sieve soil mass",
)  # fmt: skip
_EMPTY_SIEVE = _source(
    "empty sieve",
    "g",
    "elek kütlesi",
    "sieve mass",
    "mass of sieve",
    "sieve empty",
    "tare",
    "tare mass",
    "dara",
)
_BULK_DENSITY = _source(
    "bulk density", "Mg/m3", "yaş yoğunluk", "wet density", "moist density", "bulk unit weight",
    "wet unit weight", "moist unit weight", "yaş birim hacim ağırlık",
)  # fmt: skip
_OTHERS = {
    "oedometer": (
        Derivation("time", (_source("stage time", "min", "time since start of stage"),), _as_it_is),
        _TEST_TIME,
    ),
    "unconfined": _PRESS,
    "undrained triaxial": _PRESS,
    "sieve": (
        Derivation("retained", (_SIEVE_AND_SOIL, _EMPTY_SIEVE), _net, ("passing",)),
        Derivation("retained", (_source("cumulative retained", "g"),), _differences, ("passing",)),
        Derivation("passing", (_source("cumulative percent retained", "%"),), _rest_pct, ("retained",)),
        Derivation("passing", (_source("percent retained", "%"),), _passing_pct, ("retained",)),
    ),
    "constant head": (
        Derivation(
            "outflow",
            (
                _source("vessel and water", "g", "kap ve su", "beaker and water", "gross", "gross mass"),
                _source("empty vessel", "g", "dara", "beaker", "empty beaker", "tare", "tare mass"),
            ),
            _net,
        ),
    ),
    "proctor": (Derivation("dry density", (_BULK_DENSITY,), _dry_density, ("mould and soil",)),),
}


@cache
def _derivations(kind: str) -> tuple[Derivation, ...]:
    own = {entry.name: entry for entry in find_kind(kind).columns}
    dial = _forms(own["dial"], ("strain", "void ratio") * ("strain" in own)) if "dial" in own else ()
    strain = _forms(own["strain"], ("dial", "void ratio")) if "strain" in own else ()
    others = (each for each in _OTHERS.get(kind, ()) if own.keys().isdisjoint(e.name for e in each.sources))
    return (*dial, *strain, *others)


@cache
def as_read(name: str) -> Kind:
    """Return the kind with the further columns that a file may have. Those are `lenient`."""
    kind = find_kind(name)
    return replace(kind, columns=(*kind.columns, *(e for each in _derivations(name) for e in each.sources)))


def needless(kind: Kind, found: Collection[str], stated: Collection[str]) -> set[str]:
    """Return the names among `found` that nothing need be worked out from. What was stated comes first."""
    have, spare = set(found), set()
    for each in sorted(_derivations(kind.name), key=lambda each: each.sources[0].name not in stated):
        names = {entry.name for entry in each.sources}
        checks = each.always and each.gives in have and each.gives not in stated
        if not names.isdisjoint(stated) or (names <= have and have.isdisjoint((each.gives, *each.unless))):
            spare |= {each.gives} - set(stated)
            have.add(each.gives)
        elif not checks:
            spare |= names
    return spare


def with_given(kind: Kind, names: Collection[str]) -> set[str]:
    """Return the names, and those of the columns that follow from them."""
    return {*names, *(d.gives for d in _derivations(kind.name) if all(e.name in names for e in d.sources))}


def derive(record: Record) -> list[Phrase]:
    """Put the test's own columns in place of the others, and return a note on each."""
    notes: list[Phrase] = []
    every = _derivations(record.kind)
    for each in every:
        names = [entry.name for entry in each.sources]
        if not all(map(record.has, names)):
            continue
        values = each.work(record, *map(record.numbers, names))
        if record.has(each.gives) and np.array_equal(values, record.numbers(each.gives), equal_nan=True):
            continue
        record.columns[each.gives] = values
        record.units.pop(each.gives, None)
        record.units.update({each.gives: record.units[names[0]]} if names[0] in record.units else {})
        if each.work is not _as_it_is:
            notes.append(
                Remark(
                    "The column '{name}' was worked out from: {sources}.",
                    name=Phrase(each.gives),
                    sources=joined(", ", map(Phrase, names)),
                )
            )
    for name in (entry.name for each in every for entry in each.sources):
        record.columns.pop(name, None)
        record.units.pop(name, None)
    return notes
