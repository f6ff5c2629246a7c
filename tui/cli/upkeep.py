"""Commands that look after the database."""

import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError, message_of
from tui.cli.common import DbOption, JsonOption, StationOption, print_json, tell, warn

if TYPE_CHECKING:
    from daq.access.upkeep import Verdict

commands = typer.Typer()

_SHORTEST_DIGEST = 12
_STARTS_WITHIN_S = 60.0


@commands.command()
def check(
    db: DbOption = None,
    digest: Annotated[
        list[str] | None,
        typer.Option(metavar="HEX", help="A digest from a report: prove that its log is here unchanged."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Verify every page of the database, and every test's log against its hash chains."""
    from daq.access.upkeep import check_database, shared_folder_warning
    from daq.core.paths import archive_url, database_path
    from daq.core.wording import current
    from tui.text.plain import printable

    verdict = check_database(db)
    path, shared = verdict.name, None if archive_url(db) else shared_folder_warning(database_path(db))
    damaged = (
        [Phrase("{path} has problems. Keep it, and compare a backup.", path=path)] if verdict.problems else []
    )
    matches = [_match(verdict, "".join(text.lower().split())) for text in digest or ()]
    for note in filter(None, (shared, *verdict.notes)):
        warn(f"{current().sentence(note).rstrip('.')}.")
    if as_json:
        tests = [
            {
                "id": number,
                "identity": seal.identity,
                "digest": seal.digests[-1] if seal.digests else None,
                "differences": verdict.differences.get(number, []),
            }
            for number, seal in verdict.seals.items()
        ]
        facts = {"format": verdict.format, "readings": verdict.readings, "problems": verdict.problems}
        print_json({"sound": not verdict.problems, **facts, "tests": tests})
    else:
        _tell_differences(verdict)
    if verdict.problems:
        told = [*damaged, *verdict.problems]
        raise InputError("\n".join(map(printable, told)))
    if not as_json:
        tell(
            Phrase(
                "{path} is sound: format {format}, {count} tests, {readings} readings.",
                path=path,
                format=verdict.format,
                count=len(verdict.seals),
                readings=verdict.readings,
            )
        )
        if verdict.format == 1:
            tell(Phrase("Format 1 has no hash chains, so a changed value would not show."))
        for match in matches:
            tell(match)


def _tell_differences(verdict: "Verdict") -> None:
    for number, differences in verdict.differences.items():
        tell(
            Phrase(
                "Test {test}: this release's reduction differs from what was signed, which stands. {first} "
                "(`soilbench show {test}` lists all).",
                test=number,
                first=differences[0],
            )
        )


def _match(verdict: "Verdict", digest: str) -> str:
    if len(digest) < _SHORTEST_DIGEST:
        raise InputError(
            Phrase(
                "--digest needs at least the first {count} characters.",
                count=_SHORTEST_DIGEST,
            )
        )
    for number, seal in verdict.seals.items():
        for events, known in enumerate(seal.digests, 1):
            if known.startswith(digest):
                later = len(seal.digests) - events
                if not later:
                    return Phrase("{digest} is test {number}, unchanged.", digest=digest, number=number)
                return Phrase(
                    "{digest} is test {number}, with {count} later events.",
                    digest=digest,
                    number=number,
                    count=later,
                )
        if any(known.startswith(digest) for known in seal.earlier_digests):
            return Phrase(
                "{digest} is test {number}, before it was reopened or joined with another PC's changes.",
                digest=digest,
                number=number,
            )
    verdict.problems.append(
        Phrase(
            "No log here has the digest {digest}: it is mistyped, changed or missing, or was logging then.",
            digest=digest,
        )
    )
    return ""


@commands.command()
def backup(
    output: Annotated[
        Path | None,
        typer.Option("--output", metavar="FILE", help="Default: a dated file in the backups folder."),
    ] = None,
    db: DbOption = None,
    station: StationOption = None,
) -> None:
    """Copy the database, and verify the copy. It is safe while tests are logging."""
    from daq.access.upkeep import back_up
    from daq.core.paths import database_path

    tell(Phrase("Wrote {path}", path=back_up(database_path(db), output, station)))


@commands.command()
def restore(
    backup: Annotated[Path, typer.Argument(metavar="BACKUP", help="The backup to restore.")],
    yes: Annotated[bool, typer.Option("--yes", help="Go ahead without asking.")] = False,
    db: DbOption = None,
) -> None:
    """Put a backup in the database's place, keeping all later work that is still sound."""
    from daq.access.upkeep import restoring
    from daq.core.paths import database_path
    from tui.text.plain import printable

    with restoring(database_path(db), backup.resolve()) as restoration:
        for heading, lines in (
            (Phrase("The backup itself has problems:"), restoration.backup_problems),
            (Phrase("Kept, though the backup lacks it:"), restoration.kept),
            (Phrase("This would be lost:"), restoration.lost),
        ):
            if lines:
                print(printable(heading), *(f"  {printable(line)}" for line in lines), sep="\n")
        if not restoration.lost:
            tell(Phrase("Nothing would be lost."))
        if not yes and not (
            sys.stdin.isatty() and typer.confirm(printable(Phrase("Restore {path}?", path=restoration.path)))
        ):
            raise InputError(Phrase("Nothing was changed. To go ahead, add --yes."))
        replaced = restoration.carry_out()
    kept = Phrase("What it replaces is kept as {path}.", path=replaced) if replaced else ""
    tell(Phrase("Restored {path}.", path=restoration.path), kept)
    tell(Phrase("Run `soilbench` to resume logging."))


@commands.command()
def upgrade(db: DbOption = None, station: StationOption = None) -> None:
    """After installing a new release: stop the old recorder, convert the database, and resume."""
    from daq.access.recorder import is_outdated, old_format_backup, upgrade_database
    from daq.core.live import read_live
    from daq.core.paths import database_path, station_path

    path = database_path(db)
    _follow_this_soilbench(path)
    backup, before = old_format_backup(path), read_live(path)
    if before and is_outdated(path):
        tell(Phrase("Upgrading. This goes on even if the terminal is closed."))
        open_tests = _take_over(path, station_path(station or Path(before["station"])), before["pid"])
        outcome = Phrase(
            "The new recorder is running. Open tests: {count}. Close and reopen any soilbench terminal.",
            count=open_tests,
        )
    else:
        upgrade_database(path)
        outcome = Phrase("No recorder was running.") if backup else Phrase("Nothing needs upgrading.")
    if backup:
        tell(Phrase("Converted {path}. A copy as it was is {name}.", path=path, name=backup.name))
    tell(outcome)


def _take_over(db: Path, station: Path, old_pid: int) -> int:
    """Return the number of open tests, once a new recorder has taken the place of the old one."""
    from daq.access.recorder import recorder_is_present
    from daq.core.children import python_module
    from daq.core.live import is_alive, read_live, read_refusal
    from daq.core.paths import db_option
    from tui.launcher import Launcher

    launcher, began_s = Launcher(db, station), time.time()
    # The second try is for a process that was killed, perhaps just after it had stopped the old recorder.
    for _ in range(2):
        upgrader = launcher.spawn(python_module("tui.supervisor", "upgrade", db, station), apart=True)
        deadline = math.inf
        while time.monotonic() < deadline:
            if (live := read_live(db)) and is_alive(live) and live["pid"] != old_pid:
                return sum(1 for rig in live["rigs"] if rig["test"])
            if (code := upgrader.poll()) is not None:
                # It ends well when it has left the work to a service, or to another upgrade.
                deadline = min(deadline, time.monotonic() + (0 if code else _STARTS_WITHIN_S))
            time.sleep(0.05)
        if (failure := read_refusal(db, began_s)) or not code:
            break
    if recorder_is_present(db):
        raise InputError(Phrase("The old recorder goes on. {failure}", failure=failure))
    raise InputError(
        Phrase(
            "The new recorder has not started, so NOTHING IS LOGGED. {failure} "
            "Run `soilbench upgrade{db}` again.",
            failure=failure,
            db=db_option(db),
        )
    )


def _follow_this_soilbench(db: Path) -> None:
    """A release that was installed somewhere else would leave the old one starting at boot."""
    from tui.autostart.entry import Autostart

    entry = Autostart(db)
    if entry.installed and not entry.runs(station := Path(entry.installed.station)):
        try:
            entry.install(station)
        except InputError as error:
            told = Phrase(
                "{title} still runs the old release: run `soilbench autostart install`.",
                title=entry.manager.title,
            )
            warn(told, message_of(error))
