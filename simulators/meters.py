"""Devices with several inputs: DCON modules, an SCPI scanner, and a home-made logger that prints numbers."""

import re
from collections.abc import Callable, Mapping, Sequence

from simulators.device import Device, lines_ending

#: None is a sensor that has failed, or a signal beyond the range.
Signal = Callable[[], float | None]


class DconBus(Device):
    """ADAM-4000 or ICP DAS modules by their address, each with its inputs, in engineering units."""

    terminator = b"\r"
    request_pattern = lines_ending(b"\r")
    checksum = False
    range_code = 0x08  # ±10 V. It changes only what the modules say of themselves
    per_cent = False  # values are sent in per cent of that 10 V

    def __init__(self, modules: Mapping[int, Sequence[Signal]], *, decimals: int = 3) -> None:
        super().__init__()
        self._modules = modules
        self._decimals = decimals

    def id_asked(self, request: bytes) -> int | None:
        match = re.match(rb"[#$]([0-9A-F]{2})", request)
        return int(match[1], 16) if match else None

    def answer(self, request: bytes) -> bytes:
        if self.checksum:
            if request != self._summed(request[:-2]):
                return b""
            request = request[:-2]
        address = self.id_asked(request)
        if address is None or address not in self._modules or address in self.faults.dead_ids:
            return b""
        reply = self._reply(address, request[:1] + request[3:]).encode("ascii")
        return reply and (self._summed(reply) if self.checksum else reply) + self.terminator

    def _reply(self, address: int, command: bytes) -> str:
        inputs = self._modules[address]
        if command == b"$2":
            return f"!{address:02X}{self.range_code:02X}06{0x40 * self.checksum + self.per_cent:02X}"
        if command == b"#":
            return ">" + "".join(map(self._shown, inputs))
        if not re.fullmatch(rb"#[0-9A-F]", command):
            return ""
        channel = int(command[1:], 16)
        return f">{self._shown(inputs[channel])}" if channel < len(inputs) else f"?{address:02X}"

    def _shown(self, signal: Signal) -> str:
        value = None if self.faults.overload else signal()
        factor, decimals = (10, 2) if self.per_cent else (1, self._decimals)
        text = "" if value is None else f"{factor * value:+z07.{decimals}f}"
        return text if len(text) == 7 else "+9999.9"

    @staticmethod
    def _summed(text: bytes) -> bytes:
        return text + b"%02X" % (sum(text) & 0xFF)


class ScpiScanner(Device):
    """A meter with a relay card, whose channels are numbered from 101."""

    request_pattern = lines_ending(b"\r?\n")
    all_elements = False  # a unit, a time, a count, a channel and limits with each reading, as on a Keithley
    unit = "VDC"

    def __init__(self, inputs: Sequence[Signal]) -> None:
        super().__init__()
        self._inputs = dict(enumerate(inputs, start=101))
        self.relay_closures = 0
        self.reset()

    def reset(self) -> None:
        """As after a power cut: it forgets its scan, and reads its first channel."""
        self._scan = [101]

    def answer(self, request: bytes) -> bytes:
        header, _, arguments = request.decode("latin-1").upper().partition(" ")
        if header == "*RST":
            self.reset()
        if header == "*IDN?":
            return b"SIMULATED INSTRUMENTS,SCAN-20,0,1.0" + self.terminator
        if header.startswith(("CONF", "MEAS", "ROUT:SCAN")) and not self._choose(arguments):
            return b""
        if header == "READ?" or (header.startswith("MEAS") and header.endswith("?")):
            return ",".join(map(self._measure, self._scan)).encode("ascii") + self.terminator
        return b""

    def _choose(self, arguments: str) -> bool:
        spans = re.findall(r"([0-9]{3})(?::([0-9]{3}))?", arguments.partition("(@")[2])
        scan = [channel for first, last in spans for channel in range(int(first), int(last or first) + 1)]
        if not scan or not set(scan) <= set(self._inputs):
            return False
        self._scan = scan
        return True

    def _measure(self, channel: int) -> str:
        self.relay_closures += 1
        value = None if self.faults.overload else self._inputs[channel]()
        if not self.all_elements:
            return f"{9.9e37 if value is None else value:+.8E}"
        # A Keithley gives its overflow no unit.
        reading, count = "+9.9E37" if value is None else f"{value:+.8E}{self.unit}", self.relay_closures
        return f"{reading}, +{count / 8:.3f}SECS, +{count}RDNG, {channel}, 0000LIMITS"


class NumberPrinter(Device):
    """A microcontroller that fills each `{}` of `layout`. It streams, unless it waits for `request`."""

    stream_every_s = 0.1

    def __init__(
        self, layout: str, inputs: Sequence[Signal], *, request: bytes = b"", decimals: int = 2
    ) -> None:
        super().__init__()
        self._layout, self._inputs, self._request, self._decimals = layout, inputs, request, decimals
        if request:
            self.request_pattern = re.compile(b"(%b)" % re.escape(request))

    def answer(self, request: bytes) -> bytes:
        return self.unasked() if self._request else b""

    def unasked_every_s(self) -> float | None:
        return None if self._request else self.stream_every_s

    def unasked(self) -> bytes:
        return self._layout.format(*map(self._printed, self._inputs)).encode() + self.terminator

    def _printed(self, signal: Signal) -> str:
        value = signal()
        return "ovf" if self.faults.overload else "nan" if value is None else f"{value:.{self._decimals}f}"


class GdsSerialPad(Device):
    """Eight inputs, in counts. One source describes it, and gives neither a line's width nor any error."""

    def __init__(self, inputs: Sequence[Signal]) -> None:
        super().__init__()
        self._inputs = [*inputs, *[float] * (8 - len(inputs))]

    def answer(self, request: bytes) -> bytes:
        if request != b"SS":
            return b""
        counts = (None if self.faults.overload else signal() for signal in self._inputs)
        # The line of a failed input is a guess.
        return b"".join((b"?" if n is None else b"%d" % round(n)) + self.terminator for n in counts)
