"""A shared port, in time that is only counted: each exchange takes what its channel is said to take."""

import random
from collections import defaultdict

import numpy as np
import pytest

from daq.procedures.timetables import Every, Thinning
from daq.recorder.agenda import Agenda, Demand, Turn
from daq.recorder.capacity import Capacity
from tests.benchmarks.shared_bus import missed

ARMED = Demand(0.013, Every(0.1))


def poll(demands, cost_s, seconds=120, dead=(), floor_s=0.0, pause_s=0.0):
    now, times, pause_at = 0.0, defaultdict(list), 3.0
    agenda = Agenda([Turn(name, 1.0, 0.05) for name in demands], now, 1.0)
    agenda.floor_s = floor_s
    for name, demand in demands.items():
        agenda.demand(name, [demand] if demand else [], now)
    while now < seconds:
        turn = agenda.next_turn(now)
        if isinstance(turn, Turn):
            took_s = 1.0 if turn.name in dead else cost_s
            if now > pause_at:
                took_s, pause_at = took_s + pause_s, now + pause_s + 3
            agenda.served(turn, now + took_s / 2, took_s, turn.name not in dead)
            times[turn.name].append(now + took_s / 2)
            now += took_s
        else:
            assert turn > now
            now = turn
    return agenda, {name: np.array(each) for name, each in times.items()}


def rate_hz(times_s):
    return np.count_nonzero((times_s > 10) & (times_s <= 110)) / 100


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("cost_s", [0.019, 0.03])
def test_an_armed_dial_among_thirty_gets_its_rate_and_no_other_misses_a_reading(seed, cost_s):
    chance = random.Random(seed)
    schedules = [Every(60)] * 15 + [Thinning(-chance.uniform(20, 900)) for _ in range(10)]
    others = {f"d{n}": Demand(0.0, schedule) for n, schedule in enumerate(schedules)}
    agenda, times = poll({"armed": ARMED, **others, **dict.fromkeys("wxyz")}, cost_s)
    assert rate_hz(times["armed"]) >= 9.8
    assert [missed(times[name], demand.timetable, 5, 55)[1] for name, demand in others.items()] == [0] * 25
    assert max(np.diff(each).max() for each in times.values()) < 12
    assert agenda.shortfalls == {}


def test_with_nothing_urgent_every_channel_is_looked_at_each_second():
    _, times = poll(dict.fromkeys(range(30)), 0.02)
    assert [rate_hz(each) for each in times.values()] == pytest.approx([1] * 30, abs=0.05)


def test_a_dead_idle_device_seldom_holds_up_an_armed_dial():
    _, times = poll({"armed": ARMED, "dead": None, "idle": None}, 0.02, dead=["dead"])
    assert rate_hz(times["armed"]) >= 9.5
    assert len(times["dead"]) >= 3


def test_a_port_that_is_too_slow_shares_itself_and_says_so_unless_it_was_slowed_on_purpose():
    demands = dict.fromkeys("abc", ARMED)
    agenda, times = poll(demands, 0.06)
    assert [rate_hz(each) for each in times.values()] == pytest.approx([5.5] * 3, abs=1.2)
    assert agenda.shortfalls["a"] == pytest.approx((5.5, 10), abs=1.5)
    assert poll(demands, 0.06, floor_s=0.3)[0].shortfalls == {}


@pytest.mark.parametrize("pause_s", [1, 2.5, 60])
def test_pauses_of_the_computer_are_not_blamed_on_the_port(pause_s):
    agenda, times = poll({"a": ARMED, "b": ARMED, "slow": Demand(0.0, Every(5))}, 0.02, pause_s=pause_s)
    assert rate_hz(times["a"]) < 8
    assert agenda.shortfalls == {}


def test_slow_rounds_slow_the_polling_and_calm_ones_bring_it_back(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("daq.recorder.capacity.uptime", lambda: now[0])
    capacity = Capacity()
    assert not any(capacity.note_round(took_s, took_s, 2000) for took_s in (2.0, 0.05, 0.4, 0.4, 0.05))
    slow_disk, few_channels = (0.4, 0.1, 500), (2.0, 2.0, 40)
    assert not any(capacity.note_round(*each) for each in [slow_disk] * 5 + [few_channels] * 5)
    assert [capacity.note_round(0.4, 0.4, 1000) for _ in range(6)] == [False, False, True] * 2
    assert "over 4.4 times a second" in capacity.troubles()["capacity"]
    for now[0] in (20.0, 40.0):
        assert capacity.note_round(0.05, 0.05, 10)
    assert (capacity.floor_s, capacity.troubles()) == (0, {})
