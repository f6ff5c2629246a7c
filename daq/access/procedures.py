"""The kinds of test, and the procedures that run them."""

from daq.kinds import CALCULATION_NAMES, KIND_NAMES, TEST_NAMES, find_kind
from daq.procedures.actions import Action, Advice, Data, StartForm
from daq.procedures.catalogue import LIVE_PROCEDURES, procedure_of
from daq.procedures.live import LiveProcedure
from daq.procedures.oedometer.loads import parse_weights
from daq.procedures.oedometer.procedure import Oedometer
from daq.procedures.procedure import REASON, Procedure
from daq.procedures.questions import Mend, Question
from daq.procedures.timeline import Editable, changing, removing, undone_keys
from daq.procedures.timetables import STANDARD_TIMES_S
from daq.procedures.worksheet.next_cell import next_cell
from daq.procedures.worksheet.procedure import Worksheet, cell_value
from daq.profiles import profiles
from daq.station.rigs import RIG_KINDS

WEIGHED_KINDS = [name for name, profile in profiles().items() if profile.weighed]

__all__ = [
    "CALCULATION_NAMES",
    "KIND_NAMES",
    "LIVE_PROCEDURES",
    "REASON",
    "RIG_KINDS",
    "STANDARD_TIMES_S",
    "TEST_NAMES",
    "WEIGHED_KINDS",
    "Action",
    "Advice",
    "Data",
    "Editable",
    "LiveProcedure",
    "Mend",
    "Oedometer",
    "Procedure",
    "Question",
    "StartForm",
    "Worksheet",
    "cell_value",
    "changing",
    "find_kind",
    "next_cell",
    "parse_weights",
    "procedure_of",
    "removing",
    "undone_keys",
]
