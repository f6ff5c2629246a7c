"""The rules for what is typed or weighed hold without any screen."""

import pytest

from analysis.phrase import Phrase
from daq.access.client import Client
from daq.access.entering import Filled, Workplace, fields_entered, propose_cell, worksheet_form_of
from daq.access.procedures import find_kind, procedure_of
from daq.access.stored import load_events
from daq.core.errors import InputError, fix_of, located
from daq.core.kind import GS_SOURCE
from daq.core.phrase_json import decode, encode


@pytest.fixture
def client(tmp_path):
    with Client.open(tmp_path / "lab.db") as opened:
        yield opened


@pytest.fixture
def at(tmp_path):
    return Workplace(tmp_path / "station.toml")


def test_a_tin_brings_its_tare_and_another_tare_is_queried(client, at):
    columns = {entry.name: entry for entry in find_kind("water content").columns}
    first, second = (client.start_worksheet("water content", {"fields": {}}) for _ in range(2))

    def enter(test, name, value, weighed=False):
        sheet = procedure_of(load_events(client, test))
        proposed = propose_cell(client, at, sheet, 0, columns[name], value, weighed)
        client.act(test, sheet, proposed.event.type, proposed.event.data())
        return proposed

    enter(first, "tin number", "A8")
    assert enter(first, "tin", 15.2).confirmation is None
    assert enter(second, "tin number", "a8").event.cells == {"tin number": "a8", "tin": 15.2}
    assert "15.20 g last time" in enter(second, "tin", 16.2).confirmation
    with pytest.raises(InputError, match="tared with the tin"):
        enter(second, "tin", 0.01, weighed=True)


def test_gs_is_measured_only_while_it_is_the_samples_own(client, at):
    taken = Filled({"specific gravity": 2.71}, {"specific gravity": "test 1, specific gravity"})
    test = client.start_worksheet("hydrometer", worksheet_form_of(client, at, taken, {}))
    seen = procedure_of(load_events(client, test))
    assert seen.fields[GS_SOURCE.name] == "measured"
    typed = Filled({"specific gravity": 2.65, GS_SOURCE.name: "measured"})
    entered = fields_entered(client, at, seen, find_kind("hydrometer").all_fields, typed, None)
    assert entered.fields == {"specific gravity": 2.65, GS_SOURCE.name: None}


def test_a_refusal_names_its_field_in_any_words_and_from_another_process():
    sent = decode(encode(Phrase("That is too much.").at(None, "cell pressure")))
    assert fix_of(located("press-1", InputError(sent))).entry == "cell pressure"
