"""What is asked of a service manager."""

import locale
import shutil
import sys
from abc import ABC, abstractmethod

from analysis.phrase import Phrase, joined
from daq.core import children
from daq.core.errors import InputError

_ANSWERS_WITHIN_S = 60.0


class Manager(ABC):
    """One named service. Each method raises InputError if the system refuses."""

    def __init__(self, name: str) -> None:
        self.name = name

    @property
    @abstractmethod
    def title(self) -> str:
        """How to speak of the service in a sentence."""

    @abstractmethod
    def install(self, command: list[str]) -> None: ...

    @abstractmethod
    def remove(self) -> None:
        """What it has started goes on."""

    @abstractmethod
    def is_installed(self) -> bool: ...

    @abstractmethod
    def start(self) -> None:
        """Does nothing if it is running."""

    @abstractmethod
    def stop(self) -> None: ...

    def lacking(self) -> str | None:
        """What the user must still do, for it to start at boot."""
        return None


def ask(program: str, *arguments: str, remedy: str = "") -> str:
    """Gives what a program of the system's prints."""
    if not (found := shutil.which(program)):
        raise InputError(
            Phrase(
                "This computer has no {program}. Have it run `soilbench record` at boot instead.",
                program=program,
            )
        )
    asked = " ".join([program, *arguments])
    try:
        child = children.start([found, *arguments], stdout=children.PIPE, stderr=children.PIPE)
        done = children.finish(child, _ANSWERS_WITHIN_S)
    except (OSError, children.TimeoutExpired) as error:
        raise InputError(Phrase("`{asked}` gave no answer: {error}.", asked=asked, error=error)) from None
    encoding = "oem" if sys.platform == "win32" else locale.getpreferredencoding(False)
    output, errors = done.output.decode(encoding, "replace"), done.errors.decode(encoding, "replace")
    if done.code:
        said = " ".join((errors or output).split()).rstrip(".")
        raise InputError(
            joined(" ", filter(None, (Phrase("`{asked}` failed: {said}.", asked=asked, said=said), remedy)))
        )
    return output.strip()


def answer(program: str, *arguments: str) -> str | None:
    """None if it fails."""
    try:
        return ask(program, *arguments)
    except InputError:
        return None
