"""Runs the code of an earlier release, taken from the git history, with this environment's libraries."""

import io
import os
import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

# The commit that released each format.
RELEASES = {1: "51a706c", 2: "92a7ed0"}
COMMAND = "import tui.cli; tui.cli.main()"


@cache
def _unpacked(format):
    command = ["git", "archive", "--format=zip", RELEASES[format], "tui", "daq", "drivers", "analysis"]
    try:
        # `.ci/windows` has no git, and lays the archives ready.
        archive = os.environ.get(f"RELEASED_ZIP_{format}") or io.BytesIO(
            subprocess.check_output(command, cwd=Path(__file__).parents[1], stderr=subprocess.DEVNULL)
        )
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs git, and a clone with its history")
    if sys.version_info >= (3, 15):
        pytest.skip("the earlier releases cannot open a database on Python 3.15")
    folder = TemporaryDirectory(prefix="released-", ignore_cleanup_errors=True)
    zipfile.ZipFile(archive).extractall(folder.name)
    return folder


def released(format, code=COMMAND):
    """Return the command that runs `code` in the release of that format. By default it is `soilbench`."""
    return [sys.executable, "-c", f"import sys; sys.path.insert(0, {_unpacked(format).name!r})\n{code}"]


def run_released(format, *args, code=COMMAND):
    command = [*released(format, code), *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", timeout=900)
