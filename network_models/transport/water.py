"""The water in a network, and what it carries."""

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Mixing, NodeKind
from network_models.network import Network
from network_models.state import State
from network_models.transport.carrying import JUNCTION, PLACE, RESERVOIR, carry, weigh
from network_models.transport.routing import new_route, plan
from network_models.transport.store import (
    BIRTH,
    BLENDED,
    FIRST_ORIGIN,
    TOTAL,
    VOLUME,
    new_store,
    rows_in_use,
    weigh_parcels,
)

MAX_ORIGINS = 8  # further sources share the last
OTHER_SOURCES = "other sources"
_RING, _SMALLEST_RING = 128, 16
_MOST_PARCELS = 2**22
_TOTALS = ("solids_mg_l", "supplied_g", "removed_g")


class Water:
    """Solids travel in channels: for each kind, one for each origin and a last one for the pipes' own walls.

    The vessels are the links, and then two for each tank: the compartment at its inlet, and the one behind it.
    """

    def __init__(
        self, network: Network, kinds: int, *, further_columns: int = 0, feed: int | None = None
    ) -> None:
        self.network = network
        names = [network.node_ids[node] for node in network.sources] or [OTHER_SOURCES]
        self.origins = (
            (*names[: MAX_ORIGINS - 1], OTHER_SOURCES) if len(names) > MAX_ORIGINS else tuple(names)
        )
        self.now_s = 0.0
        self._links = links = len(network.link_ids)
        ring = _RING
        while ring > _SMALLEST_RING and ring * links > _MOST_PARCELS:
            ring //= 2
        volumes, rings = network.volume_m3.tolist(), np.where(network.volume_m3 > 0, ring, BLENDED).tolist()
        self.places = np.zeros(len(network.node_ids), PLACE)
        self.places["vessel"] = np.where(network.node_kinds == NodeKind.RESERVOIR, RESERVOIR, JUNCTION)
        if feed is not None:  # behind its check valve, a fed source passes on water like any junction
            self.places["vessel"][feed] = JUNCTION
        for tank in network.tanks:
            self.places["vessel"][tank.node], self.places["mixing"][tank.node] = len(volumes), tank.mixing
            share = tank.mixed_fraction if tank.mixing == Mixing.TWO_COMPARTMENTS else 1.0
            volumes += [share * tank.max_volume_m3, (1 - share) * tank.max_volume_m3]
            rings += [4 * _RING if tank.mixing >= Mixing.FIRST_IN_FIRST_OUT else BLENDED, BLENDED]
        channels = kinds * (len(self.origins) + 1)
        self.store = new_store(
            np.array(volumes), np.array(rings), len(self.origins), channels, further_columns
        )
        width = self.store.parcels.shape[1]
        # The last row is for a junction whose demand is negative only now and then.
        self._sources = np.zeros((len(network.sources) + 1, width))
        self.places["source"] = len(network.sources)
        for row, node in enumerate(network.sources):
            self.places["source"][node] = row
            self._sources[row, FIRST_ORIGIN + min(row, MAX_ORIGINS - 1)] = 1.0
        self._waters, self._load = np.zeros((len(self.places), width)), np.zeros(width)
        self._route = new_route(network)
        self._suspended_g = np.zeros(links)

    def set_source(self, node: int, solids_mg_l: Floats, age_s: float) -> None:
        """`solids_mg_l` is by kind."""
        row, stride = int(self.places["source"][node]), len(self.origins) + 1
        first = self.store.first_solid + min(row, len(self.origins) - 1)
        self._sources[row, first : first + stride * len(solids_mg_l) : stride] = solids_mg_l
        self._sources[row, BIRTH] = -age_s

    def set_tanks(self, volumes_m3: Floats) -> None:
        """Give the tanks these volumes of the water that they hold. This is outside any balance."""
        store = self.store
        for number, volume in enumerate(volumes_m3.tolist()):
            inlet = self._links + 2 * number
            in_front = min(volume, store.vessels["volume"][inlet])
            for index, wanted in ((inlet, in_front), (inlet + 1, volume - in_front)):
                vessel = store.vessels[index]
                rows = vessel["base"] + ((vessel["first"] + np.arange(vessel["count"])) & vessel["mask"])
                if vessel["content"] > 0:
                    store.parcels[rows, VOLUME] *= wanted / vessel["content"]
                    store.solids[index, :, TOTAL] *= wanted / vessel["content"]
                else:
                    store.parcels[rows[0], VOLUME] = wanted
                    values = store.parcels[rows[0], store.first_solid :][: store.solids.shape[1]]
                    scale, offset, _ = store.solids[index].T
                    store.solids[index, :, TOTAL] = wanted * (scale * values + offset)
                vessel["content"] = wanted

    def move(self, flow_m3s: Floats, supply_m3s: Floats, seconds: float) -> None:
        """`supply_m3s` is what enters at each junction. A reservoir gives what its links take."""
        network, route = self.network, self._route
        self.now_s += seconds
        plan(route, flow_m3s, network.ends, network.volume_m3, network.adjacency[1])
        carry(
            self.store,
            route,
            network.ends,
            flow_m3s,
            supply_m3s,
            self._sources,
            self.places,
            self._waters,
            self._load,
            self.now_s,
            float(seconds),
        )

    @property
    def age_s(self) -> Floats:
        return np.maximum(self.now_s - self._waters[:, BIRTH], 0.0)

    @property
    def origin(self) -> Floats:
        return self._waters[:, FIRST_ORIGIN : self.store.first_solid]

    @property
    def solids_by_channel_mg_l(self) -> Floats:
        return self._waters[:, self.store.first_solid :][:, : self.store.solids.shape[1]]

    def suspended_g(self) -> Floats:
        """By link, in an array that the next call writes again."""
        weigh(self.store.solids, self._suspended_g)
        return self._suspended_g

    def link_age_s(self) -> Floats:
        owners, rows = rows_in_use(self.store)
        volumes, births = self.store.parcels[rows, VOLUME], self.store.parcels[rows, BIRTH]
        return self.link_mean(np.bincount(owners, volumes * (self.now_s - births))[: self._links], self.age_s)

    def link_mean(self, amounts: Floats, at_nodes: Floats) -> Floats:
        """Amounts per m³. A pump or a valve holds no water, and shows the mean of its ends."""
        volumes = self.network.volume_m3
        means: Floats = np.divide(
            amounts, volumes, out=at_nodes[self.network.ends].mean(axis=1), where=volumes > 0
        )
        return means

    def total_g(self) -> float:
        return weigh_parcels(self.store)

    def save(self) -> State:
        store = self.store
        return {
            "now_s": self.now_s,
            "parcels": store.parcels[rows_in_use(store)[1]],
            "counts": store.vessels["count"].copy(),
            "contents": store.vessels["content"].copy(),
            "solids": store.solids.copy(),
            "waters": self._waters.copy(),
            "sources": self._sources.copy(),
            **{name: self.places[name].copy() for name in _TOTALS},
        }

    def load(self, state: State) -> None:
        store = self.store
        self.now_s = float(state["now_s"])
        if np.any((state["counts"] < 1) | (state["counts"] > store.vessels["mask"])):
            raise ValueError("a vessel has more parcels than its ring holds, or none")
        store.vessels["first"], store.vessels["count"] = 0, state["counts"]
        store.vessels["content"] = state["contents"]
        store.parcels[rows_in_use(store)[1]] = state["parcels"]
        store.solids[:], self._waters[:], self._sources[:] = (
            state["solids"],
            state["waters"],
            state["sources"],
        )
        for name in _TOTALS:
            self.places[name] = state[name]
