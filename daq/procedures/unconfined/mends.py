"""Turns the proposal for a press's slip into edits of its log."""

import numpy as np

from daq.checks.compression import marks as change
from daq.checks.slip import Proposal, Slip
from daq.core.events import Contact, DialMoved, Edit, Ended, Finished, LoadTared, Skipped, Typed, Zeroed
from daq.procedures.questions import Mend, Question
from daq.procedures.timeline import adding, changing, removing
from daq.procedures.unconfined.press import Press
from daq.procedures.unconfined.steps import deformation_mm, moved, skips_between


def question_on(press: Press, slip: Slip[change.Change]) -> Question:
    return Question(slip.finding, tuple(_mend(press, proposal) for proposal in slip.proposals))


def _mend(press: Press, proposal: Proposal[change.Change]) -> Mend:
    match proposal.change:
        case change.Rewire(role):
            return Mend(proposal.label, rewires=role)
        case change.Retype(index):
            return Mend(proposal.label, changes=press.readings[index].key)
    return Mend(proposal.label, _edits(press, proposal.change))


def _edits(press: Press, wanted: change.Change) -> tuple[Edit, ...]:
    match wanted:
        case change.StartAt(contact_s, zero_s, clear_N):
            return *(() if zero_s is None else _zero_at(press, zero_s, clear_N)), _contact_at(
                press, contact_s
            )
        case change.EndAt(at_s):
            ended = press.last(Ended) if press.status != "open" else None
            return (changing(ended, at_s=at_s) if ended else adding(Finished, at_s=at_s),)
        case change.TakeOutJump(jump):
            return (adding(DialMoved, at_s=jump.at_s, lasted_s=jump.lasted_s),)
        case change.PutLoadBack(at_s):
            return (adding(LoadTared, at_s=at_s),)
        case change.ReverseDial():
            return press.reversing()
    return _ring_edits(press, wanted)


def _ring_edits(press: Press, wanted: change.Change) -> tuple[Edit, ...]:
    readings = press.readings
    match wanted:
        case change.LeaveOut(index):
            return removing(readings[index]), adding(Skipped, at_s=readings[index].at_s)
        case change.CountFrom(index):
            touch = readings[index]
            return (
                *map(removing, [*readings[:index], *skips_between(press, 0.0, touch.at_s)]),
                *moved(readings[index:], -deformation_mm(touch)),
                *([_contact_at(press, touch.at_s)] if press.contact else []),
            )
        case change.LoadFromOwnZero():
            return (adding(Zeroed, at_s=readings[0].at_s, clear_N=press.sources["load"].value(0.0)),)
        case change.BeganEarlier(by_mm, at_s):
            first = adding(Typed, at_s=at_s, typed={"load": 0.0}, deformation_mm=0.0)
            return *moved(readings, by_mm), first, _contact_at(press, at_s)
        case change.StepsMissed(index, count, by_mm):
            skips_s = np.linspace(readings[index - 1].at_s, readings[index].at_s, count + 2)[1:-1]
            return *(adding(Skipped, at_s=float(at_s)) for at_s in skips_s), *moved(readings[index:], by_mm)
        case change.CountedTwice(index, by_mm, None):
            return removing(readings[index]), *moved(readings[index + 1 :], -by_mm)
        case change.CountedTwice(index, by_mm, skip_s) if skip_s is not None:
            return removing(skips_between(press, skip_s, skip_s)[-1]), *moved(readings[index:], -by_mm)
    raise TypeError(f"A live test cannot make the change {wanted}")


def _zero_at(press: Press, at_s: float, clear_N: float | None) -> tuple[Edit, ...]:
    if not (zeros := press.of(Zeroed)):
        return (adding(Zeroed, at_s=at_s, clear_N=clear_N),)
    return *map(removing, zeros[:-1]), changing(zeros[-1], at_s=at_s, clear_N=clear_N)


def _contact_at(press: Press, at_s: float) -> Edit:
    return changing(press.contact, at_s=at_s) if press.contact else adding(Contact, at_s=at_s)
