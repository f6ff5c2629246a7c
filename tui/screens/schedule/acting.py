"""What can be done with a line of the schedule."""

from asyncio import to_thread
from collections.abc import Collection, Sequence

from analysis.phrase import Phrase
from daq.access.entering import Filled
from daq.access.jobs import (
    SCHEDULED_KINDS,
    ScheduleLine,
    correct_name,
    fields_of_line,
    given_fields,
    refuse_unless_wanted,
)
from daq.core.errors import InputError
from daq.core.kind import Entry
from daq.core.record import Value
from daq.core.wording import say
from tui.input_queue import ask
from tui.messages import Navigate
from tui.screens.dialogs import Pick
from tui.screens.form import FormScreen
from tui.screens.schedule.rows import Row
from tui.session import Session
from tui.widgets.table import Cell, Column


async def start_or_open(session: Session, row: Row, worksheet_kinds: Collection[str]) -> Navigate | None:
    """Where Enter leads. None if a question on the way is cancelled."""
    sample, line = row
    fields = given_fields(sample.key, sample.details)
    if line is None:
        return Navigate("sample", fields=fields)
    refuse_unless_wanted(line)
    choices = [[Phrase("Start"), say(kind)] for kind in line.lacking]
    choices += [[Phrase("Open test {test}", test=test.id), say(test.kind)] for test in line.tests]
    if (chosen := await _choose(session, Phrase("Which test?"), choices)) is None:
        return None
    if chosen >= len(line.lacking):
        return Navigate("test", line.tests[chosen - len(line.lacking)].id)
    kind = line.lacking[chosen]
    fields |= await to_thread(fields_of_line, session.client, line, kind)
    return await _start(session, kind, fields, kind in worksheet_kinds)


async def _start(
    session: Session, kind: str, fields: dict[str, Value], has_worksheet: bool
) -> Navigate | None:
    rigs = [rig for rig in session.live["rigs"] if rig["kind"] == kind] if session.live else []
    free = [rig["name"] for rig in rigs if not rig["test"]]
    places = [[name, Phrase("free")] for name in free] + [
        [Phrase("Worksheet"), Phrase("no rig")]
    ] * has_worksheet
    if not places and session.at_desk:
        raise InputError(Phrase("A test on a rig is started at its bench, which has this schedule too."))
    if not places:
        raise InputError(
            Phrase("Every {kind} rig is in use.", kind=Phrase(kind))
            if rigs
            else Phrase(
                "No {kind} rig is running here. Set one up, or import the test's sheet.", kind=Phrase(kind)
            )
        )
    if (chosen := await _choose(session, Phrase("Where?"), places)) is None:
        return None
    if chosen < len(free):
        return Navigate("start", fields=fields, rig=free[chosen])
    return Navigate("index", fields=fields, kind=kind)


async def _choose(session: Session, title: str, rows: Sequence[Sequence[Cell]]) -> int | None:
    columns = Column("", 20), Column("", 20, stretch=1)
    return 0 if len(rows) == 1 else await ask(Pick(session, title, columns, rows))


def meaning_form(session: Session, line: ScheduleLine) -> FormScreen:
    entries = (
        Entry("test", choices=("not run", *SCHEDULED_KINDS), required=True),
        Entry("second test", choices=SCHEDULED_KINDS, hint="if the words ask for two"),
    )

    async def save(filled: Filled) -> None:
        kinds = dict.fromkeys(str(kind) for kind in filled.values.values() if kind in SCHEDULED_KINDS)
        await to_thread(correct_name, session.client, line.requested, list(kinds))

    now = dict(zip((entry.name for entry in entries), line.kinds or ("not run",), strict=False))
    title = Phrase("What does {words!r} mean?", words=line.requested)
    question = Phrase("It holds for every line with these words, in later schedules too.")
    return FormScreen(session, title, entries, save, now, question=question)
