"""Scales that stream their weight and take no commands: what the `generic` driver reads."""

from simulators.weighing import Balance, Display


class StreamingScale(Balance):
    def answer(self, request: bytes) -> bytes:
        return b""

    def unasked_every_s(self) -> float:
        return self.stream_every_s

    def unasked(self) -> bytes:
        return self.weigh()


class HeaderScale(StreamingScale):
    """Two headers, then the value: `US,NT,-  0.200kg`."""

    def line(self, display: Display) -> str:
        basis = "NT" if self.tare_g else "GS"
        if display.beyond:
            return f"OL,{basis},{display.beyond:<13}"
        return (
            f"{'ST' if display.stable else 'US'},{basis},{display.sign:1}{display.digits:>7}{display.unit:>2}"
        )


class BareScale(StreamingScale):
    """The value and its unit, with no word on stability."""

    def line(self, display: Display) -> str:
        if display.beyond:  # a guess: no source gives this line
            return f"{'OL':>9}   "
        return f"{display.sign:1}{display.digits:>8} {display.unit:<2}"


class ToledoScale(StreamingScale):
    """Toledo continuous output: STX, three status bytes, six digits of weight and six of tare."""

    terminator = b"\r"
    checksum = False

    def line(self, display: Display) -> str:
        whole, _, fraction = display.digits.partition(".")
        weight = (whole + fraction).lstrip("0")
        tare = int(float(self.show(self.tare_g).digits) * 10 ** len(fraction) + 0.5)
        fits = len(weight) <= 6 and tare < 10**6 and len(fraction) <= 5 and display.unit in ("g", "kg", "lb")
        out_of_range = bool(display.beyond) or not fits
        status_b = (
            bool(self.tare_g)
            | (display.sign == "-") << 1
            | out_of_range << 2
            | (not display.stable) << 3
            | (display.unit != "lb") << 4
        )
        # Bit 5 is always set, which keeps the status bytes clear of STX and CR.
        status = (0x20 | bits for bits in (2 + min(5, len(fraction)), status_b, display.unit == "g"))
        digits = "0" * 12 if out_of_range else f"{weight:0>6}{tare:06d}"
        return "\x02" + "".join(map(chr, status)) + digits

    def weigh(self) -> bytes:
        frame = super().weigh()
        return frame + bytes([-sum(frame) & 0x7F]) if self.checksum else frame
