"""Cohesive layers on the wall. They grow on solids that they take from the water, and erode back into it."""

from abc import ABC, abstractmethod

import numpy as np

from network_models.compiled import Floats
from network_models.kernels import lean_kernel
from network_models.lanes import LANES, add_up, aligned_zeros, get, larger, put, smaller, unless_positive
from network_models.sediment.parameters import USUAL_SOLIDS_MG_L, Podds, Vcdm

BANDS = 2 * LANES
_EDGES = np.linspace(0.0, 1.0, BANDS + 1) ** 2  # narrow where the daily shear of most pipes lies
_STRENGTHS = (_EDGES[:-1] + _EDGES[1:]) / 2
_MOST_TAKEN = 0.5  # of a pipe's suspended solids, in one step
_KELVIN = 273.15

GROWN, ERODED = 0, 1


@lean_kernel
def _step_bands(
    fullness: Floats,
    strengths: Floats,
    widths: Floats,
    clean_shear: Floats,
    capacity_g: Floats,
    volume: Floats,
    suspended_g: Floats,
    shear: Floats,
    erosion: float,
    growth: float,
    shares: Floats,
) -> None:
    for link in range(len(fullness)):
        gain = suspended_g[link] * min(growth / volume[link], _MOST_TAKEN / capacity_g[link])
        grown = eroded = held = 0.0 * get(widths, 0)
        for at in range(0, BANDS, LANES):
            width, before = get(widths, at), get(fullness[link], at)
            excess = shear[link] - get(strengths, at) * clean_shear[link]
            lost = smaller(larger(erosion * excess, 0.0), before)
            gained = unless_positive(smaller(1.0 - before, gain), excess)
            put(fullness[link], at, before + gained - lost)
            grown, eroded, held = grown + width * gained, eroded + width * lost, held + width * before
        shares[GROWN, link] = add_up(grown) * capacity_g[link] / max(suspended_g[link], 1e-300)
        shares[ERODED, link] = add_up(eroded) / max(add_up(held), 1e-300)


@lean_kernel
def _step_strength(
    fullness: Floats,
    clean_shear: Floats,
    capacity_g: Floats,
    volume: Floats,
    suspended_g: Floats,
    shear: Floats,
    peak_shear: Floats,
    constants: tuple[float, float, float, float],
    erosion: float,
    growth: float,
    shares: Floats,
) -> None:
    gradient, n, b, m = constants
    for link in range(len(fullness)):
        before, clean = fullness[link], clean_shear[link]
        strength = clean * (1 - before**b)
        excess = shear[link] - strength
        shares[GROWN, link] = shares[ERODED, link] = 0.0
        if excess > 0 and before > 0:
            # dC/dt = −P·excessⁿ, integrated along the present slope of strength against potential.
            dose = erosion * b * clean * before ** (b - 1) / (-gradient * clean) ** (1 / b)
            left = excess * np.exp(-dose)
            if n != 1:
                left = max(excess ** (1 - n) + (n - 1) * dose, 0.0) ** (1 / (1 - n))
            fullness[link] = min(max(1 - (shear[link] - left) / clean, 0.0) ** (1 / b), before)
            shares[ERODED, link] = 1 - fullness[link] / before
        elif suspended_g[link] > 0:
            room = max(1 - peak_shear[link] / clean, 0.0) ** (1 / b) - before
            gain = suspended_g[link] * min(
                growth * strength**m / volume[link], _MOST_TAKEN / capacity_g[link]
            )
            fullness[link] += max(min(gain, room), 0.0)
            shares[GROWN, link] = (fullness[link] - before) * capacity_g[link] / suspended_g[link]


class Layers(ABC):
    """The layers of some pipes. `fullness` is by pipe and by band of strength, and runs from 0 to 1.

    After a step, `shares` has the share of each pipe's suspended solids that has GROWN on, and the share of its
    layer that has ERODED.
    """

    widths: Floats
    potential_ftu_m: Floats  # of a full layer: turbidity times volume, for each m² of wall

    def __init__(
        self, clean_shear_pa: Floats, wall_m2: Floats, volume_m3: Floats, ftu_per_mg_l: float
    ) -> None:
        self.clean_shear_pa = clean_shear_pa
        self.capacity_g = np.maximum(self.potential_ftu_m * wall_m2 / ftu_per_mg_l, 1e-30)
        self.fullness = aligned_zeros(len(wall_m2), len(self.widths))
        self.shares = np.zeros((2, len(wall_m2)))
        self.erosion_factor = 1.0
        self._volume_m3 = np.where(volume_m3 > 0, volume_m3, np.inf)

    @property
    def held(self) -> Floats:
        """How full each layer is as a whole."""
        return np.asarray(np.einsum("pb,b->p", self.fullness, self.widths))

    @abstractmethod
    def conditioned(self, shear_pa: Floats) -> Floats:
        """The fullness of layers that hold all that is stronger than this shear."""

    @abstractmethod
    def limit(self, peak_shear_pa: Floats) -> Floats | float:
        """The fullness at which growth stops."""

    @abstractmethod
    def step(self, shear_pa: Floats, peak_shear_pa: Floats, suspended_g: Floats, seconds: float) -> None: ...


class BandedLayers(Layers):
    """VCDM. No band below the daily peak shear outgrows its daily erosion, so the flow does the conditioning."""

    widths = np.diff(_EDGES)

    def __init__(
        self, model: Vcdm, clean_shear_pa: Floats, wall_m2: Floats, volume_m3: Floats, ftu_per_mg_l: float
    ) -> None:
        self._model = model
        self.potential_ftu_m = model.release_ftu_m_pa * clean_shear_pa
        super().__init__(clean_shear_pa, wall_m2, volume_m3, ftu_per_mg_l)

    def conditioned(self, shear_pa: Floats) -> Floats:
        return np.clip((_EDGES[1:] - (shear_pa / self.clean_shear_pa)[:, None]) / self.widths, 0.0, 1.0)

    def limit(self, peak_shear_pa: Floats) -> float:
        return 1.0

    def step(self, shear_pa: Floats, peak_shear_pa: Floats, suspended_g: Floats, seconds: float) -> None:
        erosion = self._model.erosion_per_pa_s * self.erosion_factor * seconds
        growth = seconds / self._model.refill / USUAL_SOLIDS_MG_L
        _step_bands(
            self.fullness,
            _STRENGTHS,
            self.widths,
            self.clean_shear_pa,
            self.capacity_g,
            self._volume_m3,
            suspended_g,
            shear_pa,
            erosion,
            growth,
            self.shares,
        )


class SingleLayers(Layers):
    """PODDS. The fullness is the turbidity potential C over its value at strength 0."""

    widths = np.ones(1)

    def __init__(
        self,
        model: Podds,
        clean_shear_pa: Floats,
        wall_m2: Floats,
        volume_m3: Floats,
        ftu_per_mg_l: float,
        temperature_c: float,
    ) -> None:
        self._model = model
        self._warmth = (temperature_c + _KELVIN) / (10 + _KELVIN)
        self.potential_ftu_m = (-model.gradient * clean_shear_pa) ** (1 / model.potential_exponent)
        super().__init__(clean_shear_pa, wall_m2, volume_m3, ftu_per_mg_l)

    def conditioned(self, shear_pa: Floats) -> Floats:
        return np.maximum(1 - shear_pa / self.clean_shear_pa, 0.0)[:, None] ** (
            1 / self._model.potential_exponent
        )

    def limit(self, peak_shear_pa: Floats) -> Floats:
        return self.conditioned(peak_shear_pa)

    def step(self, shear_pa: Floats, peak_shear_pa: Floats, suspended_g: Floats, seconds: float) -> None:
        model = self._model
        constants = model.gradient, model.erosion_exponent, model.potential_exponent, model.refill_exponent
        erosion = model.erosion_rate * self.erosion_factor * seconds
        growth = self._warmth * seconds / model.refill / USUAL_SOLIDS_MG_L
        _step_strength(
            self.fullness.ravel(),
            self.clean_shear_pa,
            self.capacity_g,
            self._volume_m3,
            suspended_g,
            shear_pa,
            peak_shear_pa,
            constants,
            erosion,
            growth,
            self.shares,
        )


def new_layers(
    model: Vcdm | Podds,
    clean_shear_pa: Floats,
    diameter_m: Floats,
    length_m: Floats,
    ftu_per_mg_l: float,
    temperature_c: float,
) -> Layers:
    sizes = np.pi * diameter_m * length_m, np.pi / 4 * diameter_m**2 * length_m
    if isinstance(model, Vcdm):
        return BandedLayers(model, clean_shear_pa, *sizes, ftu_per_mg_l)
    return SingleLayers(model, clean_shear_pa, *sizes, ftu_per_mg_l, temperature_c)
