"""A test as rows of AGS groups, without their keys. Each kind declares its own rows."""

from collections.abc import Sequence
from copy import deepcopy

from daq.core.ags import Groups
from daq.core.reduced import ReducedTest
from daq.export.ags.signed_grading import with_signed
from daq.export.options import AgsEdition
from daq.parts.ags.grading import grading_rows
from daq.samples.summary import summarise


def groups_of(tests: Sequence[ReducedTest], edition: AgsEdition) -> Groups:
    """Return the rows of one test, or of a sieve and a sedimentation test that make one curve.

    The first group is the test's own. There is none if AGS has no group for the kind, or if
    one curve would contradict what has been signed.
    """
    first = tests[0]
    if len(tests) == 1 and first.issued and edition in first.issued.ags:
        return deepcopy(first.issued.ags[edition])
    if not (ags := first.kind.ags):
        return {}
    if len(tests) > 1:
        groups = grading_rows([(t.record, t.result) for t in tests], summarise(tests).result["points"])
        if not (
            groups := with_signed(groups, [groups_of([t], edition) for t in tests if t.is_approved]) or {}
        ):
            return {}
    else:
        rows_of = ags.rows_in_4_0_4 if edition == "4.0.4" else None
        groups = (rows_of or ags.rows)(first.record, first.result)
    group, (own, *_) = next(iter(groups.items()))
    own["SPEC_PREP"] = first.record.text("preparation")
    assumed = any(test.result.get("specific_gravity_source") == "assumed" for test in tests)
    if assumed and (density := own.get(f"{group}_PDEN")):
        own[f"{group}_PDEN"] = f"#{density}"
    return groups
