"""Finds a sheet whose loads or travel do not count from zero."""

import numpy as np

from analysis.arrays import Floats
from analysis.hand_readings import is_zero_off_curve, load_at_no_travel
from analysis.phrase import Phrase, joined
from analysis.smoothing import noise
from daq.checks.compression import groups
from daq.checks.compression.marks import Change, CountFrom, LoadFromFirst, Setup
from daq.checks.compression.ring import Readings, is_under_load, zero_off_curve
from daq.checks.compression.table import Table
from daq.checks.slip import Proposal, Slip, slip

# The travel over which a log's first slope is taken.
_CHORD_MM = 0.1


def zero_slip(setup: Setup, table: Table, readings: Readings, has_ram_load: bool) -> Slip[Change] | None:
    """Return the likeliest slip in the table's first row, if it has one."""
    travel_mm, load_N, at_rest = table.travel_mm, readings.load.values, table.at_rest
    hidden_N = 4 * noise(load_N) if table.logged else 0.0
    from_first: Proposal[Change] = Proposal(Phrase("Count the load from that reading"), LoadFromFirst())

    # Readings are taken at even steps, so a long leap to the first of them is likelier the dial's offset.
    if travel_mm[0] > max(0.01 * setup.height_mm, 2.5 * np.abs(np.diff(travel_mm)).max()):
        text = Phrase(
            "the first reading is already at {strain:.1f} % strain. If the dial was not zeroed, the strains "
            "and the strength are wrong: add a first row with its reading at zero load.",
            strain=float(100 * travel_mm[0] / setup.height_mm),
        )
        if setup.in_cell and not has_ram_load:
            text = joined(
                " ",
                [text, Phrase("If this row is that of contact, give its load as the 'ram load' instead.")],
            )
        return _ask(
            table,
            text,
            Proposal(Phrase("Count the deformation from there"), CountFrom(0)),
            topic="wrong contact",
        )
    if load_N.max() <= 0:
        return None
    if setup.in_cell and not has_ram_load and travel_mm[0] == 0:
        rose_at_rest = load_N[at_rest - 1] > max(0.05 * load_N.max(), hidden_N)
        if not (rose_at_rest or (not table.logged and is_zero_off_curve(travel_mm, load_N))):
            return None
        return _ask(
            table,
            Phrase(
                "its load is taken as the zero, but the curve does not lead back to it. Give the 'ram load': "
                "what the gauge read under full pressure, with the ram running clear."
            ),
        )
    first_N = _least_at_no_travel_N(table, load_N)
    if first_N > hidden_N and is_under_load(setup, np.append(first_N, load_N[1:])):
        text = Phrase(
            "there is {load:.3g} N of load before any travel. If the gauge was not zeroed, the strength is "
            "too high by that much.",
            load=float(load_N[0]),
        )
        return _ask(table, text, from_first, topic="begun under load")
    # A curve bends down, so its zero is no higher than this.
    most_N = load_at_no_travel(travel_mm, load_N)
    # A row that was written down before the pressure was on may be below zero, but not the curve after it.
    if load_N[0] < -max(0.03 * load_N.max(), hidden_N) and most_N < load_N[0] / 2:
        text = Phrase(
            "the load begins at {load:.3g} N, so the strength is too low. Check the gauge's zero.",
            load=float(load_N[0]),
        )
        if has_ram_load:
            text = joined(" ", [text, Phrase("If it was zeroed under pressure, clear the 'ram load'.")])
        return _ask(table, text, *[from_first] * (at_rest > 0))
    if has_ram_load or table.logged:
        return None
    if at_rest:
        return zero_off_curve(readings, travel_mm) if load_N[0] == 0 else None
    return _begun_after_contact(setup, table, most_N)


def _begun_after_contact(setup: Setup, table: Table, most_N: float) -> Slip[Change] | None:
    travel_mm, load_N = table.travel_mm, table.load_N
    if setup.in_cell and most_N > 0.05 * load_N.max():
        text = Phrase(
            "the table begins after contact, and up to {load:.0f} N of each load may be the ram's. Give the "
            "'ram load', or 0 if the gauge was zeroed under pressure.",
            load=min(most_N, float(load_N[0])),
        )
        return _ask(table, text)
    if is_zero_off_curve(np.append(0.0, travel_mm), np.append(0.0, load_N)):
        text = Phrase(
            "the curve does not lead back to zero load. If the gauge was not zeroed, the strength is too "
            "high: add a first row with its reading at no travel."
        )
        return _ask(table, text)
    return None


def _ask(table: Table, text: str, *proposals: Proposal[Change], topic: str = "wrong zero") -> Slip[Change]:
    return slip(topic, table.time_s[0], Phrase("First reading wrong?"), text, groups.BY_DIAL, *proposals)


def _least_at_no_travel_N(table: Table, load_N: Floats) -> float:
    """Return the least that the gauge can have read before any travel, or NaN if that is unknown."""
    if table.at_rest:
        return float(min(load_N[0], load_N[table.at_rest - 1]))
    travel_mm = table.travel_mm
    if not table.logged or (ahead := int((travel_mm >= travel_mm[0] + _CHORD_MM).argmax())) == 0:
        return np.nan
    # Before the log began, the curve may have been twice as steep.
    slope_N_mm = (load_N[ahead] - load_N[0]) / (travel_mm[ahead] - travel_mm[0])
    return float(load_N[0] - 2 * max(slope_N_mm, 0.0) * travel_mm[0])
