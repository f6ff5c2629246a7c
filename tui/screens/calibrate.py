"""A guided calibration: take points, fit them, look at the residuals, and store a dated version."""

import asyncio
import datetime
from collections.abc import Sequence
from statistics import median
from typing import ClassVar

import numpy as np
from pydantic import ValidationError
from textual.app import ComposeResult
from textual.containers import Horizontal

from analysis.phrase import Phrase, joined
from daq.access.entering import Filled
from daq.access.station import Station, add_calibration, explain
from daq.core.calibration import Calibration, Form, fit_calibration, stray_point
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.figure import Axis, Figure, Series, segment
from daq.core.kind import Entry
from daq.core.live import Live
from daq.core.units import is_unit
from daq.core.wording import current, say
from tui.input_queue import ask
from tui.screens.base import BaseScreen, job
from tui.screens.dialogs import Confirm
from tui.screens.form import FormScreen
from tui.session import Session
from tui.text.plain import literal
from tui.widgets.keys import key
from tui.widgets.lines import Lines, Plot
from tui.widgets.table import Column, Table

_FORMS: dict[Form, Phrase] = {
    "factor": Phrase("factor"),
    "line": Phrase("line"),
    "quadratic": Phrase("quadratic"),
    "cubic": Phrase("cubic"),
    "table": Phrase("table"),
}
_POLLS_A_POINT = 2


async def query_stray_point(points: Sequence[tuple[float, float]], unit: str) -> bool:
    """Return whether the points may be stored. One that is far off the line needs a person's word."""
    if (stray := stray_point(points)) is None:
        return True
    (raw, true), number = points[stray[0]], current().number
    question = Phrase(
        "Point {number}, {true} at a reading of {raw}, is far off the line. "
        "The others suggest about {expected}.",
        number=stray[0] + 1,
        true=number(f"{true:.7g} ") + unit,
        raw=number(f"{raw:.7g}"),
        expected=number(f"{stray[1]:.4g} ") + unit,
    )
    return bool(await ask(Confirm(question, Phrase("It is right"), Phrase("Go back"))))


class CalibrateScreen(BaseScreen[None]):
    HELP = Phrase(
        "Apply known values from zero to the top of the range, and take a point at each. The residuals "
        "show how well the chosen fit follows them. Storing makes a new, dated version for the tests that "
        "begin after it."
    )
    DEFAULT_CSS = """
    CalibrateScreen #step { height: 2; background: $primary-darken-3; }
    CalibrateScreen Horizontal { height: 1fr; }
    CalibrateScreen Table { width: 40; }
    CalibrateScreen #fit { height: 2; background: $boost; }
    """
    BINDINGS: ClassVar = [
        key("space", "take_point", "Take a point"),
        key("delete", "drop_point", "Drop it", "Drop the point"),
        key("f", "next_form", "Fit"),
        key("ctrl+s", "store", "Store"),
        key("escape", "leave", "Back"),
    ]

    def __init__(self, session: Session, station: Station, channel: str) -> None:
        super().__init__(session)
        self._channel, self._raw_unit = channel, station.raw_unit(channel)
        self._typed, self._unit = station.is_typed(channel), station.unit(channel)
        self._points: list[tuple[float, float]] = []
        self._form: Form = "line"
        self.table = Table(
            *(
                Column(title, 12, right=True)
                for title in (Phrase("Reading"), Phrase("True"), Phrase("Residual"))
            )
        )
        self._plot = Plot()

    def body(self) -> ComposeResult:
        yield Lines(id="step", classes="wrap")
        yield Horizontal(self.table, self._plot)
        yield Lines(id="fit", classes="wrap")

    def on_mount(self) -> None:
        self._show_fit()

    def available(self) -> dict[str, object]:
        return dict.fromkeys(("drop_point", "next_form", "store"), self._points)

    def labels(self) -> dict[str, str]:
        return {"next_form": Phrase("Fit: {form}", form=_FORMS[self._form])}

    def show_live(self, live: Live | None) -> None:
        raw = self._raw(live)
        reading = Phrase("nothing") if raw is None else current().number(f"{raw:.7g} ") + self._raw_unit
        reads = [] if self._typed else [Phrase("It reads {reading} now.", reading=reading)]
        step = Phrase("Apply a known value and press Space; go from zero to the top of the range.")
        self.lines("step").show(literal(joined(" ", [*reads, step])))

    def _raw(self, live: Live | None) -> float | None:
        channel = live["channels"].get(self._channel) if live else None
        return channel["raw"] if channel else None

    async def _fresh_raw(self) -> float | None:
        """From polls made after the key press, so never from before the load was applied."""
        polls: dict[float, float] = {}
        pressed = uptime()
        while not self._typed and len(polls) < _POLLS_A_POINT and uptime() < pressed + 4:
            channel = self.session.live["channels"].get(self._channel) if self.session.live else None
            if channel is None or channel["raw"] is None:
                return None
            if channel["polled_uptime_s"] > pressed:
                polls[round(channel["polled_uptime_s"], 1)] = channel["raw"]
            await asyncio.sleep(0.1)
        return median(polls.values()) if polls else None

    @job
    async def action_take_point(self) -> None:
        first = not self._points
        entries = [
            *([Entry("true unit", text=True, required=True, hint="such as N, kgf or mm")] if first else []),
            # With no unit of its own, it is not shown in the station's.
            Entry("true value", required=True, hint="" if first else self._unit),
            Entry("reading", required=True, hint="what the instrument shows, or a certificate's figure"),
        ]

        async def submit(filled: Filled) -> None:
            unit = str(filled.values.get("true unit", self._unit))
            if not is_unit(unit):
                raise InputError(
                    Phrase(
                        "{given!r} is not a known unit. Use one such as N, kgf, mm, g or degC.", given=unit
                    )
                )
            self._unit = unit
            self._points.append(
                (float(filled.values["reading"] or 0), float(filled.values["true value"] or 0))
            )

        values = {"true unit": self._unit, "reading": await self._fresh_raw()}
        title = Phrase("Point {number}", number=len(self._points) + 1)
        await ask(FormScreen(self.session, title, entries, submit, values, Phrase("Add")))
        self._show_fit()
        self.table.move_to(len(self._points))

    def action_drop_point(self) -> None:
        del self._points[self.table.cursor_row]
        self._show_fit()

    def action_next_form(self) -> None:
        forms = list(_FORMS)
        self._form = forms[(forms.index(self._form) + 1) % len(forms)]
        self._show_fit()

    def _show_fit(self) -> None:
        raw, true = np.array(self._points, dtype=float).reshape(-1, 2).T
        number = current().number
        try:
            fit = fit_calibration(self._points, self._form, self._unit)
        except InputError as error:
            residuals, words, figure = [""] * len(raw), literal(say(error), "dim"), None
        else:
            errors = (fit.apply(raw) - true).round(10)
            worst = float(np.abs(errors).max())
            share_pct = 100 * worst / float(np.ptp(true))
            summary = Phrase(
                "Largest residual {worst}, {share:.2f} % of the range. Fit: {rule}",
                worst=number(f"{worst:.3g} ") + self._unit,
                share=share_pct,
                rule=fit.describe().values["rule"],
            )
            residuals = [number(f"{error:+.3g}") for error in errors]
            words = literal(summary, "yellow" * (share_pct > 1))
            series = (
                segment("", (raw.min(), 0), (raw.max(), 0), "guide"),
                Series("Residuals", raw, errors, "points"),
            )
            # The units are among the words, or the axes would be converted to the station's.
            axes = (
                Axis(Phrase("Reading ({raw})", raw=self._raw_unit), ""),
                Axis(Phrase("Fit − true ({true})", true=self._unit), ""),
            )
            figure = Figure("residuals", "Residuals", *axes, series)
        self.title = Phrase(
            "Calibrate {channel}: {raw} to {true}", channel=self._channel, raw=self._raw_unit, true=self._unit
        )
        self.table.show(
            [
                [number(f"{x:.7g}"), number(f"{y:.7g}"), text]
                for x, y, text in zip(raw, true, residuals, strict=True)
            ]
        )
        self._plot.draw(figure)
        self.lines("fit").show(words)
        self.redraw()

    @job
    async def action_store(self) -> None:
        fit = fit_calibration(self._points, self._form, self._unit)
        if not await query_stray_point(self._points, self._unit):
            self.table.move_to(stray[0] if (stray := stray_point(self._points)) else 0)
            return
        today = datetime.date.today()
        entries = (
            Entry("certificate", text=True, hint="its number, or that of the reference used"),
            Entry("date", text=True, required=True, default=str(today), hint="as 2026-01-31"),
            Entry("due", text=True, default=str(today + datetime.timedelta(365)), hint="as 2027-01-31"),
        )

        async def submit(filled: Filled) -> None:
            given = {name: value for name, value in filled.values.items() if value}
            try:
                calibration = Calibration.model_validate(fit.as_data() | given | {"raw_unit": self._raw_unit})
            except ValidationError as error:
                raise InputError(explain(error.errors()[0])) from None
            await asyncio.to_thread(add_calibration, self.session.station_path, self._channel, calibration)
            await self.session.station_changed()

        question = Phrase(
            "New tests will use this version. Tests already begun keep theirs, unless corrected (k)."
        )
        if await ask(
            FormScreen(self.session, Phrase("Store the calibration"), entries, submit, question=question)
        ):
            self.close()

    @job
    async def action_leave(self) -> None:
        if not self._points or await ask(
            Confirm(Phrase("Leave without storing these points?"), harmless=True)
        ):
            self.close()
