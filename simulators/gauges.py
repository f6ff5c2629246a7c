"""Digital dial gauges. Each takes a callable that gives millimetres, or None for a gauge that has failed."""

from collections.abc import Callable, Sequence

from simulators.device import Device, lines_ending

Dial = Callable[[], float | None]


class Gauge(Device):
    terminator = b"\r"
    request_pattern = lines_ending(b"\r")
    inches = False  # the in/mm button: nothing on the wire says so but the number of decimals

    def __init__(self, decimals: int) -> None:
        super().__init__()
        self.decimals = decimals

    def signed(self, dial_mm: float, width: int) -> str:
        value, decimals = (dial_mm / 25.4, self.decimals + 2) if self.inches else (dial_mm, self.decimals)
        return f"{value:+z0{width}.{decimals}f}"


class Mitutoyo(Gauge):
    """A Digimatic multiplexer; the first dial is on input 1."""

    def __init__(self, dials: Sequence[Dial], *, decimals: int = 3) -> None:
        if len(dials) > 9:
            raise ValueError(f"an input is named by one digit, so {len(dials)} dials need more multiplexers")
        super().__init__(decimals)
        self._dials = dict(enumerate(dials, start=1))

    def answer(self, request: bytes) -> bytes:
        if len(request) != 1 or not request.isdigit() or int(request) in self.faults.dead_ids:
            return b""
        number = int(request)
        dial_mm = self._dials[number]() if number in self._dials else None
        if dial_mm is None:
            return b"9%d1\r" % number
        value = self.signed(dial_mm, 9)
        if self.faults.overload or len(value) > 9:  # the dialect has no overload, only "bad gauge data"
            return b"9%d2\r" % number
        return f"0{number}A{value}\r".encode("ascii")


class OptoRs(Gauge):
    """A Sylvac gauge on a duplex cable."""

    def __init__(self, dial: Dial, *, decimals: int = 3) -> None:
        super().__init__(decimals)
        self._dial = dial

    def answer(self, request: bytes) -> bytes:
        if request != b"?":
            return b"ERR1\r"
        dial_mm = self._dial()
        if dial_mm is None:
            return b"ERR0\r"
        if self.faults.overload:
            return b"ERR3\r"
        value = self.signed(dial_mm, 8)
        return f"{value if float(value) else value.replace('+', ' ')}\r".encode("ascii")
