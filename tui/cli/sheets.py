"""The commands for sheets: reduce, import and template."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError, message_of
from tui.cli.common import DbOption, JsonOption, StationOption, optional_station, print_json, tell, warn
from tui.cli.corrected_sheets import ByOption, CorrectsOption, ReasonOption, take_corrections
from tui.cli.jobs import announce_schedules

if TYPE_CHECKING:
    from daq.access.imports import FolderImport
    from daq.access.sheets import ReducedFile, SheetOptions
    from daq.core.record import Record
    from daq.core.reduced import ReducedTest

commands = typer.Typer()


class Mark(StrEnum):
    point = "point"
    comma = "comma"


class Order(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


TestOption = Annotated[
    str | None, typer.Option("--test", metavar="KIND", help="The kind of test, if the sheet does not say.")
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADING",
        help='Name a column by its heading or its position: "dial (mm)=Ch1", "time (s)=2". Repeatable.',
    ),
]
FieldOption = Annotated[
    list[str] | None,
    typer.Option(
        "--field", metavar="NAME=VALUE", help='Give or replace a field: "height (mm)=20". Repeatable.'
    ),
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="A CSV file's encoding, such as cp1251.")
]
DecimalOption = Annotated[
    Mark | None, typer.Option("--decimal", help="The decimal mark, where 1.234 could be read two ways.")
]
DateOrderOption = Annotated[
    Order | None, typer.Option("--date-order", help="Day or month first, where 03/04/2024 could be either.")
]
WorksheetOption = Annotated[
    str | None, typer.Option("--worksheet", metavar="NAME", help="The worksheet, if a workbook has several.")
]
TableOption = Annotated[
    list[str] | None,
    typer.Option(
        "--table", metavar="RANGE", help="The table, headings first: B6:D30, B6:D or Form!B6:D30. Repeatable."
    ),
]
AcrossOption = Annotated[
    bool, typer.Option("--across", help="The table is turned: its headings are in its first column.")
]
CellOption = Annotated[
    list[str] | None,
    typer.Option(
        "--cell", metavar="NAME=CELL", help='Read a field from a cell: "height (mm)=F2". Repeatable.'
    ),
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option("--where", metavar="HEADING=VALUE", help='Read only the rows with that value: "Channel=2".'),
]
SplitOption = Annotated[
    str | None, typer.Option("--split", metavar="HEADING", help="Make a test for each value in that column.")
]
MappingOption = Annotated[
    str | None,
    typer.Option("--mapping", metavar="NAME", help="A saved mapping, where the file is not recognised."),
]


def sheet_options(
    test: str | None,
    column: Sequence[str] | None,
    field: Sequence[str] | None,
    encoding: str | None,
    decimal: Mark | None,
    date_order: Order | None,
    worksheet: str | None,
    table: Sequence[str] | None,
    across: bool,
    cell: Sequence[str] | None,
    where: Sequence[str] | None,
    split: str | None,
) -> "SheetOptions":
    from daq.access.sheets import SheetOptions

    return SheetOptions(
        test=test,
        columns=_pairs(column, '--column "dial (mm)=Ch1"'),
        fields=_pairs(field, '--field "height (mm)=20"'),
        encoding=encoding,
        decimal=None if decimal is None else "." if decimal is Mark.point else ",",
        date_order=None if date_order is None else "dmy" if date_order is Order.dmy else "mdy",
        worksheet=worksheet,
        tables=tuple(table or ()),
        across=across,
        cells=_pairs(cell, '--cell "height (mm)=F2"'),
        where=_pairs(where, '--where "Channel=2"'),
        split=split,
    )


def open_sheet(path: Path, options: "SheetOptions") -> "list[ReducedTest]":
    """Read and reduce a sheet, saying on standard error which mapping was used, and what was not used."""
    from daq.access.sheets import reduce_tests

    return [test.reduced for test in reduce_tests(path, options, tell=warn)]


@commands.command()
def reduce(
    sheet: Annotated[
        Path, typer.Argument(metavar="SHEET", help="A CSV, XLSX, XLS or ODS file, or a folder.")
    ],
    as_json: JsonOption = False,
    test: TestOption = None,
    column: ColumnOption = None,
    field: FieldOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    worksheet: WorksheetOption = None,
    table: TableOption = None,
    across: AcrossOption = False,
    cell: CellOption = None,
    where: WhereOption = None,
    split: SplitOption = None,
    mapping: MappingOption = None,
    save_mapping: Annotated[
        str | None,
        typer.Option("--save-mapping", metavar="NAME", help="Save these options for files of this layout."),
    ] = None,
) -> None:
    """Reduce a sheet and print its result, storing nothing."""
    from daq.access.sheets import reduce_tests

    options = sheet_options(
        test, column, field, encoding, decimal, date_order, worksheet, table, across, cell, where, split
    )
    if save_mapping is not None and (sheet.is_dir() or mapping):
        raise InputError(Phrase("--save-mapping takes one file, and no --mapping."))
    if sheet.is_dir():
        _reduce_folder(sheet, options, mapping, as_json)
        return
    tests = reduce_tests(sheet, options, mapping, warn)
    if save_mapping is not None:
        _save(save_mapping, tests[0], options)
    if as_json:
        print_json(list(map(_result, tests)) if tests[0].is_part else _result(tests[0]))
    else:
        from tui.cli.printing import print_reduced

        for each in tests:
            print_reduced(each.reduced)
            print(end="\n" * each.is_part)


def _result(file: "ReducedFile") -> dict[str, Any]:
    return file.reduced.result | ({"mapping": file.mapping} if file.mapping else {})


def _save(name: str, file: "ReducedFile", options: "SheetOptions") -> None:
    from daq.access.sheets import listed, mappings_path, save_options

    if file.mapping:
        raise InputError(
            Phrase(
                "The mapping '{name}' was used. To save other options, give --test too.", name=file.mapping
            )
        )
    saved = save_options(name, file.path, options)
    kept = Phrase("It keeps: {values}.", values=listed(saved.kept.items()))
    asked = Phrase("It asks each file for: {names}.", names=", ".join(saved.asked))
    warn(
        Phrase("The mapping '{name}' is saved in {path}.", name=name, path=str(mappings_path())),
        kept if saved.kept else "",
        asked if saved.asked else "",
    )


def _reduce_folder(folder: Path, options: "SheetOptions", mapping: str | None, as_json: bool) -> None:
    from daq.access.sheets import NotASheetError, files_in, reduce_tests
    from tui.cli.printing import print_reduced

    outcomes: list[dict[str, Any]] = []
    for path in files_in(folder):
        try:
            tests = reduce_tests(path, options, mapping, warn)
        except InputError as error:
            warn(message_of(error))
            if not isinstance(error, NotASheetError):
                outcomes.append({"file": str(path), "error": str(error)})
            continue
        outcomes += [{"file": str(path), **_result(file)} for file in tests]
        for file in () if as_json else tests:
            tell(Phrase("{text}", text=str(path)))
            print_reduced(file.reduced)
            print()
    _finish(outcomes, as_json)


def _finish(outcomes: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json(outcomes)
    if not outcomes:
        raise InputError(Phrase("There is no sheet in that folder. Folders inside it are not searched."))
    if refused := sum("error" in outcome for outcome in outcomes):
        raise InputError(Phrase("Files refused: {refused} of {count}.", refused=refused, count=len(outcomes)))


@commands.command("import")
def import_sheets(
    sheets: Annotated[
        list[Path],
        typer.Argument(metavar="SHEET...", help="Sheets, .soilbench files, folders of them, or schedules."),
    ],
    db: DbOption = None,
    station: StationOption = None,
    again: Annotated[
        bool, typer.Option("--again", help="Store a sheet even if it is already stored.")
    ] = False,
    update: Annotated[
        bool, typer.Option("--update", help="Where a schedule differs from the register, take its values.")
    ] = False,
    corrects: CorrectsOption = None,
    reason: ReasonOption = "",
    by: ByOption = "",
    as_json: JsonOption = False,
    test: TestOption = None,
    column: ColumnOption = None,
    field: FieldOption = None,
    encoding: EncodingOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
    worksheet: WorksheetOption = None,
    table: TableOption = None,
    across: AcrossOption = False,
    cell: CellOption = None,
    where: WhereOption = None,
    split: SplitOption = None,
    mapping: MappingOption = None,
) -> None:
    """Store sheets as tests, or register a client's schedule (AGS, CSV or a workbook).

    If a named file is refused, none is stored; in a folder, the rest are.
    """
    from daq.access.client import Client
    from daq.access.imports import FolderImport, import_folder, import_records, is_carried
    from daq.access.jobs import import_schedules, is_schedule, read_schedule
    from daq.access.sheets import reduce_tests
    from daq.access.stored import unannounced_setback

    options = sheet_options(
        test, column, field, encoding, decimal, date_order, worksheet, table, across, cell, where, split
    )
    schedules = {
        p: read_schedule(p, options) for p in sheets if not (mapping or table) and is_schedule(p, options)
    }
    named = [path for path in sheets if not path.is_dir() and path not in schedules]
    read = {path: reduce_tests(path, options, mapping, warn, True) for path in named if not is_carried(path)}
    files = {path: tests[0] for path, tests in read.items()}
    records: list[tuple[Path, Record | None]] = []
    for path in named:
        records += [(path, test.reduced.record) for test in read.get(path, ())] or [(path, None)]
    lab = optional_station(station)
    with Client.open(db) as client:
        if setback := unannounced_setback(client):
            warn(Phrase("{problem}.", problem=setback))
        registered = import_schedules(client, schedules, update) if schedules else {}
        told = announce_schedules(registered, update, as_json)
        # A file that holds several tests corrects none.
        alone = {
            path: tests[0].reduced.record for path, tests in read.items() if len(tests) == 1 and not again
        }
        corrected = take_corrections(client, alone, corrects, reason, by, as_json, station)
        told += corrected.values()
        records = [(path, record) for path, record in records if path not in corrected]
        stored = import_records(client, records, again, files, lab) if records else []
        outcomes = chain(
            (
                FolderImport(p, done, files[p].mapping if p in files else None)
                for (p, _), done in zip(records, stored, strict=True)
            ),
            *(import_folder(client, p, options, mapping, again, warn, lab) for p in sheets if p.is_dir()),
        )
        told += [outcome for each in outcomes if (outcome := _announce(each, as_json))]
    _finish(told, as_json)


def _announce(outcome: "FolderImport", as_json: bool) -> dict[str, Any] | None:
    """Says what became of a file, and gives the same for JSON. None if it was passed over."""
    path, done = str(outcome.path), outcome.stored
    if done is None:
        warn(outcome.problem)
        return (
            None
            if outcome.passed_over
            else {"file": path, "id": None, "known": False, "error": outcome.problem}
        )
    if done.known:
        said = Phrase(
            "{path}: already stored as test {test}. To store it a second time, add --again.",
            path=path,
            test=done.id,
        )
    elif done.extended:
        said = Phrase(
            "{path}: a later copy of test {test}, which has been brought up to date.", path=path, test=done.id
        )
    else:
        said = Phrase("{path}: stored as test {test}.", path=path, test=done.id)
    if not as_json:
        tell(said)
    return {"file": path, "id": done.id, "known": done.known} | (
        {"mapping": outcome.mapping} if outcome.mapping else {}
    )


@commands.command()
def template(
    kind: Annotated[list[str], typer.Argument(metavar="KIND", help="Such as oedometer, or water content.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", metavar="FILE", help="A .csv or .xlsx file. Default: print CSV."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a blank sheet for a kind of test."""
    from daq.access.sheets import csv_text, kind_named, template_rows, write_template

    found = kind_named(" ".join(kind))
    if output is None:
        print(csv_text(template_rows(found), "\n"), end="")
    else:
        write_template(found, output, force)
        tell(Phrase("Wrote {path}", path=str(output)))


def _pairs(given: Sequence[str] | None, example: str) -> tuple[tuple[str, str], ...]:
    pairs = []
    for text in given or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(
                Phrase("{text} has no '='. Write it as in {example}.", text=repr(text), example=example)
            )
        pairs.append((name.strip(), value.strip()))
    return tuple(pairs)
