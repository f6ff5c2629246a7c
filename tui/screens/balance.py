"""The bench balance, for any screen that takes masses."""

import asyncio

from rich.text import Text

from analysis.phrase import Phrase
from daq.access.balance import balance_channel, resting_mass_g
from daq.access.tins import LEAST_TARE_G
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.live import Live
from daq.core.units import convert
from tui.session import Session
from tui.text.bench import value_text
from tui.text.plain import literal
from tui.widgets.keys import key

PATIENCE_S = 10.0
# A scale that does not say whether it is stable must give one value this many times running.
_REPEATS = 4
BALANCE_KEYS = [key("f4", "balance('tare')", "Tare"), key("f5", "balance('zero')", "Zero")]


def balance_text(live: Live | None) -> Text:
    channel = balance_channel(live)
    if channel is None:
        return literal(Phrase("No balance: type the masses"), "dim")
    if channel["value"] is None:
        return literal(Phrase("Balance: {why}", why=channel["detail"] or channel["link"]), "bold red")
    parts = [literal(Phrase("Balance")), literal(value_text(channel), "bold")]
    if channel["stable"] is not None:
        parts.append(
            literal(Phrase("stable"), "green") if channel["stable"] else literal(Phrase("settling"), "yellow")
        )
    if (resting_mass_g(live) or 0.0) <= -LEAST_TARE_G:
        parts.append(literal(Phrase("Left tared? Empty the pan, and press F4"), "bold red"))
    return Text(" ").join(parts)


async def send_to_balance(session: Session, name: str) -> None:
    channel = session.live and session.live["balance"]
    await asyncio.to_thread(session.client.ask, "instrument", channel=channel, name=name)


def has_balance(session: Session) -> bool:
    return balance_channel(session.live) is not None


async def stable_mass_g(session: Session) -> float:
    """The first stable mass read after this moment."""
    polled_s = uptime()
    deadline, values = polled_s + PATIENCE_S, []
    while uptime() < deadline:
        session.poll()
        channel = balance_channel(session.live)
        if channel is None:
            raise InputError(Phrase("There is no live balance. Type the mass, or set one up from the bench."))
        if channel["link"] not in ("ok", "waiting"):
            raise InputError(
                Phrase("The balance gives no mass: {why}.", why=channel["detail"] or channel["link"])
            )
        if channel["value"] is not None and channel["polled_uptime_s"] > polled_s + 0.02:
            polled_s = channel["polled_uptime_s"]
            values.append(channel["value"])
            repeated = values[-_REPEATS:].count(values[-1]) == _REPEATS
            if channel["stable"] or (channel["stable"] is None and repeated):
                return round(convert(channel["value"], channel["unit"], "g"), 6)
        await asyncio.sleep(0.05)
    raise InputError(
        Phrase(
            "The balance did not settle in {seconds:.0f} s. Shield it from draughts, or type the mass.",
            seconds=PATIENCE_S,
        )
    )
