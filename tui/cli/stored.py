"""Commands for stored tests."""

from typing import TYPE_CHECKING, Annotated

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError
from tui.cli.common import (
    DbOption,
    JsonOption,
    RevisionOption,
    StationOption,
    listed_name,
    optional_station,
    print_json,
    require_terminal,
    tell,
    warn,
)

if TYPE_CHECKING:
    from daq.access.stored import TestInfo

commands = typer.Typer()

TestNumber = Annotated[int, typer.Argument(metavar="ID", help="The test's number, as `list` shows it.")]


@commands.command("list")
def list_tests(
    search: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]...", help="Of a project, sample, kind or date.")
    ] = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the stored tests."""
    from daq.access.client import Client
    from daq.access.stored import find_tests, missing_database

    tests = []
    if name := missing_database(db):
        warn(Phrase("there is no database at {path} yet.", path=name))
    else:
        with Client.open_to_read(db) as client:
            tests = [test for test in find_tests(client) if test.matches(" ".join(search or ()))]
    if as_json:
        print_json(
            [{("test" if key == "kind" else key): value for key, value in t._asdict().items()} for t in tests]
        )
    elif not tests:
        tell(Phrase("No tests found. Start one with `soilbench`, or store a sheet with `soilbench import`."))
    else:
        print("\n".join(_listing(tests)))


def _listing(tests: "list[TestInfo]") -> list[str]:
    from daq.core.wording import say
    from tui.text.plain import printable, sample_name
    from tui.text.report import listed_status

    headings = (Phrase("Test"), Phrase("Date"), Phrase("Kind"), Phrase("Status"), Phrase("Sample"))
    rows = [tuple(map(say, headings))]
    for test in tests:
        name = sample_name(*test.key[:5])
        name = f"{say(Phrase('SIMULATED'))} {name}" if test.simulated else name
        rows.append((str(test.id), test.date, say(test.kind), listed_status(test.status, test.report), name))
    kinds, states = (max(least, *(len(row[column]) for row in rows)) for column, least in ((2, 16), (3, 9)))
    return [
        printable(f"{number:>5}  {date:10}  {kind:{kinds}}  {status:{states}}  {name}".rstrip())
        for number, date, kind, status, name in rows
    ]


@commands.command()
def show(
    test_id: TestNumber,
    revision: RevisionOption = None,
    db: DbOption = None,
    station: StationOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print one test's result."""
    from daq.access.client import Client
    from daq.access.stored import reduce_stored
    from tui.cli.printing import print_result

    with Client.open_to_read(db) as client:
        print_result(reduce_stored(client, test_id, revision, optional_station(station)), as_json)


@commands.command()
def replay(
    test_id: TestNumber,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Times real speed. Default: to last about a minute.")
    ] = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Play at once; print the final result.")
    ] = False,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """Play a test back, changing nothing."""
    from daq.access.client import Client
    from daq.access.replay import Replay
    from daq.access.stored import load_log

    if speed is not None and not 0 < speed < float("inf"):
        raise InputError(Phrase("--speed must be a number above 0."))
    with Client.open_to_read(db) as client:
        playback = Replay(load_log(client, test_id), speed)
        if headless or as_json:
            from tui.cli.printing import print_result

            print_result(playback.play_out(), as_json)
        else:
            require_terminal(Phrase("Add --headless to print the final result."))
            from daq.access.client import Client
            from tui.app import open_replay

            open_replay(client, playback)


@commands.command()
def withdraw(
    test_id: TestNumber,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept in the test's log.")],
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Default: your login name.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take a withdrawn test back into use.")] = False,
    db: DbOption = None,
    station: StationOption = None,
) -> None:
    """Take a test out of its sample and its project. Nothing is erased."""
    from daq.access.affected import reminder, resting_on_test
    from daq.access.client import Client

    with Client.open(db, create=False) as client:
        client.person = listed_name(station, by)
        client.withdraw(test_id, reason, undo)
        resting = reminder(resting_on_test(client, test_id))
    if undo:
        tell(Phrase("Test {number} is in use again.", number=test_id))
    else:
        tell(Phrase("Test {number} is withdrawn. Its log is kept.", number=test_id), resting)
