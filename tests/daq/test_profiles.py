"""Every kind declares all that the station needs of it. A part that was forgotten fails here."""

import inspect
import pkgutil
import subprocess
import sys
from typing import get_args

import pytest

import daq.kinds
import daq.procedures
import daq.profiles.kinds
from daq.core.events import EVENT_TYPES
from daq.core.rig import Rig
from daq.export.ags.dictionary import TYPES, UNITS, headings
from daq.export.ags.groups import groups_of
from daq.export.options import AgsEdition
from daq.jobs.names import usual_kinds
from daq.kinds import KIND_NAMES, TEST_NAMES, find_kind
from daq.procedures.catalogue import LIVE_PROCEDURES
from daq.profiles import module_name, profiles
from daq.station.rigs import RIG_KINDS
from tests.daq.export.examples import example

LAB_TESTS = [name for name in TEST_NAMES if name != "log"]


def modules_of(package):
    return {module.name for module in pkgutil.iter_modules(package.__path__)}


def sheet_of(name):
    return example(name.lower().replace(" ", "-"))


def test_every_module_of_a_kind_is_in_the_list():
    assert modules_of(daq.kinds) == set(map(module_name, KIND_NAMES))
    assert modules_of(daq.profiles.kinds) == set(map(module_name, TEST_NAMES))
    assert all(find_kind(name).name == name for name in KIND_NAMES)


def test_every_procedure_has_a_rig():
    folders = {each.name for each in pkgutil.iter_modules(daq.procedures.__path__) if each.ispkg}
    assert folders - {"worksheet"} == {each.__module__.split(".")[2] for each in LIVE_PROCEDURES.values()}


def test_the_profiles_load_no_sums():
    slow = "{'scipy', 'pydantic', 'daq.kinds', 'daq.core.kind'}"
    code = (
        f"import sys, daq.profiles; daq.profiles.profiles(); sys.exit(sorted({slow} & set(sys.modules)) or 0)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", LAB_TESTS)
def test_a_schedule_finds_it_by_its_name_and_its_title(name):
    assert usual_kinds(name) == (name,)
    # A plain "classification" in a longer name usually means the index tests.
    assert name == "classification" or usual_kinds(f"{find_kind(name).title} test") == (name,)
    assert all(set(named.instead_of) <= set(TEST_NAMES) for named in profiles()[name].named)


@pytest.mark.parametrize("name", RIG_KINDS)
def test_a_live_tests_stages_are_events_that_it_makes(name):
    rig, ancestors = RIG_KINDS[name], LIVE_PROCEDURES[name].__mro__[:-1]
    imported = [each for cls in ancestors for each in vars(inspect.getmodule(cls)).values()]
    assert rig.stages and all(
        any(EVENT_TYPES[t] is each for each in imported) for t in (*rig.stages, rig.set_going_by)
    )
    assert set(rig.keys) <= set(Rig.model_fields) and not set(rig.own_keys) & set(Rig.model_fields)


@pytest.mark.parametrize("name", LAB_TESTS)
def test_its_result_has_what_its_profile_promises(name):
    profile, reduced = profiles()[name], sheet_of(name)
    assert not profile.gives_density or {"water_content_pct", "bulk_density_Mg_m3"} <= set(reduced.result)
    assert not profile.specimen_for_each_pressure or "cell pressure" in [e.name for e in reduced.kind.fields]
    assert not (shown := reduced.kind.side_by_side) or set(shown.keys) <= set(reduced.result)


@pytest.mark.parametrize("edition", get_args(AgsEdition))
@pytest.mark.parametrize("name", [name for name in LAB_TESTS if name != "classification"])
def test_each_ags_value_has_a_heading_and_each_heading_is_defined(name, edition):
    """A value with no heading would be left out of the file without a word."""
    reduced = sheet_of(name)
    declared = {group.name: group for group in reduced.kind.ags.groups}
    for group, rows in groups_of([reduced], edition).items():
        # Each test is given its preparation, which a test in the field has no heading for.
        known = {"SPEC_PREP", *(heading.name for heading in headings(declared[group], "4.1.1"))}
        assert rows and all(set(row) <= known for row in rows)
        for heading in headings(declared[group], edition):
            assert heading.type in TYPES and heading.unit in ("", *UNITS, *declared[group].units)
            if heading.type == "PA" and heading.name != "SAMP_TYPE":
                codes = declared[group].codes[heading.name]
                assert all(row.get(heading.name) in (None, "", *codes) for row in rows)


def test_kinds_that_share_an_ags_group_share_its_declaration():
    groups = [group for name in TEST_NAMES if (ags := find_kind(name).ags) for group in ags.groups]
    assert len({group.name for group in groups}) == len(set(map(id, groups)))
