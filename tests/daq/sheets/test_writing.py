"""Exported sheets and filled-in templates read back."""

import csv
import io

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.core.files import write_whole
from daq.core.finding import Answer, Finding, Level, Place, Results, found
from daq.core.record import Gap, Override, Record
from daq.kinds import KIND_NAMES, find_kind
from daq.sheets.reader import read_sheet
from daq.sheets.template import write_template
from daq.sheets.writer import sheet_bytes
from tests.daq.sheets.samples import UNCONFINED, contents, read

FORMULAS = ["=1+1", "+x", "-x", "@x", "\t=1"]
AWKWARD = [
    *FORMULAS,
    "'",
    "'=1",
    "'a",
    '"a',
    'a,"b";c',
    "a\r\nb",
    " a ",
    "-",
    "007",
    "1,5",
    "3.4.2024",
    "Total",
]
AWKWARD += ["# a", "time", "value", "height", "test", "gap", "mm", "a;test;sieve", "a\ntest;sieve"]
TEXTS = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), min_size=1, max_size=8)
NUMBERS = st.floats(allow_nan=False, allow_infinity=False)


def values(entry):
    if not entry.numeric:
        return st.sampled_from(entry.choices) if entry.choices else TEXTS
    numbers = st.floats(max(entry.low, -1e300), min(entry.high, 1e300))
    return st.one_of(numbers, *map(st.just, entry.words))


@st.composite
def records(draw, kind):
    def some(entries):
        return [entry for entry in entries if draw(st.booleans())]

    fields = {entry.name: draw(values(entry)) for entry in some(kind.all_fields)}
    rows = draw(st.integers(0, 4))
    columns = {
        entry.name: np.array(
            [draw(st.none() | values(entry)) for _ in range(rows)],
            dtype=float if entry.numeric and not entry.words else object,
        )
        for entry in some(kind.all_columns)
    }
    present = [entry for entry in (*kind.fields, *kind.columns) if entry.name in fields | columns]
    units = {
        entry.name: draw(st.sampled_from(entry.other_units)) for entry in some(present) if entry.other_units
    }
    overrides = st.builds(Override, TEXTS, NUMBERS | TEXTS, TEXTS, TEXTS)
    gaps = st.builds(Gap, st.integers(-1, 4), st.floats(0, 1e9), TEXTS)
    seconds, rows = st.none() | st.floats(0, 1e9), st.none() | st.integers(0, 4)
    groups = [
        Results(group, *span) for group in kind.result_groups for span in ((0, None), (2, None), (0, 0))
    ]
    results = st.lists(st.sampled_from(groups), max_size=2).map(tuple) if groups else st.just(())
    place = st.builds(Place, seconds, rows, TEXTS)
    findings = st.builds(
        Finding, TEXTS.filter(str.strip), st.sampled_from(Level), TEXTS, place, results, results
    )
    answers = st.builds(Answer, TEXTS.filter(str.strip), st.builds(Place, seconds, rows), TEXTS, TEXTS, TEXTS)
    history = (tuple(draw(st.lists(items, max_size=2))) for items in (overrides, gaps, findings, answers))
    return Record(kind.name, fields, columns, units, *history)


@pytest.mark.parametrize("count", [4, pytest.param(15, marks=pytest.mark.long)])
@pytest.mark.parametrize("name", KIND_NAMES)
def test_any_record_reads_back(tmp_path, name, count):
    # Shrinking so large a record takes minutes.
    @settings(max_examples=count, phases=[Phase.generate])
    @given(records(find_kind(name)))
    def reads_back(record):
        assert contents(read(tmp_path, sheet_bytes(record))) == contents(record)

    reads_back()


@pytest.mark.parametrize("text", AWKWARD)
def test_a_last_row_with_only_its_name_reads_back(tmp_path, text):
    tins = {"tin number": np.array(["A", text], dtype=object), "tin": np.array([17.0, np.nan])}
    record = Record("water content", {}, tins)
    assert contents(read(tmp_path, sheet_bytes(record))) == contents(record)


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text(tmp_path, text):
    fields = dict.fromkeys(("sample", "date"), text)
    record = Record(
        "log",
        fields,
        {"value": np.ones(1)},
        {},
        (Override(text, text, text, text),),
        (),
        (found(text, text),),
    )
    data = sheet_bytes(record)
    cells = [cell for row in csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")) for cell in row]
    assert not any(cell.startswith(tuple("=+-@\t")) for cell in cells)
    assert contents(read(tmp_path, data)) == contents(record)


def test_a_warning_keeps_its_cell(tmp_path):
    clean = read(tmp_path, UNCONFINED)
    record = Record(**vars(clean) | {"findings": (found("ring", Phrase("Unsteady.").at(1, "ring")),)})
    reduce = find_kind("unconfined").reduce
    assert reduce(read(tmp_path, sheet_bytes(record))) == reduce(record)


def example(entry):
    return (
        entry.choices[0] if entry.choices else "text" if entry.text else min(max(2.0, entry.low), entry.high)
    )


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("name", KIND_NAMES)
def test_a_template_reads_blank_and_filled_in(tmp_path, name, suffix):
    kind, path, told = find_kind(name), tmp_path / f"blank{suffix}", []
    write_template(kind, path)
    blank = read_sheet(path, tell=told.append)
    assert (blank.fields, blank.rows, blank.findings) == ({}, sum(map(bool, kind.first_rows)), ())

    fields = {entry.heading: example(entry) for entry in kind.fields}
    reading = [example(entry) for entry in kind.columns]
    if suffix == ".csv":
        rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
        for row in rows:
            if row and row[0] in fields:
                row[1] = fields.pop(row[0])
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([*rows, reading])
    else:
        book = load_workbook(path)
        for label, box, *_ in book.active.iter_rows():
            box.value = fields.pop(label.value, box.value)
        book.active.append(reading)
        book.save(path)
    record = read_sheet(path, tell=told.append)
    assert record.fields == {entry.name: example(entry) for entry in kind.fields}
    assert [column[-1] for column in record.columns.values()] == reading
    assert told == []


def test_a_file_is_replaced_only_when_asked_and_leaves_no_draft(tmp_path):
    path = tmp_path / "a.csv"
    write_whole(path, b"one")
    with pytest.raises(InputError, match="already exists"):
        write_whole(path, b"two")
    assert path.read_bytes() == b"one"
    write_whole(path, b"three", overwrite=True)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"three", [path])
    for unwritable in (tmp_path, tmp_path / "missing" / "a.csv"):
        with pytest.raises(InputError, match="folder"):
            write_whole(unwritable, b"", overwrite=True)
