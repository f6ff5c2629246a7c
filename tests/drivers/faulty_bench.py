"""Every driver on a port of its own, a seeded run of wire faults on them all, and the truth.

    with FaultyBench(folder, seed=1) as bench:
        ...                               # poll bench.connections and bench.channels, or load station_toml()
        bench.inflict(1000)               # returns when the last fault has been mended
        assert bench.held(channel, value, unit, earliest_utc_s, latest_utc_s)

Each channel's value is a function of the time of day that no other channel's ever takes, so the truth needs
no log, and holds for a recorder in another process. The faults that no protocol could reveal are left out;
docs/drivers.md lists them.
"""

import socket
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from random import Random

import tomlkit

from simulators import balances, gauges, meters, registers, scales
from simulators.logger_file import LoggerFile
from simulators.modbus import Bus, ModbusRtu, ModbusTcp
from simulators.server import serve
from simulators.weighing import Balance

TIMEOUT_S = 0.15
TICK_S, TICKS = 0.05, 900
STREAM_EVERY_S = 0.02
# A streamed line bears no time, and the driver takes one that is up to 0.25 s old.
STREAM_AGE_S = 0.4


@dataclass
class Signal:
    """Rises by `step` each tick, and starts again after TICKS."""

    base: float
    step: float
    unit: str
    failed: bool = False
    age_s: float = 0.0

    def at(self, tick):
        return round(self.base + self.step * (tick % TICKS), 6)

    def __call__(self):
        return None if self.failed else self.at(int(time.time() / TICK_S))


@dataclass
class Rig:
    name: str
    device: object
    #: By the name of their channel.
    signals: dict
    server: object = None
    faults: list[Callable] = field(default_factory=list)
    request_end: bytes = b""


def switch(name, value=True, clear=False):
    def fault(rig, random, hold):
        setattr(rig.device.faults, name, value(random) if callable(value) else value)
        hold(random.uniform(0.3, 4) * TIMEOUT_S)
        setattr(rig.device.faults, name, clear)

    fault.__name__ = name
    return fault


def stall(rig, random, hold):
    rig.device.faults.stall(seconds := random.uniform(1, 8) * TIMEOUT_S)
    hold(seconds)


def stall_across_reconnect(rig, random, hold):
    rig.device.faults.keeps_queue = True
    rig.device.faults.stall(seconds := random.uniform(2, 8) * TIMEOUT_S)
    hold(first_s := random.uniform(0.2, 0.9) * seconds)
    unplug(rig, random, hold)
    hold(seconds - first_s)


def unplug(rig, random, hold):
    rig.server.unplug()
    hold(random.choice([0, 1]) * TIMEOUT_S)
    rig.server.replug()


def banner(rig, random, hold):
    rig.server.send(random.choice([b"\0\xff", b"READY V1.07\r\n", b"\r\n\r\n"]))


def dead_neighbour(rig, random, hold):
    switch("dead_ids", {random.choice([1, 2])}, set())(rig, random, hold)


def slow_neighbour(rig, random, hold):
    late_s = random.uniform(1, 3) * TIMEOUT_S
    switch("slow_ids", {random.choice([1, 2]): late_s}, {})(rig, random, hold)
    hold(late_s)


def dead_devices(rig, random, hold):
    """Several at once, and for long enough to be rested."""
    rig.device.faults.dead_ids = set(random.sample([1, 2, 3], 2))
    hold(random.uniform(4, 10) * TIMEOUT_S)
    rig.device.faults.dead_ids = set()


def second_client(rig, random, hold):
    """Another program polls through the same gateway, with requests like the station's own."""
    requests = [request + rig.request_end for request in list(rig.device.requests)[-20:]]
    rig.device.faults.shares_replies = True
    # A balance's or a multiplexer's reply to the other client is a true value, from just before we asked.
    for signal in rig.signals.values() if isinstance(rig.device, Balance | gauges.Mitutoyo) else ():
        signal.age_s = TICK_S
    with socket.create_connection(("127.0.0.1", int(rig.server.port.rpartition(":")[2]))) as stranger:
        for _ in range(random.randrange(1, 12)):
            stranger.sendall(random.choice(requests))
            hold(random.uniform(0.03, 0.7) * TIMEOUT_S)
    rig.device.faults.shares_replies = False
    hold(TIMEOUT_S)
    for signal in rig.signals.values():
        signal.age_s = 0.0


def failed_sensor(rig, random, hold):
    signal = random.choice(list(rig.signals.values()))
    signal.failed = True
    hold(random.uniform(1, 3) * TIMEOUT_S)
    signal.failed = False


def inches(rig, random, hold):
    rig.device.inches = True
    hold(random.uniform(1, 2) * TIMEOUT_S)
    if random.random() < 0.5:
        unplug(rig, random, hold)
        hold(3 * TIMEOUT_S)
    rig.device.inches = False


def meter_reset(rig, random, hold):
    rig.device.reset()


def half_row(rig, random, hold):
    rig.device.lag = random.randrange(1, 12)
    hold(2 * TIMEOUT_S)
    rig.device.lag = 0


def rotation(rig, random, hold):
    with rig.device.lock:
        rig.device.rotate()


def rewrite(rig, random, hold):
    with rig.device.lock:
        whole = rig.device.path.read_bytes()
        rig.device.path.write_bytes(whole[: random.randrange(len(whole))])
        hold(TIMEOUT_S)
        rig.device.path.write_bytes(whole)


ANY_LINE = [
    *map(switch, ["silence", "garbage", "split", "wrong_parity", "babble", "overload"]),
    *(switch(name, 1, 0) for name in ["lose_replies", "lose_digits", "parity_errors"]),
    unplug,
    banner,
]
POLLED = [
    stall,
    stall,
    stall_across_reconnect,
    switch("delay_s", lambda random: random.uniform(0.3, 0.8) * TIMEOUT_S, 0.0),
    switch("baudrate", 9600, 0),
    switch("idle_close_s", 0.01, 0.0),
]

# The drivers that get a second client, and what ends their requests.
REQUEST_ENDS = {"modbus": b"", "dcon": b"\r", "scpi": b"\n", "mitutoyo": b"\r", "mt-sics": b"\r\n"}


class _LiveFile(LoggerFile):
    """Logs each tick, and is collected in batches."""

    lag = 0

    def run(self, stopping):
        while not stopping.wait(TICK_S):
            with self.lock:
                self.scan(time.time())
                if self._record % 3 == 0:
                    self.collect(self.lag)


class FaultyBench:
    """`connections` and `channels` hold the keys of a station file. `inflicted` counts the faults by name."""

    def __init__(self, folder, seed, timeout_s=TIMEOUT_S):
        self.connections, self.channels, self.signals, self.rigs = {}, {}, {}, []
        self.inflicted = Counter()
        self.last_fault = {}
        self._seed, self._timeout_s = seed, timeout_s
        with ExitStack() as self._open:
            self._add_balances()
            self._add_gauges()
            self._add_modules()
            self._add_file(folder)
            self._open = self._open.pop_all()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open.close()

    def station_toml(self):
        return tomlkit.dumps({"simulated": True, "instruments": self.connections, "channels": self.channels})

    def held(self, channel, value, unit, earliest_s, latest_s):
        """Whether the instrument held this value for this channel at some time in between."""
        signal = self.signals[channel]
        value, within = (value * 25.4, 0.0002) if unit == "in" else (value, signal.step / 100)
        ticks = range(int((earliest_s - signal.age_s) / TICK_S), int(latest_s / TICK_S) + 1)
        return unit in (None, "in", signal.unit) and any(abs(signal.at(t) - value) <= within for t in ticks)

    def inflict(self, count, recovered=None):
        """Share `count` faults among the ports, one at a time on each, and all ports at once.

        `recovered(channels, since_utc_s)` waits until each of these channels has been read since then. It is
        called before each fault and after the last; without it, a fixed pause must be enough.
        """

        def torment(index):
            rig, random = self.rigs[index], Random(f"{self._seed} {index}")
            pause = recovered or (lambda *_: time.sleep(8 * TIMEOUT_S))
            pause(list(rig.signals), time.time())
            for _ in range(index, count, len(self.rigs)):
                fault = random.choice(rig.faults)
                self.last_fault[rig.name] = fault.__name__
                fault(rig, random, time.sleep)
                yield fault.__name__
                pause(list(rig.signals), time.time())

        with ThreadPoolExecutor(len(self.rigs)) as pool:
            for names in pool.map(lambda index: list(torment(index)), range(len(self.rigs))):
                self.inflicted.update(names)

    def _signals(self, name, instrument_points, unit, step):
        signals = {}
        for index, keys in enumerate(instrument_points):
            channel = f"{name}-{index + 1}"
            signals[channel] = self.signals[channel] = Signal(step * (100 + 1000 * index), step, unit)
            self.channels[channel] = {"instrument": name, "unit": unit, **keys}
        return signals

    def _add(self, name, driver, make, points=({},), unit="g", step=0.01, faults=(), keys=None, **settings):
        signals = self._signals(name, points, unit, step)
        device = make(*signals.values())
        vars(device).update(settings, stream_every_s=STREAM_EVERY_S)
        streams = device.unasked_every_s() is not None
        if isinstance(device, Balance) and device.prints_all:
            device.tare_g = 50.0
            device._mass_g = lambda net=device._mass_g: net() + 50.0
        for signal in signals.values():
            signal.age_s = STREAM_AGE_S if streams else 0.0
        if not streams:
            device.faults.answer_s = 0.002
        server = self._open.enter_context(serve(device))
        timeout_s = self._timeout_s * (2 if streams else 1)
        self.connections[name] = {
            "driver": driver,
            "port": server.port,
            "timeout_s": timeout_s,
            **(keys or {}),
        }
        every = [*ANY_LINE, *([] if streams else POLLED), *faults, *faults]
        if isinstance(device, Bus) and device.scheme == "tcp":  # TCP has its own checksum.
            every = [
                fault
                for fault in every
                if fault.__name__ not in ("lose_digits", "parity_errors", "wrong_parity")
            ]
        if driver in REQUEST_ENDS and device.scheme == "socket":
            every += [second_client] * 3
        self.rigs.append(Rig(name, device, signals, server, every, REQUEST_ENDS.get(driver, b"")))

    def _add_balances(self):
        self._add("mettler", "mt-sics", balances.MtSics)
        self._add("kern", "kern-kcp", balances.KernKcp)
        self._add("kern-old", "kern-classic", balances.KernClassic)
        self._add("sartorius", "sartorius-sbi", balances.SartoriusSbi, decimal_comma=True)
        self._add("a-and-d", "and", balances.AAndD)
        self._add("radwag", "radwag", balances.Radwag)
        self._add("shimadzu", "shimadzu", balances.Shimadzu)
        self._add("vibra", "vibra", balances.Vibra)
        slow = [switch("line_gap_s", TIMEOUT_S / 3, 0.0)]
        self._add("printout", "sartorius-sbi", balances.SartoriusSbi22, faults=slow, prints_all=True)
        self._add("ohaus", "ohaus", balances.Ohaus, faults=slow, prints_all=True)
        self._add("indicator", "generic", scales.HeaderScale, prints_all=True)
        self._add("toledo", "generic", scales.ToledoScale, checksum=True)

    def _add_gauges(self):
        dials = [{"input": 1}, {"input": 2}, {"input": 3}]
        mishaps = [inches, failed_sensor]
        for name, kind in (("mux", gauges.Mitutoyo), ("mux-unit", gauges.UnitMultiplexer)):
            self._add(
                name,
                "mitutoyo",
                lambda *s, kind=kind: kind(s),
                dials,
                "mm",
                faults=[*mishaps, dead_neighbour, dead_devices],
            )
        self._add("sylvac", "opto-rs", gauges.OptoRs, unit="mm", faults=mishaps)
        self._add("sylvac-old", "opto-rs", gauges.OptoRs, unit="mm", faults=mishaps, knows_unit=False)

    def _add_modules(self):
        def nodes(a, b, c):
            first = registers.Registers(
                {0: registers.Register(a, scale=0.01), 2: registers.Register(b, scale=0.01)}
            )
            return {1: first, 2: registers.Registers({0: registers.Register(c, scale=0.01)})}

        words = [{"address": a, "device_id": d, "scale": 0.01} for d, a in ((1, 0), (1, 2), (2, 0))]
        on_bus = [failed_sensor, dead_neighbour, dead_devices, slow_neighbour]
        self._add("rtu", "modbus", lambda *s: ModbusRtu(nodes(*s)), words, "mm", faults=on_bus)
        self._add("tcp", "modbus", lambda *s: ModbusTcp(nodes(*s)), words, "mm", faults=on_bus[:3])
        air, broken = [{"preset": "xy-md02"}], [failed_sensor]
        self._add("air", "modbus", lambda t: ModbusRtu({1: registers.XyMd02(t)}), air, "degC", 0.1, broken)
        jacks = [{"preset": "labjack", "input": n} for n in (1, 2)]
        self._add(
            "labjack", "modbus", lambda *s: ModbusTcp({1: registers.LabJack(s)}), jacks, "V", 0.001, broken
        )
        inputs = [{"input": 1}, {"input": 2}]
        adams = [*inputs, {"device_id": 2}]
        self._add(
            "adam", "dcon", lambda a, b, c: meters.DconBus({1: [a, b], 2: [c]}), adams, "V", faults=on_bus
        )

        self._add("pad", "gds-pad", lambda *s: meters.GdsSerialPad(s), inputs, "counts", 1, broken)

        def scanner(*signals):
            return meters.ScpiScanner([lambda: -1.0, *signals])

        scan = {"setup": ["CONF:VOLT:DC (@102:103)"], "idle_poll_s": 1}
        self._add("scanner", "scpi", scanner, inputs, "V", faults=[failed_sensor, meter_reset], keys=scan)
        measure = {"request": "MEAS:VOLT:DC? (@{input})", "idle_poll_s": 1}
        self._add(
            "meter", "scpi", scanner, [{"input": 102}, {"input": 103}], "V", faults=broken, keys=measure
        )
        for name, request in (("arduino", ""), ("arduino-asked", "r")):
            keys = {"pattern": "a={}; b={}", **({"request": request} if request else {})}

            def printer(*signals, request=request):
                return meters.NumberPrinter("a={}; b={}", signals, request=request.encode())

            # Values of one width: a lost digit is not to be told from a value that has become shorter.
            self._add(name, "text", printer, inputs, "mm", 0.01, broken, keys)

    def _add_file(self, folder):
        signals = self._signals("logger", [{"input": 1}, {"column": "logger-2"}], "mm", 0.01)
        logger, stopping = _LiveFile(folder / "logger.dat", signals), threading.Event()
        logger.lock = threading.Lock()
        thread = threading.Thread(target=logger.run, args=[stopping], daemon=True)
        thread.start()
        self._open.callback(thread.join)
        self._open.callback(stopping.set)
        for signal in signals.values():
            signal.age_s = 0.0
        self.connections["logger"] = {"driver": "file", "port": str(logger.path), "time_zone": "UTC"}
        self.rigs.append(Rig("logger", logger, signals, faults=[half_row, rotation, rewrite, failed_sensor]))
