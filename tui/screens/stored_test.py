"""A screen that follows one stored test, and can act on it."""

import asyncio
from asyncio import to_thread
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from string import ascii_lowercase

from rich.text import Text
from textual.binding import Binding

from analysis.phrase import Phrase
from daq.access.archive import numbers_at_benches
from daq.access.client import desk_may
from daq.access.entering import Filled
from daq.access.procedures import (
    CALCULATION_NAMES,
    REASON,
    Action,
    Data,
    LiveProcedure,
    Procedure,
    Question,
    find_kind,
    procedure_of,
)
from daq.access.stored import StoreError, load_log, with_outside_doubts
from daq.core.clock import uptime
from daq.core.errors import InputError
from daq.core.events import (
    Abandoned,
    Amended,
    Edited,
    Event,
    Finished,
    Note,
    Planned,
    PressureTyped,
    Reseated,
    Reseating,
    ResiduesWeighed,
    TemperatureTyped,
    Undone,
    WeightAdded,
)
from daq.core.live import LiveRig
from daq.core.log import TestLog
from tui.input_queue import ask, is_held
from tui.jobs import run_job
from tui.messages import Destination, Navigate
from tui.result_view import ResultView, result_view
from tui.screens.base import BaseScreen, job
from tui.screens.dialogs import Confirm
from tui.screens.export import export_form
from tui.screens.field_forms import fields_form
from tui.screens.form import FormScreen
from tui.screens.person import known_person
from tui.session import Session
from tui.text.plain import literal
from tui.text.results import procedure_title
from tui.widgets.keys import key

_LOOK_EVERY_S = 0.5
# Listed last, so that they are the first to give way on a small screen.
_SELDOM = (Planned, Edited, Abandoned)
# Their forms add only words or a value, so Enter may save them without asking.
_HARMLESS = (
    Note,
    Planned,
    PressureTyped,
    ResiduesWeighed,
    Reseating,
    Reseated,
    TemperatureTyped,
    WeightAdded,
)
# A procedure chooses the keys of its own steps, and `check_action` lets through those that it offers now.
STEP_KEYS = [key(name, f"step({name!r})") for name in ("space", *ascii_lowercase)]
EDIT_KEYS = [
    key("u", "undo", "Undo"),
    key("m", "edit_fields", "Masses etc.", "Masses and other fields"),
    key("h", "go('timeline')", "Timeline", "Timeline: put a slip right"),
]
LEAVING_KEYS = [
    key("s", "go('sign')", "Sign", "Check or approve the test"),
    key("e", "export", "Export"),
    key("g", "go('sample')", "Sample"),
]
TYPING_KEYS = [
    key("enter,tab", "enter", "Store"),
    key("backspace", "erase"),
    key("escape", "clear", "Cancel"),
]


class StoredTestScreen(BaseScreen[None]):
    draws_figures = True

    def __init__(self, session: Session, test_id: int) -> None:
        super().__init__(session)
        self.test_id = test_id
        self.test_log: TestLog | None = None
        self.procedure: Procedure | None = None
        self.view: ResultView | None = None
        # A value that is being typed. Meanwhile only TYPING_KEYS work.
        self.typed: str | None = None
        self._actions: list[Action] = []
        # At a desk: what the test is called at each bench that has it.
        self._at_benches: list[str] = []
        self._loading, self._acting = asyncio.Lock(), asyncio.Lock()
        # The log has grown, and it has grown by an event.
        self._changed, self._stepped = asyncio.Event(), asyncio.Event()

    @property
    def live_procedure(self) -> LiveProcedure | None:
        return self.procedure if isinstance(self.procedure, LiveProcedure) else None

    @property
    def live_rig(self) -> LiveRig | None:
        """None unless the test is being logged."""
        rigs = self.session.live["rigs"] if self.session.live else []
        return next((rig for rig in rigs if rig["test"] and rig["test"]["id"] == self.test_id), None)

    @property
    def now_s(self) -> float:
        test = rig["test"] if (rig := self.live_rig) else None
        return max(test["elapsed_s"] if test else 0.0, self.test_log.end_s if self.test_log else 0.0)

    @property
    def questions(self) -> Sequence[Question]:
        """None from before a person's latest step, which may have been its answer."""
        view, procedure = self.view, self.procedure
        if view and view.procedure and procedure and view.procedure.actions_done == procedure.actions_done:
            return view.questions
        return ()

    def heading(self) -> Text:
        return Text(" · ").join(
            [procedure_title(self.test_id, self.procedure), *map(literal, self._at_benches)]
        )

    def may(self, name: str, args: Data) -> bool:
        """A desk cannot command a rig."""
        return not (self.procedure and self.session.bench_of(self.test_id)) or desk_may(
            self.procedure, name, args
        )

    @property
    def _steps(self) -> dict[str, Action]:
        possible = (each for each in self._actions if each.off_rig or not self.session.at_desk)
        return {each.key: each for each in possible if each.key and self.may(each.name, {})}

    async def _find_numbers(self) -> None:
        found = await to_thread(numbers_at_benches, self.session.client, self.test_id)
        self._at_benches = [Phrase("no. {number} at {pc}", number=number, pc=pc) for pc, number in found]

    def on_mount(self) -> None:
        if self.session.at_desk:
            run_job(self, self._find_numbers)
        run_job(self, self.reload, self.session.input)
        run_job(self, self._follow_log)
        run_job(self, self._follow_result)

    def on_screen_resume(self) -> None:
        # Another screen may have changed the test. One of our own questions is about the test as it was seen.
        if not is_held(self.app):
            run_job(self, self.reload, self.session.input)

    def log_changed(self) -> None:
        self.redraw()

    def view_changed(self, view: ResultView) -> None:
        raise NotImplementedError

    async def reload(self) -> None:
        async with self._loading:
            before = self.test_log
            log = await to_thread(load_log, self.session.client, self.test_id, before)
            if log is not before:
                if before is None or len(log.events) != len(before.events):
                    self.procedure = procedure_of(log.events)
                    self._actions = self.procedure.actions()
                    self._stepped.set()
                self.test_log = log
                self._changed.set()
                self.log_changed()

    async def _follow_log(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            if self.is_active:
                # The banner tells of a locked database. The screen catches up when it is free.
                with suppress(StoreError):
                    await self.reload()

    async def _follow_result(self) -> None:
        while await self._changed.wait():
            self._changed.clear()
            self._stepped.clear()
            if self.test_log and self.procedure:
                began = uptime()
                self.view = await to_thread(self._view_of, self.test_log, self.procedure)
                self.view_changed(self.view)
                if self.procedure.status == "open" and self.test_log.streams:
                    # However dense the readings, reducing them takes only a share of the time.
                    with suppress(TimeoutError):
                        await asyncio.wait_for(self._stepped.wait(), min(5.0, 4 * (uptime() - began)))

    def _view_of(self, log: TestLog, procedure: Procedure) -> ResultView:
        view, session = result_view(log, procedure, drawn=self.draws_figures), self.session
        if view.record and view.result:
            # The banner tells of a locked database.
            with suppress(StoreError):
                _, result = with_outside_doubts(
                    session.client, procedure, view.record, view.result, session.station()
                )
                return replace(view, result=result)
        return view

    async def act(
        self, action: type[Event] | str, args: Data, pressed_s: float | None = None, by: str | None = None
    ) -> str:
        """Actions take turns, so that each sees the outcome of the one before."""
        async with self._acting:
            if self.procedure is None:
                await self.reload()
            assert self.procedure
            name = action if isinstance(action, str) else action.type
            seen, pressed_s = self.procedure, pressed_s or uptime()
            # A step at a rig cannot wait for a name.
            if by is None and any(each.name == name and each.off_rig for each in self._actions):
                by = await known_person(self.session)
            try:
                return await to_thread(self.session.client.act, self.test_id, seen, name, args, pressed_s, by)
            finally:
                await self.reload()

    async def submit(self, event: Event, by: str | None = None) -> str:
        """For an action whose event the screen can make itself."""
        return await self.act(type(event), event.data(), by=by)

    def available(self) -> dict[str, object]:
        procedure = self.procedure
        return {
            "undo": procedure
            and (step := procedure.to_undo())
            and self.may(Undone.type, {"event": step.key}),
            "timeline": self.may(Edited.type, {}),
            "sign": procedure and procedure.status == "finished" and not self.is_approved,
        }

    @property
    def is_calculation(self) -> bool:
        return bool(self.procedure and self.procedure.kind in CALCULATION_NAMES)

    @property
    def is_approved(self) -> bool:
        return bool(self.procedure and self.procedure.signatures.is_approved)

    def amend_first(self) -> bool:
        """Whether a change must wait, because the test is approved. If so, amending it is offered."""
        if self.is_approved:
            run_job(self, self.offer_amendment, self.session.input)
        return self.is_approved

    async def offer_amendment(self) -> bool:
        async def submit(filled: Filled) -> None:
            await self.act(Amended, filled.values)

        label = Phrase("Amend")
        question = Phrase(
            "Its report has been approved. To change it, open a new revision, which must be checked and "
            "approved again."
        )
        return bool(
            await ask(FormScreen(self.session, label, [REASON], submit, None, label, question, grave=True))
        )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if (self.typed is not None) != any(each.action == action for each in TYPING_KEYS):
            return False
        return parameters[0] in self._steps if action == "step" else super().check_action(action, parameters)

    def labels(self) -> dict[str, str]:
        steps = {f"step({name!r})": step.label for name, step in self._steps.items()}
        if self.is_calculation:
            return steps | {"go('weighing')": Phrase("Work it again"), "edit_fields": Phrase("Correct")}
        return steps

    def footer_place(self, binding: Binding) -> float:
        if binding.action.startswith("step"):
            seldom = self._steps[binding.key].event in _SELDOM
            first = len(self.BINDINGS) if seldom else super().footer_place(STEP_KEYS[0])
            return first + list(self._steps).index(binding.key) / len(self._steps)
        return super().footer_place(binding)

    @job
    async def action_step(self, name: str) -> None:
        action, pressed_s = self._steps[name], self.session.input.pressed_s

        async def submit(filled: Filled) -> None:
            await self.act(action.name, filled.values, pressed_s)

        if action.inputs:
            label, grave = action.label, action.event not in _HARMLESS
            form = FormScreen(
                self.session, label, action.inputs, submit, None, label, action.question, grave=grave
            )
            if await ask(form):
                await self.after_step(action.event)
            return
        seen = self._state()
        if await (ask(Confirm(action.question)) if action.question else self.is_meant()):
            # The log is followed during the wait, and an armed dial may have marked the load by now.
            if self._state() != seen:
                raise InputError(Phrase("Not done: the test has just changed. Look, then try again."))
            await self.act(action.name, {}, pressed_s)
            await self.after_step(action.event)

    def _state(self) -> object:
        return self.procedure and (self.procedure.stage(), self.procedure.actions_done)

    async def after_step(self, event: type[Event]) -> None:
        procedure = self.procedure
        if event is Finished and procedure and procedure.final_fields and procedure.status == "finished":
            self.action_edit_fields()

    @job
    async def action_undo(self) -> None:
        await self.undo()

    async def undo(self, types: Sequence[type[Event]] | None = None) -> None:
        if self.is_approved and not await self.offer_amendment():
            return
        if self.procedure and (event := self.procedure.to_undo(types)):
            question = Phrase(
                "Undo '{step}'? No reading is removed, and the log keeps both.",
                step=self.procedure.describe(event),
            )
            if await ask(Confirm(question)):
                await self.submit(Undone(event=event.key))

    @job
    async def action_edit_fields(self) -> None:
        if self.is_approved and not await self.offer_amendment():
            return
        if self.procedure:
            await to_thread(find_kind, self.procedure.kind)
            await ask(fields_form(self.session, self.test_id, self.procedure, self.submit))

    @job
    async def action_export(self) -> None:
        await ask(await export_form(self.session, [self.test_id]))

    def action_go(self, to: Destination) -> None:
        fields, in_our_place = self.procedure.fields if self.procedure else {}, ("results", "weighing", "tin")
        place = "calculation" if to == "weighing" and self.is_calculation else to
        self.post_message(Navigate(place, self.test_id, fields, replace=place in in_our_place))

    def retype(self, text: str | None) -> None:
        self.typed = text
        self.redraw()

    def action_erase(self) -> None:
        self.retype((self.typed or "")[:-1])

    def action_clear(self) -> None:
        self.retype(None)
