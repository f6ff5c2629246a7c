"""Which procedure a test follows."""

from collections.abc import Sequence
from importlib import import_module

from daq.core.events import Event, StartedOnRig, StartedWorksheet
from daq.procedures.live import LiveProcedure
from daq.procedures.plain_log import PlainLog
from daq.procedures.procedure import Procedure
from daq.procedures.worksheet.procedure import Worksheet
from daq.profiles import module_name
from daq.station.rigs import RIG_KINDS


def _live_procedure(kind: str) -> type[LiveProcedure]:
    """Return the one LiveProcedure that procedure.py defines in the kind's folder."""
    module = import_module(f"daq.procedures.{RIG_KINDS[kind].folder or module_name(kind)}.procedure")
    defined = [
        each
        for each in vars(module).values()
        if isinstance(each, type) and each.__module__ == module.__name__ and issubclass(each, LiveProcedure)
    ]
    if len(defined) != 1:
        raise TypeError(f"{module.__name__} must define one LiveProcedure, and it defines {len(defined)}.")
    return defined[0]


# All are loaded now, so that starting a test never holds the recorder up.
LIVE_PROCEDURES = {kind: _live_procedure(kind) for kind in RIG_KINDS}


def procedure_of(events: Sequence[Event]) -> Procedure:
    match events[0]:
        case StartedOnRig(kind=kind):
            return LIVE_PROCEDURES[kind](events)
        case StartedWorksheet():
            return Worksheet(events)
    return PlainLog(events)
