"""A sample's stored tests, and what they show together."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from daq.access.door import through_door
from daq.access.stored import reduce_stored
from daq.core.errors import InputError, message_of
from daq.core.record import Value
from daq.core.reduced import ReducedTest
from daq.core.sample import SampleKey
from daq.samples.measured import in_situ_stress
from daq.samples.summary import LAYOUT, Offer, offers, summarise
from daq.store.catalogue import TestInfo, find_tests, known_samples
from daq.store.database import Database

__all__ = ["LAYOUT", "Offer", "sample_offers", "sample_tests", "summarise", "tests_of_samples"]


@through_door
def sample_tests(database: Database, fields: Mapping[str, Value]) -> dict[TestInfo, ReducedTest | str]:
    """The tests of the sample that these fields name, each reduced, or with why it does not count."""
    if not (key := SampleKey.of(fields)).names_a_sample:
        return {}
    samples = known_samples(database, key)
    sample = samples.of(key)
    found: dict[TestInfo, ReducedTest | str] = {}
    for test in find_tests(database):
        if test.status == "withdrawn" or sample not in (test.key, *samples.fitting(test.key)):
            continue
        try:
            found[test] = samples.doubt(test.key) or replace(reduce_stored(database, test.id), sample=sample)
        except InputError as error:
            found[test] = message_of(error)
    return found


@through_door
def tests_of_samples(database: Database, wanted: Mapping[str, str]) -> list[TestInfo]:
    """By parts of a SampleKey. A test that leaves a part out has that of the sample which it joins."""
    samples = known_samples(database)
    return [
        test
        for test in find_tests(database)
        if test.status != "withdrawn"
        and any(wanted.items() <= key._asdict().items() for key in (test.key, samples.of(test.key)))
    ]


@through_door
def sample_offers(database: Database, fields: Mapping[str, Value], own_id: int | None) -> dict[str, Offer]:
    """What the sample's other tests have measured, by field name."""
    others = [
        each
        for each in sample_tests(database, fields).values()
        if isinstance(each, ReducedTest) and each.id != own_id
    ]
    found = offers(others, fields)
    if stress := in_situ_stress(_ground_stresses(database, SampleKey.of(fields).plain()), fields):
        found["in-situ stress"] = stress
    return found


def _ground_stresses(database: Database, key: SampleKey) -> list[ReducedTest]:
    """Those of the sample's location, or of the sample itself if it has none."""
    found = []
    for test in find_tests(database, kind="ground stress", status="finished"):
        other = test.key.plain()
        if other[:2] == key[:2] and (key.location or (key.sample and other.sample == key.sample)):
            with suppress(InputError):
                found.append(reduce_stored(database, test.id))
    return found
