"""Logs with a known answer, for the tests and the benchmark."""

import numpy as np

from tests.daq.kinds.records import record

QU_KPA = 120.0
_AREA_MM2 = np.pi * 38**2 / 4


def true_stress_kPa(strain_pct, shape):
    """Each shape reaches QU_KPA: brittle at 2 %, rounded at 6 % and ductile at the 15 % limit."""
    strain_pct = np.maximum(strain_pct, 0)
    if shape == "brittle":
        rising = np.sin(0.4 * np.pi * strain_pct / 2) / np.sin(0.4 * np.pi)
        return QU_KPA * np.where(strain_pct < 2, rising, 0.3 + 0.7 * np.exp(np.minimum(2 - strain_pct, 0)))
    if shape == "rounded":
        return QU_KPA * strain_pct / 6 * np.exp(1 - strain_pct / 6)
    return QU_KPA * (17 / 15) * strain_pct / (2 + strain_pct)


def compression_log(shape, seed=0, noise_N=0.5, to_pct=16.0, rate_hz=10, spikes=5, **fields):
    """A 76 x 38 mm specimen at 1 %/min, logged from 3 s before contact. Spikes last up to three readings."""
    rng = np.random.default_rng(seed)
    time_min = np.arange(0, to_pct + 0.05, 1 / (60 * rate_hz))
    strain_pct = time_min - 0.05
    load_N = true_stress_kPa(strain_pct, shape) * _AREA_MM2 / 1000 / (1 - strain_pct / 100)
    load_N += rng.normal(0, noise_N, len(load_N))
    for start in rng.integers(0, len(load_N), spikes):
        load_N[start : start + max(1, int(rate_hz // 3))] += rng.choice([-60, 60])
    dial_mm = np.round(0.76 * strain_pct, 3)
    return record("unconfined", height=76, diameter=38, time=time_min, dial=dial_mm, load=load_N, **fields)


def true_passing_pct(diameter_mm):
    return 100 / (1 + (0.01 / diameter_mm) ** 0.9)


def sinker_log(seed=0, noise_g=0.001, every_s=5, **fields):
    """24 h of an 8.181 cm3 sinker 10 cm down in 50 g/L of Gs 2.65, in a room that swings by 2 C."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(0, 86400, every_s) + 1.0
    temperature_C = 20 + 2 * np.sin(2 * np.pi * time_s / 86400)
    water_g_cm3 = np.interp(temperature_C, [18, 20, 22], [0.998595, 0.998203, 0.997770])
    viscosity_Pa_s = np.interp(temperature_C, [18, 20, 22], [1.053e-3, 1.002e-3, 0.954e-3])
    fluidity = np.cumsum(np.diff(time_s, prepend=0) / viscosity_Pa_s)
    diameter_mm = 1000 * np.sqrt(18 * 0.1 / (9.81 * 1000 * (2.65 - water_g_cm3) * fluidity))
    density_g_cm3 = water_g_cm3 + 0.05 * true_passing_pct(diameter_mm) / 100 * (1 - water_g_cm3 / 2.65)
    mass_g = 20 - 8.181 * density_g_cm3 + rng.normal(0, noise_g, len(time_s))
    setup = {
        "sinker_volume": 8.181,
        "sinker_depth": 10,
        "sinker_blank": 20 - 8.181 * 0.998203,
        "blank_temperature": 20,
    }
    return record(
        "hydrometer",
        hydrometer="sinker",
        dry_mass=50,
        specific_gravity=2.65,
        time=time_s / 60,
        sinker_mass=mass_g.round(3),
        temperature=temperature_C.round(1),
        **(setup | fields),
    )


def compaction_points(rng, close):
    """Five points about a peak of 1.85 Mg/m3 at 14 %, with 0.008 Mg/m3 and 0.2 points of scatter."""
    offsets = np.array([-5, -2, 1.5, 5] if close else [-5, -2.5, 0, 2.5, 5]) + rng.uniform(-1, 1)
    offsets += rng.normal(0, 0.5, len(offsets))
    if close:
        offsets = np.append(offsets, offsets[rng.integers(1, 3)] + rng.uniform(-1, 1))
    steepness = np.where(offsets < 0, rng.uniform(0.025, 0.05), 0.05)
    dry = 1.85 - steepness * (np.sqrt(offsets**2 + 9) - 3) + rng.normal(0, 0.008, 5)
    return record("proctor", water_content=(14 + offsets + rng.normal(0, 0.2, 5)).round(1), dry_density=dry)
