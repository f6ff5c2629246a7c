"""The keys by which a client matches results to the samples that they sent."""

import re
from collections.abc import Sequence
from dataclasses import replace

from analysis.phrase import Phrase, joined
from daq.core.ags import Row
from daq.core.errors import InputError
from daq.core.record import Value
from daq.core.reduced import ReducedTest, samples_of
from daq.core.sample import SampleKey
from daq.export.ags.syntax import ascii_text, value_text

_HEADINGS = {
    "project": "PROJ_ID",
    "location": "LOCA_ID",
    "depth": "SAMP_TOP",
    "sample": "SAMP_REF",
    "sample type": "SAMP_TYPE",
    "sample id": "SAMP_ID",
    "specimen": "SPEC_REF",
}
# Without these a result cannot be placed in the ground. AGS lets the other keys be blank.
_NEEDED = ("project", "location", "depth")
_USUAL = ("sample", "sample type")
_MOST_NAMED = 8


def named(test: ReducedTest) -> str:
    if test.id is not None:
        return Phrase("test {number} ({kind})", number=test.id, kind=Phrase(test.record.kind))
    sample = test.record.text("sample")
    sheet = Phrase("the {kind} sheet", kind=Phrase(test.record.kind))
    return Phrase("{sheet} of sample {sample!r}", sheet=sheet, sample=sample) if sample else sheet


def with_sample_keys(tests: Sequence[ReducedTest]) -> list[ReducedTest]:
    """Each with the keys of the sample that it joins, so that one with no type does not make a second."""
    pairs = list(zip(tests, samples_of(tests), strict=True))
    wanted: dict[SampleKey, dict[str, Value]] = {sample: sample.fields for _, sample in pairs}
    for test, sample in pairs:
        wanted[sample] |= {"depth as given": text} if (text := _as_given(test)) else {}
        wanted[sample] |= _blanked(test)
    return [
        replace(test, record=replace(test.record, fields=test.record.fields | wanted[sample] | _signed(test)))
        if sample.names_a_sample
        else test
        for test, sample in pairs
    ]


def _blanked(test: ReducedTest) -> dict[str, Value]:
    """Return blanks for a type or an id that only the lab gave, which would not match the client's blank."""
    if not (supplied := test.record.text("client supplied")):
        return {}
    own = ({"sample type", "sample id"} & test.record.fields.keys()) - set(supplied.split(", "))
    return dict.fromkeys(own, "")


def _signed(test: ReducedTest) -> dict[str, Value]:
    """Return the keys that an approved report gives. Its sample can only fill in those that it left blank."""
    return SampleKey.of(test.record.fields).fields | _blanked(test) if test.is_approved else {}


def _as_given(test: ReducedTest) -> str:
    text, depth_m = test.record.text("depth as given"), test.record.number("depth")
    return text if re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", text) and float(text) == depth_m else ""


def _depth_text(depth_m: float | None) -> str:
    """One that was typed to the millimetre keeps it."""
    is_finer = depth_m is not None and round(depth_m, 2) != depth_m == round(depth_m, 3)
    return value_text(depth_m, "3DP" if is_finer else "2DP")


def sample_keys(test: ReducedTest) -> Row:
    return {
        "LOCA_ID": ascii_text(test.record.text("location")),
        "SAMP_TOP": _as_given(test) or _depth_text(test.record.number("depth")),
        **{
            _HEADINGS[name]: ascii_text(test.record.text(name))
            for name in ("sample", "sample type", "sample id")
        },
    }


def check_keys(tests: Sequence[ReducedTest], in_situ: Sequence[ReducedTest]) -> list[str]:
    """Refuses keys that are missing or that would mix samples up, and returns notes on the rest."""
    everything = [*tests, *in_situ]
    if lacking := _lacking(everything, _NEEDED):
        raise InputError(
            Phrase(
                "AGS4 needs keys that are missing: {lacking}. Fill them in: press m in a stored test, "
                "or add the field to a sheet.",
                lacking=lacking,
            )
        )
    projects = sorted({test.record.text("project") for test in everything})
    if len(projects) > 1:
        raise InputError(
            Phrase(
                "An AGS4 file holds one project, and these tests belong to {names}. Export each project "
                "by itself.",
                names=", ".join(map(repr, projects)),
            )
        )
    _refuse_shared_ids(tests)
    # What the client left blank is no omission.
    lacking = _lacking([test for test in tests if not test.record.has("client supplied")], _USUAL)
    notes = (
        [Phrase("Some AGS4 keys are blank, which the client may need: {lacking}.", lacking=lacking)]
        if lacking
        else []
    )
    doubts = [Phrase("{test}: {doubt}", test=named(t), doubt=t.sample_doubt) for t in tests if t.sample_doubt]
    return [*notes, *doubts, *_respelled(everything)]


def _lacking(tests: Sequence[ReducedTest], names: Sequence[str]) -> str:
    problems = []
    for test in tests:
        if absent := [
            Phrase("{name} ({key})", name=Phrase(name), key=_HEADINGS[name])
            for name in names
            if not test.record.text(name).strip()
            and not (name == "depth" and test.record.has("client supplied"))
        ]:
            problems.append(Phrase("{test} has no {keys}", test=named(test), keys=joined(", ", absent)))
    listed, more = joined("; ", problems[:_MOST_NAMED]), len(problems) - _MOST_NAMED
    return Phrase("{places}; and {count} more", places=listed, count=more) if more > 0 else listed


def _refuse_shared_ids(tests: Sequence[ReducedTest]) -> None:
    first: dict[object, ReducedTest] = {}
    for test in tests:
        keys = sample_keys(test)
        if keys["SAMP_ID"] and sample_keys(other := first.setdefault(keys["SAMP_ID"], test)) != keys:
            raise InputError(
                Phrase(
                    "The sample id {SAMP_ID!r} (SAMP_ID) must be one sample's, but {named} and "
                    "{other_named} differ in location, depth, sample or sample type. Make them agree.",
                    SAMP_ID=keys["SAMP_ID"],
                    named=named(other),
                    other_named=named(test),
                )
            )


def _respelled(tests: Sequence[ReducedTest]) -> list[str]:
    """AGS allows only ASCII. Two names that would become one are refused."""
    typed: dict[tuple[str, str], str] = {}
    for test in tests:
        for name in _HEADINGS:
            text = test.record.text(name)
            if (other := typed.setdefault((name, ascii_text(text)), text)) != text:
                raise InputError(
                    Phrase(
                        "The {name} names {other!r} and {text!r} would both be {ascii_text!r} in AGS4, which "
                        "has only English letters. Rename one.",
                        name=Phrase(name),
                        other=other,
                        text=text,
                        ascii_text=ascii_text(text),
                    )
                )
    changed = [
        Phrase("{name} {text!r} as {plain!r}", name=Phrase(name), text=text, plain=plain)
        for (name, plain), text in typed.items()
        if plain != text
    ]
    return (
        [Phrase("AGS4 has only English letters, so it gives {names}.", names=joined("; ", changed))]
        if changed
        else []
    )
