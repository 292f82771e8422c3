"""The ensemble: factors on what is uncertain. A draw depends on its seed and its number alone."""

import math

import numpy as np

from network_models.sediment.parameters import Sediment
from simulator.calibration.flush_file import FlushFit
from simulator.rehearsal.plans import Ensemble

FACTORS = {
    "demand": "demand",
    "deposit": "the deposit in the mains",
    "settling": "the settling velocity",
    "lifting": "the velocity that lifts loose sediment",
    "erosion": "the rate at which a layer erodes",
    "turbidity": "the turbidity that sediment gives",
}

_Z_90 = 1.6449


def draw_factors(ensemble: Ensemble, fit: FlushFit | None, sediment: Sediment) -> list[dict[str, float]]:
    """A fit moves the middle of two ranges. The ranges stay, since other mains differ from the one flushed."""
    draws = []
    for number in range(ensemble.draws):
        chance = np.random.default_rng([ensemble.seed, number])
        factors = {}
        for key in FACTORS:
            low, high = getattr(ensemble, key)
            factors[key] = math.sqrt(low * high) * (high / low) ** (chance.standard_normal() / (2 * _Z_90))
        if fit:
            deposit, erosion = fit.draws.factors(sediment, chance)
            factors["deposit"] *= deposit
            factors["erosion"] *= erosion
        draws.append(factors)
    return draws
