"""A size that no such specimen has is a doubt, since it is mostly a slip of unit."""

import pytest

from tests.daq.kinds.records import result

TABLES = {
    "oedometer": {"stress": [25, 50, 100], "dial": [0.1, 0.2, 0.4]},
    "unconfined": {"dial": [0, 0.1, 0.2, 0.4], "load": [0, 60, 90, 80]},
    "undrained triaxial": {"dial": [0, 0.1, 0.2, 0.4], "load": [0, 60, 90, 80], "cell_pressure": 100},
}


@pytest.mark.parametrize(
    ("kind", "sizes", "blamed"),
    [
        ("oedometer", {"height": 2, "diameter": 50}, ["height"]),
        ("oedometer", {"height": 200}, ["height"]),
        ("oedometer", {"height": 20, "diameter": 7.5}, ["diameter"]),
        ("oedometer", {"height": 75, "diameter": 20}, ["height"]),
        ("oedometer", {"height": 20, "diameter": 75}, []),
        ("oedometer", {"height": 90, "diameter": 250}, []),
        ("unconfined", {"height": 7.6, "diameter": 3.8}, ["height", "diameter"]),
        ("unconfined", {"height": 38, "diameter": 76}, ["height"]),
        ("unconfined", {"height": 76, "diameter": 38}, []),
        ("undrained triaxial", {"height": 7.6, "diameter": 3.8}, ["height", "diameter"]),
    ],
)
def test_a_size_that_no_such_specimen_has_is_a_doubt(kind, sizes, blamed):
    reduced = result(kind, **TABLES[kind], **sizes)
    flags = [flag for flag in reduced["flagged_cells"] if "such a specimen" in flag["warning"]]
    assert [flag["name"] for flag in flags] == blamed
    assert all(flag["warning"] in reduced["warnings"] for flag in flags)
