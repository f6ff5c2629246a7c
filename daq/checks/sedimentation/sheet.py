"""Looks for a live cylinder's slips in a plain sheet, and carries out the remedies that were chosen."""

from dataclasses import replace

import numpy as np

from analysis.arrays import Mask
from daq.checks.sedimentation.changes import LeaveOut, SetDownAt
from daq.checks.sedimentation.gauges import sinker_slips, wild_temperatures
from daq.checks.slip import answer_to, in_sheet, remedy_note
from daq.core.finding import Finding, Remedy
from daq.core.record import Record

# Each change that a sheet can carry out, by the name that is stored with an answer. None may be renamed.
_REMEDIES: dict[type, str] = {LeaveOut: "leave it out", SetDownAt: "move time zero"}


def screened(record: Record, kept: Mask) -> tuple[Record, list[Finding]]:
    """Return the record after its remedies, with its questions and notes. Only the `kept` rows count."""
    if record.is_from_log:
        return record, []
    time_s, columns, findings = 60 * record.numbers("time"), dict(record.columns), []
    for column in ("temperature", "sinker mass"):
        if column not in columns:
            continue
        rows = np.flatnonzero(kept & ~np.isnan(time_s + columns[column]))
        rows = rows[np.argsort(time_s[rows], kind="stable")]
        read = time_s[rows], columns[column][rows]
        for slip in wild_temperatures(*read) if column == "temperature" else sinker_slips(*read, 0.0):
            change, label = slip.proposals[-1].change, slip.proposals[-1].label
            row = int(
                rows[change.index if isinstance(change, LeaveOut) else np.searchsorted(read[0], slip.at_s)]
            )
            remedy = Remedy(_REMEDIES[type(change)], label)
            question = in_sheet(slip.finding, row, column, [remedy])
            if not (answer := answer_to(question, record.answers)):
                findings.append(question)
            elif answer.remedy == remedy.name:
                findings.append(remedy_note(question, remedy))
                if isinstance(change, SetDownAt):
                    columns["time"] = columns["time"] - change.at_s / 60
                else:
                    columns[column] = np.where(np.arange(record.rows) == row, np.nan, columns[column])
    return replace(record, columns=columns), findings
