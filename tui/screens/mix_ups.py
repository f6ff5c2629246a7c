"""Putting a test's apparatus, rig, sample or weights right, each in one step."""

from asyncio import to_thread
from dataclasses import replace

from analysis.phrase import Phrase
from daq.access.apparatus import Kit, Offered, changed, moved, offered_on, rigs_for
from daq.access.client import check_fields
from daq.access.entering import Filled
from daq.access.instruments import station_at
from daq.access.procedures import REASON, LiveProcedure, Oedometer, Procedure, changing
from daq.access.station import load_station
from daq.access.swapping import swap_samples, swappable
from daq.core.errors import InputError
from daq.core.events import Edited, FieldsEntered
from daq.core.kind import Entry
from daq.core.wording import say
from tui.input_queue import ask
from tui.screens.apparatus.form import KitForm
from tui.screens.dialogs import Confirm, Pick
from tui.screens.form import FormScreen
from tui.screens.person import known_person
from tui.screens.stored_test import StoredTestScreen
from tui.screens.timeline.forms import change_and_keep, keep
from tui.screens.timeline.trial import Step
from tui.widgets.table import Column

_SINCE = Entry("there since", choices=("now", "the start"), required=True, hint="the specimen, on that rig")
_SWAPPED = Entry("swap", choices=("the labels", "the specimens"), required=True, hint="which were mixed up")
_TRY = Phrase("Try it")


def _entries(offered: Offered, test: Procedure) -> list[Entry]:
    needed = test.needed_on(test.rig) if isinstance(test, LiveProcedure) else ()
    return [*offered.entries, *(replace(e, required=e.name in needed) for e in offered.filled_entries)]


def _step(screen: StoredTestScreen, test: Procedure, event: FieldsEntered) -> Step:
    before = {name: test.fields[name] for name in event.fields if name in test.fields}
    step = Step(test, event.replacing(before), screen.now_s)
    check_fields(test.kind, step.tried.fields, type(test) if isinstance(test, LiveProcedure) else None)
    return step


async def change_apparatus(screen: StoredTestScreen) -> None:
    test, station = screen.procedure, await to_thread(station_at, screen.session.station_path)
    assert test
    offered = Offered(station, Kit.in_test(test))
    if not (entries := await to_thread(_entries, offered, test)):
        raise InputError(
            Phrase("The register has nothing that this test could use. Add it on the set-up screen (p).")
        )

    async def submit(filled: Filled) -> Step:
        fields = {entry.name: filled.values[entry.name] for entry in offered.filled_entries}
        return await to_thread(_step, screen, test, changed(test, offered.chosen(filled.values), fields))

    title = Phrase("Test {test}: the apparatus that was really used", test=screen.test_id)
    keeps_stresses = isinstance(test, Oedometer) and not test.logs_weights
    caution = Phrase("This test was begun before weights were logged, so its stresses stay as they are.")
    values = test.fields | offered.values
    form = KitForm(
        offered, screen.session, title, entries, submit, values, _TRY, caution if keeps_stresses else ""
    )
    if step := await ask(form):
        await keep(screen, step)


async def confirm_weights(screen: StoredTestScreen) -> None:
    test = screen.procedure
    if not (isinstance(test, Oedometer) and (load := test.to_confirm)):
        return
    question = Phrase(
        "Look at the hanger. Is this what hangs: {weights}? It makes {stress:.4g} kPa.",
        weights=test.hanging_text(load),
        stress=load.stress_kPa,
    )
    reason = Phrase("as seen on the hanger")
    answer = await ask(Confirm(question, no=Phrase("No, other weights"), harmless=True))
    if answer:
        await screen.submit(Edited(edits=(changing(load, confirmed=True),), reason=say(reason)))
    elif answer is not None:
        await change_and_keep(screen, load.key, reason)


async def mend_mix_up(screen: StoredTestScreen) -> None:
    ways = [(Phrase("Swap its sample with another test's"), _swap_samples)]
    if screen.live_rig and not screen.session.at_desk:
        ways.insert(0, (Phrase("Move it to another rig, with its readings"), _move))
    rows, title = (
        [[label] for label, _ in ways],
        Phrase("What is to be done with test {test}?", test=screen.test_id),
    )
    chosen = await ask(Pick(screen.session, title, [Column("", 40, 1)], rows)) if len(ways) > 1 else 0
    if chosen is not None:
        await ways[chosen][1](screen)


async def _move(screen: StoredTestScreen) -> None:
    session, test = screen.session, screen.live_procedure
    assert test
    station = await to_thread(load_station, session.station_path)
    busy = {rig["name"] for rig in session.live["rigs"] if rig["test"]} if session.live else set()
    if not (free := [name for name in rigs_for(test, station) if name not in busy]):
        raise InputError(
            Phrase("No other rig like this one is free. If two specimens are crossed, swap their samples.")
        )
    rows = [[name, ", ".join(station.rigs[name].channels.values())] for name in free]
    columns = Column(Phrase("Rig"), 16), Column(Phrase("Made of"), 30, 1)
    if (chosen := await ask(Pick(session, Phrase("To which rig?"), columns, rows))) is None:
        return
    offered, values = await to_thread(offered_on, test, station, free[chosen])

    async def submit(filled: Filled) -> Step:
        fields = {name: filled.values[name] for name in values}
        all_along = filled.values[_SINCE.name] == _SINCE.choices[1]
        if not all_along:
            test.before_moving(screen.now_s)
        event = moved(test, station, free[chosen], offered.chosen(filled.values), fields, all_along)
        return await to_thread(_step, screen, test, event)

    title = Phrase("Move test {test} to {rig}", test=screen.test_id, rig=free[chosen])
    how = Phrase(
        "If the specimen goes there now, its readings so far are kept. If it has been there from the start, "
        "those of this rig's wired gauges were never its own, and no longer count."
    )
    entries = [_SINCE, *_entries(offered, test)]
    if step := await ask(
        KitForm(offered, session, title, entries, submit, values | offered.values, _TRY, how)
    ):
        await keep(screen, step)


async def _swap_samples(screen: StoredTestScreen) -> None:
    session, test = screen.session, screen.procedure
    assert test
    if not (others := await to_thread(swappable, session.client, screen.test_id, test.kind)):
        raise InputError(Phrase("There is no other test of this kind that can be changed."))
    columns = (
        Column(Phrase("Test"), 6, right=True),
        *(Column(title, 12, 1) for title in (Phrase("Project"), Phrase("Location"), Phrase("Sample"))),
        Column(Phrase("Depth"), 8, right=True),
        Column(Phrase("Rig"), 10),
    )
    rows = [
        [str(t.id), t.project, t.location, t.sample, _depth_text(t.depth_m), t.rig or ""]
        for t in others[:200]
    ]
    if (
        chosen := await ask(Pick(session, Phrase("Which test has this one's sample?"), columns, rows))
    ) is None:
        return
    other, by = others[chosen], await known_person(session)

    async def submit(filled: Filled) -> None:
        specimens_too, reason = (
            filled.values[_SWAPPED.name] == _SWAPPED.choices[1],
            str(filled.values["reason"]),
        )
        await to_thread(swap_samples, session.client, (screen.test_id, other.id), specimens_too, reason, by)
        await screen.reload()

    question = Phrase(
        "Test {test} becomes {theirs}, and test {other} becomes {ours}. Each keeps its readings. With 'the "
        "specimens', their rings, sizes and first masses are swapped too.",
        test=screen.test_id,
        theirs=f"{other.location} {other.sample}".strip() or "–",
        other=other.id,
        ours=f"{test.fields.get('location', '')} {test.fields.get('sample', '')}".strip() or "–",
    )
    verb = Phrase("Swap")
    await ask(
        FormScreen(session, Phrase("Swap the samples"), [_SWAPPED, REASON], submit, None, verb, question)
    )


def _depth_text(depth_m: float | None) -> str:
    return "" if depth_m is None else Phrase("{depth:.2f} m", depth=depth_m)
