"""The chosen rig's figures, for the bench."""

from contextlib import suppress

from daq.access.client import Client
from daq.access.procedures import procedure_of
from daq.access.stored import StoreError, load_log
from daq.core.figure import Figure
from daq.core.log import TestLog
from tui.result_view import result_view


def preview(
    client: Client, test_id: int, known: TestLog | None
) -> tuple[TestLog | None, list[Figure] | None]:
    """The log, and its latest figures; None for those if nothing has changed since `known`."""
    with suppress(StoreError):
        log = load_log(client, test_id, known)
        if log is not known:
            return log, result_view(log, procedure_of(log.events)).figures_of(None)
    return known, None
