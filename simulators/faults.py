"""What can go wrong between an instrument and the station."""

import re
from dataclasses import dataclass, field
from random import Random
from time import monotonic

_DIGIT = re.compile(rb"[0-9]")
_NO_TERMINATOR = bytes(byte for byte in range(256) if byte not in b"\r\n")
# A 7O1 sender heard as 8N1: the parity bit lands in bit 7, so LF arrives as 0x8A.
_ODD_PARITY = bytes(low | (0 if low.bit_count() % 2 else 0x80) for low in [*range(128)] * 2)


@dataclass(slots=True)
class Faults:
    """Switches that may be set and cleared at any time, from any thread."""

    silence: bool = False  # the instrument neither hears nor speaks
    delay_s: float = 0.0  # real seconds; later replies queue behind a late one
    split: bool = False  # replies arrive a byte at a time
    garbage: bool = False  # replies are random bytes, though a line keeps its terminator
    babble: bool = False  # endless random bytes with no terminator, in place of replies
    overload: bool = False
    echo: bool = False  # the adapter sends each request back
    wrong_parity: bool = False
    dead_ids: set[int] = field(default_factory=set)  # Modbus devices or multiplexer inputs that are mute
    baudrate: int = 0  # requests and replies take their time on one line; 0 for no time at all
    answer_s: float = 0.0  # how long each request takes, one after another
    line_gap_s: float = 0.0  # between the lines of a printout
    stalled_until: float = 0.0  # see `stall`
    keeps_queue: bool = False  # replies that a client did not wait for go to the next one
    shares_replies: bool = False  # every client gets every reply, as from a transparent gateway
    idle_close_s: float = 0.0  # a client that sends nothing for so long is dropped; 0 for never
    mute_control_lines: bool = False  # an RFC 2217 gateway obeys them, but does not say so
    slow_ids: dict[int, float] = field(default_factory=dict)  # seconds late, and overtaken by the others
    # Each of these counts down as it damages that many replies.
    lose_replies: int = 0
    lose_digits: int = 0  # one digit drops out
    parity_errors: int = 0  # one digit arrives as NUL, as from a port that checks parity

    def stall(self, seconds: float) -> None:
        """Hold back the replies to all that is asked in the next `seconds`, and then give them in order."""
        self.stalled_until = monotonic() + seconds

    def damage(self, reply: bytes, terminator: bytes, random: Random) -> bytes:
        if self.lose_replies:
            self.lose_replies -= 1
            return b""
        digits = (
            [match.start() for match in _DIGIT.finditer(reply)]
            if self.lose_digits or self.parity_errors
            else []
        )
        if digits:
            at = random.choice(digits)
            if self.lose_digits:
                self.lose_digits, reply = self.lose_digits - 1, reply[:at] + reply[at + 1 :]
            else:
                self.parity_errors, reply = self.parity_errors - 1, reply[:at] + b"\0" + reply[at + 1 :]
        if self.garbage:
            reply = noise(max(1, len(reply) - len(terminator)), random) + terminator
        return reply.translate(_ODD_PARITY) if self.wrong_parity else reply


def noise(count: int, random: Random) -> bytes:
    return bytes(random.choices(_NO_TERMINATOR, k=count))
