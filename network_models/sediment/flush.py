"""The turbidity at the end of one main while it is flushed: the network's layers, on exact plug flow."""

import numpy as np

from network_models.compiled import Floats
from network_models.sediment.layers import new_layers
from network_models.sediment.parameters import Podds, Vcdm
from network_models.water import density, friction_factor, viscosity

__all__ = ["Podds", "Vcdm", "flush_turbidity", "pipe_shear_pa"]


def pipe_shear_pa(flow_m3s: Floats, diameter_m: float, roughness_m: float, temperature_c: float) -> Floats:
    velocity = np.abs(flow_m3s) / (np.pi / 4 * diameter_m**2)
    friction = friction_factor(velocity * diameter_m / viscosity(temperature_c), roughness_m / diameter_m)
    return friction * density(temperature_c) * velocity**2 / 8


def flush_turbidity(
    time_s: Floats,
    flow_m3s: Floats,
    layer: Vcdm | Podds,
    *,
    length_m: float,
    diameter_m: float,
    conditioned_pa: float,
    roughness_m: float = 1e-4,
    clean_shear_pa: float | None = None,
    temperature_c: float = 11.0,
) -> Floats:
    """FTU at each time, above that of the water that enters. Each flow holds until the next time.

    The layer starts with all that is stronger than `conditioned_pa`, and does not grow. Nothing is stronger than
    `clean_shear_pa`; without it, as in iron, the layer has no such limit.
    """
    shear = pipe_shear_pa(flow_m3s, diameter_m, roughness_m, temperature_c)
    limit = np.array([clean_shear_pa or max(float(shear.max()), 1e-6)])
    layers = new_layers(layer, limit, np.array([diameter_m]), np.array([length_m]), 1.0, temperature_c)
    layers.fullness[:] = layers.conditioned(np.array([conditioned_pa]))
    steps, nothing = np.diff(time_s), np.zeros(1)
    history = np.empty((len(time_s), *layers.fullness.shape))
    history[0] = layers.fullness
    for step, seconds in enumerate(steps.tolist()):
        layers.step(shear[step : step + 1], nothing, nothing, seconds)
        history[step + 1] = layers.fullness
    # All water in the main gains alike, so what leaves has gained all that eroded since it entered.
    gained = -4 / diameter_m * layers.potential_ftu_m[0] * (history[:, 0] @ layers.widths)
    passed = np.concatenate(([0.0], np.cumsum(np.abs(flow_m3s[:-1]) * steps)))
    turbidity: Floats = gained - np.interp(passed - np.pi / 4 * diameter_m**2 * length_m, passed, gained)
    return turbidity
