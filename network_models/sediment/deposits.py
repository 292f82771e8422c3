"""What lies in a network's pipes and tanks, and its exchange with the water."""

import numpy as np

from network_models.compiled import Bools, Floats, Ints
from network_models.files.durations import HOUR
from network_models.lanes import aligned_zeros
from network_models.materials import MATERIALS, UNKNOWN
from network_models.network import DAY_S
from network_models.sediment.exchange import BED, LAYER, LIFTS_ABOVE_PA, SINKS, exchange, settle_clouds
from network_models.sediment.layers import new_layers
from network_models.sediment.parameters import NoLayer, Sediment
from network_models.sediment.particles import REFERENCE_DIAMETER_M, reference_shear
from network_models.sediment.shear import Friction
from network_models.state import State
from network_models.transport.water import Water

SURGE_S = 10.0  # assumed: the time that water takes to follow a sudden change
_SPENT_M3S = 1e-7
_NUMBERS = ("released_g", "cleaned_g", "_today_s", "_is_surging")
_ARRAYS = ("grams", "_kinds", "_peaks", "_surge_m3s")


class Deposits:
    """`grams` is by vessel, by the water's channels, and by BED, LAYER and, with wall attraction, WALL."""

    def __init__(self, water: Water, sediment: Sediment) -> None:
        self._water, self._sediment = water, sediment
        self._network = network = water.network
        vessels = len(water.store.vessels)
        self._links = links = len(network.link_ids)
        width, columns = water.store.parcels.shape[1], water.store.solid_columns
        self._lying = aligned_zeros(
            vessels, 3 if any(kind.wall_rate_per_h for kind in sediment.kinds) else 2, width
        )
        self.grams = self._lying[:, :, columns].transpose(0, 2, 1)
        self._masks = np.zeros((len(sediment.kinds) + 1, width))
        self._masks[:-1, columns] = np.repeat(np.eye(len(sediment.kinds)), len(water.origins) + 1, axis=1)
        self._masks[-1, columns.start + len(water.origins)] = 1.0
        self.survival = np.ones((vessels, len(sediment.kinds)))  # of the beds, since it was last set to 1
        self.released_g = self.cleaned_g = 0.0
        self._kinds = np.array([self._constants(number) for number in range(len(sediment.kinds))])
        self._friction = Friction(network, sediment.temperature_c)
        self._speed, self._shear, self._floor_m2, self._release_g_s = np.zeros((4, vessels))
        self._peaks = np.zeros((2, links))  # of today and yesterday, and of today alone
        self._today_s = 0.0
        self._surge_m3s, self._is_surging = np.zeros(links), False
        if sediment.settling == "mixed":
            self._floor_m2[:links] = np.pi / 4 * network.diameter_m * network.length_m
        areas = np.repeat([tank.area_m2 for tank in network.tanks], 2)
        sizes = water.store.vessels["volume"][links:].reshape(-1, 2)
        self._floor_m2[links:] = areas * (sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-30)).ravel()
        materials = [name or UNKNOWN for name in network.materials]
        rates = np.array([sediment.release_of(name) for name in materials]) / HOUR / sediment.ftu_per_mg_l
        self._usual_release_g_s = (
            rates * np.pi / 4 * REFERENCE_DIAMETER_M * network.diameter_m * network.length_m
        )
        self._release_g_s[:links] = self._usual_release_g_s
        sources = [sediment.sources.get(name) for name in water.origins]
        extra = [source.release_factor - 1 if source else 0.0 for source in sources]
        self._extra_release = np.array(extra) if any(extra) else None
        self.layers, self._shares = None, np.zeros((2, links))
        if not isinstance(sediment.layer, NoLayer):
            clean_shear = np.array([MATERIALS[name].clean_shear_pa for name in materials])
            self.layers = new_layers(
                sediment.layer,
                clean_shear,
                network.diameter_m,
                network.length_m,
                sediment.ftu_per_mg_l,
                sediment.temperature_c,
            )
            self._shares = self.layers.shares

    def _constants(self, number: int) -> list[float]:
        kind, temperature_c = self._sediment.kinds[number], self._sediment.temperature_c
        sinks, settles_below, lifts_above = kind.velocities_ms(temperature_c)
        return [
            sinks,
            settles_below,
            reference_shear(lifts_above, temperature_c),
            kind.wall_rate_per_h / HOUR,
            kind.wall_ratio,
        ]

    @property
    def peak_shear_pa(self) -> Floats:
        """The highest shear from friction since the day before this one began."""
        peaks: Floats = self._peaks[0]
        return peaks

    def shear_pa(self, flow_m3s: Floats) -> Floats:
        shear = self._friction.shear_pa(flow_m3s)
        return (
            self._friction.with_acceleration(shear, flow_m3s, self._surge_m3s / SURGE_S)
            if self._is_surging
            else shear
        )

    def jolt(self, change_m3s: Floats) -> None:
        """Take note of a sudden change of the flows."""
        if self._sediment.acceleration:
            self._surge_m3s += change_m3s
            self._is_surging = True

    def step(self, flow_m3s: Floats, seconds: float) -> None:
        shear = self._shear[: self._links]
        self._friction.find(flow_m3s, self._speed[: self._links], shear)
        if self._today_s >= DAY_S:
            self._peaks[0], self._peaks[1], self._today_s = self._peaks[1], 0.0, 0.0
        self._today_s += seconds
        np.maximum(self._peaks, shear, out=self._peaks)
        if self._extra_release is not None:
            extra = (self._water.origin @ self._extra_release)[self._network.ends].mean(axis=1)
            self._release_g_s[: self._links] = self._usual_release_g_s * np.maximum(1 + extra, 0.0)
        if self._is_surging:
            surge_s, surging = min(seconds, SURGE_S), self._shear.copy()
            surging[: self._links] = self.shear_pa(flow_m3s)
            self._exchange(surging, surge_s)
            self._surge_m3s *= 1 - surge_s / SURGE_S
            self._is_surging = bool(np.abs(self._surge_m3s).max() > _SPENT_M3S)
            seconds -= surge_s
        if seconds > 0:
            self._exchange(self._shear, seconds)

    def _exchange(self, shear: Floats, seconds: float) -> None:
        store, sediment, seconds = self._water.store, self._sediment, float(seconds)
        if self.layers:
            self.layers.step(shear, self._peaks[0], self._water.suspended_g(), seconds)
        self.released_g += exchange(
            store,
            self._lying,
            self.survival,
            self._kinds,
            self._masks,
            self._floor_m2,
            self._release_g_s,
            self._speed,
            shear,
            self._shares,
            sediment.lift_time,
            seconds,
        )
        if sediment.settling == "cloud":
            settle_clouds(
                store, self._lying, self._kinds, self._network.diameter_m, self._speed, shear, seconds
            )

    def clean(self, links: Ints | Bools) -> None:
        in_links = self.grams[: self._links]
        before = in_links.sum()
        in_links[links] = 0.0
        self.cleaned_g += float(before - in_links.sum())
        if self.layers:
            self.layers.fullness[links] = 0.0

    def set_layers(self, fullness: Floats, make_up: Floats) -> None:
        """`make_up` is each layer's proportions by channel. This is outside any balance."""
        if layers := self.layers:
            totals = make_up.sum(axis=1)
            layers.fullness[:] = fullness * ((totals > 0) & self._network.is_pipe)[:, None]
            factors = layers.held * layers.capacity_g / np.maximum(totals, 1e-300)
            self.grams[: self._links, :, LAYER] = make_up * factors[:, None]

    def condition(self, shear_pa: Floats) -> None:
        """Full layers, of the first kind from the first source. This is outside any balance."""
        if self.layers:
            make_up = np.zeros((self._links, self.grams.shape[1]))
            make_up[:, 0] = 1.0
            self.set_layers(self.layers.conditioned(shear_pa), make_up)

    def scale(self, deposit: float, settling: float, lifting: float, erosion: float) -> None:
        """This is outside any balance."""
        self.grams *= deposit
        self._kinds[:, SINKS] *= settling
        before = self._kinds[:, LIFTS_ABOVE_PA].copy()
        self._kinds[:, LIFTS_ABOVE_PA] *= lifting**2
        # A bed that the daily peak would now lift would never have formed.
        peaks = self.peak_shear_pa[:, None]
        swept = (peaks > self._kinds[:, LIFTS_ABOVE_PA]) & (peaks <= before)
        self.grams[: self._links, :, BED] *= ~np.repeat(swept, self.grams.shape[1] // len(before), axis=1)
        if self.layers:
            self.layers.capacity_g *= max(deposit, 1e-9)
            self.layers.erosion_factor *= erosion

    def save(self) -> State:
        state = {name.lstrip("_"): getattr(self, name) for name in _NUMBERS}
        state |= {name.lstrip("_"): getattr(self, name).copy() for name in _ARRAYS}
        if layers := self.layers:
            state |= {
                "fullness": layers.fullness.copy(),
                "capacity_g": layers.capacity_g.copy(),
                "erosion_factor": layers.erosion_factor,
            }
        return state

    def hand_over(self) -> State:
        """What lies in the pipes, without this run's parameters and totals."""
        fullness = self.layers.fullness.copy() if self.layers else None
        return {"grams": self.grams.copy(), "peak_shear_pa": self.peak_shear_pa.copy(), "fullness": fullness}

    def take_over(self, state: State) -> None:
        self.grams[:], self._peaks[:] = state["grams"], state["peak_shear_pa"]
        if self.layers:
            self.set_layers(state["fullness"], state["grams"][: self._links, :, LAYER])

    def load(self, state: State) -> None:
        for name in _NUMBERS:
            setattr(self, name, state[name.lstrip("_")])
        for name in _ARRAYS:
            getattr(self, name)[:] = state[name.lstrip("_")]
        if layers := self.layers:
            layers.fullness[:], layers.capacity_g[:] = state["fullness"], state["capacity_g"]
            layers.erosion_factor = state["erosion_factor"]
