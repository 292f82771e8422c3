"""A run of pipes that ends at a hydrant, and the valves that send all the hydrant's water along it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from network_models.compiled import Bools, Floats, Ints
from network_models.model import NetworkModel
from network_models.network import Network


@dataclass(frozen=True)
class Run:
    """Water goes from the first node, through the links, to the hydrant at the last."""

    nodes: tuple[int, ...]
    links: tuple[int, ...] = ()

    @property
    def hydrant(self) -> int:
        return self.nodes[-1]

    def then(self, network: Network, link: int) -> "Run":
        return Run((*self.nodes, other_end(network, link, self.hydrant)), (*self.links, link))

    def reversed(self) -> "Run":
        return Run(self.nodes[::-1], self.links[::-1])

    @cached_property
    def indices(self) -> Ints:
        return np.array(self.links, np.int64)

    def along(self, network: Network, by_link: Floats) -> Floats:
        """Flows or velocities in the run's links, positive towards the hydrant."""
        return np.where(network.ends[self.indices, 0] == self.nodes[:-1], 1, -1) * by_link[self.indices]


def other_end(network: Network, link: int, node: int) -> int:
    return int(network.ends[link, 0] + network.ends[link, 1] - node)


def pieces(network: Network, links: Bools) -> Ints:
    """A number for each node, the same for those that these links join."""
    size, ends = len(network.node_ids), network.ends[links]
    graph = coo_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(size, size))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def valves_for(network: Network, run: Run, is_open: Bools, has_valve: Bools) -> list[int]:
    """The nearest valves that would let water round the run. Those with only customers behind them stay open."""
    aside = is_open.copy()
    aside[run.indices] = False
    zones = pieces(network, aside & ~has_valve)
    nearest = aside & has_valve & np.isin(zones[network.ends], zones[list(run.nodes[1:])]).any(axis=1)
    piece = pieces(network, aside & ~nearest)
    fed_from = {piece[node]: place for place, node in enumerate(run.nodes)}
    fed_from |= dict.fromkeys(piece[~network.is_junction], 0)
    shut = []
    for link in sorted(np.flatnonzero(nearest).tolist(), key=lambda link: -network.diameter_m[link]):
        one, other = piece[network.ends[link]]
        if one not in fed_from or other not in fed_from:
            fed_from[one] = fed_from[other] = fed_from.get(one, fed_from.get(other, 0))
        elif fed_from[one] != fed_from[other]:
            shut.append(link)
    return shut


def set_up(model: NetworkModel, run: Run, valves: Iterable[int], draw_m3s: float) -> None:
    model.set_draw(run.hydrant, draw_m3s)
    for link in valves:
        model.set_opening(link, 0.0)


def put_back(model: NetworkModel, run: Run, valves: Iterable[int]) -> None:
    model.set_draw(run.hydrant, 0.0)
    for link in valves:
        model.set_opening(link, None)


def least_flow(model: NetworkModel, run: Run) -> float:
    model.solve()
    return float(run.along(model.network, model.flow_m3s).min())


def steer(
    model: NetworkModel, run: Run, wanted_m3s: float, draw_m3s: float, most_m3s: float = math.inf
) -> tuple[float, float]:
    """Change the hydrant's draw from this one until the run carries the wanted flow. Gives the flow and the draw."""
    flow_m3s, gain = least_flow(model, run), 1.0
    for _ in range(8):  # the secant method
        new_m3s = min(max(draw_m3s + (wanted_m3s - flow_m3s) / gain, 0.0), most_m3s)
        if is_close(flow_m3s, wanted_m3s) or new_m3s == draw_m3s:
            break
        model.set_draw(run.hydrant, new_m3s)
        reached_m3s = least_flow(model, run)
        gain = min(max((reached_m3s - flow_m3s) / (new_m3s - draw_m3s), 0.1), 1.0)
        draw_m3s, flow_m3s = new_m3s, reached_m3s
    return flow_m3s, draw_m3s


def is_close(flow_m3s: float, wanted_m3s: float, tolerance: float = 0.001) -> bool:
    return math.isclose(flow_m3s, wanted_m3s, rel_tol=tolerance, abs_tol=tolerance / 1000)
