"""Commands that sign a report, and that open a signed one again."""

import sys
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError, message_of
from tui.cli.common import DbOption, StationOption, listed_name, tell, warn

if TYPE_CHECKING:
    from daq.access.signing import ToSign

commands = typer.Typer()

Name = Annotated[
    str, typer.Option("--by", metavar="NAME", help="Your name. It is recorded, not authenticated.")
]


@commands.command()
def sign(
    tests: Annotated[list[int], typer.Argument(metavar="ID...", help="Test numbers, as `list` shows them.")],
    role: Annotated[
        Literal["checked", "approved"], typer.Option("--as", help="Checked first, then approved.")
    ],
    by: Name,
    yes: Annotated[bool, typer.Option("--yes", help="In a terminal, do not ask first.")] = False,
    db: DbOption = None,
    station: StationOption = None,
) -> None:
    """Sign tests as checked or approved. Approval freezes the result and issues the report."""
    from daq.access import signing
    from daq.access.client import Client
    from daq.access.export import lab_options
    from daq.access.people import load_station_if_any, person_named
    from tui.text.plain import printable

    settings, refusals = load_station_if_any(station), []
    by, options = person_named(settings, by, role), lab_options(settings.lab)
    unnamed = signing.lacks_lab_name(role, options)
    with Client.open(db, create=False) as client:
        shown = []
        for test_id in dict.fromkeys(tests):
            try:
                shown.append(signing.to_sign(client, test_id, role, settings))
            except InputError as error:
                refusals.append(message_of(error))
        for each in shown:
            _show(each)
        asks = shown and not yes and sys.stdin.isatty() and sys.stdout.isatty()
        if asks and refusals:
            warn(*refusals)
        # A terminal asks next. A script confirms by the command itself, as it does for a test's doubts.
        if shown and unnamed:
            warn(signing.NO_LAB_NAME)
        if asks and not typer.confirm(printable(signing.question(role, [each.log.id for each in shown]))):
            raise InputError(Phrase("Nothing was signed."))
        for each in shown:
            try:
                event = signing.sign(client, each.as_read(), by, options, unnamed=unnamed)
                tell(Phrase("Test {test}: {what}.", test=each.log.id, what=event.describe()))
            except InputError as error:
                refusals.append(message_of(error))
    if refusals:
        raise InputError(joined("\n", refusals))


def _show(shown: "ToSign") -> None:
    from rich.console import Console

    from tui.text.results import signer_lines, title_line

    console, kind, result = Console(highlight=False), shown.reduced.kind, shown.reduced.result
    for line in (title_line(kind.title, result), *signer_lines(kind.layout, result, console.width), ""):
        console.print(line)


@commands.command()
def amend(
    test_id: Annotated[int, typer.Argument(metavar="ID", help="The test's number, as `list` shows it.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. The new revision will state it.")],
    by: Name,
    db: DbOption = None,
    station: StationOption = None,
) -> None:
    """Open a new revision of an approved report, so that its test can be changed."""
    from daq.access import signing
    from daq.access.affected import reminder, resting_on_test
    from daq.access.client import Client

    with Client.open(db, create=False) as client:
        revision = signing.amend(client, test_id, reason, listed_name(station, by) or None)
        resting = reminder(resting_on_test(client, test_id))
    tell(
        Phrase("Test {test} is now a draft of revision {revision}.", test=test_id, revision=revision), resting
    )
