"""The part of `import` that offers a corrected sheet as a correction of its test."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError
from tui.cli.common import tell, warn

if TYPE_CHECKING:
    from daq.access.client import Client
    from daq.core.record import Record

CorrectsOption = Annotated[
    int | None, typer.Option(metavar="ID", help="Store the one sheet as a correction of this test.")
]
ReasonOption = Annotated[str, typer.Option(metavar="TEXT", help="With --corrects: why.")]
ByOption = Annotated[str, typer.Option(metavar="NAME", help="With --corrects: your name.")]


def take_corrections(
    client: "Client",
    sheets: "Mapping[Path, Record]",
    corrects: int | None,
    reason: str,
    by: str,
    as_json: bool,
    station: Path | None = None,
) -> dict[Path, dict[str, object]]:
    """Return the JSON of each sheet that is not to be stored as a new test.

    Only a terminal is asked. A script that does not say `--corrects` stores a new test, and is warned.
    """
    from daq.access.corrected_sheets import correct, correction_of, find_correction
    from daq.core.wording import say
    from tui.cli.common import listed_name, optional_station
    from tui.text.plain import printable

    if corrects is not None and not (len(sheets) == 1 and reason.strip() and by.strip()):
        raise InputError(Phrase("--corrects needs one sheet, with --reason and --by."))
    done: dict[Path, dict[str, object]] = {}
    for path, record in sheets.items():
        if corrects is not None:
            found = correction_of(client, corrects, record, path.name)
        elif (offered := find_correction(client, record, path.name)) is None:
            continue
        elif (found := offered).is_stored:
            pass
        elif as_json or not (sys.stdin.isatty() and sys.stdout.isatty()):
            instead = Phrase(
                "It is stored as a new test. If it is a correction, withdraw that, and import it with "
                "--corrects {test}.",
                test=found.test_id,
            )
            warn(found.offer, instead)
            continue
        elif typer.confirm(printable(Phrase("{offer} Correct that test?", offer=found.offer)), default=True):
            reason, by = (typer.prompt(say(word)) for word in (Phrase("Reason"), Phrase("Name")))
        else:
            continue
        said = Phrase("{path}: test {test} already is as this sheet has it.", path=path, test=found.test_id)
        if not found.is_stored:
            client.person = listed_name(station, by)
            correct(client, found, record.rows, reason, optional_station(station))
            said = Phrase("{path}: stored as a correction of test {test}.", path=path, test=found.test_id)
        if not as_json:
            tell(said)
        done[path] = {
            "file": str(path),
            "id": found.test_id,
            "known": found.is_stored,
            "corrected": not found.is_stored,
        }
    return done
