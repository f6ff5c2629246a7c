"""Starts every child process, in one way: with no shell, no window, and no share in the terminal."""

import os
import subprocess
import sys
from pathlib import Path
from subprocess import DEVNULL, PIPE, TimeoutExpired
from typing import IO, NamedTuple

__all__ = ["DEVNULL", "PIPE", "Child", "Ending", "TimeoutExpired", "finish", "python_module", "start"]

Child = subprocess.Popen[bytes]
# None shares the stream of this process.
Stream = int | IO[bytes] | None

if sys.platform == "win32":
    _WINDOWLESS = subprocess.CREATE_NO_WINDOW
    _APART = _WINDOWLESS | subprocess.CREATE_NEW_PROCESS_GROUP
    _LEAVES_JOB = subprocess.CREATE_BREAKAWAY_FROM_JOB
else:
    _WINDOWLESS = _APART = _LEAVES_JOB = 0


class Ending(NamedTuple):
    code: int
    output: bytes
    errors: bytes


def python_module(name: str, *arguments: object) -> list[str]:
    """Return the command that runs one of soilbench's modules in this Python."""
    # -P keeps a folder called `tui` or `daq` in the working directory from being imported.
    return [sys.executable, "-P", "-m", name, *map(str, arguments)]


def start(
    command: list[str],
    stdin: Stream = DEVNULL,
    stdout: Stream = DEVNULL,
    stderr: Stream = DEVNULL,
    folder: Path | None = None,
    outlives_terminal: bool = False,
) -> Child:
    """Return the running child. A child in Python writes UTF-8. Raises OSError."""

    def with_flags(flags: int) -> Child:
        return subprocess.Popen(
            command,
            stdin=stdin,
            stdout=stdout,
            stderr=stderr,
            cwd=folder,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
            start_new_session=outlives_terminal,
            creationflags=flags,
        )

    if not outlives_terminal:
        return with_flags(_WINDOWLESS)
    try:
        # On Windows an SSH session ends every process in its job, but not every job lets a process leave.
        return with_flags(_APART | _LEAVES_JOB)
    except OSError:
        return with_flags(_APART)


def finish(child: Child, within_s: float, given: bytes | None = None) -> Ending:
    """Return how the child ended. If it takes too long, it is killed and TimeoutExpired is raised."""
    with child:
        try:
            output, errors = child.communicate(given, within_s)
        finally:
            child.kill()
    return Ending(child.returncode, output or b"", errors or b"")
