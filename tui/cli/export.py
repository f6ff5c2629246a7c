"""The export command."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from analysis.phrase import Phrase, joined
from daq.core.catalogue import Language
from daq.core.errors import InputError
from daq.core.shown_units import LengthUnit, StressUnit
from tui.cli import sheets
from tui.cli.common import DbOption, RevisionOption, StationOption, tell, warn

if TYPE_CHECKING:
    from daq.access.client import Client
    from daq.access.station import Station
    from daq.core.reduced import ReducedTest

commands = typer.Typer()

_FORMATS = ("pdf", "xlsx", "csv", "json", "ags", "soilbench")
# The longest that SQLite's integers allow.
_ID_DIGITS = 18


def _selects(name: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="NAME", help=f"The stored tests of this {name}.")
    return option


@commands.command()
def export(
    output: Annotated[
        Path, typer.Option("--output", metavar="FILE", help="The file; a folder for several tests as CSV.")
    ],
    tests: Annotated[
        list[str] | None, typer.Argument(metavar="ID...", help="Test numbers, or sheets to export unstored.")
    ] = None,
    format: Annotated[
        str | None, typer.Option(metavar="|".join(_FORMATS), help="Default: by the suffix of the output.")
    ] = None,
    project: Annotated[str | None, _selects("project")] = None,
    location: Annotated[str | None, _selects("location")] = None,
    sample: Annotated[str | None, _selects("sample")] = None,
    sample_type: Annotated[str | None, _selects("sample type")] = None,
    sample_id: Annotated[str | None, _selects("sample id")] = None,
    approved: Annotated[bool, typer.Option("--approved", help="Of those, only the approved ones.")] = False,
    revision: RevisionOption = None,
    as_issued: Annotated[
        bool, typer.Option("--as-issued", help="Put no stamp on a PDF that was replaced or withdrawn.")
    ] = False,
    language: Annotated[Language | None, typer.Option(help="Default: the station's.")] = None,
    paper: Annotated[
        Literal["a4", "letter"] | None, typer.Option(case_sensitive=False, help="Default: the station's.")
    ] = None,
    stress_unit: Annotated[StressUnit | None, typer.Option(help="Default: the station's.")] = None,
    length_unit: Annotated[LengthUnit | None, typer.Option(help="Default: the station's.")] = None,
    ags_edition: Annotated[Literal["4.1.1", "4.0.4"], typer.Option(help="The edition of AGS4.")] = "4.1.1",
    force: Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")] = False,
    db: DbOption = None,
    station: StationOption = None,
    test: sheets.TestOption = None,
    column: sheets.ColumnOption = None,
    field: sheets.FieldOption = None,
    encoding: sheets.EncodingOption = None,
    decimal: sheets.DecimalOption = None,
    date_order: sheets.DateOrderOption = None,
    worksheet: sheets.WorksheetOption = None,
    table: sheets.TableOption = None,
    across: sheets.AcrossOption = False,
    cell: sheets.CellOption = None,
    where: sheets.WhereOption = None,
    split: sheets.SplitOption = None,
) -> None:
    """Write tests as a report or an exchange file."""
    from daq.access.export import ExportOptions
    from daq.access.export import export as export_tests
    from daq.access.people import load_station_if_any
    from daq.access.sheets import SheetOptions

    format = _format(format, output)
    given = {"project": project, "location": location, "sample": sample}
    given |= {"sample_type": sample_type, "sample_id": sample_id}
    selection = {name: value for name, value in given.items() if value is not None}
    sources = list(dict.fromkeys(map(_source, tests or ())))
    if bool(sources) == bool(selection):
        raise InputError(
            Phrase("Say what to export: test numbers or sheets, or else --project, --location or --sample.")
        )
    if revision and (len(sources) != 1 or isinstance(sources[0], Path) or format == "soilbench"):
        raise InputError(
            Phrase("--revision needs a single test number. A .soilbench file always holds every revision.")
        )
    reading = sheets.sheet_options(
        test, column, field, encoding, decimal, date_order, worksheet, table, across, cell, where, split
    )
    if reading != SheetOptions() and not any(isinstance(source, Path) for source in sources):
        raise InputError(
            Phrase("Options such as --test and --field are for sheets: leave them out for stored tests.")
        )
    settings = load_station_if_any(station)
    lab = settings.lab
    options = ExportOptions(
        lab.name,
        lab.address,
        lab.logo,
        language or lab.language,
        paper or lab.paper,
        stress_unit or lab.stress_unit,
        ags_edition,
        length_unit or lab.length_unit,
        as_issued,
        lab.accreditation,
    )
    left_out: list[str] = []
    with _client_when_needed(db) as client:
        sources += _selected(client(), selection) if selection else []
        sources = _approved(client(), sources) if approved else sources
        if format == "soilbench":
            _carry(client, sources, output, force)
            return
        with _progress_bar() as progress:
            if selection:
                reduced_tests, left_out = _several(
                    client(), settings, [s for s in sources if isinstance(s, int)]
                )
            else:
                reduced_tests = [
                    each
                    for source in sources
                    for each in (
                        sheets.open_sheet(source, reading)
                        if isinstance(source, Path)
                        else _several(client(), settings, [source], revision)[0]
                    )
                ]
            exported = export_tests(reduced_tests, format, output, options, force, progress)
    for note in exported.notes:
        warn(note)
    for path in exported.paths:
        tell(Phrase("Wrote {path}", path=path))
    if left_out:
        told = Phrase("{count} of {total} tests were left out.", count=len(left_out), total=len(sources))
        raise InputError(joined("\n", [told, *left_out]))


def _format(given: str | None, output: Path) -> str:
    format = (given or output.suffix.removeprefix(".")).lower()
    if format not in _FORMATS:
        problem = (
            Phrase("There is no format called {format!r}", format=given)
            if given
            else Phrase("The name {output} gives no format", output=output)
        )
        raise InputError(
            Phrase(
                "{problem}. Use --format with one of: {names}.", problem=problem, names=", ".join(_FORMATS)
            )
        )
    return format


def _source(argument: str) -> int | Path:
    number = argument.isascii() and argument.isdecimal() and len(argument) <= _ID_DIGITS
    return int(argument) if number else Path(argument)


@contextmanager
def _client_when_needed(path: str | None) -> Iterator[Callable[[], "Client"]]:
    """Sheets alone need no database, nor the time that its libraries take to load."""
    with ExitStack() as stack:

        @cache
        def client() -> "Client":
            from daq.access.client import Client

            return stack.enter_context(Client.open_to_read(path))

        yield client


def _selected(client: "Client", selection: dict[str, str]) -> list[int]:
    from daq.access.samples import tests_of_samples

    if found := [t.id for t in tests_of_samples(client, selection)]:
        return found
    wanted = " ".join(f"--{name.replace('_', '-')} {value!r}" for name, value in selection.items())
    raise InputError(
        Phrase("No stored test matches {wanted}. `soilbench list` shows the names.", wanted=wanted)
    )


def _approved(client: "Client", sources: Sequence[int | Path]) -> list[int | Path]:
    from daq.access.stored import approved_among

    if approved := approved_among(client, [source for source in sources if isinstance(source, int)]):
        return [*approved]
    raise InputError(Phrase("None of those tests is approved. Sign them first, or leave out --approved."))


def _several(
    client: "Client", station: "Station", test_ids: list[int], revision: int | None = None
) -> "tuple[list[ReducedTest], list[str]]":
    from daq.access.stored import reduce_several

    return reduce_several(client, test_ids, revision, station)


def _carry(client: Callable[[], "Client"], sources: Sequence[int | Path], output: Path, force: bool) -> None:
    from daq.access.stored import carried_bytes
    from daq.core.files import write_whole

    if len(sources) > 1 or isinstance(sources[0], Path):
        raise InputError(Phrase("A .soilbench file holds one stored test: give a single test number."))
    write_whole(output, carried_bytes(client(), sources[0]), force)
    tell(Phrase("Wrote {path}", path=output))


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    from daq.core.wording import say

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(say(Phrase("Exporting")), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
