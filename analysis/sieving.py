"""Percent passing from the masses on a stack of sieves."""

import numpy as np

from analysis.arrays import Floats

US_SIEVES_MM = {
    "No. 4": 4.75,
    "No. 8": 2.36,
    "No. 10": 2.0,
    "No. 16": 1.18,
    "No. 20": 0.85,
    "No. 30": 0.6,
    "No. 40": 0.425,
    "No. 50": 0.3,
    "No. 60": 0.25,
    "No. 70": 0.212,
    "No. 80": 0.18,
    "No. 100": 0.15,
    "No. 140": 0.106,
    "No. 200": 0.075,
    "No. 230": 0.063,
    "No. 270": 0.053,
}


def percent_passing(retained_g: Floats, sieved_g: float, share_pct: float = 100.0) -> Floats:
    """P = share (1 - retained on this sieve and those above / mass sieved), for sieves coarsest first.

    For the finer part of a split sample, `share_pct` is the percentage that passed the split sieve.
    """
    return share_pct * np.maximum(1 - np.cumsum(retained_g) / sieved_g, 0.0)
