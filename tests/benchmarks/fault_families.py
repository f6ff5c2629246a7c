"""Sound compression and sedimentation records for the fault benchmark.

A fault leaves no trace if the formula that makes the sound records, with other parameters, fits the faulted
record. No reading may then be further off than four times its scatter, or than 2 % of the full scale.
"""

import itertools

import numpy as np
from scipy.special import ndtr

from tests.benchmarks.faults import Case, Family, fits_a_sound_record
from tests.daq.kinds.records import record

HEIGHT_MM, AREA_MM2 = 76.0, np.pi * 38**2 / 4
_STRAYS = 0.02


def _stress_kPa(strain_pct, shape, qu_kPa, failure_pct, bend, residual, bedding_pct):
    """Return a hyperbola, Popovics' rounded peak, or a sharp peak that falls to a residual strength."""
    strain_pct = np.maximum(strain_pct, 0)
    x = (strain_pct - bedding_pct * np.tanh(strain_pct / bedding_pct)) / failure_pct
    if shape == "ductile":
        return qu_kPa * x / (0.3 * bend + (1 - 0.3 * bend) * x)
    if shape == "rounded":
        n = 1.5 + 3 * bend
        return qu_kPa * np.maximum(n * x / (n - 1 + x**n), residual * (x > 1))
    rising = np.sin(np.minimum(x, 1) * (1 + bend / 2)) / np.sin(1 + bend / 2)
    return qu_kPa * np.where(x < 1, rising, residual + (1 - residual) * np.exp(np.minimum(6 - 6 * x, 0)))


def _load_N(strain_pct, *soil):
    return _stress_kPa(strain_pct, *soil) * AREA_MM2 / 1000 / (1 - np.minimum(strain_pct, 90) / 100)


def _compression(rng, logged):
    shape = str(rng.choice(("ductile", "rounded", "sharp")))
    qu_kPa, bedding_pct = np.exp(rng.uniform(np.log(25), np.log(600))), rng.choice((1e-3, 1e-3, 0.3, 0.8))
    failure_pct = {"ductile": 15.0, "rounded": rng.uniform(2, 9), "sharp": rng.uniform(1.5, 5)}[shape]
    soil = shape, qu_kPa, failure_pct, rng.uniform(0.15, 1), rng.uniform(0.2, 0.6), bedding_pct
    end_pct = 16.0 if shape == "ductile" else (failure_pct + bedding_pct) * rng.uniform(1.5, 2)
    rate_pct_min = rng.uniform(0.7, 1.8)
    if logged:
        step_pct = rate_pct_min / 60 * rng.choice((0.5, 1, 2))
        division_N, scatter_N = 0.1, qu_kPa * rng.uniform(0.0005, 0.006)
    else:
        step_pct = 100 / HEIGHT_MM * (0.25 if failure_pct < 6 else rng.choice((0.25, 0.5)))
        division_N = qu_kPa / rng.uniform(50, 300)
        scatter_N = qu_kPa * rng.uniform(0.001, 0.008)
    strain_pct = np.arange(0, end_pct + step_pct, step_pct)
    load_N = _load_N(strain_pct, *soil) + rng.normal(0, scatter_N, len(strain_pct)) * (
        logged | (strain_pct > 0)
    )
    time_min = strain_pct / rate_pct_min + (not logged) * rng.uniform(0, 1.5 / 60, len(strain_pct))
    made = record(
        "unconfined",
        height=HEIGHT_MM,
        diameter=38,
        time=time_min,
        dial=(strain_pct * HEIGHT_MM / 100).round(3),
        load=np.round(load_N / division_N) * division_N,
    )
    true_kPa = _stress_kPa(np.linspace(0, 15, 6001), *soil).max()

    def could_show(faulted, fault):
        every = slice(None, None, 1 + faulted.rows // 300)
        minutes, read_pct = time_min[every], 100 * faulted.columns["dial"][every] / HEIGHT_MM
        read_N = faulted.columns["load"][every]
        steady_pct = minutes * (read_pct @ minutes) / (minutes @ minutes)
        if np.abs(read_pct - steady_pct).max() > _STRAYS * read_pct.max() + 0.05 or read_N.max() <= 0:
            return True
        # A scale error enlarges the scatter too.
        scale = max(read_N.max() / load_N.max(), 1.0)
        limit_N = max(_STRAYS * read_N.max(), 4 * scale * np.hypot(scatter_N, division_N / 12**0.5))
        peak_pct = max(read_pct[read_N.argmax()], 0.5)
        return not any(
            fits_a_sound_record(
                lambda p, other=other: _load_N(read_pct, other, *p) - read_N,
                [
                    (read_N.max(), *soil[2:]),
                    *((read_N.max(), peak_pct, 0.5, 0.4, toe) for toe in (0.05, 0.6)),
                ],
                ((0, 0.2, 0.01, 0, 1e-3), (np.inf, 40, 1.1, 1, 1.5)),
                limit_N,
            )
            for other in ("ductile", "rounded", "sharp")
        )

    gauges = {"load": division_N, "dial": 0.001}
    return Case(made, gauges, lambda result, fault: [("qu", result["qu_kPa"], true_kPa)], could_show)


def _finer_pct(size_mm, log_d50, spread, clay_share, fines_share):
    """Return a log-normal silt, mixed with a clay and with sand that settles before the first reading."""
    silt, clay = ndtr((np.log(size_mm) - log_d50) / spread), ndtr(np.log(size_mm / 0.0006) / 1.5)
    return 100 * fines_share * ((1 - clay_share) * silt + clay_share * clay)


def _stokes_mm(depth_cm, time_min):
    """Return the diameter at 20 C, for a specific gravity of 2.65."""
    return 0.01365 * np.sqrt(depth_cm / time_min)


def _sedimentation(rng, method):
    soil = (
        rng.uniform(np.log(0.003), np.log(0.04)),
        rng.uniform(0.8, 2.4),
        *rng.uniform((0, 0.5), (0.5, 0.98)),
    )
    fields = {"dry_mass": 50, "specific_gravity": 2.65, "temperature": 20}
    if method == "hydrometer":
        time_min = np.array([0.5, 1, 2, 4, 8, 15, 30, 60, 120, 240, 480, 1440])
        kind, column, per_pct, step = "hydrometer", "reading", 0.5, rng.choice((0.25, 0.5))
        scatter, fields = 0.12, fields | {"hydrometer": "152H", "composite_correction": 4}
        blank = 4.0
    elif method == "sinker":
        time_min = np.geomspace(0.25, 1440, 600)
        kind, column, per_pct, step = "hydrometer", "sinker mass", -8.181 * 0.05 * 0.6233 / 100, 0.001
        fields |= {"hydrometer": "sinker", "sinker_volume": 8.181, "sinker_depth": 10}
        scatter, fields = 0.0006, fields | {"sinker_blank": 0, "blank_temperature": 20}
        blank = 0.0
    else:
        time_min = 10 * (0.01365 / np.array([0.02, 0.006, 0.002])) ** 2
        kind, column, per_pct, step = "pipette", "residue", 0.005, 0.001
        scatter, fields = 0.0005, fields | {"blank_residue": 0.02}
        blank = 0.02

    def reading(*parameters):
        values = np.full(len(time_min), blank)
        # A hydrometer's depth depends on its reading.
        for _ in range(4 if method == "hydrometer" else 1):
            depth_cm = 16.295 - 0.164 * values if method == "hydrometer" else 10.0
            values = blank + per_pct * _finer_pct(_stokes_mm(depth_cm, time_min), *parameters)
        return values

    read = np.round((reading(*soil) + rng.normal(0, scatter, len(time_min))) / step) * step

    def could_show(faulted, fault):
        return not fits_a_sound_record(
            lambda p: reading(*p) - faulted.columns[column],
            [soil, *itertools.product((-6, -4), (1.5,), (0.05, 0.5), (0.8,))],
            ((np.log(0.0005), 0.6, 0, 0), (np.log(0.2), 4, 1, 1)),
            max(100 * _STRAYS * abs(per_pct), 4 * np.hypot(scatter, step / 12**0.5)),
        )

    made, true_pct = record(kind, {column: read}, time=time_min, **fields), _finer_pct(0.002, *soil)
    return Case(
        made, {column: step}, lambda result, fault: [("clay", result["clay_pct"], true_pct)], could_show
    )


_QU = {"qu": lambda found, truth: abs(found / truth - 1) <= 0.05}, {"qu": 3.0}
_CLAY = {"clay": lambda found, truth: abs(found - truth) <= 3.0}, {"clay": 3.0}
FAMILIES = (
    Family("press read by eye", lambda rng: _compression(rng, logged=False), *_QU),
    Family("logged press", lambda rng: _compression(rng, logged=True), *_QU),
    Family("hydrometer", lambda rng: _sedimentation(rng, "hydrometer"), *_CLAY),
    Family("sinker", lambda rng: _sedimentation(rng, "sinker"), *_CLAY),
    Family("pipette", lambda rng: _sedimentation(rng, "pipette"), *_CLAY),
)
