"""JSON: the result, and every reading."""

import json
import math
from collections.abc import Sequence

import numpy as np

from daq.dossier import Dossier, Trace
from daq.export.progress import Progress


def json_bytes(dossiers: Sequence[Dossier], progress: Progress) -> bytes:
    """One test is an object, and several are a list."""
    tests = ",\n".join(_test(dossier, share) for dossier, share in progress.over(dossiers))
    return (f"{tests}\n" if len(dossiers) == 1 else f"[{tests}]\n").encode()


def _test(dossier: Dossier, progress: Progress) -> str:
    result = dossier.result if dossier.id is None else {"id": dossier.id, **dossier.result}
    # A slice at a time, so that a million readings never exist as objects at once.
    readings = ",\n".join(
        _readings(trace, rows)
        for trace, share in progress.over(dossier.traces())
        for rows in share.slices(len(trace.values))
    )
    return f'{json.dumps(result, allow_nan=False).removesuffix("}")},\n"readings": [{readings}]}}'


def _readings(trace: Trace, rows: slice) -> str:
    stamps = np.datetime_as_string(
        np.round(trace.utc_s[rows] * 1000).astype("datetime64[ms]"), timezone="UTC"
    )
    readings = [
        {
            "channel": trace.channel,
            "utc": None if utc == "NaT" else utc,
            "elapsed_s": elapsed_s if math.isfinite(elapsed_s) else None,
            "value": value if math.isfinite(value) else None,
            "unit": trace.unit,
        }
        for utc, elapsed_s, value in zip(
            stamps.tolist(), trace.elapsed_s[rows].tolist(), trace.values[rows].tolist(), strict=True
        )
    ]
    return json.dumps(readings)[1:-1]
