"""What can be read from a running network. Arrays are by node or by link; copy any that you keep."""

from typing import NamedTuple

import numpy as np

from network_models.compiled import Bools, Floats
from network_models.epanet.codes import Link
from network_models.hydraulics.results import Result
from network_models.hydraulics.stepping import Hydraulics
from network_models.network import Network
from network_models.sediment.deposits import Deposits
from network_models.sediment.exchange import BED, LAYER
from network_models.transport.water import Water

DISCOLOURED_FTU = 4.0  # assumed
LOW_PRESSURE_KPA = 150.0  # the Dutch minimum at a connection
NO_WATER_KPA = 10.0  # assumed: too little to reach a tap


class Affected(NamedTuple):
    """Numbers of connections."""

    discoloured: int
    low_pressure: int
    no_water: int


class Readings:
    network: Network
    hydraulics: Hydraulics
    water: Water
    deposits: Deposits
    ftu_per_mg_l: float

    def _result(self, row: Result) -> Floats:
        values: Floats = self.hydraulics.nodes[row]
        return values

    @property
    def failure(self) -> str | None:
        """Why the last solve failed. Meanwhile flows and pressures are the last good ones, and no water moves."""
        return self.hydraulics.failure

    @property
    def controlled_links(self) -> frozenset[int]:
        """Those that the file's controls, rules or patterns move."""
        return self.hydraulics.automated

    @property
    def head_m(self) -> Floats:
        return self._result(Result.HEAD)

    @property
    def pressure_kpa(self) -> Floats:
        return self._result(Result.PRESSURE)

    @property
    def demand_m3s(self) -> Floats:
        """What customers get."""
        return self._result(Result.DEMAND)

    @property
    def shortfall_m3s(self) -> Floats:
        """What they ask for and don't get."""
        return self._result(Result.SHORTFALL)

    @property
    def outflow_m3s(self) -> Floats:
        """Through hydrants, draws and bursts."""
        return self._result(Result.HYDRANT) + self._result(Result.BURST)

    @property
    def cut_off(self) -> Bools:
        return self.hydraulics.cut_off

    @property
    def solids_mg_l(self) -> Floats:
        return self.water.places["solids_mg_l"]

    @property
    def turbidity_ftu(self) -> Floats:
        return self.solids_mg_l * self.ftu_per_mg_l

    @property
    def age_s(self) -> Floats:
        return self.water.age_s

    @property
    def origins(self) -> tuple[str, ...]:
        """The sources' ids. Where there are more than eight, the last stands for all the rest."""
        return self.water.origins

    @property
    def origin(self) -> Floats:
        """By node, the fraction from each of `origins`. The rest was in the network from the start."""
        return self.water.origin

    @property
    def removed_g(self) -> Floats:
        """The solids that have left at each node, by any way."""
        return self.water.places["removed_g"]

    @property
    def flow_m3s(self) -> Floats:
        return self.hydraulics.flow_m3s

    @property
    def velocity_ms(self) -> Floats:
        """With the sign of the flow, and 0 in a pump."""
        return self.flow_m3s * self.network.per_area

    @property
    def shear_pa(self) -> Floats:
        return self.deposits.shear_pa(self.flow_m3s)

    @property
    def peak_shear_pa(self) -> Floats:
        """The highest from friction in the last one to two days."""
        return self.deposits.peak_shear_pa

    @property
    def is_open(self) -> Bools:
        return self.hydraulics.is_open

    @property
    def link_turbidity_ftu(self) -> Floats:
        return self.water.link_mean(self.water.suspended_g(), self.solids_mg_l) * self.ftu_per_mg_l

    @property
    def link_age_s(self) -> Floats:
        return self.water.link_age_s()

    def _grams_a_metre(self) -> Floats:
        lengths = self.network.length_m
        return (
            np.maximum(self.deposits.grams[: len(lengths)], 0.0)
            / np.where(lengths > 0, lengths, 1.0)[:, None, None]
        )

    @property
    def deposit_g_m(self) -> Floats:
        return np.asarray(np.einsum("lcp->l", self._grams_a_metre()))

    @property
    def bed_g_m(self) -> Floats:
        return np.asarray(np.einsum("lc->l", self._grams_a_metre()[:, :, BED]))

    @property
    def layer_g_m(self) -> Floats:
        """The cohesive layer, with what wall attraction holds."""
        return np.asarray(np.einsum("lcp->l", self._grams_a_metre()[:, :, LAYER:]))

    @property
    def deposit_parts_g_m(self) -> Floats:
        """By link, by kind, and by origin: each of `origins`, and last the pipes' own material."""
        grams = self._grams_a_metre().sum(axis=2)
        return np.reshape(grams, (len(grams), -1, len(self.origins) + 1))

    @property
    def tank_deposit_g(self) -> Floats:
        in_tanks = self.deposits.grams[len(self.network.link_ids) :]
        return np.asarray(np.einsum("vcp->v", in_tanks).reshape(-1, 2).sum(axis=1))

    @property
    def tank_level_m(self) -> Floats:
        """In the order of the network's tanks."""
        nodes = self.hydraulics.tank_nodes
        return self.head_m[nodes] - self.network.elevation_m[nodes]

    def pump_speed(self, pump: int) -> float:
        return self.hydraulics.pump(pump, Link.SETTING)

    def pump_power_kw(self, pump: int) -> float:
        return self.hydraulics.pump(pump, Link.POWER)

    def supplied_m3(self, source: int) -> float:
        return self.hydraulics.volumes_m3.item(Result.SUPPLY, source)

    def supplied_g(self, source: int) -> float:
        return float(self.water.places["supplied_g"][source])

    @property
    def lost_m3(self) -> float:
        """Through hydrants, draws, bursts, and the file's own emitters and leaks."""
        return float(self.hydraulics.volumes_m3[Result.HYDRANT : Result.LEAK + 1].sum())

    def affected_nodes(self) -> Bools:
        """Three rows, as in `Affected`. A node without water counts in neither of the others."""
        pressure, served = self.pressure_kpa, self.network.has_customers
        rows = np.empty((3, len(served)), np.bool_)
        has_water = pressure >= NO_WATER_KPA
        np.logical_and(self.solids_mg_l > DISCOLOURED_FTU / self.ftu_per_mg_l, has_water, out=rows[0])
        np.logical_and(pressure < LOW_PRESSURE_KPA, has_water, out=rows[1])
        np.logical_not(has_water, out=rows[2])
        rows &= served
        return rows

    def affected(self) -> Affected:
        return Affected(*(self.affected_nodes() @ self.network.connections).tolist())
