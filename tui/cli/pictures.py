"""The command that attaches a picture to a test."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError
from tui.cli.common import DbOption, tell

commands = typer.Typer()


@commands.command()
def attach(
    test_id: Annotated[int, typer.Argument(metavar="ID", help="The test's number, as `list` shows it.")],
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A JPEG or PNG picture.")] = None,
    caption: Annotated[str, typer.Option(metavar="TEXT", help="Printed under it.")] = "",
    undo: Annotated[bool, typer.Option("--undo", help="Take the latest picture off again.")] = False,
    by: Annotated[str, typer.Option(metavar="NAME", help="Your name, for the log.")] = "",
    db: DbOption = None,
) -> None:
    """Attach a photograph or a sketch of the specimen to a test, for its report."""
    from daq.access.client import Client
    from daq.access.pictures import picture_event
    from daq.access.procedures import procedure_of
    from daq.access.stored import load_events
    from daq.core.events import Event, Pictured, Undone

    if undo == (file is not None):
        raise InputError(Phrase("Give either a picture's file or --undo."))
    with Client.open(db, create=False) as client:
        procedure = procedure_of(load_events(client, test_id))
        if file:
            event: Event = picture_event(file, caption)
        elif latest := procedure.to_undo([Pictured]):
            event = Undone(event=latest.key)
        else:
            raise InputError(Phrase("Test {test} has no picture.", test=test_id))
        client.act(test_id, procedure, event.type, event.data(), by=by.strip() or None)
    tell(Phrase("Test {test}: {what}.", test=test_id, what=procedure.describe(event)))
