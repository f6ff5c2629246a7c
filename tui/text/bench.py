"""The recorder's view of a rig, in words."""

from collections.abc import Mapping

from rich.text import Text

from analysis.phrase import Phrase
from daq.core.live import Live, LiveChannel, LiveRig
from daq.core.times import duration_text
from daq.core.units import convert, convertible
from daq.core.wording import current, say
from tui.text.plain import literal, printable

_DECIMALS = {"mm": 3, "in": 5, "g": 2, "N": 1, "kg": 3, "kgf": 3, "degC": 1, "kPa": 1}
_SOUND_LINKS = {"ok": Phrase("ok"), "typed": Phrase("typed"), "waiting": Phrase("wait")}
_FAULTY_LINKS = {
    "no_link": Phrase("LOST"),
    "silent": Phrase("MUTE"),
    "overload": Phrase("OVER"),
    "underload": Phrase("UNDER"),
}


def value_text(channel: LiveChannel | None) -> str:
    if channel is None or channel["value"] is None:
        return "–"
    return measure_text(channel["value"], channel["unit"], converted=channel["link"] != "typed")


def value_in_test(channel: LiveChannel | None) -> str:
    """A logged pressure is in the lab's unit, as the prompt beside it is."""
    if channel and channel["value"] is not None and convertible(channel["unit"], "kPa"):
        return measure_text(convert(channel["value"], channel["unit"], "kPa"), "kPa")
    return value_text(channel)


def measure_text(value: float, unit: str, converted: bool = True) -> str:
    """What was read by eye is best not `converted`, so that it can be checked against the dial."""
    wording = current()
    number, shown = f"{value:.4g}", wording.shown(unit)
    if converted and shown.unit != unit:
        value *= shown.factor
        decimals = _DECIMALS.get(unit, 1) + shown.more_decimals
        # No wider than the bench's column.
        number, unit = (
            f"{value:.{max(0, decimals - (abs(value) >= 100) - (abs(value) >= 1000))}f}",
            shown.unit,
        )
    elif unit in _DECIMALS:
        # A finer balance keeps its milligrams.
        finer = unit == "g" and abs(value - round(value, 2)) > 1e-6
        number = f"{value:.{_DECIMALS[unit] + finer}f}"
    return f"{wording.number(number)} {'°C' if unit == 'degC' else wording.spelt(unit)}".strip()


def rig_channels(live: Live, rig: LiveRig) -> dict[str, LiveChannel | None]:
    """By role. None for a channel that has gone from the station file."""
    return {role: live["channels"].get(name) for role, name in rig["channels"].items()}


def rig_value(live: Live, rig: LiveRig) -> str:
    return value_text(next(iter(rig_channels(live, rig).values()), None))


def rig_link(live: Live, rig: LiveRig) -> str:
    """The worst of its channels: a fault's code, else "ok", else "typed"."""
    links = [channel["link"] if channel else "no_link" for channel in rig_channels(live, rig).values()]
    return next((link for link in links if link not in ("ok", "typed")), "ok" if "ok" in links else "typed")


def link_text(link: str) -> Text:
    if link in _SOUND_LINKS:
        return literal(_SOUND_LINKS[link], "green" if link == "ok" else "dim")
    return literal(_FAULTY_LINKS.get(link, Phrase("FAULT")), "bold red")


def countdown(due_in_s: float | None) -> str:
    if due_in_s is None:
        return ""
    if -10 < due_in_s <= 0:
        return say(Phrase("now"))
    if due_in_s > 0:
        return say(Phrase("in {time}", time=duration_text(due_in_s + 0.999)))
    return say(Phrase("{time} ago", time=duration_text(due_in_s)))


def action_text(action: str, due_in_s: float | None, lead_s: float = 0.0) -> Text:
    """The countdown leads, so that a narrow column cuts the words and not the time."""
    if due_in_s is None:
        return literal(action)
    return Text(f"{countdown(due_in_s)} · {printable(action)}", "bold yellow" if due_in_s <= lead_s else "")


def state_line(stage: str, stage_elapsed_s: float | None, values: Mapping[str, Text]) -> Text:
    """The top of the test screen, live or replayed."""
    parts = [literal(say(stage), "bold")]
    if stage_elapsed_s is not None:
        parts.append(Text(duration_text(stage_elapsed_s), "bold"))
    parts += [Text.assemble((f"{say(role)} ", "dim"), value) for role, value in values.items()]
    return Text("  ").join(parts)


def alarm_note(active: bool, acknowledged: bool) -> str:
    state = Phrase("acknowledged") if acknowledged else "" if active else Phrase("over")
    return f" ({say(state)})" if state else ""


def due_line(live: Live | None, but: int | None = None) -> str:
    """Return the step that fell due first, or nothing if none is due. The test `but` is left out."""
    due = sorted(
        (test["due_in_s"], rig["name"], test["next_action"])
        for rig in (live["rigs"] if live else ())
        if (test := rig["test"]) and test["id"] != but and test["due_in_s"] is not None
        if test["due_in_s"] <= 0
    )
    if not due:
        return ""
    due_in_s, name, action = due[0]
    first = Phrase("Due on {rig}: {action} ({when})", rig=name, action=action, when=countdown(due_in_s))
    return Phrase("{first}, and {count} more", first=first, count=len(due) - 1) if due[1:] else first
