"""When the lab's apparatus falls due for calibration."""

import datetime
from typing import NamedTuple

from daq.station.model import Station


class Due(NamedTuple):
    name: str
    # It is one of the register's sorts, or "channel".
    sort: str
    date: datetime.date | None
    due: datetime.date | None
    certificate: str


def due_list(station: Station) -> list[Due]:
    """Return every piece and every calibrated channel, with the soonest first and the undated last."""
    pieces = [Due(name, p.sort, p.date, p.due, p.certificate) for name, p in station.apparatus.items()]
    channels = [
        Due(name, "channel", c.date, c.due, c.certificate)
        for name, channel in station.channels.items()
        if (c := channel.calibration)
    ]
    return sorted([*pieces, *channels], key=lambda each: each.due or datetime.date.max)
