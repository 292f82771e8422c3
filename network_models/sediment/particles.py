"""From a particle's size and density to the velocities at which it settles and lifts."""

from typing import Literal

from network_models.water import GRAVITY, density, viscosity, wall_shear

Threshold = Literal["berlamont", "shields"]

REFERENCE_DIAMETER_M = 0.1  # velocities of sediment are stated for this pipe
REFERENCE_ROUGHNESS_M = 1e-4
MOBILITY: dict[Threshold, tuple[float, float]] = {"berlamont": (0.04, 0.8), "shields": (0.02, 0.03)}
"""τ/(Δρ·g·d) that keeps a particle moving, and that lifts it. Published, in Vos (2005)."""


def stokes_velocity(size_m: float, density_kg_m3: float, temperature_c: float) -> float:
    relative = density_kg_m3 / density(temperature_c) - 1
    return relative * GRAVITY * size_m**2 / (18 * viscosity(temperature_c))


def critical_shears(
    size_m: float, density_kg_m3: float, temperature_c: float, threshold: Threshold
) -> tuple[float, float]:
    """The shear in Pa that keeps a particle moving, and the shear that lifts it."""
    weight = (density_kg_m3 - density(temperature_c)) * GRAVITY * size_m
    moving, lifting = MOBILITY[threshold]
    return moving * weight, lifting * weight


def reference_shear(velocity_ms: float, temperature_c: float) -> float:
    return wall_shear(velocity_ms, REFERENCE_DIAMETER_M, REFERENCE_ROUGHNESS_M, temperature_c)


def velocity_at_shear(
    shear_pa: float,
    temperature_c: float,
    diameter_m: float = REFERENCE_DIAMETER_M,
    roughness_m: float = REFERENCE_ROUGHNESS_M,
) -> float:
    """The steady velocity that gives this shear. Bisection spares every run the import of a solver."""
    low, high = 0.0, 100.0
    for _ in range(60):
        middle = (low + high) / 2
        if wall_shear(middle, diameter_m, roughness_m, temperature_c) < shear_pa:
            low = middle
        else:
            high = middle
    return low
