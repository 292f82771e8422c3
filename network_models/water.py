"""Properties of water, and friction in a full pipe. SI units; temperatures in °C."""

from typing import overload

import numpy as np

from network_models.compiled import Floats

GRAVITY = 9.81
KPA_PER_METRE = GRAVITY  # of water at 1000 kg/m³
LAMINAR_REYNOLDS = 2000.0
TURBULENT_REYNOLDS = 4000.0


def viscosity(temperature_c: float) -> float:
    """Kinematic viscosity in m²/s."""
    return float(497e-6 / (temperature_c + 42.5) ** 1.5)


def density(temperature_c: float) -> float:
    """Density in kg/m³, by Thiesen's formula."""
    t = temperature_c
    return 1000.0 * (1.0 - (t + 288.9414) * (t - 3.9863) ** 2 / (508929.2 * (t + 68.12963)))


@overload
def friction_factor(reynolds: float, relative_roughness: float) -> float: ...
@overload
def friction_factor(reynolds: Floats, relative_roughness: Floats | float) -> Floats: ...
def friction_factor(reynolds: Floats | float, relative_roughness: Floats | float) -> Floats | float:
    """Darcy's λ: 64/Re in laminar flow, Colebrook–White in turbulent flow, and a straight line between."""
    turbulent = np.maximum(reynolds, TURBULENT_REYNOLDS)
    inverse_root = np.full(np.shape(turbulent), 7.0)
    for _ in range(4):  # Newton's method reaches the last digit in four
        argument = relative_roughness / 3.7 + 2.51 * inverse_root / turbulent
        slope = 1.0 + 2.0 / np.log(10.0) * 2.51 / (turbulent * argument)
        inverse_root = inverse_root - (inverse_root + 2.0 * np.log10(argument)) / slope
    laminar = 64.0 / np.clip(reynolds, 1e-30, LAMINAR_REYNOLDS)
    weight = np.clip((reynolds - LAMINAR_REYNOLDS) / (TURBULENT_REYNOLDS - LAMINAR_REYNOLDS), 0.0, 1.0)
    factor: Floats = (1.0 - weight) * laminar + weight / inverse_root**2
    return factor if factor.ndim else float(factor)


def wall_shear(velocity: float, diameter: float, roughness: float, temperature_c: float) -> float:
    """Shear stress of a steady flow on the wall, τ = λρu²/8, in Pa."""
    factor = friction_factor(abs(velocity) * diameter / viscosity(temperature_c), roughness / diameter)
    return factor * density(temperature_c) * velocity**2 / 8.0


def friction_loss(
    velocity: float, length: float, diameter: float, roughness: float, temperature_c: float
) -> float:
    """Head lost to friction by Darcy–Weisbach, in m."""
    shear = wall_shear(velocity, diameter, roughness, temperature_c)
    return 4.0 * shear * length / (density(temperature_c) * GRAVITY * diameter)
