"""A test's result is derived until it is approved. From then on it is the one that was signed."""

from collections.abc import Iterable
from dataclasses import replace

from analysis.phrase import Phrase
from daq.core.declining import finding_as_json
from daq.core.differences import differences
from daq.core.errors import InputError, message_of
from daq.core.events import Approved, Checked, Edited, Ended, StartedWorksheet
from daq.core.finding import Finding
from daq.core.kind import Kind
from daq.core.log import TestLog
from daq.core.record import Record, Result
from daq.core.text import fold
from daq.core.times import iso_utc, local_text
from daq.kinds import find_kind
from daq.procedures.conflicts import known_at
from daq.procedures.frozen import Frozen
from daq.procedures.procedure import Procedure
from daq.procedures.signatures import NEUTRAL

_ADDED_IN_FORMAT_3: Result = {"laboratory": None, "to_amend": []}


def reported(log: TestLog, procedure: Procedure, record: Record | None = None) -> tuple[Kind, Record, Result]:
    """An approved test's kind sets out and draws what was signed."""
    kind = find_kind(procedure.kind)
    if (frozen := frozen_of(procedure)) is None:
        record = record or procedure.record(log)
        result = kind.reduce(record)
        return kind, record, result | {"report": unsigned_report(procedure, result)}
    signed, record = frozen.result, frozen.record or procedure.record(log)
    report = (
        _ADDED_IN_FORMAT_3 | signed["report"] | {"differences": _differences_today(log, procedure, frozen)}
    )
    return frozen.as_signed(kind), *with_doubts(
        record, signed | {"report": report}, procedure.log_doubts(log)
    )


def frozen_of(procedure: Procedure) -> Frozen | None:
    signatures = procedure.signatures
    return Frozen.unpacked(signatures.approvals[-1].frozen) if signatures.is_approved else None


def with_doubts(record: Record, signed: Result, doubts: Iterable[Finding]) -> tuple[Record, Result]:
    """Put first what has come up since the signature. The record's findings go into an exported sheet."""
    since = [doubt for doubt in doubts if doubt.text not in signed["warnings"]]
    result = signed | {"warnings": [*(doubt.text for doubt in since), *signed["warnings"]]}
    if "findings" in signed:
        result["findings"] = [*(finding_as_json(signed, {}, doubt) for doubt in since), *signed["findings"]]
    return replace(record, findings=tuple(dict.fromkeys([*since, *record.findings]))), result


def _differences_today(log: TestLog, procedure: Procedure, frozen: Frozen) -> list[str]:
    try:
        today = find_kind(procedure.kind).reduce(procedure.record(log))
    except Exception as error:  # however today's reduction fails, the signed result must still open
        why = message_of(error) if isinstance(error, InputError) else repr(error)
        return [Phrase("It cannot reduce this test: {why}", why=why)]
    later = {doubt.text for doubt in procedure.log_doubts(log)}
    signed, found = (
        [each for name in ("warnings", "deviations") for each in result.get(name, ()) if each not in later]
        for result in (frozen.result, today)
    )
    # As many as were signed may just be the same ones in other words.
    new = [each for each in found if each not in signed] if len(found) > len(signed) else []
    return [
        *differences(frozen.layout, frozen.result, today),
        *(Phrase("Not in the signed report: {doubt}", doubt=doubt) for doubt in new),
    ]


def unsigned_report(procedure: Procedure, result: Result) -> Result:
    """The result's `report`, as far as it is known before approval."""
    signatures = procedure.signatures
    replaced = signatures.replaced
    return {
        "state": signatures.state,
        "number": replaced and replaced.number,
        "revision": signatures.revision,
        "digest": None,
        "checked": _signature(signatures.check),
        "approved": None,
        "same_person": False,
        "software": None,
        "tested": _days_tested(procedure),
        "replaces": replaced and _replacement(procedure, replaced, result),
        "replaced_by": None,
        "being_amended": False,
        "differences": [],
        **_ADDED_IN_FORMAT_3,
    }


def signed_report(procedure: Procedure, result: Result, approval: Approved, laboratory: Result) -> Result:
    check = procedure.signatures.check
    return unsigned_report(procedure, result) | {
        "state": "approved",
        "number": approval.number,
        "digest": approval.digest,
        "approved": _signature(approval),
        "same_person": check is not None and fold(check.by).split() == fold(approval.by).split(),
        "software": approval.software,
        "laboratory": laboratory,
    }


def _days_tested(procedure: Procedure) -> list[str] | None:
    """The first and the last, if the log knows them better than the field `date` does."""
    opening, ended = procedure.opening, procedure.last(Ended)
    if isinstance(opening, StartedWorksheet) and (opening.file or "date" in procedure.fields):
        return None
    ends = [ended.utc_s + ended.time_s - ended.elapsed_s] if ended and procedure.status != "open" else []
    return [local_text(utc_s)[:10] for utc_s in (opening.utc_s, *ends)]


def _signature(event: Checked | Approved | None) -> Result | None:
    if event is None:
        return None
    return {"by": event.by, "utc": iso_utc(event.utc_s), **({"role": event.role} if event.role else {})}


def _replacement(procedure: Procedure, replaced: Approved, result: Result) -> Result:
    covered = {event.key for event in known_at(procedure.events, replaced)}
    amendment, signed = procedure.signatures.amendment, Frozen.unpacked(replaced.frozen).result
    return {
        "revision": replaced.revision,
        "digest": replaced.digest,
        "approved_utc": iso_utc(replaced.utc_s),
        "reason": amendment and amendment.reason,
        "changes": [
            Phrase("{what} ({by})", what=procedure.describe(event), by=event.by)
            for event in procedure.events
            if event.by
            and event.key not in covered
            and not isinstance(event, NEUTRAL)
            # An answer that the record is right changes nothing.
            and not (isinstance(event, Edited) and not (event.edits or event.remedy))
        ],
        "results": differences(find_kind(procedure.kind).layout, signed, result),
    }


def as_of_revision(log: TestLog, procedure: Procedure, revision: int) -> TestLog:
    """The log as it stood when that revision was approved."""
    approvals = procedure.signatures.approvals
    if not 1 <= revision <= len(approvals):
        raise InputError(
            Phrase(
                "Test {test} has no approved revision {revision}. It has {count}.",
                test=log.id,
                revision=revision,
                count=len(approvals),
            )
        )
    approval = approvals[revision - 1]
    events = tuple(known_at(log.events, approval))
    # After a merge, what its signer saw may not be how the log now begins.
    digests = log.seal.digests[: len(events)] if events == log.events[: len(events)] else (approval.digest,)
    seal = replace(log.seal, digests=digests if log.seal.digests else ())
    return replace(log.until(approval.elapsed_s), events=events, seal=seal)
