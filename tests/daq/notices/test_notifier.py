"""The notifier on a stepped clock, sending to real servers on loopback."""

import logging
import time
from datetime import UTC, datetime

import pytest

from analysis.phrase import Phrase
from daq.core.clock import SteppedClock
from daq.notices.notifier import Notifier
from daq.notices.settings import Settings
from daq.station.model import Lab, Notify
from tests.inboxes import Hook, Mailbox
from tests.lab import MORNING, until


class Home:
    """Rig N has test N, on the sample U-N."""

    def __init__(self, db, hook, clock):
        self.db, self.hook, self.clock = db, hook, clock
        self.alarms, self.samples, self.unsaved_s = {}, {n: f"U-{n}" for n in range(1, 31)}, 0
        self.settings = Settings(notify=Notify(urls=[hook.url]), pc_name="bench-2")
        self.restart()

    def restart(self):
        self.notifier = Notifier(self.db, self.clock)
        self.notifier.take_up(self.settings)

    def set(self, language="en", **keys):
        notify = Notify(**{"urls": [self.hook.url], **keys})
        self.settings = Settings(notify=notify, lab=Lab(language=language), pc_name="bench-2")
        self.notifier.take_up(self.settings)

    def alarm(self, key, text, active=True):
        first = {"key": key, "raised_utc_s": self.clock.utc(), "acknowledged": False}
        self.alarms.setdefault(key, first).update(text=text, active=active)

    def link(self, rig, lost=True):
        text = Phrase("{gauge} link lost: {why}", gauge=f"oed-{rig}: dial-{rig}", why=Phrase("no answer"))
        self.alarm(f"{rig} dial link", text, lost)

    def live(self):
        tests = [{"id": n, "key": f"k{n}", "sample": s, "simulated": False} for n, s in self.samples.items()]
        return {
            "rigs": [{"name": f"oed-{test['id']}", "kind": "", "test": test} for test in tests],
            "alarms": [dict(alarm) for alarm in self.alarms.values()],
            "not_resumed": [],
            "utc_s": self.clock.utc(),
            "uptime_s": self.clock.now(),
            "saved_uptime_s": self.clock.now() - self.unsaved_s,
        }

    def pass_time(self, seconds):
        self.clock.advance_to(self.clock.now() + seconds)

    def wait(self, seconds, step_s=1, patience_s=20):
        for _ in range(seconds // step_s):
            self.pass_time(step_s)
            self.notifier.make_round(self.live())
            self.notifier.collect(patience_s)


@pytest.fixture
def hook():
    with Hook() as server:
        yield server


@pytest.fixture
def home(tmp_path, hook):
    opened = Home(tmp_path / "lab.db", hook, SteppedClock(1, MORNING))
    opened.wait(1)
    return opened


def test_an_alarm_and_its_end_are_told_once_each_with_the_place_and_the_remedy(home, hook):
    home.link(3)
    home.wait(120)
    home.link(3, lost=False)
    home.wait(120)
    assert hook.titles == ["bench-2: ALARM: oed-3", "bench-2: Alarm over: oed-3"]
    assert hook.bodies[0].splitlines() == [
        "ALARM on bench-2",
        "oed-3, test 3, sample U-3: dial-3 link lost: no answer (2026-03-02 09:00)",
        "Check the gauge's cable and power. Logging goes on by itself once it answers.",
    ]
    assert "(2026-03-02 09:00 until 2026-03-02 09:02)" in hook.bodies[1]


def test_it_is_in_the_stations_language(home, hook):
    home.set(language="tr")
    home.link(3)
    home.wait(10)
    assert "bağlantı" in hook.bodies[0]


@pytest.mark.parametrize(("calm_s", "step_s", "messages"), [(10, 5, 2), (1200, 300, 4)])
def test_a_link_that_flaps_a_hundred_times_is_told_of_once_it_is_known_to(
    home, hook, calm_s, step_s, messages
):
    for _ in range(100):
        home.link(1)
        home.wait(10, 5)
        home.link(1, lost=False)
        home.wait(calm_s, step_s)
    assert "ALARM" in hook.titles[-1]
    home.wait(7200, 300)
    assert len(hook.titles) == messages
    assert "Alarm over" in hook.titles[-1]


def test_thirty_rigs_that_fail_together_are_one_message(home, hook):
    for lost in (True, False):
        for rig in home.samples:
            home.link(rig, lost)
            home.wait(rig % 2)
        home.wait(60)
    assert hook.titles == ["bench-2: ALARM: 30 rigs", "bench-2: Alarm over: 30 rigs"]
    assert all(f"sample U-{rig}:" in body for rig in home.samples for body in hook.bodies)


def test_rigs_that_fail_one_after_another_are_told_of_ever_less_often(home, hook):
    for rig in home.samples:
        home.link(rig)
        home.wait(20, 5)
    home.wait(300, 5)
    assert len(hook.titles) <= 7
    assert all("".join(hook.bodies).count(f"sample U-{rig}:") == 1 for rig in home.samples)


def test_a_restart_neither_repeats_an_alarm_nor_loses_its_end(home, hook):
    home.link(1)
    home.alarm("backup", "No good automatic backup")
    home.wait(10)
    # It was acknowledged, and the new recorder takes a while to find it again.
    del home.alarms["backup"]
    home.restart()
    home.wait(100, 5)
    home.alarm("backup", "No good automatic backup")
    home.wait(20, 5)
    assert hook.titles == ["bench-2: ALARM"]
    assert hook.bodies[0].splitlines()[1].startswith("No good automatic backup")
    assert "Running there: oed-1, test 1, sample U-1; oed-2" in hook.bodies[0]
    home.alarms.clear()
    home.restart()
    home.wait(400, 5)
    assert hook.titles[1:] == ["bench-2: Alarm over: oed-1", "bench-2: Alarm over"]


def test_an_alarm_that_is_over_at_once_is_one_message_and_an_old_one_is_none(tmp_path, hook):
    home = Home(tmp_path / "lab.db", hook, SteppedClock(1, MORNING))
    home.alarm("shorter", "Of last week", active=False)
    home.wait(1)
    home.alarm("setback", "The database was put back", active=False)
    home.wait(60)
    home.restart()
    home.wait(400, 10)
    assert hook.titles == ["bench-2: ALARM, now over"]
    assert "put back" in hook.bodies[0]
    assert "last week" not in hook.bodies[0]


def test_a_failed_url_is_tried_ever_more_slowly_through_a_restart_and_troubles_no_other(home, hook, caplog):
    caplog.set_level(logging.DEBUG)
    with Hook(status=503) as broken:
        home.set(urls=[hook.url, broken.url])
        home.link(1)
        home.wait(600, 5)
        assert broken.tries == 6
        (trouble,) = home.notifier.troubles.values()
        assert f"json://{broken.host}/***" in trouble
        assert "503" in trouble
        home.link(1, lost=False)
        home.wait(60, 5)
        home.restart()
        broken.status = 200
        home.wait(60, 5)
        assert broken.titles == ["bench-2: ALARM, now over: oed-1"]
    assert hook.titles == ["bench-2: ALARM: oed-1", "bench-2: Alarm over: oed-1"]
    assert not home.notifier.troubles
    assert "failed, and waits" in caplog.text
    assert Hook.TOKEN not in caplog.text + trouble + home.db.with_name("lab.db.notices").read_text()


def test_a_url_that_never_finishes_its_answer_is_given_up_and_tried_again(home, hook):
    with Hook(hangs=True) as hung:
        home.set(urls=[hook.url, hung.url])
        home.link(1)
        home.wait(10, 5, patience_s=0)
        until(lambda: hook.received and hung.tries)
        hung.hangs = False
        home.wait(150, 5, patience_s=0)
        until(lambda: hung.received)
    assert len(hook.received) == 1


def test_a_queue_that_cannot_be_written_or_read_stops_nothing(home, hook):
    (kept := home.db.with_name("lab.db.notices")).unlink()
    kept.mkdir()
    home.link(1)
    home.wait(60, 5)
    assert len(hook.received) == 1
    kept.rmdir()
    home.wait(1)
    kept.write_bytes(kept.read_bytes()[:-9])
    home.restart()
    home.wait(60, 5)
    assert len(hook.received) == 2


def test_a_new_url_hears_what_stands_and_not_what_is_over(home, hook):
    home.link(1)
    home.link(2)
    home.wait(10)
    home.link(1, lost=False)
    home.wait(60, 5)
    with Hook() as new:
        home.set(urls=[hook.url, new.url, "nosuch://s3cret"])
        home.wait(60, 5)
        assert new.titles == ["bench-2: ALARM: oed-2"]
    assert "nosuch://***: Apprise cannot read it" in str(home.notifier.troubles)


def test_a_samples_name_stays_text(home, hook):
    home.samples[1] = name = "<b>x</b> *y* {pc} {{app_id}} \\n :smile: @everyone [a](b)\r\nBcc: z"
    with Mailbox() as mail, Hook() as markdown, Hook() as chat:
        chat_url = f"gotify://{chat.host}/token"
        home.set(
            urls=[
                hook.url + "?emojis=yes",
                mail.url + "&format=html",
                markdown.url + "?format=markdown",
                chat_url,
            ]
        )
        home.link(1)
        home.wait(10)
    assert name.replace("\r\n", "  ") in hook.bodies[0]
    assert mail.received[0]["Subject"] == "bench-2: ALARM: oed-1"
    assert "&lt;b&gt;x" in mail.received[0].get_body(["html"]).get_content()
    assert "\\*y\\*" in markdown.bodies[0]
    assert not any(active in chat.bodies[0] for active in ("@everyone", "<b>", "]("))


def test_the_heartbeat_needs_a_recorder_that_turns_and_stores(home, hook):
    with Hook() as watcher:
        home.set(heartbeat_url=watcher.http_url, heartbeat_s=10)
        home.wait(1)
        until(lambda: watcher.tries == 1)
        home.unsaved_s = 6
        home.wait(60)
        home.unsaved_s, home.live = 0, lambda: None
        home.wait(70)
        assert watcher.tries == 1
        assert "has hung" in hook.bodies[0]
        del home.live
        home.wait(1)
        until(lambda: watcher.tries == 2)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone cannot be set")
@pytest.mark.parametrize(("day", "ends_utc_h"), [((3, 28), 6), ((3, 29), 5), ((10, 25), 6)])
def test_quiet_hours_cross_midnight_and_follow_summer_time(monkeypatch, day, ends_utc_h):
    with monkeypatch.context() as zone:
        zone.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        ends_s = datetime(2026, *day, ends_utc_h, tzinfo=UTC).timestamp()
        quiet = [Notify(quiet_hours="22:00-7:00").is_quiet(ends_s + s) for s in (-36_001, -28_800, -1, 0)]
    time.tzset()
    assert quiet == [False, True, True, False]


@pytest.fixture
def at_home(lab, hook):
    lab.keep_only("oed-1")
    home = Home(lab.db, hook, lab.clock)
    home.live, home.pass_time = lab.live, lab.wait
    return home


def test_the_next_load_is_told_when_it_may_go_on_and_when_its_hold_is_over(lab, at_home, hook):
    test = lab.start_oedometer(hold=4.0)
    lab.load(test)
    at_home.wait(60, 30)
    assert not hook.received
    at_home.wait(3 * 3600, 1800)
    assert hook.titles == ["bench-2: Next step: oed-1"]
    assert "sample U-1, SIMULATED: Primary consolidation is over" in hook.bodies[0]
    assert "200 kPa" in hook.bodies[0]
    at_home.restart()
    at_home.wait(5400, 900)
    assert len(hook.received) == 2
    assert "The hold is over. Load 200 kPa" in hook.bodies[1]


def test_quiet_hours_hold_all_but_alarms_and_what_is_no_longer_true_is_dropped(lab, at_home, hook):
    at_home.set(quiet_hours="08:00-11:00")
    test = lab.start_oedometer(hold=1.0)
    lab.load(test)
    at_home.wait(4200, 600)
    assert not hook.received
    lab.do(test, "armed")
    at_home.wait(1200, 200)
    assert hook.titles == ["bench-2: ALARM: oed-1"]
    lab.do(test, "loaded")
    at_home.wait(600, 200)
    lab.do(test, "finished")
    at_home.wait(600, 200)
    assert hook.titles[1:] == ["bench-2: Alarm over: oed-1"]
    at_home.restart()
    at_home.wait(1800, 600)
    assert hook.titles[2:] == ["bench-2: Test ended: oed-1"]
    assert "Next step" not in "".join(hook.bodies)


@pytest.mark.parametrize("how", ["to", "cc"])
def test_one_refused_mail_address_does_not_repeat_the_alarm_to_the_others(home, how):
    with Mailbox() as mail:
        mail.refused = ["left@lab.example"]
        url = mail.url.replace("to=home@", "to=left@lab.example,home@")
        home.set(urls=[url if how == "to" else f"{mail.url}&cc=left@lab.example"])
        home.link(3)
        home.wait(300, step_s=5)
        assert [message["To"] for message in mail.received] == ["home@lab.example"]
        (trouble,) = home.notifier.troubles.values()
        assert "left@lab.example" in trouble
        mail.refused = []
        home.wait(600, step_s=20)
        assert [message["To"] for message in mail.received] == ["home@lab.example", "left@lab.example"]
        assert home.notifier.troubles == {}
