"""The standards that cover several kinds of test. A kind's profile lists those that cover it."""

import numpy as np

from daq.standards import measures as m
from daq.standards.names import astm, bs, iso, ts
from daq.standards.standard import FINE_PART, FRACTION_SCALE, LIQUIDITY_OF, Choice, Limit, Standard


def _least_mass_g(measured: m.Measurements) -> float:
    grain_mm = float(measured[m.LARGEST_GRAIN])
    if grain_mm > 20:
        return 1000 * (grain_mm / 10) ** 2
    return float(np.interp(grain_mm, [2, 6.3, 10, 20], [100, 300, 500, 2000]))


BY_HYDROMETER = Choice("hydrometer", "hydrometer", ("152H", "151H", "measured"))

ISO_17892_4 = Standard(
    "ISO 17892-4",
    iso(4),
    (Limit(m.DRY_MASS, _least_mass_g, confirmed=True),),
    {FRACTION_SCALE: "iso"},
)
ASTM_D422 = Standard("ASTM D422", astm(422), options={FRACTION_SCALE: "uscs"}, choices=(BY_HYDROMETER,))
# This edition gathered the other parts, and leans on ISO 17892.
BS_1377_2_2022 = Standard(
    "BS 1377-2:2022",
    r"(?=\bBS(?:(?!19\d\d|ISO).)*\b202\d)" + bs(2),
    options={FRACTION_SCALE: "iso", LIQUIDITY_OF: FINE_PART},
)
BS_1377_2 = Standard(
    "BS 1377-2",
    bs(2),
    (Limit(m.THREAD_SPREAD, high=0.5, confirmed=True),),
    {FRACTION_SCALE: "bs", LIQUIDITY_OF: FINE_PART},
)
BS_1377_4 = Standard("BS 1377-4", bs(4))
BS_1377_5 = Standard("BS 1377-5", bs(5))
BS_1377_7 = Standard("BS 1377-7", bs(7))
ISO_17892_11 = Standard("ISO 17892-11", iso(11))
TS_1900_1 = Standard("TS 1900-1", ts(1))
TS_1900_2 = Standard("TS 1900-2", ts(2))
ASTM_D2487 = Standard("ASTM D2487", astm(2487))
