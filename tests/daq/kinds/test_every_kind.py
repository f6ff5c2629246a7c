"""Rules that every kind keeps, however little or however wrong its table is."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.core.errors import InputError
from daq.kinds import KIND_NAMES, find_kind
from tests.daq.kinds.records import example, record

KINDS = [name for name in KIND_NAMES if name not in ("oedometer", "log")]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def show(made):
    """Does all that a screen or a report does with a record, and returns the result."""
    kind = find_kind(made.kind)
    reduced = kind.reduce(made)
    json.dumps(reduced, allow_nan=False)
    assert all(hasattr(warning, "template") for warning in reduced["warnings"])
    names = {entry.name for entry in (*kind.all_fields, *kind.columns)}
    assert all(cell["name"] in names for cell in reduced["flagged_cells"])
    figures = kind.figures(made, reduced)
    assert all(len(series.x) == len(series.y) for figure in figures for series in figure.series)
    for handle in kind.review(made, reduced):
        assert handle.figure in [figure.key for figure in figures] and handle.current < len(handle.options)
    return reduced


@pytest.mark.parametrize("name", KINDS)
def test_the_example_is_sound_and_fills_its_layout(name):
    reduced, layout = show(example(name)), find_kind(name).layout
    assert reduced["flagged_cells"] == [] and layout.headline[0].value(reduced) is not None
    assert all(output.path in reduced for output in (*layout.headline, *layout.details))
    for table in (table for table in layout.tables if table.path != "sources"):
        assert all(column.optional or column.path in table.rows(reduced)[0] for column in table.columns)


@pytest.mark.parametrize("name", KINDS)
def test_entries_have_a_turkish_name_and_masses_can_be_weighed(name):
    kind = find_kind(name)
    entries = (*kind.fields, *kind.columns)
    assert all(
        entry.aliases and entry.weighed == (entry.unit == "g" and not kind.calculation) for entry in entries
    )
    assert len({entry.name for entry in entries}) == len(entries)


@pytest.mark.parametrize("name", [name for name in KINDS if not find_kind(name).calculation])
def test_a_new_test_has_no_answer_yet(name):
    kind = find_kind(name)
    needed = {entry.name: example(name).fields[entry.name] for entry in kind.fields if entry.required}
    columns = {key: [row.get(key) for row in kind.first_rows] for row in kind.first_rows for key in row}
    assert not kind.layout.headline[0].value(show(record(name, needed | columns, status="open")))


@pytest.mark.parametrize("name", [name for name in KINDS if find_kind(name).columns])
def test_a_table_filled_in_cell_by_cell(name):
    whole = example(name).first_rows(6)
    cells = [(row, key) for row in range(whole.rows) for key in whole.columns]
    columns = {
        key: np.full_like(column, None if column.dtype == object else np.nan)
        for key, column in whole.columns.items()
    }
    for row, key in cells:
        columns[key][row] = whole.columns[key][row]
        reduced = show(replace(whole, columns=columns, fields=whole.fields | {"status": "open"}))
    said = {"warnings": [], "notes": [], "flagged_cells": [], "findings": [], "status": ""}
    assert reduced | said == show(whole) | said


def any_value(entry):
    if entry.text:
        return st.sampled_from(["7", "18: 6; 24: 4"])
    if entry.choices:
        return st.sampled_from(entry.choices)
    numbers = [
        value
        for value in (-3, 0, 0.075, 1, 1.02, 2, 2.7, 15, 20, 25, 60, 100, 2000)
        if entry.low <= value <= entry.high
    ]
    return st.sampled_from([*numbers, *entry.words[:2]])


@pytest.mark.parametrize("name", KINDS)
@settings(derandomize=True, deadline=None, max_examples=25)
@given(data=st.data())
def test_any_values_in_range_give_a_result_or_a_refusal(name, data):
    kind, rows = find_kind(name), data.draw(st.integers(0, 5))
    values = {"status": data.draw(st.sampled_from(["open", "finished"]))}
    for entry in kind.fields:
        if entry.required or data.draw(st.integers(0, 3)) > (
            2 if entry.name.endswith(("correction", "readings")) else 0
        ):
            values[entry.name] = data.draw(any_value(entry))
    for entry in kind.columns:
        cell = st.one_of(any_value(entry), any_value(entry), st.none())
        values[entry.name] = data.draw(st.lists(cell, min_size=rows, max_size=rows))
    try:
        assert show(record(name, values))["test"] == name
    except InputError as error:
        assert str(error).endswith(".")


@pytest.mark.parametrize("name", KINDS)
def test_a_column_without_which_there_is_no_answer_is_declared_as_needed(name):
    kind, whole = find_kind(name), example(name)
    assert kind.unmet_needs(whole) == []
    assert kind.calculation or kind.unmet_needs(replace(whole, columns={}))
    for lost in whole.columns:
        made = replace(whole, columns={key: cells for key, cells in whole.columns.items() if key != lost})
        lacking = {entry.name for need in kind.unmet_needs(made) for way in need for entry in way}
        try:
            reduced = kind.reduce(made)
        except InputError:
            continue
        answered = kind.layout.headline[0].value(reduced) is not None
        assert answered or lost in lacking or (kind.calculation and reduced["warnings"])


@pytest.mark.parametrize(
    "name", [name for name in KINDS if "tin" in {e.name for e in find_kind(name).columns}]
)
def test_a_tin_tared_away_is_the_one_doubt(name):
    whole = example(name)
    water_pct = whole.numbers("water content")
    if not whole.has("tin"):
        masses = {"tin": np.full(whole.rows, 20.0), "wet": 120 + water_pct, "dry": np.full(whole.rows, 120.0)}
        whole = replace(whole, columns=whole.columns | masses)
    assert show(whole)["warnings"] == []
    tared = replace(whole, columns=whole.columns | {"tin": np.append(0.02, whole.columns["tin"][1:])})
    reduced = show(tared)
    assert [(cell["row"], cell["name"]) for cell in reduced["flagged_cells"]] == [(1, "tin")]
    assert len(reduced["warnings"]) == 1


@pytest.mark.parametrize(
    ("name", "entry", "value"),
    [
        ("classification", "liquid limit", 2734),
        ("atterberg", "water content", 3500),
        ("atterberg", "oven-dried liquid limit", 1200),
        ("hydrometer", "specific gravity", 1.05),
        ("hydrometer", "hygroscopic water content", 60),
        ("bulk density", "specific gravity", 7.4),
        ("proctor", "dry density", 0.04),
        ("sand cone", "maximum dry density", 0.4),
        ("sand cone", "maximum dry density", 3.4),
        ("sieve", "dry mass", 5e6),
        ("sieve", "size", 900),
        ("unconfined", "strain limit", 10),
        ("constant head", "temperature", 60),
    ],
)
def test_peat_ore_and_rockfill_are_in_range(name, entry, value):
    kind = find_kind(name)
    (declared,) = (each for each in (*kind.fields, *kind.columns) if each.name == entry)
    assert declared.range_problem(value) is None
