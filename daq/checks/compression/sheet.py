"""Looks for a live test's slips in a plain sheet, and carries out the remedies that were chosen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.phrase import Phrase
from analysis.smoothing import noise
from analysis.unconfined import Failure
from daq.checks.compression.dial import knocks, wrong_dial
from daq.checks.compression.jumps import load_tares
from daq.checks.compression.loading import tared
from daq.checks.compression.marks import Change, Setup
from daq.checks.compression.ring import WILD_READING, Readings, early_contact, reading_slips
from daq.checks.compression.sheet_zero import zero_slip
from daq.checks.compression.table import REMEDIES, Table
from daq.checks.series import TimeSeries
from daq.checks.slip import Slip, answer_to, in_sheet, remedy_note
from daq.core.finding import Answer, Finding, Remedy

# The topics of the questions whose place is the dial's cell.
_ON_THE_DIAL = ("dial jumped", "still dial", "reversed dial", "wrong contact", "step missed", "step twice")
# A log's question declines its results only if the remedy would change the strength by this share.
_MATTERS = 0.03
# A faster drive cannot be told from a knock.
_FASTEST_MM_S = 0.06
_MOST_REMEDIES = 20


@dataclass(frozen=True)
class Sheet:
    """What a sheet says besides its readings."""

    setup: Setup
    load_column: str
    has_ram_load: bool
    # The seating correction takes out any travel before contact.
    is_seated: bool
    answers: Sequence[Answer]
    # The row that the engineer chose as the failure point, and so vouched for.
    failure_row: int | None
    failure: Callable[[Table], Failure]


def screened(sheet: Sheet, table: Table) -> tuple[Table, list[int], list[Finding]]:
    """Return the table after its remedies, the rows that look mistyped, and the questions and notes."""
    notes: dict[Answer, Finding] = {}
    while True:
        asked = [(slip, _question(sheet, table, slip)) for slip in _slips(sheet, table)]
        chosen = [
            (answer, proposal, question)
            for slip, question in asked
            if (answer := answer_to(question, sheet.answers)) and answer not in notes
            for proposal in slip.proposals
            if REMEDIES.get(type(proposal.change)) == answer.remedy
        ]
        if not chosen or len(notes) == _MOST_REMEDIES:
            break
        answer, proposal, question = chosen[0]
        table, notes[answer] = (
            table.changed(proposal.change),
            remedy_note(question, Remedy(answer.remedy, proposal.label)),
        )
    questions = [
        question
        for _, question in asked
        if not answer_to(question, sheet.answers)
        and (question.topic, question.place.row) != (WILD_READING, sheet.failure_row)
    ]
    wild = [each.place.row or 0 for each in questions if each.topic == WILD_READING]
    return table, wild, [*questions, *notes.values()]


def _question(sheet: Sheet, table: Table, slip: Slip[Change]) -> Finding:
    topic, proposals = (
        slip.finding.topic,
        [proposal for proposal in slip.proposals if type(proposal.change) in REMEDIES],
    )
    remedies = [Remedy(REMEDIES[type(proposal.change)], proposal.label) for proposal in proposals]
    column = "dial" if topic in _ON_THE_DIAL else sheet.load_column
    question = in_sheet(slip.finding, table.row_at(slip.at_s), column, remedies)
    if topic == WILD_READING:
        text = Phrase("{question} Until this is answered, it does not count.", question=question.text)
        return replace(question, text=text)
    if topic in ("still dial", "reversed dial"):
        return replace(question, spoils=slip.finding.spoils)
    # A few readings by eye prove little, and a load at the start may be a true one.
    if topic not in ("dial jumped", "load tared"):
        return question
    as_read, mended = (sheet.failure(each).stress_kPa for each in (table, table.changed(proposals[0].change)))
    return (
        question
        if abs(mended - as_read) <= _MATTERS * mended
        else replace(question, spoils=slip.finding.spoils)
    )


def _slips(sheet: Sheet, table: Table) -> Iterator[Slip[Change]]:
    if len(table.rows) < 3:
        return
    setup = replace(sheet.setup, when=lambda at_s: Phrase("row {row}", row=table.row_at(at_s) + 1))
    time_s, travel_mm = table.time_s, table.travel_mm
    load, dial = TimeSeries(time_s, table.clean_N), TimeSeries(time_s, travel_mm)
    readings = Readings(load, travel_mm, table.typed, is_timed=table.is_timed)
    if wrong := list(wrong_dial(setup, dial, time_s[0], time_s[load.values.argmax()])):
        yield from wrong
        return
    if zero := zero_slip(setup, table, readings, sheet.has_ram_load):
        yield zero
    elif not sheet.is_seated and setup.ended and load.values.max() > 3 * setup.least_N:
        # A log may begin short of contact, with its dial below zero.
        least_N = max(setup.least_N, 16 * noise(load.values)) if table.logged else setup.least_N
        yield from early_contact(replace(setup, least_N=least_N), readings, np.maximum(travel_mm, 0))
    slips: list[Slip[Change]] = []
    if table.logged:
        least_N = max(setup.least_N, 4 * noise(load.values))
        tares = load_tares(load, dial, least_N, 1.5 * max(float(np.median(np.diff(time_s))), 1.0))
        yield from (tared(setup, load, tare.at_s) for tare in tares)
        if np.median(np.abs(np.diff(travel_mm) / np.diff(time_s))) < _FASTEST_MM_S:
            slips = list(knocks(setup, dial, load, time_s[0], time_s[-1]))
    # A mistyped dial bends the curve too, and has a doubt of its own.
    elif np.diff(travel_mm).min() > -0.015:
        slips = list(reading_slips(setup, readings, travel_mm, load.values, by_steps=True))
    if slips:
        # A slip of the dial after failure changes no result.
        beyond = (
            100 * np.maximum.accumulate(travel_mm) / setup.height_mm > sheet.failure(table).strain_pct + 1e-6
        )
        until_s = time_s[beyond].min(initial=np.inf)
        yield from (each for each in slips if each.finding.topic == WILD_READING or each.at_s < until_s)
