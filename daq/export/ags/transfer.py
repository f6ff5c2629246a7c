"""Tests as one AGS4 file."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from analysis.phrase import Phrase, joined
from daq.core.ags import Group, Groups, Row
from daq.core.errors import InputError
from daq.core.layout import round_text
from daq.core.reduced import ReducedTest
from daq.core.version import software
from daq.export.ags.dictionary import headings
from daq.export.ags.groups import groups_of
from daq.export.ags.keys import check_keys, named, sample_keys, with_sample_keys
from daq.export.ags.syntax import ascii_text, file_bytes, value_text
from daq.export.contents import by_sample
from daq.export.marks import marks
from daq.export.options import ExportOptions
from daq.export.progress import Progress
from daq.parts.ags import grading
from daq.samples.summary import offers, summarise

# The one group that hangs from a location, with no sample.
_IN_SITU = "IDEN"


def ags_bytes(
    reduced_tests: Sequence[ReducedTest], options: ExportOptions, progress: Progress
) -> tuple[bytes, list[str]]:
    """The file, and notes for the user."""
    reduced_tests, found = with_sample_keys(reduced_tests), []
    notes: list[str] = []
    for tests, _ in progress.over(
        [tests for sample in by_sample(reduced_tests) for tests in _specimens(sample, options)]
    ):
        if groups := groups_of(tests, options.ags_edition):
            found.append((tests, groups))
        else:
            notes.append(Phrase("AGS4 has no group for {named}, so it is left out.", named=named(tests[0])))
    if not found:
        kinds = joined(" / ", map(Phrase, sorted({reduced.record.kind for reduced in reduced_tests})))
        raise InputError(Phrase("AGS4 has no group for a {kinds} test. Choose another format.", kinds=kinds))
    sampled = [test for tests, groups in found if _IN_SITU not in groups for test in tests]
    in_situ = [tests[0] for tests, groups in found if _IN_SITU in groups]
    notes += check_keys(sampled, in_situ)
    file = defaultdict(list, _opening_groups(sampled, in_situ, options))
    declared = {
        group.name: group for test in reduced_tests if test.kind.ags for group in test.kind.ags.groups
    }
    taken: set[tuple[object, ...]] = set()
    for tests, groups in found:
        own = next(iter(groups))
        keys, doubts = _specimen_keys(tests[0], own, taken)
        notes += doubts
        groups[own][0] |= _about(tests, declared[own], groups[own][0], options, reduced_tests)
        for group, rows in groups.items():
            file[group] += [keys | row for row in rows]
    return file_bytes(file, declared.values(), options.ags_edition), notes


def _specimens(sample: list[ReducedTest], options: ExportOptions) -> list[list[ReducedTest]]:
    """Each test alone, except the two that make the sample's grading curve, if neither has a repeat."""
    graded = [t for t in sample if t.kind.ags is grading.AGS and t.result["status"] != "abandoned"]
    on_curve = {point["source"] for point in summarise(graded).result["points"]} if len(graded) > 1 else ()
    pair = [test for test in graded if test.record.kind in on_curve]
    joins = len(pair) == len({test.record.kind for test in pair}) == 2
    if not (joins and sample_keys(pair[0]) == sample_keys(pair[1]) and _keeps_signed(pair, options)):
        return [[test] for test in sample]
    return [*([test] for test in sample if not any(test is joined for joined in pair)), pair]


def _keeps_signed(pair: Sequence[ReducedTest], options: ExportOptions) -> bool:
    """Return whether one curve of both tests can give all that has been signed in either."""
    labs = {tuple(options.issued_by(test.result).laboratory.values()) for test in pair if test.is_approved}
    return not labs or (len(labs) == 1 and bool(groups_of(pair, options.ags_edition)))


def _opening_groups(
    sampled: Sequence[ReducedTest], in_situ: Sequence[ReducedTest], options: ExportOptions
) -> Groups:
    tests = [*sampled, *in_situ]
    name, client = (_latest(tests, field) for field in ("project name", "client"))
    transmission: Row = {
        "TRAN_ISNO": 1,
        "TRAN_DATE": date.today().isoformat(),
        "TRAN_PROD": options.issued_by(_last_signed(tests).result).lab_name.strip() or "Not stated",
        "TRAN_STAT": "Draft" if marks(tests) else "Final",
        "TRAN_DESC": f"Laboratory test results from {software()}",
        "TRAN_AGS": options.ags_edition,
        "TRAN_RECV": client or "Not stated",
        "TRAN_DLIM": "|",
        "TRAN_RCON": "+",
    }
    samples = {tuple(keys.values()): keys for keys in map(sample_keys, sampled)}
    return {
        "PROJ": [{"PROJ_ID": tests[0].record.text("project"), "PROJ_NAME": name, "PROJ_CLNT": client}],
        "TRAN": [transmission],
        "LOCA": [{"LOCA_ID": name} for name in dict.fromkeys(sample_keys(test)["LOCA_ID"] for test in tests)],
        "SAMP": list(samples.values()),
    }


def _latest(tests: Sequence[ReducedTest], field: str) -> str:
    """Return the field of the last test that has it. An approved test comes before any draft."""
    return _last_signed([test for test in tests if test.record.text(field)] or tests).record.text(field)


def _last_signed(tests: Sequence[ReducedTest]) -> ReducedTest:
    return max(reversed(tests), key=lambda test: test.is_approved)


def _specimen_keys(test: ReducedTest, group: str, taken: set[tuple[object, ...]]) -> tuple[Row, list[str]]:
    """A repeat of a test on the same specimen is numbered, since no two rows may share their keys."""
    keys, typed = sample_keys(test), ascii_text(test.record.text("specimen"))
    own_depth_m = test.record.number("specimen depth")
    depth = value_text(test.record.number("depth") if own_depth_m is None else own_depth_m, "2DP")
    place = (group, depth, *([keys["LOCA_ID"]] if group == _IN_SITU else keys.values()))
    reference, count = typed, 1
    while (*place, reference) in taken:
        count += 1
        reference = f"{typed}-{count}" if typed else str(count)
    taken.add((*place, reference))
    keys |= {"SPEC_REF": reference, "SPEC_DPTH": depth, "IDEN_TESN": reference, "IDEN_DPTH": depth}
    note = Phrase(
        "Another test has the same keys, so {named} is given the specimen reference {reference!r}.",
        named=named(test),
        reference=reference,
    )
    return keys, [] if reference == typed else [note]


def _about(
    tests: Sequence[ReducedTest],
    own: Group,
    row: Row,
    options: ExportOptions,
    exported: Sequence[ReducedTest],
) -> Row:
    """Return what every test's own group says beside its results."""
    group, options = own.name, options.issued_by(_last_signed(tests).result)
    result = tests[0].result if len(tests) == 1 else summarise(tests).result
    remarks = [str(row.get(f"{group}_REM", "")), *result["warnings"]]
    deviations = " ".join(each for test in tests for each in test.result.get("deviations", ()))
    if deviations and all(column.name != f"{group}_DEV" for column in headings(own, options.ags_edition)):
        remarks.append(f"Deviations: {deviations}")
    if group != "LPDN" and (density := row.get(f"{group}_PDEN")):
        remarks.append(
            _density_origin(
                tests[-1] if tests[0].record.kind == "sieve" else tests[0], str(density), exported
            )
        )
    if len(tests) == 1 and result.get("passing_split_sieve_pct", 100) is None:
        remarks.append("The percentages are of the specimen. Its share of the sample was not given.")
    for test in tests:
        if test.is_approved:
            remarks.append("Report {number}, revision {revision}.".format_map(test.result["report"]))
        remarks += [
            f"Override by {o.by}: {o.target} = {o.value} ({o.reason})." for o in test.record.overrides
        ]
    return {
        "SPEC_DESC": tests[0].record.text("description"),
        f"{group}_REM": " ".join(filter(None, remarks)),
        f"{group}_METH": " ".join(map(_method, tests)),
        f"{group}_DEV": deviations,
        f"{group}_CRED": "" if any(test.result["simulated"] for test in tests) else options.accreditation,
        "IDEN_CONT" if group == _IN_SITU else f"{group}_LAB": options.lab_name,
        "TEST_STAT": ", ".join(word for word, _ in marks(tests)) or "Approved",
    }


def _method(test: ReducedTest) -> str:
    method, standard = test.result.get("method", test.kind.method), test.result.get("standard")
    return f"{standard}: {method}" if standard else str(method)


def _density_origin(test: ReducedTest, density: str, exported: Sequence[ReducedTest]) -> str:
    """A # marks one that was assumed. Its absence says nothing, if the test does not record which it was."""
    if source := test.result.get("specific_gravity_source"):
        return f"The particle density was {source}."
    measured = offers(next(each for each in by_sample(exported) if any(other is test for other in each)))
    if (
        not test.is_approved
        and "specific gravity" in measured
        and round_text(measured["specific gravity"].value, 2) == density
    ):
        return "The particle density agrees with that measured on this sample."
    return "The particle density is as entered, and may have been assumed."
