"""Offers a corrected sheet as a correction of its test."""

from asyncio import to_thread

from analysis.phrase import Phrase
from daq.access.corrected_sheets import correct, find_correction
from daq.access.procedures import REASON
from daq.core.errors import InputError
from daq.core.record import Record
from tui.input_queue import ask
from tui.screens.dialogs import Confirm
from tui.screens.form import Filled, FormScreen
from tui.screens.person import known_person
from tui.session import Session


async def offer_correction(session: Session, record: Record, file: str) -> int | None:
    """Return the test that now holds the sheet, or None if it is to be a new test."""
    if (found := await to_thread(find_correction, session.client, record, file)) is None:
        return None
    if found.is_stored:
        return found.test_id

    async def submit(filled: Filled) -> None:
        await known_person(session)
        reason, station = str(filled.values[REASON.name]), await to_thread(session.station)
        await to_thread(correct, session.client, found, record.rows, reason, station)

    label = Phrase("Correct test {test}", test=found.test_id)
    if (answer := await ask(Confirm(found.offer, label, Phrase("Store a new test")))) is False:
        return None
    if not (answer and await ask(FormScreen(session, label, [REASON], submit, question=found.offer))):
        raise InputError(Phrase("Nothing was stored."))
    return found.test_id
