"""Checks and approves reports. A name is recorded, not authenticated."""

import hashlib
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self, get_args

from analysis.phrase import Phrase, joined
from daq.access.client import Client
from daq.access.door import through_door
from daq.access.people import SignerRole, person_named
from daq.access.stored import load_events, load_log, reduce_among_others
from daq.core.choices import choices
from daq.core.differences import printed_values
from daq.core.errors import InputError
from daq.core.events import Amended, Approved, Checked, Event
from daq.core.kind import plain
from daq.core.log import TestLog
from daq.core.reduced import ReducedTest
from daq.core.times import iso_utc
from daq.export.options import AgsEdition, ExportOptions
from daq.export.progress import Progress
from daq.procedures.catalogue import procedure_of
from daq.procedures.frozen import Frozen, packed_bytes
from daq.procedures.procedure import Procedure
from daq.procedures.reports import signed_report
from daq.station.model import Station
from daq.store.append import append_events, event_row, update_header
from daq.store.database import Database
from daq.store.logs import elapsed_at, read_seal

NO_LAB_NAME = Phrase("The station file gives no name for the laboratory, so the report will have none.")

# No letter that can be taken for another, or for a digit.
_SIGNS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


@dataclass(frozen=True)
class ToSign:
    """A test as its signer is shown it. The signature covers this, and nothing that came after."""

    role: SignerRole
    log: TestLog
    procedure: Procedure
    reduced: ReducedTest
    # The front end has put all of it before the signer.
    is_read: bool = False
    # It says who may sign.
    station: Station = field(default_factory=Station)

    @property
    def to_read(self) -> int:
        """Return how many things stand against the result, or were decided by hand."""
        result = self.reduced.result
        counts = (len(result.get(name, ())) for name in ("warnings", "deviations", "overrides"))
        return sum(counts) + bool(result["report"]["replaces"])

    @property
    def must_be_read(self) -> bool:
        return bool(self.to_read) and not self.is_read

    def as_read(self) -> Self:
        return replace(self, is_read=True)

    @property
    def obstacle(self) -> Phrase | None:
        return _obstacle(self)


@through_door
def show_to_signer(
    database: Database, test_id: int, before: ToSign | None = None, station: Station | None = None
) -> ToSign:
    """Return the test for its next role. If it was read `before` and is unchanged, it stays read."""
    log = load_log(database, test_id, thorough=True)
    reduced = reduce_among_others(database, log, station)
    seen = log.seal, reduced.result["warnings"]
    is_read = (
        before is not None and before.is_read and (before.log.seal, before.reduced.result["warnings"]) == seen
    )
    shown = ToSign("approved", log, procedure_of(log.events), reduced, is_read, station or Station())
    return shown if _is_checked(shown) else replace(shown, role="checked")


@through_door
def to_sign(database: Database, test_id: int, role: SignerRole, station: Station | None = None) -> ToSign:
    """Raises InputError if it cannot be signed so."""
    return _unobstructed(replace(show_to_signer(database, test_id, None, station), role=role))


def _unobstructed(shown: ToSign) -> ToSign:
    if why := shown.obstacle:
        raise InputError(Phrase("Test {test} cannot be signed. {why}", test=shown.log.id, why=why))
    return shown


def _is_checked(shown: ToSign) -> bool:
    check = shown.procedure.signatures.check
    return check is not None and check.printed == _printed_hash(shown)


def _obstacle(shown: ToSign) -> Phrase | None:
    procedure, signatures = shown.procedure, shown.procedure.signatures
    if shown.log.seal.problems:
        return Phrase("Its log has been altered. Run `soilbench check`.")
    if procedure.withdrawn:
        return Phrase("It has been withdrawn.")
    if procedure.status != "finished":
        return Phrase("It has not been finished.")
    if signatures.is_approved:
        return Phrase("It is approved already. To change it, amend it.")
    if questions := procedure.questions(shown.log):
        return questions[0].finding.call_to_answer
    if shown.role == "approved" and not signatures.check:
        return Phrase("It has not been checked, or has changed since. Have it checked first.")
    if shown.role == "approved" and not _is_checked(shown):
        return Phrase("This release works out other figures than were checked. Have it checked again.")
    return None


def question(role: SignerRole, test_ids: Sequence[int]) -> Phrase:
    tests = ", ".join(map(str, test_ids[:12])) + f", … ({len(test_ids)})" * (len(test_ids) > 12)
    if role == "checked":
        return Phrase("Sign as checked: test {tests}?", tests=tests)
    return Phrase("Approve and issue: test {tests}? A change will then need a new revision.", tests=tests)


def lacks_lab_name(role: SignerRole, options: ExportOptions) -> bool:
    """Return whether the signer must be told NO_LAB_NAME, and agree."""
    return role == "approved" and not options.lab_name.strip()


@through_door
def sign(
    database: Database,
    shown: ToSign,
    by: str,
    options: ExportOptions,
    utc_s: float | None = None,
    unnamed: bool = False,
) -> Event:
    """An approved report is issued in the `options`. With `unnamed`, the signer has agreed to NO_LAB_NAME."""
    by = person_named(shown.station, by, shown.role)
    role = shown.station.people[by].role if shown.station.people else ""
    if lacks_lab_name(shown.role, options) and not unnamed:
        raise InputError(joined(" ", [NO_LAB_NAME, Phrase("Give it one, or confirm that.")]))
    if _unobstructed(shown).must_be_read:
        raise InputError(
            Phrase(
                "Test {test} has doubts, deviations or changes. Read them before you sign.", test=shown.log.id
            )
        )
    test_id, digest, utc_s = shown.log.id, shown.log.seal.digests[-1], utc_s or time.time()
    with database.reading() as connection:
        stamp = elapsed_at(connection, test_id, utc_s), utc_s, by
    event: Event = Checked(digest=digest, printed=_printed_hash(shown), role=role).stamped(*stamp)
    if shown.role == "approved":
        event = _approval(shown, stamp, role, options)
    with database.writing() as connection:
        if read_seal(connection, test_id, thorough=False).digests[-1:] != (digest,):
            raise InputError(
                Phrase("Test {test} has changed since it was shown. Look at it again.", test=test_id)
            )
        append_events(connection, test_id, [event_row(event)])
        update_header(connection, test_id, shown.procedure.after(event).header())
    return event


def amend(client: Client, test_id: int, reason: str, by: str | None = None) -> int:
    """Open a new revision of an approved report, and return its number."""
    procedure = procedure_of(load_events(client, test_id))
    if not procedure.signatures.is_approved:
        raise InputError(Phrase("Test {test} is not approved, so it can be changed as it is.", test=test_id))
    client.act(test_id, procedure, Amended.type, {"reason": reason}, by=by)
    return procedure.signatures.revision + 1


def _approval(shown: ToSign, stamp: tuple[float, float, str], role: str, options: ExportOptions) -> Approved:
    from daq.export.ags.groups import groups_of
    from daq.export.pdf.report import report_bytes

    procedure, reduced = shown.procedure, shown.reduced
    replaced = procedure.signatures.replaced
    approval = Approved(
        number=replaced.number if replaced else _new_number(stamp[1]),
        revision=procedure.signatures.revision,
        digest=shown.log.seal.digests[-1],
        role=role,
    ).stamped(*stamp)
    result = reduced.result | {
        "report": signed_report(procedure, reduced.result, approval, options.laboratory)
    }
    signed, kind, record = replace(reduced, result=result), reduced.kind, reduced.record
    pdf, figures = report_bytes([signed], options, Progress(None)), kind.figures(record, result)
    frozen = Frozen(
        result,
        figures,
        record,
        kind.layout,
        {entry.name: entry.default for entry in kind.fields if entry.default is not None},
        kind.method,
        choices(kind, record, result, figures),
        reduced.instruments,
        options.settings,
        {edition: plain(groups_of([signed], edition)) for edition in get_args(AgsEdition)},
    )
    return approval.model_copy(update={"frozen": frozen.packed(), "pdf": packed_bytes(pdf)})


def _new_number(utc_s: float) -> str:
    """The day, and 50 random bits. A counter would repeat on another PC, and after a backup is restored."""
    signs = "".join(secrets.choice(_SIGNS) for _ in range(10))
    return f"{iso_utc(utc_s)[2:10].replace('-', '')}-{signs[:5]}-{signs[5:]}"


def _printed_hash(shown: ToSign) -> str:
    values = printed_values(shown.reduced.kind.layout, shown.reduced.result)
    return hashlib.sha256("\n".join(values).encode()).hexdigest()[:16]
