"""Connects an instrument: its settings, with the raw bytes beside the parsed value."""

from asyncio import to_thread
from typing import Any, ClassVar

from pydantic import ValidationError
from textual.app import ComposeResult
from textual.containers import Horizontal

from analysis.phrase import Phrase, joined
from daq.access.station import Channel, Station, channel_stem, explain, free_name
from daq.core.errors import InputError
from daq.core.kind import Entry
from daq.core.live import Live
from daq.core.record import Value
from daq.core.wording import say
from drivers.catalog import DRIVERS
from drivers.modbus.presets import PRESETS
from drivers.readings import Fault
from drivers.settings import Connection, Point, check_point, connection_keys, point_keys
from tui.input_queue import ask
from tui.probe import Probe
from tui.screens.base import job
from tui.screens.dialogs import Confirm
from tui.screens.form import Filled, FormLayout, FormScreen
from tui.screens.settings import Setting, read_settings, settings_of, shown_values
from tui.screens.station_forms import save
from tui.session import Session
from tui.text.bench import value_text
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines

_NAME = Entry("name", text=True, required=True, hint="of this channel, such as dial-1")
_RANGE = (Entry("lowest", hint="travel or capacity, for alarms"), Entry("highest"))
_COMMON_MODBUS_KEYS = (
    *("port", "baudrate", "parity", "device_id", "preset", "input"),
    *("address", "scale", "unit", "function", "type", "word_order"),
)


def usual_serial(driver: str) -> str:
    return str(DRIVERS[driver].serial) if "baudrate" in connection_keys(driver) else ""


def channel_settings(driver: str) -> tuple[list[Setting], list[Setting]]:
    """Those of the port, and those of the channel: all that any variant of the driver takes."""
    variants = DRIVERS[driver].variants
    link = {key for variant in (None, *variants) for key in connection_keys(driver, variant)} - {"driver"}
    point = {key for variant in (None, *variants) for key in point_keys(driver, variant)}
    point |= {"fastest_s"} if link else set()
    return (
        settings_of(
            Connection, [key for key in Connection.model_fields if key in link], {"variant": variants}
        ),
        settings_of(Channel, [key for key in Channel.model_fields if key in point], {"preset": PRESETS}),
    )


class InstrumentScreen(FormScreen):
    HELP = Phrase(
        "The settings of one instrument and its channel. Most can be left as they are. F2 tries them, and "
        "shows the bytes that pass beside the value that is read from them. Nothing is stored until you "
        "save."
    )
    DEFAULT_CSS = """
    InstrumentScreen #trial { height: 6; background: $boost; }
    InstrumentScreen #trial Lines { width: 1fr; height: 1fr; padding-right: 1; }
    """
    BINDINGS: ClassVar = [key("f2", "try", "Try it"), *FormScreen.BINDINGS]

    def __init__(
        self,
        session: Session,
        station: Station,
        channel: str | None,
        driver: str = "",
        port: str = "",
        found: tuple[Connection, Point] | None = None,
    ) -> None:
        """For a channel that exists, or a new one: on that driver and port, or as it was `found`."""
        self._station, self._channel = station, channel
        connection = station.connection(channel) if channel else self._connection_on(port)
        connection, found_point = found or (connection, None)
        self._driver = connection.driver if connection else driver
        self._link, self._point = channel_settings(self._driver)
        link, point = ([each.entry for each in settings] for settings in (self._link, self._point))
        # The keys that most instruments leave alone come last.
        own = [each.entry for each in self._link if each.key in DRIVERS[self._driver].keys]
        first = [*([] if channel else [_NAME]), *link[:1], *own, *point[:2], *_RANGE, *point[2:]]
        entries = [*first, *(entry for entry in link if entry not in first)]
        if self._driver == "modbus":
            by_key = {each.key: each.entry for each in (*self._link, *self._point)}
            common = [*([] if channel else [_NAME]), *(by_key[name] for name in _COMMON_MODBUS_KEYS), *_RANGE]
            entries = [*common, *(entry for entry in entries if entry not in common)]
        usual = usual_serial(self._driver)
        title = joined(": ", [channel or Phrase("New channel"), say(DRIVERS[self._driver].title)])
        title = Phrase("{title}, usually {serial}", title=title, serial=usual) if usual else title
        values = self._present_values(connection, connection.port if connection else port, found_point)
        begin_at = ("address" if self._driver == "modbus" else "unit") if found else None
        rare = [
            e
            for e in (*self._link, *self._point)
            if self._driver == "modbus" and e.key not in _COMMON_MODBUS_KEYS
        ]
        # A key that has been set stays in view.
        folded = [each.entry.name for each in rare if values[each.entry.name] == each.shown(each.default)]
        super().__init__(
            session, title, entries, self._store, values, begin_at=begin_at, layout=FormLayout(folded=folded)
        )
        self._probe: Probe | None = None

    def _connection_on(self, port: str) -> Connection | None:
        return next((c for c in self._station.instruments.values() if port and c.port == port), None)

    def _present_values(
        self, connection: Connection | None, port: str, point: Point | None
    ) -> dict[str, Value | None]:
        measures = DRIVERS[self._driver].measures
        stem = channel_stem(self._driver)
        channel = self._station.channels.get(self._channel or "")
        values: dict[str, Value | None] = {"name": free_name(stem, self._station.channels)}
        values |= shown_values(self._link, connection) | shown_values(self._point, channel or point)
        if channel:
            values["lowest"], values["highest"] = channel.range or (None, None)
        else:
            values |= {"port": port, "unit": "g" if measures == "mass" else "mm" if stem == "dial-" else None}
            values |= self._free_input(port)
        return values

    def _free_input(self, port: str) -> dict[str, Value]:
        """A further channel on a port begins with the first input that no other channel reads."""
        station = self._station
        taken = {
            c.input for name, c in station.channels.items() if port and station.connection(name).port == port
        }
        return {"input": float(min(set(range(1, len(taken) + 2)) - taken))}

    def body(self) -> ComposeResult:
        yield from super().body()
        if self._link:
            yield Horizontal(Lines(id="bytes"), Lines(id="value", classes="wrap"), id="trial")

    def available(self) -> dict[str, object]:
        return {**super().available(), "try": self._link}

    def on_unmount(self) -> None:
        if self._probe:
            self._probe.stop()

    def _sections(self, filled: Filled) -> tuple[dict[str, Any], dict[str, Any]]:
        link = {"driver": self._driver, **read_settings(self._link, filled.values)}
        span = [filled.values[entry.name] for entry in _RANGE]
        if span[1] is None and span[0] is not None:
            raise InputError(Phrase("Give the highest value of the range too."))
        return link, read_settings(self._point, filled.values) | {
            "range": None if span[1] is None else [span[0] or 0, span[1]]
        }

    @job
    async def action_try(self) -> None:
        link, point = (
            {k: v for k, v in keys.items() if v is not None} for keys in self._sections(self.read())
        )
        try:
            connection, channel = Connection(**link), Channel(instrument="", **point)
            check_point(connection, channel)
        except ValidationError as error:
            raise InputError(explain(error.errors()[0])) from None
        except ValueError as error:
            raise InputError(Phrase("{error}.", error=error)) from None
        if self.session.live and self._connection_on(connection.port):
            raise InputError(
                Phrase("The recorder has this port. Save, and the set-up screen shows what it then reads.")
            )
        await self._free_port()
        self._probe = Probe(connection, channel)

    async def _free_port(self) -> None:
        if self._probe:
            await to_thread(self._probe.close)

    async def _store(self, filled: Filled) -> None:
        link, point = self._sections(filled)
        settings, name = self._station, self._channel or str(filled.values["name"])
        if not self._channel and name in settings.channels:
            raise InputError(
                Phrase("There is a channel called {name} already. Choose another name.", name=name)
            )
        wiring, known = (self._driver, link.get("port", "")), settings.instruments
        shared = [each for each, c in known.items() if (c.driver, c.port) == wiring]
        fresh = free_name(f"{self._driver}-", known)
        instrument = settings.channels[name].instrument if self._channel else next(iter(shared), fresh)
        sections: dict[tuple[str, ...], dict[str, Any]] = {
            ("instruments", instrument): link,
            ("channels", name): {"instrument": instrument, **point},
        }
        if DRIVERS[self._driver].measures == "mass" and not settings.lab.balance:
            sections["lab",] = {"balance": name}
        await self._ask_about_twins(name, instrument, point)
        await self._free_port()
        await save(self.session, sections)

    async def _ask_about_twins(self, name: str, instrument: str, point: dict[str, Any]) -> None:
        station = self._station
        given = Channel.model_construct(
            instrument=instrument, **{k: v for k, v in point.items() if v is not None}
        )
        known = {name, *(station.twins(name) if self._channel else ())}
        twins = [n for n, other in station.channels.items() if n not in known and other.reads_same_as(given)]
        if twins and self._link:
            same = Phrase("{channel} reads the same gauge as {other}.", channel=name, other=twins[0])
            question = Phrase("{same} Two tests could not use them at once.", same=same)
            if not await ask(Confirm(question, Phrase("Save all the same"), Phrase("Go back"))):
                raise InputError(
                    Phrase("{same} Choose another gauge, or press Esc and use that channel.", same=same)
                )

    def show_live(self, live: Live | None) -> None:
        if not self._link:
            return
        traffic = list(self._probe.traffic)[-5:] if self._probe else []
        self.lines("bytes").show(literal(Phrase("Bytes"), "bold"), *map(literal, traffic))
        outcome = self._probe.outcome if self._probe else None
        if isinstance(outcome, Fault):
            value = literal(f"{outcome.code}: {outcome.detail}", "bold red")
        elif outcome:
            stable = {True: Phrase("stable"), False: Phrase("settling"), None: ""}[outcome.stable]
            value = literal(
                f"{outcome.value:.10g} {outcome.unit or self.rows['unit'].text} {say(stable)}", "bold green"
            )
        elif live and self._channel:
            value = literal(
                Phrase("The recorder reads {value}", value=value_text(live["channels"].get(self._channel)))
            )
        else:
            value = literal(
                Phrase("Nothing is sent until you press F2. {hint}", hint=say(DRIVERS[self._driver].hint)),
                "dim",
            )
        self.lines("value").show(literal(Phrase("Value"), "bold"), value)
