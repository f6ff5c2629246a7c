"""Fields and columns that several kinds of test share, and how their values are read."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.arrays import Floats, Indices, Mask
from analysis.grading import OLDER_SIZES_MM
from analysis.phrase import Phrase
from analysis.sieving import US_SIEVES_MM
from daq.core.errors import InputError
from daq.core.kind import GS_SOURCE, Entry
from daq.core.layout import Output
from daq.core.record import Record, Result


def mass(name: str, *aliases: str, hint: str = "", least_g: float = 0.0) -> Entry:
    return Entry(name, "g", least_g, 1e8, aliases=aliases, weighed=True, hint=hint)


def volume(name: str, *aliases: str, hint: str = "") -> Entry:
    return Entry(name, "cm3", 0.01, 1e8, aliases=aliases, hint=hint)


def passing(size_mm: float) -> Entry:
    """Also known by the sieve's US number, and by the size that older standards give it."""
    sieves = [f"{size:g} mm" for size in (size_mm, OLDER_SIZES_MM.get(size_mm)) if size]
    sieves += [name for name, size in US_SIEVES_MM.items() if size == size_mm]
    aliases = [form.format(sieve) for sieve in sieves for form in ("{} geçen", "{}", "passing {}")]
    name = aliases.pop(2)
    return Entry(name, "%", 0, 100, aliases=tuple(aliases))


def time(unit: str, hint: str = "") -> Entry:
    return Entry("time", unit, 0, aliases=("zaman", "süre"), hint=hint)


def later(entry: Entry) -> Entry:
    return replace(entry, later=True)


def required(entry: Entry) -> Entry:
    return replace(entry, required=True)


# Peats reach a third of this.
WETTEST_PCT = 10_000
HEIGHT = Entry("height", "mm", 1, 5000, aliases=("yükseklik", "yüksekliği"))
DIAMETER = Entry("diameter", "mm", 1, 5000, aliases=("çap", "çapı", "initial diameter"))
DRY_MASS = mass("dry mass", "kuru kütle", "kuru numune kütlesi", least_g=0.01)
SPECIFIC_GRAVITY = Entry("specific gravity", "", 1.01, 8, aliases=("özgül ağırlık", "Gs"))
SOLIDS = (SPECIFIC_GRAVITY, GS_SOURCE)
CONDITION = Entry("condition", choices=("undisturbed", "remoulded", "compacted"), aliases=("numune durumu",))
LARGEST_GRAIN = Entry("largest grain", "mm", 0.001, 2000, aliases=("en büyük tane",))
DISPERSION = (
    Entry("pretreatment", text=True, aliases=("ön işlem",), hint="such as hydrogen peroxide", later=True),
    Entry("dispersant", text=True, aliases=("dağıtıcı madde",), hint="its name and amount", later=True),
)
WATER_CONTENT = Entry(
    "water content", "%", 0, WETTEST_PCT, aliases=("su muhtevası", "su içeriği", "moisture content")
)
TEMPERATURE = Entry("temperature", "C", 0, 100, aliases=("sıcaklık",), varies=True)
DRY_DENSITY = Entry(
    "dry density", "Mg/m3", 0.01, 7, aliases=("kuru yoğunluk", "kuru birim hacim ağırlık", "dry unit weight")
)
OVEN_DRIED_LIQUID_LIMIT = Entry(
    "oven-dried liquid limit",
    "%",
    0,
    WETTEST_PCT,
    aliases=("etüv kurusu likit limit", "etüvde kurutulmuş likit limit"),
    hint="shows organic soil",
)

LIMIT_OUTPUTS = (
    Output("liquid_limit_pct", "Liquid limit", "%", 0),
    Output("plastic_limit_pct", "Plastic limit", "%", 0),
    Output("reported_plasticity_index", "Plasticity index", "", 0),
    Output("non_plastic", "Non-plastic"),
)
ROW = Output("row", "Row", "", 0, detail=True)
CLASS_OUTPUTS = (
    Output("uscs.symbol", "USCS"),
    Output("uscs.name", "USCS name"),
    Output("aashto.group", "AASHTO"),
    Output("aashto.index", "Group index", "", 0),
    Output("ts1500", "TS 1500"),
    Output("usda", "USDA texture"),
)
PHASE_OUTPUTS = (
    Output("water_content_pct", "Water content", "%", 1, optional=True),
    Output("bulk_density_Mg_m3", "Bulk density", "Mg/m3", 2, optional=True),
    Output("dry_density_Mg_m3", "Dry density", "Mg/m3", 2, optional=True),
    Output("saturated_density_Mg_m3", "Saturated density", "Mg/m3", 2, optional=True),
    Output("void_ratio", "Void ratio", "", 3, optional=True),
    Output("porosity_pct", "Porosity", "%", 1, optional=True),
    Output("saturation_pct", "Saturation", "%", 0, optional=True),
)


def number(record: Record, name: str) -> float:
    """A field's value, or NaN, which then carries through the arithmetic to a blank result."""
    value = record.number(name)
    return math.nan if value is None else value


def found(result: Result, key: str) -> float:
    """A result's number, or NaN."""
    return math.nan if result.get(key) is None else float(result[key])


def under_way(record: Record) -> bool:
    """Whether more readings may come. An abandoned test has ended, and is doubted like a finished one."""
    return record.text("status") == "open"


def lacking(record: Record, *names: str) -> list[Phrase]:
    """A warning for each absent field. Only a finished test with readings is refused without it."""
    absent = [name for name in names if not record.has(name)]
    if absent and record.text("status") == "finished" and any(map(record.has, record.columns)):
        raise InputError(
            Phrase(
                "The {kind} test needs the field '{name}': add it.",
                kind=Phrase(record.kind),
                name=Phrase(absent[0]),
            ).at(None, absent[0])
        )
    return [
        Phrase("Fill in '{name}': the result needs it.", name=Phrase(name)).at(None, name) for name in absent
    ]


def doubt_temperature(record: Record, name: str = "temperature") -> list[Phrase]:
    read_C = np.append(record.numbers(name), number(record, name))
    rows = np.flatnonzero((read_C < 1) | (read_C > 45))
    if not len(rows):
        return []
    text = Phrase(
        "Water is seldom so hot or cold in a lab. Check the temperature, and that it is in Celsius."
    )
    return [text.at(None if rows[-1] == record.rows else int(rows[0]), name)]


def first_known(preferred: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(preferred), otherwise, preferred)


def table(rows: Mask | Indices, columns: Mapping[str, Any]) -> list[Result]:
    """Some rows of whole columns, as a result's list. Each has its `row` in the sheet's table, from 1."""
    chosen = np.flatnonzero(rows) if rows.dtype == bool else rows
    return [{"row": row + 1} | {key: values[row] for key, values in columns.items()} for row in chosen]


def column(items: list[Result], key: str) -> Floats:
    """One key of a result's list, with NaN for None."""
    return np.array([item[key] for item in items], dtype=float)
