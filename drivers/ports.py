"""The serial ports of this computer, and names for them that outlast replugging."""

import re
from dataclasses import dataclass
from pathlib import Path

from serial.tools.list_ports import comports

from drivers.readings import LinkError

_USB = "usb:"
# Numbers that a maker gives to every adapter, such as the 0001 of a CP2102.
_FACTORY_NUMBER = re.compile(r"0*1?|0?123456[0-9A-F]*")
_FTDI = 0x0403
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
    numbers = [port.serial_number for port in ports]
    found = []
    for port in ports:
        number = port.serial_number or ""
        if numbers.count(number) == 1 and not _FACTORY_NUMBER.fullmatch(number):
            stable = _USB + number
        else:
            # Adapters that look alike share one by-id name, which goes to whichever was plugged in last.
            # The second of them may be bought next year, so that name is only the last resort.
            alike = [
                p
                for p in ports
                if (p.vid, p.pid, p.serial_number) == (port.vid, port.pid, port.serial_number)
            ]
            stable = _link_to(port.device, [BY_PATH] if len(alike) > 1 else [BY_PATH, BY_ID])
        found.append(PortInfo(port.device, "" if port.description == "n/a" else port.description, stable))
    return found


def find_device(port: str) -> str:
    """Return the device that a `usb:SERIALNUMBER` name stands for just now. Other names pass through."""
    if not port.startswith(_USB):
        return port
    number, ports = port.removeprefix(_USB).casefold(), sorted(comports())
    numbered = [(p, p.serial_number.casefold()) for p in ports if p.serial_number]
    devices = [p.device for p, own in numbered if own == number] or [
        p.device for p, own in numbered if p.vid == _FTDI and _differ_by_port_letter(own, number)
    ]
    if not devices:
        raise LinkError(f"{port} is not plugged in; check the cable, or find it with `soilbench ports`")
    if len(devices) > 1:
        raise LinkError(f"{port} fits {' and '.join(devices)}; use a name that `soilbench ports` gives")
    return devices[0]


def _differ_by_port_letter(first: str, second: str) -> bool:
    """Return whether the two are one FTDI number. Windows adds A for its first port, B for its second."""
    short, long = sorted((first, second), key=len)
    return long[:-1] == short and long[-1] in "abcd"


def _link_to(device: str, folders: list[Path]) -> str:
    target = Path(device)
    links = (link for folder in folders for link in sorted(folder.glob("*")))
    return next((str(link) for link in links if link.resolve() == target.resolve()), device)
