"""The ensemble: factors on what is uncertain. A draw depends on its seed and its number alone."""

import math

import numpy as np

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


def draw_factors(ensemble: Ensemble, fit: FlushFit | None = None) -> list[dict[str, float]]:
    """A fit takes the place of the default ranges of what it measured; a range that the file gives multiplies it."""
    draws = []
    for number in range(ensemble.draws):
        chance = np.random.default_rng([ensemble.seed, number])
        factors = {}
        for key in FACTORS:
            low, high = getattr(ensemble, key)
            factors[key] = math.sqrt(low * high) * (high / low) ** (chance.standard_normal() / (2 * _Z_90))
        for key, factor in (fit.draw_factors(chance) if fit else {}).items():
            factors[key] = factor * (factors[key] if key in ensemble.model_fields_set else 1.0)
        draws.append(factors)
    return draws
