"""The command that finds what rests on a test or on a piece of apparatus."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError
from tui.cli.common import DbOption, JsonOption, print_json, tell, warn

if TYPE_CHECKING:
    from daq.access.affected import Affected

commands = typer.Typer()


@commands.command()
def affected(
    test: Annotated[int | None, typer.Option(metavar="ID", help="A test whose values others took.")] = None,
    apparatus: Annotated[
        str | None, typer.Option(metavar="NAME", help="A piece of apparatus, a channel or a rig.")
    ] = None,
    db: DbOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the tests and reports that rest on a test or on a piece of apparatus."""
    from daq.access.affected import apparatus_in_use, open_index, resting_on_apparatus, resting_on_test

    if (test is None) == (apparatus is None):
        raise InputError(Phrase("Give either --test ID or --apparatus NAME."))
    with open_index(db) as client:
        found = (
            resting_on_test(client, test or 0)
            if apparatus is None
            else resting_on_apparatus(client, apparatus)
        )
        if apparatus is not None and not found:
            names = ", ".join(apparatus_in_use(client)) or "–"
            warn(
                Phrase(
                    "No test has used {name!r}. These have been used: {names}.", name=apparatus, names=names
                )
            )
    if as_json:
        print_json([_as_json(each) for each in found])
    else:
        _print_table(found)


def _as_json(each: "Affected") -> dict[str, Any]:
    return {("test" if key == "kind" else key): value for key, value in each.test._asdict().items()} | {
        "number": each.report_number or None,
        "revision": each.revision or None,
        "through": each.through,
        "changes": each.changes,
    }


def _print_table(found: "list[Affected]") -> None:
    from daq.core.wording import current, say
    from tui.text.affected import HEADINGS, cells_of, count_of
    from tui.text.plain import printable

    rows = [list(map(say, HEADINGS)), *map(cells_of, found)] if found else []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row, changes in zip(rows, [(), *(each.changes for each in found)], strict=False):
        print(printable("  ".join(map(str.ljust, row, widths)).rstrip()))
        for change in changes:
            print(printable(f"  ! {current().sentence(change)}"))
    tell(count_of(found))
