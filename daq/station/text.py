"""The station file as text. Keep this light: every command reads the lab's language from it."""

import tomllib
from pathlib import Path
from typing import get_args

from analysis.phrase import Phrase
from daq.core.catalogue import Language
from daq.core.decoding import decode_text
from daq.core.errors import InputError, located
from daq.core.nesting import refuse_deep_nesting
from daq.core.shown_units import LengthUnit, StressUnit
from daq.core.wording import Wording

_CHOICES = {"language": Language, "stress_unit": StressUnit, "length_unit": LengthUnit}


def read_station_text(path: Path) -> str:
    try:
        refuse_deep_nesting(text := decode_text(path.read_bytes()))
        return text
    except FileNotFoundError:
        raise InputError(
            Phrase(
                "There is no station file at {path}. Run `soilbench` to set one up, "
                "or name one with --station.",
                path=path,
            )
        ) from None
    except InputError as error:
        raise located(str(path), error) from None
    except OSError as error:
        raise InputError(Phrase("{path} cannot be read: {why}.", path=path, why=error.strerror)) from None


def read_wording(path: Path) -> Wording:
    """What the file does not say well is left as usual. Its faults are for `load_station` to tell."""
    try:
        lab = tomllib.loads(read_station_text(path)).get("lab")
    except (InputError, tomllib.TOMLDecodeError):
        return Wording()
    given = lab if isinstance(lab, dict) else {}
    return Wording(**{key: given[key] for key, kind in _CHOICES.items() if given.get(key) in get_args(kind)})
