"""Commands for starting the recorder at boot."""

import getpass
import time
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError
from tui.cli.common import DbOption, StationOption, tell

if TYPE_CHECKING:
    from tui.autostart.entry import Autostart

commands = typer.Typer()
_group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
commands.add_typer(_group, name="autostart")

_STARTS_WITHIN_S = 60.0


@_group.callback()
def autostart(context: typer.Context, db: DbOption = None, station: StationOption = None) -> None:
    """Start the recorder at boot, and again if it fails."""
    context.default_map = {context.invoked_subcommand or "": {"db": db, "station": station}}


@_group.command()
def install(db: DbOption = None, station: StationOption = None) -> None:
    """Install and start it. It is a systemd user unit, or a Windows scheduled task."""
    from daq.access.recorder import recorder_is_present
    from daq.access.station import load_station
    from daq.core.live import is_alive, read_live
    from daq.core.paths import database_path, db_option, station_path
    from tui.autostart.entry import SYSTEM, Autostart

    path = database_path(db)
    entry, live, recording = Autostart(path), read_live(path), recorder_is_present(path)
    known = live["station"] if live and is_alive(live) else entry.installed and entry.installed.station
    station = station_path(station or (Path(known) if known else None))
    load_station(station)
    changed = entry.installed and not entry.runs(station)
    entry.install(station)
    tell(Phrase("Installed {title}, for the user {user}.", title=entry.manager.title, user=getpass.getuser()))
    _describe(entry, path)
    if (by_hand := SYSTEM("soilbench")).is_installed():
        tell(
            Phrase(
                "There is also {title}. Remove it, if it records to the same database.", title=by_hand.title
            )
        )
    if not recording:
        entry.stop_trying()
    entry.manager.start()
    if not recording:
        _wait_for_recorder(path)
        tell(Phrase("The recorder is running."))
    elif changed:
        tell(
            Phrase(
                "The running recorder is left alone. For the change, run `soilbench stop{db}` and then "
                "`soilbench{db}`.",
                db=db_option(path),
            )
        )
    else:
        tell(Phrase("The running recorder is left alone. If it fails, another takes over."))


@_group.command()
def show(db: DbOption = None, station: StationOption = None) -> None:
    """Say what is installed. Exits 0 if it will start at boot, and otherwise 1."""
    from daq.core.paths import database_path
    from tui.autostart.entry import Autostart

    entry = Autostart(path := database_path(db))
    if not entry.manager.is_installed():
        tell(Phrase("Nothing is installed for {path}. Run `soilbench autostart install`.", path=path))
        raise typer.Exit(1)
    tell(Phrase("Installed: {title}.", title=entry.manager.title))
    raise typer.Exit(0 if _describe(entry, path) else 1)


@_group.command()
def remove(db: DbOption = None, station: StationOption = None) -> None:
    """Remove it. A running recorder goes on."""
    from daq.access.recorder import recorder_is_present
    from daq.core.paths import database_path, db_option
    from tui.autostart.entry import Autostart

    entry = Autostart(path := database_path(db))
    if entry.manager.is_installed():
        if not (recording := recorder_is_present(path)):
            entry.stop_trying()
        entry.manager.remove()
        goes_on = Phrase("The recorder goes on until `soilbench stop{db}`.", db=db_option(path))
        tell(Phrase("Removed {title}.", title=entry.manager.title), goes_on if recording else "")
    else:
        tell(Phrase("Nothing is installed for {path}.", path=path))
    entry.forget()


def _describe(entry: "Autostart", db: Path) -> bool:
    """Whether it will start at boot."""
    from daq.core.wording import say

    troubles = [entry.manager.lacking()]
    places = {Phrase("Database"): str(db)}
    if installed := entry.installed:
        places |= {Phrase("Station file"): installed.station, Phrase("Python"): installed.python}
        gone = [name for name in installed if not Path(name).exists()]
        troubles += [
            Phrase("{name} is gone. Run `soilbench autostart install` again.", name=name) for name in gone
        ]
    for name, place in places.items():
        print(f"  {say(name):13} {place}")
    for line in [*filter(None, troubles)] or [Phrase("It starts at boot, with nobody logged in.")]:
        tell(line)
    return not any(troubles)


def _wait_for_recorder(db: Path) -> None:
    from daq.core.live import is_alive, read_live, read_refusal

    began, deadline = time.time(), time.monotonic() + _STARTS_WITHIN_S
    while not is_alive(read_live(db)):
        if (why := read_refusal(db, began)) or time.monotonic() > deadline:
            raise InputError(
                Phrase("Its recorder has not started, so NOTHING IS LOGGED. It keeps trying. {why}", why=why)
            )
        time.sleep(0.1)
