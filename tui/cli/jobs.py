"""The commands for clients' schedules: samples, schedule and map, and their part of import."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.phrase import Phrase
from tui.cli.common import DbOption, JsonOption, print_json, tell, warn

if TYPE_CHECKING:
    from daq.access.jobs import Registered, Sample, ScheduleLine
    from daq.core.sample import SampleKey

commands = typer.Typer()

Search = Annotated[
    list[str] | None, typer.Argument(metavar="[WORD]...", help="Of a project, sample, id, test or status.")
]
_KEY_HEADINGS = (
    Phrase("Project"),
    Phrase("Location"),
    Phrase("Depth"),
    Phrase("Sample"),
    Phrase("Type"),
    Phrase("Sample id"),
)
_DETAILS = ("project_name", "client", "description", "date_sampled", "date_received")


@commands.command()
def samples(search: Search = None, db: DbOption = None, as_json: JsonOption = False) -> None:
    """List the samples: those that clients have sent, and those that stored tests name."""
    from tui.text.jobs import matches, searched_text

    found = [s for s in _samples(db) if not search or matches(searched_text(s), " ".join(search))]
    if as_json:
        print_json([_sample_json(sample) for sample in found])
    elif found:
        rows = [[*_key_cells(s.key), str(len(s.lines) or ""), _numbers(s)] for s in found]
        _print_table([*_KEY_HEADINGS, Phrase("Scheduled"), Phrase("Tests")], rows)
        _warn_of_doubts(found)
    else:
        tell(Phrase("No samples found. Register a client's schedule with `soilbench import`."))


@commands.command()
def schedule(search: Search = None, db: DbOption = None, as_json: JsonOption = False) -> None:
    """List the tests that clients have asked for, and how far each has got."""
    from tui.text.jobs import kinds_text, matches, searched_text, tally

    found = [
        (sample, line)
        for sample in _samples(db)
        for line in sample.lines
        if not search or matches(searched_text(sample, line), " ".join(search))
    ]
    if as_json:
        print_json([_line_json(sample, line) for sample, line in found])
    elif found:
        rows = [
            [*_key_cells(line.key), line.requested, kinds_text(line), line.status, _numbers(line)]
            for _, line in found
        ]
        _print_table(
            [*_KEY_HEADINGS, Phrase("Requested"), Phrase("Kind"), Phrase("Status"), Phrase("Tests")], rows
        )
        tell(tally(line for _, line in found))
        _warn_of_doubts([sample for sample, _ in found])
    else:
        tell(Phrase("No scheduled tests found. Register a client's schedule with `soilbench import`."))


@commands.command("map")
def map_name(
    words: Annotated[str, typer.Argument(metavar="WORDS", help="The client's name for the test, in quotes.")],
    kind: Annotated[
        list[str],
        typer.Argument(metavar="KIND", help="Such as water content, or sieve + hydrometer; or none."),
    ],
    db: DbOption = None,
) -> None:
    """Say which kind of test a client's words mean, now and in later schedules."""
    from daq.access.client import Client
    from daq.access.jobs import correct_name
    from daq.access.sheets import kind_named
    from daq.core.wording import say

    given = " ".join(kind)
    names = [] if given.casefold() == "none" else given.split("+")
    kinds = list(dict.fromkeys(kind_named(name.strip()).name for name in names))
    with Client.open(db) as client:
        count = correct_name(client, words, kinds)
    meaning = " + ".join(map(say, kinds)) or Phrase("not run")
    tell(
        Phrase(
            "{words!r} is now: {meaning}. Scheduled tests with these words: {count}.",
            words=words,
            meaning=meaning,
            count=count,
        )
    )


def announce_schedules(
    done: "Mapping[Path, Registered]", update: bool, as_json: bool
) -> list[dict[str, Any]]:
    """Says what became of each, and gives the same for JSON."""
    from tui.text.jobs import import_report

    for path, each in done.items():
        for line in () if as_json else import_report(str(path), each, update):
            tell(line)
    return [
        {"file": str(path), "id": None, "known": not (each.new_samples or each.new_scheduled), **asdict(each)}
        for path, each in done.items()
    ]


def _samples(db: str | None) -> "list[Sample]":
    from daq.access.client import Client
    from daq.access.jobs import list_samples
    from daq.access.stored import missing_database

    if name := missing_database(db):
        warn(Phrase("there is no database at {path} yet.", path=name))
        return []
    with Client.open_to_read(db) as client:
        return list_samples(client)


def _sample_json(sample: "Sample") -> dict[str, Any]:
    return {
        **sample.key._asdict(),
        **{name: sample.details.get(name, "") for name in _DETAILS},
        "registered": bool(sample.details),
        "test_ids": [test.id for test in sample.tests],
        "doubts": sample.doubts,
    }


def _line_json(sample: "Sample", line: "ScheduleLine") -> dict[str, Any]:
    return {
        **line.key._asdict(),
        "requested": line.requested,
        "test": next(iter(line.kinds), None),
        "status": line.status,
        "kinds": line.kinds,
        "test_ids": [test.id for test in line.tests],
        "simulated": any(test.simulated for test in line.tests),
        "schedule_ref": line.schedule_ref,
        "due": line.due,
        "remark": line.remark,
        "doubts": sample.doubts,
    }


def _key_cells(key: "SampleKey") -> list[str]:
    from tui.text.jobs import depth_text

    return [key.project, key.location, depth_text(key), key.sample, key.sample_type, key.sample_id]


def _numbers(owner: "Sample | ScheduleLine") -> str:
    from daq.core.wording import say

    return ", ".join(
        f"{test.id} {say(Phrase('SIM'))}" if test.simulated else str(test.id) for test in owner.tests
    )


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Without the columns that are empty."""
    from tui.text.plain import printable

    columns = [
        list(map(printable, column)) for column in zip(headings, *rows, strict=True) if any(column[1:])
    ]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def _warn_of_doubts(found: "Sequence[Sample]") -> None:
    for doubt in dict.fromkeys(doubt for sample in found for doubt in sample.doubts):
        warn(doubt)
