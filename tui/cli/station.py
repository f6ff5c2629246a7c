"""Commands for the bench and its recorder."""

from typing import TYPE_CHECKING, Annotated

import typer

from analysis.phrase import Phrase
from tui.cli.common import DbOption, JsonOption, StationOption, print_json, require_terminal, tell, warn

if TYPE_CHECKING:
    from tui.launcher import Launcher

commands = typer.Typer()


def _print_version(asked: bool) -> None:
    if asked:
        from daq.core.version import software

        print(software())
        raise typer.Exit


def bench(
    context: typer.Context,
    db: DbOption = None,
    station: StationOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    if context.invoked_subcommand:
        # So that `soilbench --db FILE list` means what it says.
        context.default_map = {context.invoked_subcommand: {"db": db, "station": station}}
        return
    require_terminal(Phrase("Use `soilbench record` and `soilbench status` instead."))
    from daq.core.paths import archive_url, database_path, station_path
    from tui.launcher import Launcher

    if archive_url(db):
        from daq.access.client import Client
        from tui.app import open_desk

        open_desk(Client.open_to_read(db), station_path(station))
        return
    launcher = Launcher(database_path(db), station_path(station))
    if not _is_a_station(launcher):
        return
    if launcher.has_work:
        launcher.start()
    from tui.app import open_bench

    open_bench(launcher)


def _is_a_station(launcher: "Launcher") -> bool:
    """A backup or a copy is shown for looking here, and is a station only if the person then says so."""
    from daq.core.live import is_alive, read_live

    # Asked first, since it needs no library and so does not delay the usual first screen.
    if is_alive(read_live(launcher.db)):
        return True
    from daq.access.copies import is_copy, make_station

    if is_copy(launcher.db):
        from tui.copy_app import open_copy

        if not open_copy(launcher):
            return False
        make_station(launcher.db)
    return True


@commands.command()
def record(db: DbOption = None, station: StationOption = None) -> None:
    """Run the recorder in the foreground, as a service manager wants it."""
    from daq.access.recorder import Recorder, keep_log_file, serve
    from daq.core.clock import Clock
    from daq.core.live import noting_refusal
    from daq.core.paths import database_path, db_option
    from daq.core.wording import say

    keep_log_file(path := database_path(db))
    with noting_refusal(path), Recorder(path, station, Clock()) as recorder:
        told = Phrase(
            "Recording to {path}. Stop with Ctrl+C or `soilbench stop{db}`.", path=path, db=db_option(path)
        )
        typer.echo(say(told), err=True)
        serve(recorder)


@commands.command()
def status(
    db: DbOption = None,
    as_json: JsonOption = False,
    acknowledge: Annotated[bool, typer.Option("--acknowledge", help="Acknowledge the alarms shown.")] = False,
    station: StationOption = None,
) -> None:
    """Show the recorder's state. Exits 0 if all is well, 1 with an alarm, 2 with no recorder."""
    from daq.core.live import is_of_another_release, read_live
    from daq.core.paths import archive_url, database_path, db_option
    from tui.text.status import status_lines, status_of

    if archive_url(db) and not acknowledge:
        raise typer.Exit(_status_of_benches(db, as_json))
    live = read_live(database_path(db))
    state = status_of(live)
    if as_json:
        print_json(state)
    else:
        print("\n".join(status_lines(state)))
    if live and state["recorder"] == "running" and is_of_another_release(live):
        warn(
            Phrase(
                "that recorder is of another release. Run `soilbench upgrade{db}`.",
                db=db_option(database_path(db)),
            )
        )
    if acknowledge and live and live["alarms"]:
        from daq.access.recorder import tell_recorder

        tell_recorder(database_path(db), "acknowledge", keys=[alarm["key"] for alarm in live["alarms"]])
    raise typer.Exit(2 if state["recorder"] != "running" else 1 if state["alarms"] else 0)


def _status_of_benches(url: str | None, as_json: bool) -> int:
    from daq.access.archive import list_benches
    from daq.access.client import Client
    from tui.text.desk import bench_trouble, desk_lines, desk_status, troubles

    with Client.open_to_read(url) as archive:
        benches = list_benches(archive)
    if as_json:
        print_json(desk_status(benches))
    else:
        print("\n".join(desk_lines(benches)))
    return 2 if any(map(bench_trouble, benches)) else 1 if troubles(benches) else 0


@commands.command()
def stop(db: DbOption = None, station: StationOption = None) -> None:
    """Stop the recorder cleanly. Open tests carry on, after a gap, when it next starts."""
    from daq.access.recorder import stop_recorder
    from daq.core.paths import database_path
    from tui.autostart.entry import Autostart

    if (live := stop_recorder(database_path(db))) is None:
        Autostart(database_path(db)).stop_trying()
        tell(Phrase("No recorder is running."))
        return
    open_tests = sum(1 for rig in live["rigs"] if rig["test"])
    tell(
        Phrase("The recorder has stopped."),
        Phrase("Open tests, now not logged: {count}.", count=open_tests) if open_tests else "",
    )
