"""`soilbench ports` and `soilbench read`: find an instrument and try it."""

import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import count as count_from
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from analysis.phrase import Phrase
from daq.core.errors import InputError
from drivers.readings import Fault, LinkError, Outcome, Reading, Row
from tui.cli.common import JsonOption, print_json, tell

if TYPE_CHECKING:
    from drivers.link import Tap
    from drivers.settings import Connection, Point

commands = typer.Typer()

_LONGEST_EVERY_S = 86_400
_REOPEN_AFTER_S = 0.2
_CLAIM_CHECKED_EVERY_S = 0.5
_STABILITY = {True: Phrase("stable"), False: Phrase("unstable"), None: ""}
_OPTION_OF_KEY = {"timeout_s": "timeout", "gap_s": "gap"}


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


@commands.command()
def ports(
    as_json: JsonOption = False,
    listen: Annotated[
        str | None, _option("PORT", "Listen for some seconds, send nothing, and list what could be there.")
    ] = None,
) -> None:
    """List this computer's serial ports, each with the name to put in the station file."""
    if listen is not None:
        _listen(listen, as_json)
        return
    from daq.core.wording import say
    from drivers.ports import list_ports

    found = list_ports()
    if as_json:
        print_json([asdict(port) for port in found])
    elif not found:
        tell(Phrase("No serial ports found. Plug in the adapter; on Windows it may need its maker's driver."))
    else:
        rows = [tuple(map(say, (Phrase("Port"), Phrase("Name for the station file"), Phrase("Description"))))]
        rows += [(port.device, port.stable, port.description) for port in found]
        _print_columns(rows)


def _print_columns(rows: list[tuple[str, ...]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        line = "  ".join(map(str.ljust, row, widths)).rstrip()
        print("".join(letter if letter.isprintable() else "?" for letter in line))


def _listen(port: str, as_json: bool) -> None:
    from daq.access.ports import unless_claimed
    from daq.core.wording import say
    from drivers.search.listening import listen
    from drivers.search.steps import Offer, Progress
    from tui.text.finding import listening_text, not_heard_text, outcome_text

    if not port.strip():
        raise InputError(Phrase("--listen needs a port; `soilbench ports` lists them"))
    offers, last, told = [], Progress(None), ""
    try:
        with suppress(KeyboardInterrupt):
            for step in unless_claimed(port, listen(port)):
                if isinstance(step, Offer):
                    offers.append(step)
                    continue
                last, words = step, say(listening_text(step))
                if words != told and sys.stderr.isatty():
                    print(told := words, file=sys.stderr, flush=True)
    except LinkError as error:
        raise InputError(error.args[0]) from error
    found = [
        (offer.connection.driver, outcome, {**keys, **point.model_dump(exclude_defaults=True)})
        for offer in offers
        for keys in [offer.connection.model_dump(exclude_defaults=True, exclude={"driver", "port"})]
        for point, outcome in offer.values
        if isinstance(outcome, Reading)
    ]
    if as_json:
        print_json(
            [{"driver": name, "value": got.value, "unit": got.unit, **keys} for name, got, keys in found]
        )
    elif found:
        rows = [
            tuple(map(say, (Phrase("Driver"), Phrase("Would read"), Phrase("Options for `soilbench read`"))))
        ]
        for name, got, keys in found:
            options = " ".join(f"--{key} {shlex.quote(str(value))}" for key, value in keys.items())
            rows.append((name, say(outcome_text(got)), options))
        _print_columns(rows)
        tell(Phrase("Choose the row that names your make and agrees with the display."))
    if not found:
        print(say(not_heard_text(last.heard)), file=sys.stderr if as_json else sys.stdout)


@commands.command()
def read(
    driver: Annotated[
        str,
        _option(
            "D",
            "mt-sics, kern-kcp, kern-classic, sartorius-sbi, ohaus, and, radwag, shimadzu, vibra, generic, "
            "mitutoyo, opto-rs, modbus, dcon, scpi, gds-pad, text, file or manual.",
        ),
    ],
    port: Annotated[
        str,
        _option(
            "P",
            "Such as COM3, /dev/ttyUSB0, usb:SERIALNUMBER, socket://HOST:PORT, tcp://HOST:PORT, or a file.",
        ),
    ] = "",
    unit: Annotated[str | None, _option("U", "The unit, where the instrument does not send it.")] = None,
    every: Annotated[float, _option("S", "Seconds between polls. Default: 1.")] = 1.0,
    count: Annotated[int | None, _option("N", "Stop after N polls. Default: go on until Ctrl+C.")] = None,
    db: Annotated[Path | None, _option("FILE", "Also store each poll in this database.")] = None,
    as_json: JsonOption = False,
    raw: Annotated[bool, typer.Option("--raw", help="Show the bytes too, on standard error.")] = False,
    input_: Annotated[int | None, _option("N", "Which input, number or column, from 1.", "--input")] = None,
    baudrate: Annotated[
        int | None, _option("N", "Default, as for the next four: the driver's usual.")
    ] = None,
    bytesize: Annotated[int | None, _option("7|8", "Data bits.")] = None,
    parity: Annotated[str | None, _option("N|E|O", "None, even or odd.")] = None,
    stopbits: Annotated[int | None, _option("1|2", "Stop bits.")] = None,
    timeout: Annotated[float | None, _option("S", "Seconds to wait for a reply.")] = None,
    flow: Annotated[str | None, _option("F", "Flow control: none (default), xonxoff or rtscts.")] = None,
    gap: Annotated[float | None, _option("S", "Seconds of silence before each request.")] = None,
    echo: Annotated[bool, typer.Option("--echo", help="The adapter returns what is sent.")] = False,
    variant: Annotated[
        str | None,
        _option(
            "V",
            "scout for ohaus; indicator for and; simplex for opto-rs; bare for mitutoyo; single for dcon.",
        ),
    ] = None,
    device_id: Annotated[int | None, _option("N", "Modbus, DCON: the device's id. Default: 1.")] = None,
    preset: Annotated[
        str | None, _option("NAME", "Modbus: laumas, waveshare-ai8, labjack, xy-md02 or xy-md02-humidity.")
    ] = None,
    function: Annotated[int | None, _option("3|4", "Modbus: holding (default) or input registers.")] = None,
    address: Annotated[int | None, _option("N", "Modbus: the first register, counted from 0.")] = None,
    type_: Annotated[
        str | None,
        _option("T", "Modbus: int16 (default), uint16, int32, uint32, float32 or float64.", "--type"),
    ] = None,
    word_order: Annotated[str | None, _option("W", "Modbus: big (default) or little.")] = None,
    scale: Annotated[float | None, _option("X", "Modbus: the value of one count.")] = None,
    status_address: Annotated[int | None, _option("N", "Modbus: the register with the bits below.")] = None,
    fault_bits: Annotated[list[int] | None, _option("N", "A bit that means a fault. May repeat.")] = None,
    overload_bits: Annotated[list[int] | None, _option("N", "The same, for an overload.")] = None,
    underload_bits: Annotated[list[int] | None, _option("N", "The same, for an underload.")] = None,
    stable_bit: Annotated[int | None, _option("N", "The bit that means stable.")] = None,
    negative_bit: Annotated[int | None, _option("N", "The bit that means a negative value.")] = None,
    status_function: Annotated[
        int | None, _option("N", "Modbus: 1 if the bits are coils, 2 if discrete inputs.")
    ] = None,
    byte_order: Annotated[str | None, _option("B", "Modbus: little swaps each register's bytes.")] = None,
    block_address: Annotated[int | None, _option("N", "Modbus: where a fixed block starts.")] = None,
    block_count: Annotated[int | None, _option("N", "Modbus: always read so many registers.")] = None,
    allow_extremes: Annotated[
        bool, typer.Option("--allow-extremes", help="Modbus: 32767 and the like are real values.")
    ] = False,
    no_merge: Annotated[
        bool, typer.Option("--no-merge", help="Modbus: read value and status apart.")
    ] = False,
    no_value: Annotated[list[float] | None, _option("X", "A number that means no value. May repeat.")] = None,
    weight: Annotated[str | None, _option("W", "Scales that label it: net, gross or shown.")] = None,
    checksum: Annotated[bool, typer.Option("--checksum", help="DCON: the checksum is turned on.")] = False,
    pattern: Annotated[str | None, _option("TEXT", "Text: a line, with {} for each number.")] = None,
    request: Annotated[str | None, _option("TEXT", "Text, SCPI: what to send for a reading.")] = None,
    setup: Annotated[list[str] | None, _option("TEXT", "SCPI: a command to send first. May repeat.")] = None,
    column: Annotated[str | None, _option("NAME", "File: the column's heading.")] = None,
    time_zone: Annotated[str | None, _option("Z", "File: UTC, +03:00 or Europe/Istanbul.")] = None,
    time_format: Annotated[str | None, _option("F", "File: such as %d.%m.%Y %H:%M:%S.")] = None,
    time_column: Annotated[int | None, _option("N", "File: where the stamp is. Default: 1.")] = None,
) -> None:
    """Poll one instrument, and print a line for each reading or fault. A file gives each of its rows."""
    if not 0 <= every <= _LONGEST_EVERY_S:
        raise InputError(Phrase("--every must be from 0 to {most} seconds", most=_LONGEST_EVERY_S))
    if count is not None and not 1 <= count <= sys.maxsize:
        raise InputError(Phrase("--count must be 1 or more"))
    connection, point = _settings(
        {
            "driver": driver,
            "port": port,
            "baudrate": baudrate,
            "bytesize": bytesize,
            "parity": parity and parity.upper(),
            "stopbits": stopbits,
            "flow": flow,
            "timeout_s": timeout,
            "gap_s": gap,
            "echo": echo,
            "variant": variant,
            "merge": not no_merge,
            "checksum": checksum,
            "pattern": pattern,
            "request": request,
            "setup": setup,
            "time_zone": time_zone,
            "time_format": time_format,
            "time_column": time_column,
        },
        {
            "unit": unit,
            "input": input_,
            "device_id": device_id,
            "preset": preset,
            "function": function,
            "address": address,
            "type": type_,
            "word_order": word_order,
            "scale": scale,
            "status_address": status_address,
            "fault_bits": fault_bits,
            "overload_bits": overload_bits,
            "underload_bits": underload_bits,
            "stable_bit": stable_bit,
            "negative_bit": negative_bit,
            "status_function": status_function,
            "byte_order": byte_order,
            "block_address": block_address,
            "block_count": block_count,
            "allow_extremes": allow_extremes,
            "no_value": no_value,
            "weight": weight,
            "column": column,
        },
    )
    tap = (_show_hex if driver == "modbus" else _show_text) if raw else None
    try:
        with suppress(KeyboardInterrupt):
            for outcome in _outcomes(connection, point, every, count, db, tap):
                _print_outcome(outcome, unit, as_json)
    except LinkError as error:
        raise InputError(str(error)) from error


def _settings(connection_keys: dict[str, Any], point_keys: dict[str, Any]) -> "tuple[Connection, Point]":
    from pydantic import ValidationError

    from drivers.settings import Connection, Point, check_point

    try:
        connection = Connection(**{key: value for key, value in connection_keys.items() if value is not None})
        point = Point(**{key: value for key, value in point_keys.items() if value is not None})
        check_point(connection, point)
    except ValidationError as error:
        first = error.errors()[0]
        message = first["msg"].removeprefix("Value error, ")
        if first["loc"]:
            key = str(first["loc"][0])
            message = f"--{_OPTION_OF_KEY.get(key, key).replace('_', '-')}: {message}"
        raise InputError(message) from error
    except ValueError as error:
        raise InputError(str(error)) from error
    return connection, point


def _outcomes(
    connection: "Connection",
    point: "Point",
    every_s: float,
    count: int | None,
    db: Path | None,
    tap: "Tap | None",
) -> Iterator[Outcome | Row]:
    if connection.driver == "file":
        if db is not None:
            raise InputError(
                Phrase("--db would give the rows new times; start a test on the file, or import it")
            )
        return islice(_followed(connection, point, every_s, tap), count)
    if connection.driver == "manual":
        if db is not None:
            raise InputError(
                Phrase("--db needs an instrument to poll; to store typed readings, start a test")
            )
        return islice(_typed(), count)
    polled = _polled(connection, point, every_s, count, tap)
    if db is None:
        return polled

    from daq.access.recorder import record_plain_log

    return record_plain_log(db, f"{connection.driver} on {connection.port}", point.unit, polled)


def _typed() -> Iterator[Outcome]:
    from drivers.manual import parse_typed

    for line in sys.stdin:
        # A keyboard-wedge gauge may end each value with Tab.
        yield from (parse_typed(text) for text in line.split("\t") if text.strip())


def _followed(
    connection: "Connection", point: "Point", every_s: float, tap: "Tap | None"
) -> Iterator[Outcome | Row]:
    from daq.access.ports import in_expected_unit
    from drivers.catalog import open_instrument

    logger, said = open_instrument(connection, tap), None
    while True:
        try:
            [rows] = logger.rows([point])
            state = rows[-1].outcome if rows else logger.read([point])[0]
        except LinkError as error:
            rows, state = [], Fault("no_link", str(error))
        yield from (Row(row.utc_s, in_expected_unit(row.outcome, point.unit)) for row in rows)
        if not rows:
            if isinstance(state, Fault) and state != said:
                yield state
            time.sleep(max(every_s, _REOPEN_AFTER_S))
        said = state


def _polled(
    connection: "Connection",
    point: "Point",
    every_s: float,
    count: int | None,
    tap: "Tap | None",
) -> Iterator[Outcome]:
    from daq.access.ports import in_expected_unit, refuse_if_claimed
    from drivers.catalog import open_instrument

    refuse_if_claimed(connection)
    instrument = open_instrument(connection, tap)
    lost = False
    due = checked_at = time.monotonic()
    try:
        for _ in islice(count_from(), count):
            time.sleep(max(0.0, due - time.monotonic()))
            # A recorder that has started since must have the port.
            if time.monotonic() - checked_at > _CLAIM_CHECKED_EVERY_S:
                refuse_if_claimed(connection)
                checked_at = time.monotonic()
            try:
                if lost:
                    memory = instrument.memory(point)
                    instrument, lost = open_instrument(connection, tap), False
                    instrument.recall(point, memory)
                [outcome] = instrument.read([point])
            except LinkError as error:
                instrument.close()
                outcome, lost = Fault("no_link", str(error)), True
            yield in_expected_unit(outcome, point.unit)
            due = max(due + every_s, time.monotonic() + (_REOPEN_AFTER_S if lost else 0))
    finally:
        instrument.close()


def _print_outcome(outcome: Outcome | Row, given_unit: str | None, as_json: bool) -> None:
    stamp = {}
    if isinstance(outcome, Row):
        stamp, outcome = {"time": datetime.fromtimestamp(outcome.utc_s, UTC).isoformat()}, outcome.outcome
        if not as_json:
            print(stamp["time"], end=" ")
    if isinstance(outcome, Fault):
        if as_json:
            print_json({"fault": outcome.code, **stamp})
        else:
            print(f"{outcome.code}: {outcome.detail}", flush=True)
        return
    unit = outcome.unit or given_unit
    if as_json:
        print_json({"value": outcome.value, "unit": unit, "stable": outcome.stable, **stamp})
    else:
        from daq.core.wording import say

        words = (f"{outcome.value:.12g}", unit, say(_STABILITY[outcome.stable]))
        print(" ".join(filter(None, words)), flush=True)


def _show_text(direction: str, data: bytes) -> None:
    print(f"{direction:8} {repr(data)[1:]}", file=sys.stderr, flush=True)


def _show_hex(direction: str, data: bytes) -> None:
    print(f"{direction:8} {data.hex(' ')}", file=sys.stderr, flush=True)
