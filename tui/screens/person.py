"""Asks who is at the screen."""

from asyncio import to_thread

from analysis.phrase import Phrase
from daq.access.people import listed_names, person_named
from daq.core.errors import InputError
from daq.core.kind import Entry
from tui.input_queue import ask
from tui.screens.base import WHO
from tui.screens.dialogs import Pick
from tui.screens.form import Filled, FormScreen
from tui.session import Session
from tui.widgets.table import Column

_NAME = Entry("name", text=True, required=True, hint="It is recorded, not authenticated")


async def choose_person(session: Session) -> bool:
    """Return whether a name was given."""
    station = await to_thread(session.station)

    async def check(filled: Filled) -> str:
        # A gauge or a balance that acts as a keyboard may type into this form.
        if not any(letter.isalpha() for letter in str(filled.values["name"])):
            raise InputError(Phrase("Give your name."))
        return person_named(station, str(filled.values["name"]))

    if names := sorted(listed_names(station), key=lambda name: name != session.last_person):
        columns = Column(Phrase("Name"), 30), Column(Phrase("Role"), 30, stretch=1)
        chosen = await ask(Pick(session, WHO, columns, [[name, station.people[name].role] for name in names]))
        name = None if chosen is None else names[chosen]
    else:
        why = Phrase("Each change is recorded under this name. F12 changes it.")
        name = await ask(
            FormScreen(session, WHO, [_NAME], check, {"name": session.last_person}, question=why)
        )
    if name:
        session.person = name
    return bool(name)


async def known_person(session: Session) -> str:
    """Return who is at the screen, and ask first if that is not known. Raises InputError if nobody says."""
    if not (session.person or await choose_person(session)):
        raise InputError(Phrase("Not done: a change needs the name of the person who makes it."))
    return session.person
