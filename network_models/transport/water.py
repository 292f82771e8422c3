"""The water in a network, and what it carries."""

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Mixing, NodeKind
from network_models.network import Network
from network_models.state import State
from network_models.transport.carrying import carry, weigh
from network_models.transport.nodes import RESERVOIR, new_nodes
from network_models.transport.store import (
    BIRTH,
    BLENDED,
    FIRST_ORIGIN,
    IS_SOLID,
    TOTAL,
    new_store,
    rows_in_use,
    set_content,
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
        for tank in network.tanks:
            share = tank.mixed_fraction if tank.mixing == Mixing.TWO_COMPARTMENTS else 1.0
            volumes += [share * tank.max_volume_m3, (1 - share) * tank.max_volume_m3]
            rings += [4 * _RING if tank.mixing >= Mixing.FIRST_IN_FIRST_OUT else BLENDED, BLENDED]
        channels = kinds * (len(self.origins) + 1)
        self.store = new_store(
            np.array(volumes), np.array(rings), len(self.origins), channels, further_columns
        )
        self._used = self.store.solid_columns.stop + further_columns
        self._nodes = new_nodes(network, self.store.parcels.shape[1])
        self.places, self._waters, self._sources = self._nodes[:3]
        for row, node in enumerate(network.sources):
            self._sources[row, FIRST_ORIGIN + min(row, MAX_ORIGINS - 1)] = 1.0
            # Behind its check valve, a fed reservoir passes on water like any junction.
            if network.node_kinds[node] == NodeKind.RESERVOIR and node != feed:
                self.places["vessel"][node] = RESERVOIR
        for number, tank in enumerate(network.tanks):
            self.places["vessel"][tank.node], self.places["mixing"][tank.node] = (
                links + 2 * number,
                tank.mixing,
            )
        self._suspended_g = np.zeros(links)

    def set_source(self, node: int, solids_mg_l: Floats, age_s: float) -> None:
        """`solids_mg_l` is by kind."""
        row, stride = int(self.places["source"][node]), len(self.origins) + 1
        first = self.store.first_solid + min(row, len(self.origins) - 1)
        self._sources[row, first : first + stride * len(solids_mg_l) : stride] = solids_mg_l
        self._sources[row, BIRTH] = -age_s

    def set_tanks(self, volumes_m3: Floats) -> None:
        """Give the tanks these volumes of the water that they hold. This is outside any balance."""
        for number, volume in enumerate(volumes_m3.tolist()):
            front = self._links + 2 * number
            in_front = min(volume, self.store.vessels["volume"][front])
            set_content(self.store, front, in_front)
            set_content(self.store, front + 1, volume - in_front)

    def move(self, flow_m3s: Floats, supply_m3s: Floats, seconds: float) -> None:
        """`supply_m3s` is what enters at each junction. A reservoir gives what its links take."""
        self.now_s += seconds
        carry(self.store, self._nodes, flow_m3s, supply_m3s, self.now_s, float(seconds))

    @property
    def age_s(self) -> Floats:
        return np.maximum(self.now_s - self._waters[:, BIRTH], 0.0)

    @property
    def origin(self) -> Floats:
        return self._waters[:, FIRST_ORIGIN : self.store.first_solid]

    def suspended_g(self) -> Floats:
        """By link, in an array that the next call writes again."""
        weigh(self.store.terms, self.store.columns[IS_SOLID], self._suspended_g)
        return self._suspended_g

    def link_age_s(self) -> Floats:
        ages = self.now_s * self.store.vessels["content"] - self.store.terms[:, TOTAL, BIRTH]
        return self.link_mean(np.maximum(ages[: self._links], 0.0), self.age_s)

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
        store, rows = self.store, rows_in_use(self.store)[1]
        return {
            "now_s": self.now_s,
            "counts": store.vessels["count"].copy(),
            "contents": store.vessels["content"].copy(),
            "sizes": store.sizes[rows],
            "parcels": store.parcels[rows, : self._used],
            **{name: values.copy() for name, values in self._saved_in_place().items()},
        }

    def load(self, state: State) -> None:
        store = self.store
        self.now_s = float(state["now_s"])
        if np.any((state["counts"] < 1) | (state["counts"] > store.vessels["mask"])):
            raise ValueError("a vessel has more parcels than its ring holds, or none")
        store.vessels["first"], store.vessels["count"] = 0, state["counts"]
        store.vessels["content"] = state["contents"]
        rows = rows_in_use(store)[1]
        store.sizes[rows], store.parcels[rows, : self._used] = state["sizes"], state["parcels"]
        for name, values in self._saved_in_place().items():
            values[:] = state[name]

    def _saved_in_place(self) -> dict[str, Floats]:
        rows = {"terms": self.store.terms, "waters": self._waters, "sources": self._sources}
        return {name: values[..., : self._used] for name, values in rows.items()} | {
            name: self.places[name] for name in _TOTALS
        }
