"""The manual's sample sheets as reduced_tests, and ways to vary and export them."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from daq.core.record import Gap, Override, Record
from daq.core.reduced import HistoryEntry, InstrumentUse, Trace
from daq.export.files import export
from daq.export.options import ExportOptions
from daq.kinds import KIND_NAMES
from daq.sheets.reader import read_sheet, reduce_record

ROOT = Path(__file__).parents[3]
EXAMPLES = ROOT / "docs" / "examples"
NAMES = sorted(
    p.stem
    for p in EXAMPLES.glob("*.csv")
    if p.stem.removesuffix("-timed").replace("-", " ") in map(str.lower, KIND_NAMES)
)
AWKWARD_NAMES = ("=1+1", '#import "x"', "[red]", "../x", "$x_1$ *b* <a> @r \\", "#N/A")
KEYS = {"project": "P1", "location": "BH1", "sample": "S1", "depth": 4.5, "sample type": "U"}


@cache
def example_record(name):
    return read_sheet(EXAMPLES / f"{name}.csv")


def example(name, **fields):
    """Of one sample, unless `fields` say otherwise. None takes a field out."""
    record = example_record(name)
    merged = record.fields | KEYS | {key.replace("_", " "): value for key, value in fields.items()}
    return reduce_record(replace(record, fields={k: v for k, v in merged.items() if v is not None}))


def overridden(reduced, target, steps=1):
    """With a handle moved some steps from where it is."""
    handle = next(h for h in reduced.kind.review(reduced.record, reduced.result) if h.target == target)
    choice = Override(target, handle.options[handle.current + steps].value, "Ayşe", "The first is disturbed")
    return reduce_record(replace(reduced.record, overrides=(*reduced.record.overrides, choice)))


def logged(count=5):
    """A stored plain log, with a gap, a note and an instrument. It begins at 2026-01-01 00:00 UTC."""
    elapsed_s, raw = np.arange(count) * 0.5, np.arange(count) * 2.0
    utc_s = 1_767_225_600 + elapsed_s
    fields = {"unit": "mm", "sample": "S1"}
    record = Record(
        "log", fields, {"time": elapsed_s, "value": raw / 8}, gaps=(Gap(1, 754.0, "cable pulled"),)
    )
    return replace(
        reduce_record(record),
        id=7,
        traces=lambda: [Trace("dial", "mm", elapsed_s, utc_s, raw / 8, raw, "mV")],
        history=(HistoryEntry("note", 1.0, utc_s[0] + 1, "Can", "Sand"),),
        instruments=(InstrumentUse("dial", "gauge-3", "mitutoyo", "certificate K-42"),),
    )


def logged_grading(count=3000):
    """Sedimentation by a sinker on the balance, read every 30 s."""
    time_min = np.arange(1, count + 1) * 0.5
    fields = {
        "hydrometer": "sinker",
        "dry mass": 50.0,
        "specific gravity": 2.65,
        "temperature": 20.0,
        "sinker volume": 8.181,
        "sinker depth": 10.0,
        "sinker blank": 12.0,
    }
    columns = {"time": time_min, "sinker mass": 12 - 0.2 * time_min**-0.2}
    return reduce_record(Record("hydrometer", KEYS | fields, columns))


def written(folder, reduced_tests, format, **options):
    path = folder / f"out.{format}"
    export(reduced_tests, format, path, ExportOptions(**options), overwrite=True)
    return path
