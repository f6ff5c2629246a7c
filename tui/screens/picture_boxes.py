"""The boxes of a test's form that attach a picture to it, or take one off."""

from asyncio import to_thread
from pathlib import Path

from daq.access.entering import Values
from daq.access.pictures import picture_event
from daq.access.procedures import Procedure
from daq.core.events import Event, Pictured, Undone
from daq.core.kind import Entry

_FILE = Entry("picture file", text=True, hint="a photograph or a sketch: type its path, or drag it here")
_CAPTION = Entry("caption", text=True, hint="printed under that picture")
_TAKE_OFF = Entry("take off a picture", choices=("the latest",))


def picture_entries(procedure: Procedure) -> tuple[Entry, ...]:
    return (_FILE, _CAPTION, *([_TAKE_OFF] if procedure.last(Pictured) else []))


async def picture_events(procedure: Procedure, values: Values) -> list[Event]:
    """Takes its boxes out of `values`."""
    file, caption, take_off = (values.pop(entry.name, None) for entry in (_FILE, _CAPTION, _TAKE_OFF))
    latest = procedure.last(Pictured)
    events: list[Event] = [Undone(event=latest.key)] if take_off and latest else []
    if file:
        # A terminal puts quotes around a file that is dragged into it.
        path = Path(str(file).strip("\"'")).expanduser()
        events.append(await to_thread(picture_event, path, str(caption or "")))
    return events
