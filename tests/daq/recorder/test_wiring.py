"""The station file changes, and gauges are switched, under open tests."""

import numpy as np
import pytest
import tomlkit

from daq.access.stored import reduce_stored
from daq.core.errors import InputError
from daq.core.events import LinkLost, Rewired
from daq.core.paths import beside
from simulators.gauges import Mitutoyo
from simulators.logger_file import LoggerFile
from simulators.server import serve
from tests.benchmarks.shared_bus import describe_bus
from tests.files import tamper
from tests.lab import restart, until
from tests.processes import RealStation


def edit(lab, change):
    station = tomlkit.parse(lab.station.read_text()).unwrap()
    change(station)
    lab.station.write_text(tomlkit.dumps(station))


@pytest.fixture
def other_gauge():
    with serve(Mitutoyo([lambda: 9.0])) as server:
        yield {"driver": "mitutoyo", "port": server.port}


def repoint(lab, other_gauge):
    def change(station):
        station["instruments"]["other"] = other_gauge
        station["channels"]["dial-1"]["instrument"] = "other"

    edit(lab, change)


def dial_mm(lab, test):
    return lab.procedure(test).series(lab.log(test), "dial")[1]


def server_of(lab):
    return lab.servers[tomlkit.parse(lab.station.read_text())["channels"]["dial-1"]["instrument"]]


def instrument_of(station):
    return station["instruments"][station["channels"]["dial-1"]["instrument"]]


@pytest.mark.parametrize("how", ["reload", "restart", "restart from format 1", "port"])
def test_another_gauges_values_are_logged_but_count_only_on_a_persons_word(watched, other_gauge, how):
    test = watched.start_oedometer()
    watched.do(test, "armed")
    watched.wait(3)
    if how == "port":
        edit(watched, lambda station: instrument_of(station).update(port=other_gauge["port"]))
    else:
        repoint(watched, other_gauge)
    if how == "restart from format 1":
        forget = "UPDATE events SET data = json_remove(data, '$.channels.dial.connection') WHERE id = 1"
        restart(watched, 1, lambda: tamper(watched.db, forget))
    else:
        restart(watched, 1) if how == "restart" else watched.client.ask("reload")
    watched.wait(5)
    assert (watched.log(test).streams["dial"].raw[-1], dial_mm(watched, test).max() < 2) == (9.0, True)
    assert "dial-1 was changed in the station file" in watched.alarms()[0]
    assert watched.view(test)["next_action"] == "Confirm the wiring (w)"
    assert any("do not count" in warning for warning in watched.result(test)["warnings"])
    assert reduce_stored(watched.database, test).traces()[0].values.max() < 2
    watched.do(test, "wiring confirmed")
    watched.wait(5)
    assert np.count_nonzero(dial_mm(watched, test) == 9.0) > 90
    assert watched.procedure(test).increments == []
    assert watched.view(test)["next_action"].startswith("If the load is on already")
    assert any("still measured the same thing" in warning for warning in watched.result(test)["warnings"])


def test_a_change_that_is_put_back_needs_no_word_and_its_readings_never_count(watched, other_gauge):
    watched.load(test := watched.start_oedometer())
    right = watched.station.read_text()
    repoint(watched, other_gauge)
    watched.client.ask("reload")
    watched.wait(30)
    watched.station.write_text(right)
    watched.client.ask("reload")
    watched.wait(30)
    assert (watched.procedure(test).held_roles(), dial_mm(watched, test).max() < 5) == ([], True)
    assert [round(gap.seconds) for gap in watched.record(test).gaps] == [30]
    assert not any("dial-1" in warning for warning in watched.result(test)["warnings"])


def test_another_time_out_or_name_for_the_same_port_is_no_change(watched):
    test = watched.start_oedometer()

    def change(station):
        own = station["instruments"].pop(station["channels"]["dial-1"]["instrument"])
        station["instruments"]["renamed"] = own | {"timeout_s": 3.0}
        station["channels"]["dial-1"]["instrument"] = "renamed"

    edit(watched, change)
    watched.client.ask("reload")
    watched.wait(5)
    assert (watched.procedure(test).of(Rewired), watched.alarms()) == ([], [])


@pytest.mark.long
@pytest.mark.parametrize("share", [0, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("has_copy", [True, False])
def test_open_tests_go_on_when_the_station_file_is_empty_or_cut_off(watched, share, has_copy):
    test = watched.start_oedometer()
    watched.do(test, "armed")
    whole = watched.station.read_text()
    lines = whole.splitlines(keepends=True)
    watched.station.write_text("".join(lines[: int(share * len(lines))]))
    if not has_copy:
        beside(watched.db, "station").unlink()
    restart(watched, 1)
    before = len(dial_mm(watched, test))
    watched.wait(10)
    assert len(dial_mm(watched, test)) >= before + 99
    if has_copy:
        assert "last good station file" in watched.alarms()[0]
        with pytest.raises(InputError):
            watched.client.ask("reload")
        assert beside(watched.db, "station").read_text() == whole
    elif share < 0.9:
        assert any("own settings" in alarm for alarm in watched.alarms())


def test_a_channel_that_is_taken_out_goes_on_by_its_tests_own_settings(watched):
    test = watched.start_oedometer()
    watched.station.write_text('simulated = true\n[lab]\nname = "Another lab"\n')
    watched.client.ask("reload")
    watched.load(test)
    assert watched.procedure(test).increments
    assert "lacks dial-1" in watched.alarms()[0]


@pytest.mark.parametrize("then", ["unplugged", "restarted"])
def test_a_gauge_switched_to_inches_is_still_known_to_be(watched, then):
    test = watched.start_oedometer()
    watched.do(test, "armed")
    server = server_of(watched)
    mm = dial_mm(watched, test)[0]
    server.device.inches = True
    if then == "restarted":
        restart(watched, 60)
    else:
        server.unplug()
        watched.wait(0.2)
        server.replug()
    until(lambda: watched.wait(1) or "changed unit" in watched.live()["channels"]["dial-1"]["detail"])
    watched.wait(6)
    assert dial_mm(watched, test) == pytest.approx(mm, abs=0.01)
    assert watched.procedure(test).increments == []


def test_a_gauge_that_was_replaced_by_a_finer_one_can_be_accepted(watched):
    test = watched.start_oedometer()
    server = server_of(watched)
    server.device.inches = True
    watched.wait(10)
    assert watched.procedure(test).last(LinkLost).code == "unit_changed"
    watched.do(test, "gauge accepted")
    restart(watched, 1)
    watched.wait(3)
    assert watched.live()["channels"]["dial-1"]["link"] == "ok"
    assert any("accepted as changed" in warning for warning in watched.result(test)["warnings"])


@pytest.mark.parametrize(("has_range", "glitch_mm"), [(True, -3.0), (True, 32.767), (False, 32.767)])
def test_an_impossible_value_never_sets_a_time_zero(watched, monkeypatch, has_range, glitch_mm):
    if not has_range:
        edit(watched, lambda station: station["channels"]["dial-1"].pop("range"))
        watched.client.ask("reload")
    test, cell = watched.start_oedometer(), watched.rigs["oed-1"]
    watched.do(test, "armed")
    watched.wait(5)
    gauge = server_of(watched).device
    with monkeypatch.context() as patched:
        patched.setattr(gauge, "_dials", {1: lambda: glitch_mm})
        watched.wait(0.6)
    watched.wait(10)
    assert glitch_mm in watched.log(test).streams["dial"].raw
    assert watched.procedure(test).increments == []
    cell.load(100)
    watched.wait(3)
    assert watched.procedure(test).increments


def test_a_loggers_file_is_followed_by_its_own_stamps_each_row_once(watched):
    lab, written = watched, []
    logger = LoggerFile(lab.station.with_name("rigs.dat"), {"LVDT": lambda: len(written) / 1000})

    def log_for(seconds, ahead_s=0.0):
        for _ in range(seconds):
            lab.clock.advance_to(lab.clock.now() + 1)
            written.append(round(lab.clock.utc() + ahead_s, 3))
            logger.scan(written[-1])
        logger.collect()

    def change(station):
        station["instruments"]["logger"] = {"driver": "file", "port": "rigs.dat", "time_zone": "UTC"}
        station["channels"]["dial-1"] = {"instrument": "logger", "column": "LVDT", "unit": "mm"}

    log_for(5)
    lab.wait(1)
    edit(lab, change)
    lab.client.ask("reload")
    test, first = lab.start_oedometer(), len(written)
    log_for(60)
    lab.wait(2)
    restart(lab, 2, lambda: (log_for(10), logger.rotate(), log_for(10)))
    log_for(20, ahead_s=30)
    lab.wait(2)
    assert lab.log(test).streams["dial"].utc_s.max() <= lab.clock.utc()
    lab.wait(40)
    restart(lab, 2)
    lab.wait(2)
    stream = lab.log(test).streams["dial"]
    assert stream.utc_s.tolist() == pytest.approx(written[first:], abs=1e-3, rel=0)
    assert stream.raw.tolist() == [number / 1000 for number in range(first + 1, len(written) + 1)]
    assert np.diff(stream.elapsed_s) == pytest.approx(np.diff(stream.utc_s), abs=0.01)
    assert lab.procedure(test).of(LinkLost) == []
    log_for(1, ahead_s=3 * 3600)
    lab.wait(1000)
    assert lab.log(test).readings == len(stream.raw)
    assert "check time_zone" in lab.alarms()[0]


@pytest.mark.parametrize(
    ("offsets_s", "left_out"),
    [([300] + [0] * 39, 1), ([-20] * 40, 20), ([-86_400] + [0] * 39, 1)],
    ids=["one row ahead", "clock set back", "one row behind"],
)
def test_a_loggers_stamps_that_step_back_are_told_and_cost_few_rows(watched, offsets_s, left_out):
    lab, rows = watched, []
    logger = LoggerFile(lab.station.with_name("rigs.dat"), {"LVDT": lambda: len(rows) / 1000})

    def log(offsets_s):
        for offset_s in offsets_s:
            lab.wait(1)
            rows.append(offset_s)
            logger.scan(round(lab.clock.utc() + offset_s))
            logger.collect()

    def change(station):
        station["instruments"]["logger"] = {"driver": "file", "port": "rigs.dat", "time_zone": "UTC"}
        station["channels"]["dial-1"] = {"instrument": "logger", "column": "LVDT", "unit": "mm"}

    log([0])
    edit(lab, change)
    lab.client.ask("reload")
    test = lab.start_oedometer()
    log([0] * 30 + offsets_s)
    lab.wait(3)
    restart(lab, 2)
    lab.wait(3)
    assert lab.log(test).readings == 71 - left_out
    assert [event.code for event in lab.procedure(test).of(LinkLost)] == ["stamp_went_back"]
    assert any("went back" in doubt for doubt in reduce_stored(lab.database, test).result["warnings"])


@pytest.mark.long
def test_a_bus_that_cannot_give_what_its_tests_need_says_so(tmp_path):
    with RealStation(tmp_path, rigs=0) as station:
        describe_bus(station, answer_s=0.1)
        station.run()
        for rig in (1, 2):
            station.start_logging(rig)
        assert "times a second" in until(lambda: station.alarm("bus cannot keep up"))["text"]
