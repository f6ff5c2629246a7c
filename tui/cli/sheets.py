"""Commands for sheets."""

from pathlib import Path

import typer

from tui.cli.common import JsonOption, print_json

commands = typer.Typer()


@commands.command()
def reduce(sheet: Path, as_json: JsonOption = False) -> None:
    """Reduce a sheet and print its result."""
    from daq.dossier import sheet_dossier
    from daq.sheets.reader import read_sheet
    from tui.cli.printing import print_dossier

    dossier = sheet_dossier(read_sheet(sheet))
    if as_json:
        print_json(dossier.result)
    else:
        print_dossier(dossier)
