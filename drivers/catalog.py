"""Every driver by name, and the way to open one."""

from __future__ import annotations

import time
from dataclasses import fields, replace
from typing import TYPE_CHECKING

from drivers.dialects.a_and_d import A_AND_D
from drivers.dialects.dcon import DCON
from drivers.dialects.dialect import Dialect
from drivers.dialects.generic import GENERIC
from drivers.dialects.kern_classic import KERN_CLASSIC
from drivers.dialects.mitutoyo import MITUTOYO
from drivers.dialects.ohaus import OHAUS
from drivers.dialects.opto_rs import OPTO_RS
from drivers.dialects.radwag import RADWAG
from drivers.dialects.sartorius import SARTORIUS_SBI
from drivers.dialects.scpi import SCPI
from drivers.dialects.shimadzu import SHIMADZU
from drivers.dialects.sics import KERN_KCP, MT_SICS
from drivers.dialects.text import TEXT
from drivers.dialects.vibra import VIBRA
from drivers.gds_pad import GDS_PAD, GdsPad
from drivers.info import DriverInfo, SerialSettings
from drivers.instrument import Instrument
from drivers.line_instruments import PolledInstrument, StreamingInstrument
from drivers.link import Link, SerialLink, SocketLink, Tap, is_socket
from drivers.readings import LinkError

if TYPE_CHECKING:
    from drivers._keys import ConnectionKeys

# Time for a gauge to draw power from the port, and for a line that was under way to show itself.
_OPENING_S = 0.05

DRIVERS: dict[str, DriverInfo] = {
    "mt-sics": MT_SICS,
    "kern-kcp": KERN_KCP,
    "kern-classic": KERN_CLASSIC,
    "sartorius-sbi": SARTORIUS_SBI,
    "ohaus": OHAUS,
    "and": A_AND_D,
    "radwag": RADWAG,
    "shimadzu": SHIMADZU,
    "vibra": VIBRA,
    "generic": GENERIC,
    "mitutoyo": MITUTOYO,
    "opto-rs": OPTO_RS,
    "modbus": DriverInfo(
        title="Modbus RTU or TCP device",
        hint="Wire A to A and B to B, and give each device its own id. If all are silent, swap A and B.",
        keys=(
            *("merge", "device_id", "preset", "input", "function", "address", "type", "word_order"),
            *("byte_order", "scale", "no_value", "allow_extremes", "block_address", "block_count"),
            *("status_function", "status_address", "fault_bits", "overload_bits", "underload_bits"),
            *("stable_bit", "negative_bit"),
        ),
    ),
    "dcon": DCON,
    "scpi": SCPI,
    "gds-pad": GDS_PAD,
    "text": TEXT,
    "file": DriverInfo(
        title="CSV or TOA5 file that another logger appends to",
        hint="The port is the file's path. Give the unit, and the time zone of its stamps.",
        inputs=9999,
        keys=("time_zone", "time_format", "time_column", "stale_s", "column", "no_value"),
        stamped=True,
    ),
    "manual": DriverInfo(
        title="Typed by hand, or a keyboard-wedge gauge",
        hint="No port is needed. A keyboard-wedge gauge types into the field that has the cursor.",
    ),
}


def open_instrument(
    connection: ConnectionKeys, tap: Tap | None = None, *, resumed: bool = False
) -> Instrument:
    """Open the port, or raise LinkError. `tap(direction, data)` sees all bytes "sent" and "received".

    `resumed` says that another process was polling it a moment ago, and may have left requests in a gateway.
    """
    if connection.driver == "manual":
        raise LinkError("the manual driver has no port to open; its readings are typed")
    if connection.driver == "file":
        from drivers._logger_file.follower import FollowedFile

        return FollowedFile(connection, tap)
    driver = _as_configured(connection)
    if isinstance(driver, Dialect):
        link = _open_link(connection, driver.serial, tap)
        if driver.request is None:
            return StreamingInstrument(link, driver)
        time.sleep(_OPENING_S)
        return PolledInstrument(link, driver, resumed)
    if connection.driver == "gds-pad":
        return GdsPad(_open_link(connection, driver.serial, tap), driver.timeout_s)

    from drivers.modbus.bus import ModbusBus, frame_gap_s

    link = _open_link(connection, driver.serial, tap, frame_gap_s(driver.serial.baudrate))
    return ModbusBus(link, driver.timeout_s, tcp=connection.port.startswith("tcp://"), merge=connection.merge)


def _as_configured(connection: ConnectionKeys) -> DriverInfo:
    """The driver, with the connection's settings in place of its usual ones."""
    driver = DRIVERS[connection.driver]
    if isinstance(driver, Dialect) and connection.variant:
        driver = driver.others[connection.variant]
    if isinstance(driver, Dialect) and driver.configure:
        driver = driver.configure(driver, connection)
    given = connection.model_dump(include={key.name for key in fields(SerialSettings)}, exclude_none=True)
    timeout_s = connection.timeout_s or driver.timeout_s
    return replace(driver, serial=replace(driver.serial, **given), timeout_s=timeout_s)


def _open_link(
    connection: ConnectionKeys, settings: SerialSettings, tap: Tap | None, serial_gap_s: float = 0.0
) -> Link:
    gap_s = connection.gap_s or 0.0
    if is_socket(connection.port):
        return SocketLink(connection.port, tap, connection.echo, gap_s)
    return SerialLink(connection.port, settings, tap, connection.echo, max(gap_s, serial_gap_s))
