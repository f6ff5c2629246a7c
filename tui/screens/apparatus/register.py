"""The register of apparatus, with what falls due first at the top."""

import datetime
import time
from asyncio import to_thread
from dataclasses import replace
from typing import Any, ClassVar

from pydantic import ValidationError
from rich.text import Text
from textual.app import ComposeResult

from analysis.phrase import Phrase, joined
from daq.access.apparatus import SORTS, Due, due_list
from daq.access.entering import Filled, Values
from daq.access.instruments import station_at
from daq.access.procedures import parse_weights
from daq.access.station import Station, explain
from daq.core.apparatus import Piece
from daq.core.calibration import Calibration
from daq.core.errors import InputError
from daq.core.kind import Entry
from daq.core.live import Live
from daq.core.units import is_unit
from daq.core.wording import say
from tui.input_queue import ask
from tui.jobs import run_job
from tui.screens.base import BACK, BaseScreen, job
from tui.screens.calibrate import CalibrateScreen, query_stray_point
from tui.screens.dialogs import Confirm, Pick
from tui.screens.form import FormScreen
from tui.screens.settings import numbers, pairs, pairs_text
from tui.screens.station_forms import DEFLECTION, RING_DEFLECTION, save
from tui.session import Session
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines
from tui.widgets.table import Cell, Column, Table

SOON = datetime.timedelta(days=30)
_NAME = Entry("name", text=True, required=True, hint="as it is marked, such as R-12")
_DATES = {
    "certificate": Entry("certificate", text=True, hint="its number, or that of the reference used"),
    "date": Entry("date", text=True, hint="when it was calibrated or checked, as 2026-01-31"),
    "due": Entry("due", text=True, hint="as 2027-01-31"),
}
_ENTRIES = {
    "diameter_mm": Entry("diameter", "mm", 5, 1000),
    "height_mm": Entry("height", "mm", 1, 500),
    "mass_g": Entry("mass", "g", 0.01, 100_000, weighed=True),
    "volume_cm3": Entry("volume", "cm3", 1, 100_000),
    "lever_ratios": Entry("lever ratios", text=True, hint="one for each hole, the usual one first: 10 9 11"),
    "cap_mass_kg": Entry("cap mass", "kg", 0, 100, hint="if the beam does not balance it"),
    "deflection": DEFLECTION,
    "weights": Entry("weights", text=True, hint="every one, as it is marked: 4x10 5 2x2 1 0.5"),
    "marked_in": Entry("marked in", choices=("kg", "lb", "N"), default="kg"),
    "true_kg": Entry(
        "true masses", text=True, hint="if they were weighed, the mark then kg: 10 9.985; 5 5.01"
    ),
    "ring_deflection_mm_per_kN": RING_DEFLECTION,
    "meniscus_correction": Entry("meniscus correction"),
    "upper_mark": Entry("upper mark"),
    "upper_mark_distance_cm": Entry("upper mark distance", "cm", 0, 50),
    "lower_mark": Entry("lower mark"),
    "lower_mark_distance_cm": Entry("lower mark distance", "cm", 0, 50),
    "bulb_length_cm": Entry("bulb length", "cm", 1, 50),
    "bulb_volume_cm3": Entry("bulb volume", "cm3", 1, 500),
}
_CALIBRATION = (
    Entry("read in", text=True, hint="the unit of its channel, such as div or mV"),
    Entry("true unit", text=True, hint="such as N, kgf or mm"),
    Entry("factor", hint="true units for each one read"),
    Entry("table", text=True, hint="in place of a factor, the reading then the true value: 0 0; 100 296.5"),
)


class RegisterScreen(BaseScreen[None]):
    HELP = Phrase(
        "The lab's apparatus and its calibrated channels, with what falls due first at the top. A new test "
        "names the pieces that it uses, and they fill in its form. A test keeps its own copy of each, so a "
        "change here leaves it as it is."
    )
    DEFAULT_CSS = "RegisterScreen #piece { height: 2; }"
    BINDINGS: ClassVar = [
        key("a", "add", "Add a piece"),
        key("enter", "change", "Change"),
        key("delete", "remove", "Remove"),
        BACK,
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.title = Phrase("Apparatus, and what falls due")
        self._station, self._listed = Station(), list[Due]()
        self.table = Table(
            Column(Phrase("Name"), 10, stretch=1, widest=24),
            Column(Phrase("Sort"), 12, widest=18),
            Column(Phrase("Calibrated"), 10),
            Column(Phrase("Due"), 10),
            Column("", 16, stretch=1, widest=24),
        )

    def body(self) -> ComposeResult:
        yield self.table
        yield Lines(id="piece", classes="wrap")

    def on_screen_resume(self) -> None:
        run_job(self, self._load, self.session.input)

    async def _load(self) -> None:
        self._station = await to_thread(station_at, self.session.station_path)
        self._listed = due_list(self._station)
        self.redraw()

    @property
    def _chosen(self) -> Due | None:
        return next(iter(self._listed[self.table.cursor_row :]), None)

    @property
    def _piece(self) -> Piece | None:
        return self._station.apparatus.get(self._chosen.name) if self._chosen else None

    def available(self) -> dict[str, object]:
        return {"change": self._chosen, "remove": self._piece}

    def show_live(self, live: Live | None) -> None:
        today = station_date(self.session)
        rows: list[list[Cell]] = [
            [each.name, Phrase(each.sort), str(each.date or ""), str(each.due or ""), _state(each.due, today)]
            for each in self._listed
        ]
        self.table.show(rows)
        empty = Phrase(
            "Nothing is registered. Press a to add a ring, a frame, a weight set or another piece."
        )
        self.lines("piece").show(literal(self._piece.describe() if self._piece else "" if rows else empty))

    @job
    async def action_add(self) -> None:
        rows = [[Phrase(sort)] for sort in SORTS]
        chosen = await ask(
            Pick(self.session, Phrase("What sort of piece?"), [Column(Phrase("Sort"), 24)], rows)
        )
        if chosen is not None:
            await ask(piece_form(self.session, self._station, list(SORTS)[chosen], None))

    @job
    async def action_change(self) -> None:
        if chosen := self._chosen:
            if self._piece:
                await ask(piece_form(self.session, self._station, chosen.sort, chosen.name))
            else:
                await ask(CalibrateScreen(self.session, self._station, chosen.name))

    @job
    async def action_remove(self) -> None:
        if chosen := self._chosen:
            question = Phrase(
                "Remove {name} from the register? The tests that used it keep their copies.", name=chosen.name
            )
            if await ask(Confirm(question)):
                await save(self.session, {("apparatus",): {chosen.name: None}})
                await self._load()


def station_date(session: Session) -> datetime.date:
    """Return today's date on the recorder's clock, by which a report's doubts are dated too."""
    return datetime.datetime.fromtimestamp(
        session.live["utc_s"] if session.live else time.time(), datetime.UTC
    ).date()


def due_text(session: Session, station: Station) -> str:
    soon = station_date(session) + SOON
    names = [each.name for each in due_list(station) if each.due and each.due <= soon]
    return Phrase("Expired, or due within 30 days (p): {names}", names=", ".join(names)) if names else ""


def _state(due: datetime.date | None, today: datetime.date) -> Text:
    if due is None or due > today + SOON:
        return Text()
    if due < today:
        return literal(Phrase("expired"), "bold red")
    return literal(Phrase("due in {days} days", days=(due - today).days), "yellow")


def piece_form(session: Session, station: Station, sort: str, name: str | None) -> FormScreen:
    keys, needed = SORTS[sort]
    asked = {key: replace(_ENTRIES[key], required=key in needed) for key in keys if key in _ENTRIES} | _DATES
    entries = [*([] if name else [_NAME]), *(_CALIBRATION if "calibration" in keys else ()), *asked.values()]
    before = station.apparatus[name] if name else None
    shown: Values = (
        {entry.name: _shown(getattr(before, key)) for key, entry in asked.items()} if before else {}
    )
    shown |= _calibration_shown(before.calibration if before else None)

    async def submit(filled: Filled) -> None:
        given = filled.values
        if not name and given["name"] in station.apparatus:
            raise InputError(
                Phrase("There is a piece called {name} already. Choose another name.", name=given["name"])
            )
        data: dict[str, Any] = {key: _read(key, entry, given[entry.name]) for key, entry in asked.items()}
        # A polynomial can be written only in the file, and stays unless its boxes are changed.
        if any(given.get(entry.name) != shown.get(entry.name) for entry in _CALIBRATION):
            data["calibration"] = await _calibration_read(given)
        try:
            piece = Piece.model_validate(
                {k: v for k, v in ((before.as_data() if before else {}) | data).items() if v is not None}
                | {"sort": sort}
            )
        except ValidationError as error:
            raise InputError(explain(error.errors()[0])) from None
        stored = {"sort": sort} | dict.fromkeys(data) | piece.model_dump(exclude_defaults=True)
        await save(session, {("apparatus", name or str(given["name"])): stored})

    return FormScreen(
        session, joined(": ", [name or Phrase("A new piece"), say(sort)]), entries, submit, shown
    )


def _shown(value: Any) -> Any:
    if isinstance(value, tuple):
        return (
            pairs_text(value)
            if value and isinstance(value[0], tuple)
            else " ".join(f"{n:.10g}" for n in value)
        )
    return str(value) if isinstance(value, datetime.date) else value


def _read(key: str, entry: Entry, value: Any) -> Any:
    if value is None:
        return None
    if key in ("deflection", "true_kg"):
        return pairs(value, entry.name)
    if key == "weights":
        return parse_weights(value)
    return numbers(value, entry.name) if key == "lever_ratios" else value


def _calibration_shown(calibration: Calibration | None) -> Values:
    if calibration is None:
        return {}
    values = (
        calibration.raw_unit,
        calibration.unit,
        calibration.factor,
        pairs_text(calibration.table or ()) or None,
    )
    return dict(zip((entry.name for entry in _CALIBRATION), values, strict=True))


async def _calibration_read(given: Values) -> dict[str, Any] | None:
    raw_unit, unit, factor, typed = (given[entry.name] for entry in _CALIBRATION)
    if factor is None and not typed:
        return None
    for entry, each in zip(_CALIBRATION, (raw_unit, unit), strict=False):
        if not is_unit(str(each or "")):
            problem = Phrase(
                "{given!r} is not a known unit. Use one such as div, mV, N, kgf or mm.", given=each or ""
            )
            raise InputError(problem.at(None, entry.name))
    table = pairs(str(typed), "table") if typed else None
    if table and not await query_stray_point([(raw, true) for raw, true in table], str(unit)):
        raise InputError(Phrase("Correct that point of the table.").at(None, "table"))
    return {"raw_unit": raw_unit, "unit": unit, "factor": factor, "table": table}
