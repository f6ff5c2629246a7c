"""The recorder's claim on a port, which keeps this user's other soilbench commands off that port.

The system lets only one program open a local port, but a serial gateway takes several. A claim is a locked
file in the data folder, whichever database is in use. The system frees it however the recorder ends.
"""

import hashlib
import socket
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from analysis.phrase import Phrase
from daq.core.paths import database_path
from drivers.ports import find_device
from drivers.readings import LinkError
from drivers.settings import Connection

# A command that only looks at a claim holds it for a moment.
_PATIENCE_S = 0.3


class PortClaim:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._lock: FileLock | None = None

    def take(self) -> None:
        """Raise LinkError if another recorder has the port. A claim that cannot be written stops nothing."""
        path = _claim_path(self._connection)
        if self._lock and self._lock.lock_file == str(path):
            return
        self.release()
        if path:
            lock = FileLock(path, thread_local=False)
            try:
                lock.acquire(timeout=_PATIENCE_S)
                self._lock = lock
            except Timeout:
                told = Phrase("another recorder is using {port}; stop that one", port=self._connection.port)
                raise LinkError(told) from None
            except OSError:
                pass

    def release(self) -> None:
        if self._lock:
            self._lock.release()
            self._lock = None


def refuse_if_claimed(connection: Connection) -> None:
    """Raise LinkError if a recorder is using this port."""
    if (path := _claim_path(connection)) is None:
        return
    try:
        if path.exists():
            with FileLock(path, timeout=_PATIENCE_S):
                pass
    except Timeout:
        raise LinkError(
            Phrase(
                "the recorder is using {port}, and a second program would disturb its readings. See them "
                "with `soilbench status`, or stop it first with `soilbench stop`",
                port=connection.port,
            )
        ) from None
    except OSError:
        pass


def _claim_path(connection: Connection) -> Path | None:
    """Return None where clients do not disturb each other: a file, and Modbus TCP, which numbers replies."""
    if connection.driver in ("file", "manual") or connection.port.startswith("tcp://"):
        return None
    digest = hashlib.blake2b(_one_name(connection.port).encode(errors="replace"), digest_size=8).hexdigest()
    return database_path(None).with_name("ports") / f"{digest}.lock"


def _one_name(port: str) -> str:
    """Return the same text for every way of naming one port."""
    with suppress(LinkError, OSError, ValueError):
        if "://" in port:
            parts = urlsplit(port)
            return f"{socket.gethostbyname(parts.hostname)}:{parts.port}" if parts.hostname else port
        device = find_device(port)
        # On Windows, resolving a port's name would open it.
        return (
            device.upper().removeprefix("\\\\.\\") if sys.platform == "win32" else str(Path(device).resolve())
        )
    return port
