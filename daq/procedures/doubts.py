"""What the log says about how far a live test's readings can be trusted."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.phrase import Phrase
from daq.core.events import (
    STAMP_WENT_BACK,
    Abandoned,
    ClockStepped,
    Finished,
    GaugeAccepted,
    LinkLost,
    LinkRestored,
    LoggingGap,
    Missed,
    Recalibrated,
    Rewired,
    Thinned,
)
from daq.core.finding import Finding, findings_of
from daq.core.log import TestLog
from daq.core.record import FROM_LOG, Gap, Record, Value
from daq.procedures.live import LiveProcedure


def live_record(
    procedure: LiveProcedure,
    log: TestLog,
    rows_s: Floats,
    columns: dict[str, Floats],
    fields: Mapping[str, Value] | None = None,
    findings: Iterable[Finding | str] = (),
) -> Record:
    """Return a table with its gaps, findings and answers. `rows_s` is each row's elapsed time."""
    doubts = [doubt for role in procedure.opening.channels for doubt in _channel_doubts(procedure, log, role)]
    return Record(
        procedure.kind,
        {**(fields or {}), FROM_LOG: "yes"},
        dict(columns),
        gaps=tuple(_gaps(procedure, log, rows_s)),
        findings=(
            *findings_of(procedure.kind, findings),
            *findings_of("gauge", doubts),
            *findings_of("logging", _event_doubts(procedure)),
        ),
        answers=tuple(
            replace(each, place=replace(each.place, row=_row_at(rows_s, each.place.at_s or 0.0)))
            for each in procedure.answers()
        ),
    )


def _row_at(rows_s: Floats, at_s: float) -> int:
    return max(0, int(np.searchsorted(rows_s, at_s, side="right")) - 1)


def _gaps(procedure: LiveProcedure, log: TestLog, rows_s: Floats) -> Iterator[Gap]:
    for from_s, to_s, reason in sorted(_silences(procedure, log)):
        if len(rows_s) and to_s > rows_s[0] and from_s < procedure.end_s and log.streams:
            yield Gap(_row_at(rows_s, from_s), to_s - from_s, reason)


def _silences(procedure: LiveProcedure, log: TestLog) -> Iterator[tuple[float, float, str]]:
    lost: dict[str, tuple[float, str]] = {}
    for event in procedure.standing:
        match event:
            case LoggingGap():
                yield event.from_s, event.to_s, event.describe()
            case LinkLost():
                lost.setdefault(event.role, (event.at_s, event.describe()))
            case LinkRestored() if began := lost.pop(event.role, None):
                yield began[0], event.at_s, began[1]
    ended = procedure.last(Finished, Abandoned)
    end_s = ended.time_s if ended and procedure.status != "open" else log.end_s
    for from_s, reason in lost.values():
        yield from_s, end_s, reason
    for role, wiring in procedure.wiring.items():
        # What came before the right channel was chosen is no gap in its readings.
        for from_s, to_s in (span for span in wiring.uncounted() if span[0] >= 0):
            yield from_s, min(to_s, end_s), Phrase("Settings of {role} changed, and not confirmed", role=role)


def _channel_doubts(procedure: LiveProcedure, log: TestLog, role: str) -> Iterator[Phrase]:
    source = procedure.sources[role]
    elapsed_s, values = procedure.series(log, role)
    raw = procedure.raw_series(log, role)[1][: len(values)]
    if not len(raw):
        return
    if calibration := source.calibration:
        if outside := calibration.count_outside(raw):
            yield Phrase(
                "{count} readings of {channel} lie outside its calibrated range. Calibrate it over that "
                "range, then correct this test's calibration.",
                count=outside,
                channel=source.channel,
            )
        if calibration.due and procedure.date_at(elapsed_s[-1]) > calibration.due:
            yield Phrase(
                "The calibration of {channel} was due on {due}, before the last reading. Have it checked.",
                channel=source.channel,
                due=str(calibration.due),
            )
    if source.range:
        low, high = source.range
        at_end = np.abs(values - (low + high) / 2) >= 0.499 * (high - low)
        # One that is set to zero leaps to that end, and measures on from there.
        leaps = np.abs(np.diff(values)) > 0.01 * (high - low)
        zeroed = np.append(False, leaps & (np.abs(values[1:]) < 0.001 * (high - low)))
        at_end &= ~(np.logical_or.accumulate(zeroed) & (np.abs(values) < 0.5 * (high - low)))
        if procedure.roles[role].rests_low:
            at_end &= values > (low + high) / 2
        # A gauge may well start from one end.
        if np.any(at_end & (np.abs(values - values[0]) > 0.01 * (high - low))):
            yield Phrase(
                "{channel} reached the end of its range, so some change may be unmeasured. Check the curve.",
                channel=source.channel,
            )


def _event_doubts(procedure: LiveProcedure) -> Iterator[Phrase]:
    if any(isinstance(event, LoggingGap | ClockStepped) and event.uncertain for event in procedure.standing):
        yield Phrase(
            "Elapsed time is uncertain after a change of the computer's clock. See the test's history, and "
            "check the results that span it."
        )
    if any(event.code == STAMP_WENT_BACK for event in procedure.of(LinkLost)):
        yield Phrase(
            "The logger's time stamps went back, so rows were left out, and later times may be wrong. The "
            "test's history says when. The logger's file still has every row."
        )
    if dropped := sum(event.count for event in procedure.of(Thinned)):
        yield Phrase("{count} readings were dropped while the database could not be written.", count=dropped)
    if missed := [event for event in procedure.of(Missed) if event.matters and event.at_s < procedure.end_s]:
        yield Phrase(
            "{count} scheduled readings were missed, in stretches that the test's history lists. Check that "
            "the curve has enough points there.",
            count=sum(event.count for event in missed),
        )
    for role in procedure.held_roles():
        yield Phrase(
            "The settings for {channel} were changed, and its readings since do not count. Confirm the "
            "change, or put the station file back.",
            channel=procedure.sources[role].channel,
        )
    for event in procedure.of(Rewired, GaugeAccepted):
        if isinstance(event, Rewired) and not procedure.wiring[event.role].brought_in_another(event):
            continue
        yield Phrase(
            "{what} during the test. Check that it still measured the same thing.",
            what=procedure.describe(event),
        )
    for correction in procedure.of(Recalibrated):
        yield Phrase("{what} ({by}).", what=procedure.describe(correction), by=correction.by)
