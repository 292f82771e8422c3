"""The shear on each pipe's wall: from friction alone, by the file's own formula, and from acceleration."""

import math

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Formula
from network_models.kernels import lean_kernel
from network_models.network import Network
from network_models.water import GRAVITY, LAMINAR_REYNOLDS, TURBULENT_REYNOLDS, density, viscosity

_HAZEN_WILLIAMS = 1.852
_TWO_LOG10 = 2 / math.log(10)


@lean_kernel
def _by_power(
    flow: Floats, per_area: Floats, factor: Floats, power: float, speed: Floats, shear: Floats
) -> None:
    for link in range(len(flow)):
        speed[link] = abs(flow[link]) * per_area[link]
        shear[link] = factor[link] * np.float32(speed[link]) ** np.float32(
            power
        )  # twice as fast, and to 1e-7


@lean_kernel
def _by_colebrook(
    flow: Floats,
    per_area: Floats,
    reynolds_at_1: Floats,
    roughness: Floats,
    rho: float,
    speed: Floats,
    shear: Floats,
) -> None:
    for link in range(len(flow)):
        speed[link] = velocity = abs(flow[link]) * per_area[link]
        reynolds = max(velocity * reynolds_at_1[link], 1e-30)
        friction = 64 / min(reynolds, LAMINAR_REYNOLDS)
        if reynolds > LAMINAR_REYNOLDS:
            viscous, inverse_root = 2.51 / max(reynolds, TURBULENT_REYNOLDS), 6.0
            for _ in range(2):  # Newton's method is within 1e-4 after two
                argument = roughness[link] + viscous * inverse_root
                error = inverse_root + _TWO_LOG10 * math.log(argument)
                inverse_root -= error * argument / (argument + _TWO_LOG10 * viscous)
            weight = min((reynolds - LAMINAR_REYNOLDS) / (TURBULENT_REYNOLDS - LAMINAR_REYNOLDS), 1.0)
            friction += weight * (1 / inverse_root**2 - friction)
        shear[link] = friction * rho / 8 * velocity**2


class Friction:
    """Pumps and valves have no wall, and get neither a speed nor a shear."""

    def __init__(self, network: Network, temperature_c: float) -> None:
        is_pipe = network.is_pipe
        diameter, roughness = (
            np.where(is_pipe, network.diameter_m, 1.0),
            np.where(is_pipe, network.roughness, 1e-3),
        )
        self._formula, self._density = network.formula, density(temperature_c)
        self._per_area = is_pipe / (np.pi / 4 * diameter**2)
        self._reynolds_at_1 = diameter / viscosity(temperature_c)
        self._roughness = np.minimum(roughness / diameter, 0.5) / 3.7
        if network.formula == Formula.HAZEN_WILLIAMS:
            slope_at_1 = 10.667 * (np.pi / 4 * diameter**2 / roughness) ** _HAZEN_WILLIAMS / diameter**4.871
        else:
            slope_at_1 = roughness**2 / (diameter / 4) ** (4 / 3)
        self._shear_at_1 = self._density * GRAVITY * diameter / 4 * slope_at_1
        self._inertia = self._density * diameter / 4 * self._per_area

    def find(self, flow_m3s: Floats, speed_ms: Floats, shear_pa: Floats) -> None:
        """Write the speed and the shear of these flows."""
        if self._formula == Formula.DARCY_WEISBACH:
            _by_colebrook(
                flow_m3s,
                self._per_area,
                self._reynolds_at_1,
                self._roughness,
                self._density,
                speed_ms,
                shear_pa,
            )
        else:
            power = _HAZEN_WILLIAMS if self._formula == Formula.HAZEN_WILLIAMS else 2.0
            _by_power(flow_m3s, self._per_area, self._shear_at_1, power, speed_ms, shear_pa)

    def shear_pa(self, flow_m3s: Floats) -> Floats:
        speed, shear = np.zeros((2, len(flow_m3s)))
        self.find(flow_m3s, speed, shear)
        return np.asarray(shear)

    def with_acceleration(self, shear_pa: Floats, flow_m3s: Floats, change_m3s2: Floats) -> Floats:
        """τ + ρ(D/4)·du/dt, where τ has the sign of the flow."""
        total: Floats = np.abs(np.copysign(shear_pa, flow_m3s) + self._inertia * change_m3s2)
        return total
