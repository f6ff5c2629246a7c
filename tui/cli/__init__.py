"""The `soilbench` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import codecs
import io
import re
import sys
import unicodedata
from itertools import pairwise

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError
from tui.cli import (
    affected,
    archive,
    autostart,
    export,
    instruments,
    jobs,
    notify,
    pictures,
    sheets,
    signing,
    simulation,
    station,
    stored,
    upkeep,
)
from tui.cli.help import translate_help

app = typer.Typer(
    help="Logs and reduces soil mechanics tests. With no command, it opens the bench.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback(invoke_without_command=True)(station.bench)
for _module in (
    station,
    autostart,
    simulation,
    instruments,
    sheets,
    jobs,
    stored,
    pictures,
    signing,
    affected,
    export,
    upkeep,
    archive,
    notify,
):
    app.add_typer(_module.commands)

_PLAIN = str.maketrans({"ı": "i", "–": "-", "—": "-", "−": "-", "’": "'", "×": "x", "→": "->", "µ": "u"})


def _nearest_signs(error: UnicodeError) -> tuple[str, int]:
    """A Windows pipe has a legacy code page, which lacks some letters: "Şişli" is then "Sisli"."""
    assert isinstance(error, UnicodeEncodeError)
    parts = unicodedata.normalize("NFD", error.object[error.start : error.end]).translate(_PLAIN)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    return bare.encode("ascii", "replace").decode(), error.end


def main() -> None:
    codecs.register_error("nearest", _nearest_signs)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest")
    command = typer.main.get_command(app)
    if "--help" in sys.argv:
        translate_help(command, sys.argv[1:])
    try:
        _refuse_stray_password()
        command()
    except InputError as error:
        _fail(error)
    except PermissionError as error:
        _fail(
            Phrase(
                "You have no right to use {path}. Check its permissions, and its folder's.",
                path=error.filename,
            )
        )


def _refuse_stray_password() -> None:
    """Taken for anything but an archive, its URL would be quoted in an error, or become a file's name."""
    for option, word in pairwise(sys.argv):
        if re.match(r"postgres(ql)?\W.*:.*@", word) and not (
            option in ("--db", "--archive") and "://" in word
        ):
            raise InputError(
                Phrase(
                    "Name an archive as --db postgresql://user@server/database, or for `sync` as --archive."
                )
            )


def _fail(why: str | InputError) -> None:
    from daq.core.wording import say

    sys.exit(f"soilbench: {say(why)}")
