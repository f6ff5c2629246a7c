"""The dialects of balances that answer commands."""

import re
from collections.abc import Callable

from simulators.device import lines_ending
from simulators.weighing import Balance, Display

Commands = dict[bytes, Callable[[], bytes]]
SERIAL_NUMBER = "SIM0000001"


class MtSics(Balance):
    def line(self, display: Display) -> str:
        return f"S {self._status_and_value(display)}"

    def answer(self, request: bytes) -> bytes:
        if request in (b"S", b"SI", b"@"):
            self.cancel()
        commands: Commands = {
            b"SI": self.weigh,
            b"S": lambda: self.when_stable(self.weigh, self.say("S I")),
            b"SIR": self.stream,
            b"T": lambda: self.when_stable(lambda: self._tare("T"), self.say("T I")),
            b"TI": lambda: self._tare("TI"),
            b"TAC": lambda: self._clear_tare("TAC A"),
            b"Z": lambda: self.when_stable(lambda: self._zero("Z", "A"), self.say("Z I")),
            b"ZI": lambda: self._zero("ZI", "S" if self.display().stable else "D"),
            b"I2": lambda: self.say(f'I2 A "SIM {self.capacity_g:.2f} g"'),
            b"I4": lambda: self.say(f'I4 A "{SERIAL_NUMBER}"'),
            b"@": lambda: self._clear_tare(f'I4 A "{SERIAL_NUMBER}"'),
        }
        return commands[request]() if request in commands else self.say("ES")

    def _status_and_value(self, display: Display) -> str:
        return display.beyond or f"{'S' if display.stable else 'D'} {display.signed:>10} {display.unit}"

    def _tare(self, command: str) -> bytes:
        self.tare()
        display = self.display()
        taken = self.show(self.tare_g, display.stable, display.beyond)
        return self.say(f"{command} {self._status_and_value(taken)}")

    def _zero(self, command: str, status: str) -> bytes:
        self.zero()
        return self.say(f"{command} {self.display().beyond or status}")

    def _clear_tare(self, reply: str) -> bytes:
        self.tare_g = 0.0
        return self.say(reply)


class KernKcp(MtSics):
    """MT-SICS, but a tare is acknowledged without its value, and SIR takes an interval in ms."""

    def answer(self, request: bytes) -> bytes:
        if interval := re.fullmatch(rb"SIR ([1-9]\d{0,5})", request):
            self.stream_every_s = int(interval[1]) / 1000
            return self.stream()
        return super().answer(request)

    def _tare(self, command: str) -> bytes:
        reply = super()._tare(command)
        return self.say("T A") if reply.startswith(b"T S") else reply


class KernClassic(Balance):
    request_pattern = re.compile(rb"([stw])")

    def line(self, display: Display) -> str:
        if display.beyond:
            return f"{'Error':>16}"
        return f" {display.sign:1}{display.digits:>10} {display.unit if display.stable else '':<3}"

    def answer(self, request: bytes) -> bytes:
        if request == b"w":
            return self.weigh()
        return self.when_stable(self.weigh if request == b"s" else self.tare)


class SartoriusSbi(Balance):
    """The 16-byte line."""

    request_pattern = re.compile(rb"\x1b([A-Z]|[a-z][0-9A-Za-z]{1,3}_)")
    only_when_stable = False  # how older models leave the factory

    def line(self, display: Display) -> str:
        if display.beyond:
            return f"      {'High' if display.beyond == '+' else 'Low':<8}"
        sign = display.sign or ("+" if display.digits.strip("0.,") else " ")
        return f"{sign}{display.digits:>9} {display.unit if display.stable else '':<3}"

    def answer(self, request: bytes) -> bytes:
        commands: Commands = {
            b"P": lambda: self.when_stable(self.weigh) if self.only_when_stable else self.weigh(),
            b"T": lambda: self.when_stable(self.tare),
            b"U": lambda: self.when_stable(self.tare),
            b"V": lambda: self.when_stable(self.zero),
            b"x1_": lambda: self.say("SIMULATED"),
            b"x2_": lambda: self.say(SERIAL_NUMBER),
            b"x3_": lambda: self.say("00-00-01"),
        }
        return commands[request]() if request in commands else b""


class SartoriusSbi22(SartoriusSbi):
    """The 22-byte line, which has an ID in front."""

    def line(self, display: Display) -> str:
        return f"{'Stat' if display.beyond else 'N':<6}{super().line(display)}"

    def weigh(self) -> bytes:
        if not self.prints_all or self.display().beyond:
            return super().weigh()
        labelled = zip(("G#", "T", "N"), self.gross_tare_net(), strict=True)
        return b"".join(self.say(f"{label:<6}{SartoriusSbi.line(self, shown)}") for label, shown in labelled)


class Ohaus(Balance):
    """Adventurer and Navigator."""

    request_pattern = lines_ending(b"\r")

    def line(self, display: Display) -> str:
        if display.beyond:  # a guess: no source gives this line
            return "Err 8.3" if display.beyond == "+" else "Err 8.4"
        return f"{display.signed:>12} {display.unit:<4} {' ' if display.stable else '?'}"

    def weigh(self) -> bytes:
        if not self.prints_all or self.display().beyond:
            return super().weigh()
        labelled = zip("GTN", self.gross_tare_net(), strict=True)
        return b"".join(self.say(f"{self.line(shown)} {label}") for label, shown in labelled)

    def answer(self, request: bytes) -> bytes:
        action = self._commands().get(request)
        return action() if action else self.say("ES")

    def _commands(self) -> Commands:
        return {
            b"IP": self.weigh,
            b"P": self.weigh,
            b"PV": lambda: self.say("SR 1.00"),
            b"SP": lambda: self.when_stable(self.weigh, self.say("ES")),
            b"CP": self.stream,
            b"0P": self.cancel,
            b"T": lambda: self.when_stable(self.tare),
            b"Z": lambda: self.when_stable(self.zero),
        }


class OhausScoutPro(Ohaus):
    def _commands(self) -> Commands:
        return {
            b"P": self.weigh,
            b"0S": lambda: b"",
            b"CA": self.stream,
            b"0A": self.cancel,
            b"T": lambda: self.when_stable(self.tare),
        }


class AAndD(Balance):
    """The A&D standard format."""

    acknowledges = False  # the erCd menu setting
    display_on = True

    def line(self, display: Display) -> str:
        if display.beyond:
            return f"OL,{display.beyond}9999999E+19"
        return f"{'ST' if display.stable else 'US'}{';' if self.decimal_comma else ','}{self._value(display)}"

    def answer(self, request: bytes) -> bytes:
        if request == b"P":  # "print" on other makes
            self.display_on = not self.display_on
            return self.cancel() + self._if_acknowledging("\x06") * 2
        if not self.display_on:
            return self._if_acknowledging("EC,E02")
        commands: Commands = {
            b"Q": self.weigh,
            b"SI": self.weigh,
            b"S": lambda: self.when_stable(self._weigh_in_range),
            b"PRT": lambda: self.when_stable(self._weigh_in_range),
            b"SIR": self.stream,
            b"C": lambda: self.cancel() + self._if_acknowledging("\x06"),
            b"T": lambda: self._control(self.tare),
            b"Z": lambda: self._control(self.zero),
            b"R": lambda: self._control(lambda: self.zero() + self._if_acknowledging("\x06")),
            b"?SN": lambda: self.say(f"SN,{SERIAL_NUMBER}"),
            b"?PT": lambda: self.say(f"PT,{self._value(self.show(self.tare_g))}"),
        }
        return commands[request]() if request in commands else self._if_acknowledging("EC,E01")

    def _value(self, display: Display) -> str:
        return f"{display.sign or '+'}{display.digits:0>8}{display.unit:>3}"

    def _weigh_in_range(self) -> bytes:
        return b"" if self.display().beyond else self.weigh()

    def _control(self, action: Callable[[], bytes]) -> bytes:
        return self._if_acknowledging("\x06") + self.when_stable(action, self._if_acknowledging("EC,E11"))

    def _if_acknowledging(self, text: str) -> bytes:
        return self.say(text) if self.acknowledges else b""


class Radwag(Balance):
    mark_column = 4  # the R series' manuals have 5

    def line(self, display: Display) -> str:
        mark = {"+": "^", "-": "v"}.get(display.beyond, " " if display.stable else "?")
        return f"{'SI':{self.mark_column - 1}}{mark} {display.sign:1}{display.digits:>9} {display.unit:<3}"

    def answer(self, request: bytes) -> bytes:
        commands: Commands = {
            b"SI": self.weigh,
            b"T": lambda: self._control("T", self.tare),
            b"Z": lambda: self._control("Z", self.zero),
            b"C1": lambda: self.stream() + self.say("C1 A"),
            b"C0": lambda: self.cancel() + self.say("C0 A"),
            b"NB": lambda: self.say(f'NB A "{SERIAL_NUMBER}"'),
        }
        return commands[request]() if request in commands else self.say("ES")

    def _control(self, name: str, action: Callable[[], bytes]) -> bytes:
        def finish() -> bytes:
            return action() + self.say(f"{name} {'^' if self.display().beyond else 'D'}")

        return self.say(f"{name} A") + self.when_stable(finish, self.say(f"{name} E"))


class Shimadzu(Balance):
    terminator = b"\r"
    request_pattern = lines_ending(b"\r")
    standby = False

    def line(self, display: Display) -> str:
        if display.beyond:
            return f"{display.beyond.strip('+'):1}    oL    "
        return f"{display.sign:1}{display.digits:>8}{display.unit:<2}"

    def answer(self, request: bytes) -> bytes:
        if request == b"Q":  # "read now" on an A&D
            self.standby = not self.standby
        commands: Commands = {
            b"D05": self.weigh,
            b"D07": self._weigh_with_mark,
            b"D01": self.stream,
            b"D09": self.cancel,
            b"T": lambda: self.when_stable(self.tare),
        }
        return commands[request]() if request in commands and not self.standby else b""

    def _weigh_with_mark(self) -> bytes:
        display = self.display()
        return self.say(("S" if display.stable else "U") + self.line(display))


class Vibra(Balance):
    """The seven-digit format."""

    def line(self, display: Display) -> str:
        status = "E" if display.beyond else "S" if display.stable else "U"
        return f"{display.sign or '+'}{display.digits:>8}{display.unit.upper()[:2]:>2} {status}"

    def answer(self, request: bytes) -> bytes:
        commands: Commands = {
            b"O8": self.weigh,
            b"O1": lambda: self.stream() + self.say("A00"),
            b"O0": lambda: self.cancel() + self.say("A00"),
            b"T ": lambda: self.when_stable(lambda: self.tare() + self.say("A00"), self.say("E04")),
        }
        return commands[request]() if request in commands else self.say("E01")


class AAndDIndicator(Balance):
    """The AD-4400 series."""

    def line(self, display: Display) -> str:
        state = "OL" if display.beyond else "ST" if display.stable else "US"
        value = f"{display.beyond:<8}" if display.beyond else f"{display.sign or '+'}{display.digits:0>7}"
        return f"{state},{'NT' if self.tare_g else 'GS'},{value}{display.unit:>2}"

    def answer(self, request: bytes) -> bytes:
        commands: Commands = {
            b"RW": self.weigh,
            b"MT": lambda: self.tare() + self.say("MT"),
            b"MZ": lambda: self.zero() + self.say("MZ"),
        }
        return commands[request]() if request in commands else self.say("?")
