"""Rigs are copied to free inputs, and matched with their gauges by touch."""

import pytest

from daq.access.station import GaugeMatching, copies_of_rig, load_station, save_sections

AT_REST = {f"dial-{number}": 1.0 for number in range(1, 5)}


@pytest.fixture
def path(tmp_path):
    sections = {("instruments", "mux"): {"driver": "mitutoyo", "port": "COM9"}}
    for number, name in enumerate(AT_REST, start=1):
        sections["channels", name] = {"instrument": "mux", "input": number, "unit": "mm"}
    sections["rigs", "oed-7"] = {
        "kind": "oedometer",
        "channels": {"dial": "dial-2"},
        "lever_ratio": 11,
        "deflection": [[100, 0.02]],
    }
    save_sections(path := tmp_path / "station.toml", sections)
    copies = copies_of_rig(load_station(path), "oed-7")
    save_sections(path, {("rigs", name): keys for name, keys in copies.items()})
    return path


def dials(path):
    return {name: rig.channels["dial"] for name, rig in load_station(path).rigs.items()}


def test_copies_take_the_next_free_inputs_and_not_the_deflection(path):
    assert dials(path) == {"oed-7": "dial-2", "oed-8": "dial-3", "oed-9": "dial-4", "oed-10": "dial-1"}
    station = load_station(path)
    assert (station.rigs["oed-8"].lever_ratio, station.rigs["oed-8"].deflection) == (11, ())
    assert copies_of_rig(station, "oed-7") == {}


def settles(matching, moved):
    return True in (
        [matching.take(values, now_s) for now_s, values in enumerate([AT_REST, *[AT_REST | moved] * 3])]
    )


def test_the_gauge_that_moves_changes_places_with_the_rigs_own(path):
    matching = GaugeMatching(load_station(path), busy=[])
    assert settles(matching, {"dial-4": 1.5})
    save_sections(path, matching.sections())
    assert dials(path) == {"oed-7": "dial-4", "oed-8": "dial-3", "oed-9": "dial-2", "oed-10": "dial-1"}


@pytest.mark.parametrize(
    "moved",
    [{"dial-4": 1.02}, {"dial-4": 2, "dial-1": 2}, {"dial-4": None}, {"dial-3": 2}],
    ids=["a tremor", "two gauges", "a fault", "a running test's gauge"],
)
def test_nothing_else_counts_as_a_touch(path, moved):
    assert not settles(GaugeMatching(load_station(path), busy=["oed-8"]), moved)


def test_a_gauge_that_misses_a_poll_just_before_it_is_touched_is_found(path):
    matching = GaugeMatching(load_station(path), busy=[])
    assert settles(matching, {"dial-4": 1.5})
    matching.take(AT_REST | {"dial-1": None}, 10)
    matching.take(AT_REST | {"dial-1": 2}, 11)
    assert matching.take(AT_REST | {"dial-1": 2}, 13)
