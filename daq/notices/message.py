"""Puts notices into one message."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from analysis.phrase import Phrase, joined
from daq.core.secrets import hide_secrets
from daq.core.times import local_text
from daq.core.wording import Wording
from daq.notices.queue import Notice, RigPlace
from daq.notices.settings import Settings

# By the last word of an alarm's key. The other alarms say what to do themselves.
_REMEDIES = {
    "link": Phrase("Check the gauge's cable and power. Logging goes on by itself once it answers."),
    "overload": Phrase("Stop loading, and bring the gauge back within its range."),
    "jump": Phrase("Look at the rig, then answer any question on the test's screen."),
    "stuck": Phrase("Look at the rig, then answer any question on the test's screen."),
}
_SEE_TO_IT = Phrase("See to it at the bench, and acknowledge it there (F8).")
_OVER = Phrase("When you are next at the bench, check what it affected.")
_NAMED_IN_TITLE = 3


class Message(NamedTuple):
    title: str
    body: str
    # As Apprise names them: "failure", "success" or "info".
    level: str = "info"


def compose(
    notices: Sequence[Notice], digest: str, running: Iterable[RigPlace], settings: Settings
) -> Message:
    """For the URL with that digest. What is worst comes first, since a service may cut the rest off."""
    wording = settings.lab.wording
    notices = sorted(notices, key=lambda notice: notice.place.test_id if notice.place else 0)
    alarms = [notice for notice in notices if notice.kind == "alarm"]
    groups = [
        (Phrase("ALARM"), "failure", [n for n in alarms if n.state == "raised"]),
        (
            Phrase("ALARM, now over"),
            "failure",
            [n for n in alarms if n.state == "over" and digest not in n.told],
        ),
        (Phrase("Alarm over"), "success", [n for n in alarms if n.state == "over" and digest in n.told]),
        (Phrase("Next step"), "info", [n for n in notices if n.kind == "call"]),
        (Phrase("Test ended"), "info", [n for n in notices if n.kind == "end"]),
    ]
    groups = [group for group in groups if group[2]]
    lines: list[str] = []
    for heading, _, group in groups:
        lines += [Phrase("{heading} on {pc}", heading=heading, pc=settings.pc_name)]
        lines += [_line(notice, wording) for notice in group]
        lines += [*dict.fromkeys(_remedy(notice) for notice in group if notice.kind == "alarm"), ""]
    if any(notice.place is None for notice in notices) and (tests := [_where(place) for place in running]):
        lines.append(Phrase("Running there: {tests}", tests=joined("; ", tests)))
    heading, level, group = groups[0]
    # What concerns the whole station comes first, and the title must not make it seem one rig's.
    rigs = list(dict.fromkeys(notice.place.rig for notice in group if notice.place and group[0].place))
    named = ", ".join(rigs) if len(rigs) <= _NAMED_IN_TITLE else Phrase("{count} rigs", count=len(rigs))
    title = joined(": ", filter(None, [settings.pc_name, heading, named]))
    return Message(_said([title], wording), _said(lines, wording), level)


def trial(settings: Settings) -> Message:
    title = Phrase("{pc}: trial notice", pc=settings.pc_name)
    body = Phrase("soilbench on {pc} can reach you here. Nothing need be done.", pc=settings.pc_name)
    return Message(_said([title], settings.lab.wording), _said([body], settings.lab.wording))


def _said(lines: Iterable[str], wording: Wording) -> str:
    """A line end in a sample's name must not begin a line of its own."""
    said = ("".join(c if c.isprintable() else " " for c in wording.say(line)) for line in lines)
    return "\n".join(said).strip()


def _where(place: RigPlace) -> str:
    parts: list[str] = [place.rig, Phrase("test {number}", number=place.test_id)]
    parts += [Phrase("sample {sample}", sample=place.sample)] if place.sample else []
    return joined(", ", [*parts, *([Phrase("SIMULATED")] if place.simulated else [])])


def _line(notice: Notice, wording: Wording) -> str:
    text, when = hide_secrets(wording.sentence(notice.text)), local_text(notice.raised_utc_s)
    if notice.state == "over" and notice.gone_utc_s:
        when = Phrase("{since} until {until}", since=when, until=local_text(notice.gone_utc_s))
    if notice.times > 1:
        when = Phrase("{when}, {count} times", when=when, count=notice.times)
    if notice.place:
        text = joined(": ", [_where(notice.place), text.removeprefix(f"{notice.place.rig}: ")])
    return Phrase("{text} ({when})", text=text, when=when)


def _remedy(alarm: Notice) -> str:
    return _OVER if alarm.state == "over" else _REMEDIES.get(alarm.key.split()[-1], _SEE_TO_IT)
