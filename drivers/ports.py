"""The serial ports of this computer, and names for them that outlast replugging."""

from dataclasses import dataclass
from pathlib import Path

from serial.tools.list_ports import comports

from drivers.readings import LinkError

_USB = "usb:"
# Linux only. The first follows the adapter; the second follows the socket that it is plugged into.
BY_ID = Path("/dev/serial/by-id")
BY_PATH = Path("/dev/serial/by-path")


@dataclass(frozen=True)
class PortInfo:
    """`stable` is the name to store in the station file."""

    device: str
    description: str
    stable: str


def list_ports() -> list[PortInfo]:
    ports = sorted(comports())
    identities = [(port.vid, port.pid, port.serial_number) for port in ports]
    numbers = [port.serial_number for port in ports]
    found = []
    for port, identity in zip(ports, identities, strict=True):
        if port.serial_number and numbers.count(port.serial_number) == 1:
            stable = _USB + port.serial_number
        else:
            # Adapters that look alike share one by-id name, which goes to whichever was plugged in last.
            folders = [BY_PATH] if identities.count(identity) > 1 else [BY_ID, BY_PATH]
            stable = _link_to(port.device, folders)
        found.append(PortInfo(port.device, "" if port.description == "n/a" else port.description, stable))
    return found


def find_device(port: str) -> str:
    """The device that a `usb:SERIALNUMBER` name stands for just now. Other names pass through."""
    if not port.startswith(_USB):
        return port
    number = port.removeprefix(_USB).casefold()
    devices = sorted(p.device for p in comports() if p.serial_number and p.serial_number.casefold() == number)
    if not devices:
        raise LinkError(f"{port} is not plugged in; check the cable, or find it with `soilbench ports`")
    if len(devices) > 1:
        raise LinkError(f"{port} fits {' and '.join(devices)}; use a name that `soilbench ports` gives")
    return devices[0]


def _link_to(device: str, folders: list[Path]) -> str:
    target = Path(device)
    links = (link for folder in folders for link in sorted(folder.glob("*")))
    return next((str(link) for link in links if link.resolve() == target.resolve()), device)
