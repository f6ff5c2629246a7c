"""Corrections to a live test. Each is a new event, and what it corrects stays in the log."""

from asyncio import sleep, to_thread
from collections.abc import Callable

from analysis.phrase import Phrase
from daq.access.entering import Filled, other_calibrations
from daq.access.procedures import LiveProcedure
from daq.access.station import load_station
from daq.core.errors import InputError
from daq.core.events import Edited, HandRead, Recalibrated
from daq.core.times import duration_text
from daq.core.wording import current, say
from tui.input_queue import ask
from tui.jobs import run_job
from tui.screens.dialogs import Confirm, Pick
from tui.screens.form import FormScreen
from tui.screens.stored_test import StoredTestScreen
from tui.screens.timeline.forms import change_and_keep, keep
from tui.screens.timeline.trial import Step
from tui.widgets.table import Column


async def query_reading(screen: StoredTestScreen, key: str, typing: Callable[[], bool]) -> None:
    """The reading is stored first, so that a doubt cannot cost it its time."""
    procedure = screen.live_procedure
    event = (
        next((event for event in procedure.typed_events() if event.key == key), None) if procedure else None
    )
    if procedure and event and (doubt := await to_thread(procedure.query, event)):
        screen.app.bell()
        # The question must not take the digits of the next reading.
        while typing() or not screen.is_active:
            await sleep(0.05)
        question = Phrase("{doubt} Correct it?", doubt=doubt)
        if await ask(Confirm(question, Phrase("Correct it"), Phrase("It is right"), harmless=True)):
            run_job(screen, lambda: _correct_at_once(screen, procedure, event), screen.session.input)


async def _correct_at_once(screen: StoredTestScreen, procedure: LiveProcedure, event: HandRead) -> None:
    """The next reading may be due in seconds, so only the value is asked for."""
    editable = procedure.editable(event)
    assert editable

    async def submit(filled: Filled) -> None:
        edit = editable.changing(event, event.at_s, filled.values)
        await screen.submit(Edited(edits=(edit,), reason=say(Phrase("queried on entry"))))

    title = Phrase("Correct the reading {value:g}; it keeps its time", value=procedure.typed_value(event))
    entries = [entry for key, entry in editable.entries.items() if key.startswith("typed.")]
    await ask(FormScreen(screen.session, title, entries, submit, verb=Phrase("Correct")))


async def correct_reading(screen: StoredTestScreen) -> None:
    if procedure := screen.live_procedure:
        typed = procedure.typed_events()[::-1]
        rows = [
            [duration_text(e.at_s), say(e.role), current().number(f"{procedure.typed_value(e):g}")]
            for e in typed
        ]
        columns = (
            Column(Phrase("Elapsed"), 10, right=True),
            Column(Phrase("Reading of"), 12),
            Column(Phrase("Value"), 10, right=True),
        )
        chosen = await ask(Pick(screen.session, Phrase("Which reading is wrong?"), columns, rows))
        if chosen is not None:
            await change_and_keep(screen, typed[chosen].key)


async def correct_calibration(screen: StoredTestScreen) -> None:
    """Reduce the test again, from its raw readings, under another version from the station file."""
    procedure, station = screen.live_procedure, await to_thread(load_station, screen.session.station_path)
    offered = other_calibrations(procedure, station) if procedure else []
    if not offered:
        raise InputError(
            Phrase("This test's channels have no other calibration. Add one from the set-up screen first.")
        )
    rows = [[channel, calibration.describe()] for _, channel, calibration in offered]
    columns = Column(Phrase("Channel"), 12), Column(Phrase("Calibration"), 40, stretch=1)
    chosen = await ask(Pick(screen.session, Phrase("Reduce again under which calibration?"), columns, rows))
    if procedure and chosen is not None:
        role, _, calibration = offered[chosen]
        await keep(screen, Step(procedure, Recalibrated(role=role, calibration=calibration), screen.now_s))
