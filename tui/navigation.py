"""Where each of the screens' messages leads. It imports them all, so it is loaded after the first screen."""

from asyncio import to_thread
from collections.abc import Callable, Mapping
from typing import Any

from textual.app import App
from textual.screen import Screen
from textual.widgets import Input

from analysis.phrase import Phrase
from daq.access import tins
from daq.access.entering import commonest_kind
from daq.access.procedures import WEIGHED_KINDS, find_kind, procedure_of
from daq.access.replay import Replay
from daq.access.station import load_station
from daq.access.stored import find_tests, load_log
from daq.core.errors import InputError
from daq.core.events import Note
from daq.core.kind import Entry
from daq.core.record import Value
from daq.core.wording import say
from tui.input_queue import ask
from tui.messages import Destination, Navigate
from tui.screens.affected import AffectedScreen
from tui.screens.browser import BrowserScreen
from tui.screens.calculation import open_calculation
from tui.screens.dialogs import Pick
from tui.screens.field_forms import start_form, worksheet_form
from tui.screens.form import Filled, FormScreen
from tui.screens.importing.files import ImportScreen
from tui.screens.oven import OvenScreen
from tui.screens.person import choose_person, known_person
from tui.screens.replay import ReplayScreen
from tui.screens.review import ReviewScreen
from tui.screens.sample import SampleScreen
from tui.screens.schedule.screen import ScheduleScreen
from tui.screens.setup import SetupScreen
from tui.screens.signing import SigningScreen
from tui.screens.stored_test import StoredTestScreen
from tui.screens.test import TestScreen
from tui.screens.timeline.screen import TimelineScreen
from tui.screens.weighing import WeighingScreen
from tui.session import Session
from tui.text.plain import sample_name
from tui.widgets.table import Column


async def navigate(app: App[Any], session: Session, message: Navigate) -> None:
    await to_thread(lambda: session.client)
    screens: dict[Destination, Callable[[], Any]] = {
        "test": lambda: _open_test(session, message.test_id),
        "results": lambda: TestScreen(session, message.test_id),
        "weighing": lambda: WeighingScreen(session, message.test_id),
        "review": lambda: ReviewScreen(session, message.test_id, message.increment),
        "replay": lambda: _replay(session, message.test_id),
        "timeline": lambda: TimelineScreen(session, message.test_id, message.at_s),
        "sample": lambda: SampleScreen(session, message.fields),
        "start": lambda: _start_test(session, message.rig, message.fields),
        "index": lambda: _start_worksheet(session, message.fields, message.kind),
        "calculation": lambda: open_calculation(session, message.fields, message.test_id),
        "tin": lambda: _find_tin(session),
        "oven": lambda: OvenScreen(session),
        "browser": lambda: BrowserScreen(session),
        "note": lambda: _keep_note(app, session, message.test_id, message.text),
        "import": lambda: ImportScreen(session),
        "schedule": lambda: ScheduleScreen(session, WEIGHED_KINDS, message.text),
        "sign": lambda: SigningScreen(session, message.test_ids or [message.test_id]),
        "person": lambda: _change_person(session),
        "affected": lambda: AffectedScreen(session, message.text or message.test_id),
        "setup": lambda: SetupScreen(session),
    }
    made = screens[message.to]()
    # There is none if the user cancels a form on the way.
    if screen := made if isinstance(made, Screen) else await made:
        (app.switch_screen if message.replace else app.push_screen)(screen)


async def _change_person(session: Session) -> None:
    await choose_person(session)


async def _open_test(session: Session, test_id: int) -> TestScreen | WeighingScreen:
    (test,) = await to_thread(find_tests, session.client, id=test_id)
    if test.status == "open" and test.rig is None and test.kind in WEIGHED_KINDS:
        await to_thread(find_kind, test.kind)
        return WeighingScreen(session, test_id)
    return TestScreen(session, test_id)


async def _keep_note(app: App[Any], session: Session, test_id: int, text: str) -> None:
    async def store(filled: Filled) -> None:
        await known_person(session)
        procedure = procedure_of((await to_thread(load_log, session.client, test_id)).events)
        await to_thread(session.client.act, test_id, procedure, Note.type, filled.values)

    entries, title = [Entry("text", text=True, required=True)], Phrase("A note on test {test}", test=test_id)
    form = FormScreen(session, title, entries, store, {"text": text})
    if isinstance(box := form.rows["text"].box, Input):
        # So that typing adds to it.
        box.select_on_focus = False
    if await ask(form) and isinstance(app.screen, StoredTestScreen):
        # Its next key must act on the test with the note.
        await app.screen.reload()


async def _replay(session: Session, test_id: int) -> ReplayScreen:
    client = session.client
    return ReplayScreen(session, await to_thread(lambda: Replay(load_log(client, test_id))))


async def _start_test(session: Session, rig: str, sample: Mapping[str, Value]) -> TestScreen | None:
    station = await to_thread(load_station, session.station_path)
    # The form and the recorder must be going by the same station file.
    await to_thread(session.client.ask, "reload")
    test_id = await ask(await start_form(session, station, rig, sample)) if rig in station.rigs else None
    return TestScreen(session, test_id) if test_id else None


async def _start_worksheet(session: Session, sample: Mapping[str, Value], kind: str) -> WeighingScreen | None:
    kind = kind or await _choose_kind(session)
    test_id = await ask(await worksheet_form(session, kind, sample)) if kind else None
    return WeighingScreen(session, test_id) if test_id else None


async def _choose_kind(session: Session) -> str:
    kinds = await to_thread(lambda: [find_kind(name) for name in WEIGHED_KINDS])
    columns = Column(Phrase("Test"), 30), Column(Phrase("Method"), 20, stretch=1)
    rows = [[say(kind.title), say(kind.method)] for kind in kinds]
    usual = WEIGHED_KINDS.index(await to_thread(commonest_kind, session.client, WEIGHED_KINDS))
    chosen = await ask(Pick(session, Phrase("Which test?"), columns, rows, usual))
    return "" if chosen is None else kinds[chosen].name


async def _find_tin(session: Session) -> WeighingScreen | None:
    async def search(filled: Filled) -> list[tins.TinPlace]:
        number = str(filled.values[tins.NUMBER])
        if not (places := await to_thread(tins.find_tin, session.client, number)):
            raise InputError(
                Phrase(
                    "No open test is waiting for the dry mass of tin {number}. Check the number.",
                    number=number,
                )
            )
        return places

    entries = [Entry(tins.NUMBER, text=True, required=True)]
    places = await ask(
        FormScreen(session, Phrase("Find a tin from the oven"), entries, search, verb=Phrase("Find"))
    )
    chosen = 0 if places else None
    if places and len(places) > 1:
        rows = [[str(t.id), str(row + 1), say(t.kind), sample_name(*t.key[:5])] for t, row, _ in places]
        columns = (
            Column(Phrase("Test"), 5),
            Column(Phrase("Row"), 4),
            Column(Phrase("Kind"), 16),
            Column(Phrase("Sample"), 20, stretch=1),
        )
        chosen = await ask(
            Pick(session, Phrase("That number is in several rows. Which is it?"), columns, rows)
        )
    if not places or chosen is None:
        return None
    test, row, blanks = places[chosen]
    return WeighingScreen(session, test.id, (row, blanks[0]))
