"""What can go wrong between an instrument and the station."""

from dataclasses import dataclass, field
from random import Random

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

    def damage(self, reply: bytes, terminator: bytes, random: Random) -> bytes:
        if self.garbage:
            reply = noise(max(1, len(reply) - len(terminator)), random) + terminator
        return reply.translate(_ODD_PARITY) if self.wrong_parity else reply


def noise(count: int, random: Random) -> bytes:
    return bytes(random.choices(_NO_TERMINATOR, k=count))
