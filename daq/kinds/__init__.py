"""The kinds of test. Each is a module with a KIND, loaded when first asked for.

daq/profiles/__init__.py lists them.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from analysis.phrase import Phrase
from daq.core.errors import InputError
from daq.profiles import CALCULATION_NAMES, KIND_NAMES, TEST_NAMES, module_name

if TYPE_CHECKING:
    from daq.core.kind import Kind

__all__ = ["CALCULATION_NAMES", "KIND_NAMES", "TEST_NAMES", "find_kind"]


def find_kind(name: str) -> "Kind":
    if name not in KIND_NAMES:
        raise InputError(
            Phrase(
                "There is no kind of test called {name!r}. Use one of: {names}.",
                name=name,
                names=", ".join(KIND_NAMES),
            )
        )
    kind: Kind = import_module(f"{__name__}.{module_name(name)}").KIND
    return kind
