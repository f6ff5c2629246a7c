"""The command that exchanges a bench's tests with the archive."""

from typing import TYPE_CHECKING, Annotated

import typer

from analysis.phrase import Phrase, joined
from daq.core.errors import InputError
from tui.cli.common import DbOption, JsonOption, StationOption, print_json, tell, warn

if TYPE_CHECKING:
    from daq.access.archive import Moved

commands = typer.Typer()


@commands.command()
def sync(
    archive: Annotated[
        str | None, typer.Option(metavar="URL", help="Default: the station file's [archive] url.")
    ] = None,
    take_over: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fetch the tests of a bench whose database is lost.")
    ] = None,
    db: DbOption = None,
    station: StationOption = None,
    as_json: JsonOption = False,
) -> None:
    """Exchange with the archive what each side lacks. It is safe while tests are logging."""
    from daq.access.archive import sync_bench

    outcome = sync_bench(db, station, archive, take_over)
    for news in outcome.news:
        warn(Phrase("{problem}.", problem=news))
    sent, received = _counts(outcome.sent), _counts(outcome.received)
    if as_json:
        told = {"news": outcome.news, "problems": outcome.problems, "left_out": outcome.left_out}
        print_json({"sent": sent, "received": received, **told})
    else:
        for how, counts in ((Phrase("Sent"), sent), (Phrase("Received"), received)):
            if any(counts.values()):
                tell(
                    Phrase(
                        "{how}: tests {tests}, events {events}, readings {readings}, "
                        "rows of schedules {register_rows}.",
                        how=how,
                        **counts,
                    )
                )
        if outcome.left_out:
            numbers = ", ".join(map(str, outcome.left_out))
            tell(Phrase("These withdrawn tests could not be exchanged: {numbers}.", numbers=numbers))
        elif not outcome.problems:
            tell(Phrase("This bench and the archive are level."))
    if outcome.problems:
        raise InputError(joined("\n", outcome.problems))


def _counts(moved: "Moved") -> dict[str, int]:
    return {
        "tests": len(moved.tests),
        "events": moved.events,
        "readings": moved.readings,
        "register_rows": moved.rows,
    }
