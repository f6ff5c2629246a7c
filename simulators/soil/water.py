"""Water between 15 and 30 C."""

import math


def density_g_cm3(temperature_C: float) -> float:
    return 1.00034038 - 7.77e-6 * temperature_C - 4.95e-6 * temperature_C**2


def viscosity_Pa_s(temperature_C: float) -> float:
    return 2.414e-5 * math.pow(10, 247.8 / (temperature_C + 133.15))
