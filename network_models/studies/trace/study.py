"""Where water came from, or where it goes: the method of QUALI (H2O, 1989)."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from network_models.compiled import Floats, Ints
from network_models.files.durations import HOUR
from network_models.network import Network
from network_models.sediment.parameters import Sediment, Source
from network_models.sediment.particles import REFERENCE_DIAMETER_M
from network_models.studies.history import FlowHistory
from network_models.studies.trace.kernels import ABSORBS, Routes, Totals, follow_all
from network_models.studies.trace.paths import Found, PathTree
from network_models.studies.trace.routes import lay_routes, outlets, real_nodes

CUTOFF = 1e-4

_LEAST_LISTED = 1e-9


@dataclass(frozen=True)
class WaterPath:
    end: int
    fraction: float
    travel_time_h: float
    turbidity_ftu: float
    links: list[int]  # in the order that the water passes them
    tanks: list[int]


@dataclass(frozen=True)
class Share:
    """All the water between the traced node and one far end. `paths` counts those above the cut-off."""

    fraction: float
    mean_travel_time_h: float
    shortest_travel_time_h: float
    longest_travel_time_h: float
    turbidity_ftu: float
    paths: int


@dataclass(frozen=True)
class Distribution:
    hours: Floats
    cumulative: Floats

    def time_h(self, fraction: float) -> float:
        """By when this fraction has arrived; NaN if it never does."""
        place = int(np.searchsorted(self.cumulative, fraction - 1e-9))
        return float(self.hours[place]) if place < len(self.hours) else math.nan


@dataclass(frozen=True)
class Trace:
    node: int
    backward: bool
    span_h: float
    ends: dict[int, Share]  # sources or taps, the largest first
    paths: list[WaterPath]
    cutoff: float
    path_fraction: float  # in all paths above the cut-off
    distribution: Distribution
    by_source: dict[int, Distribution]
    passed: Floats  # by link; water that passes twice counts twice
    left_in_tanks: dict[int, float]
    stands_still: bool  # at the traced node and moment

    @property
    def traced_fraction(self) -> float:
        return min(math.fsum(share.fraction for share in self.ends.values()), 1.0)

    @property
    def mean_travel_time_h(self) -> float:
        return self._mean([share.mean_travel_time_h for share in self.ends.values()])

    @property
    def turbidity_ftu(self) -> float:
        return self._mean([share.turbidity_ftu for share in self.ends.values()])

    def _mean(self, values: list[float]) -> float:
        fractions = [share.fraction for share in self.ends.values()]
        return float(np.average(values, weights=fractions)) if values else math.nan


def trace(
    network: Network,
    history: FlowHistory,
    node: int,
    *,
    backward: bool = True,
    cutoff: float = CUTOFF,
    listed_paths: int = 10,
    sediment: Sediment | None = None,
) -> Trace:
    """Backward from the end of the history, or forward from its start."""
    sediment = sediment or Sediment()
    routes = lay_routes(network, history, backward=backward)
    links, real = len(network.link_ids), real_nodes(network)
    for pipe in np.flatnonzero(network.is_pipe):
        usual_ftu_s = sediment.release_of(network.materials[pipe]) / HOUR
        routes.release[pipe] = usual_ftu_s * REFERENCE_DIAMETER_M / network.diameter_m[pipe]

    def turbidity(end: int, gained_ftu: float) -> float:
        source = sediment.sources.get(network.node_ids[real[end] if backward else node]) or Source()
        solids_mg_l = sediment.solids_mg_l if source.solids_mg_l is None else source.solids_mg_l
        return solids_mg_l * sediment.ftu_per_mg_l + source.release_factor * gained_ftu

    origin = node if backward else int(outlets(network)[node])
    totals, group = _follow(routes, origin, by_end=backward)
    tree = PathTree(routes, origin, cutoff)
    counts: dict[int, int] = defaultdict(int)
    for found in tree.found:
        counts[int(real[found.node])] += 1

    ends: dict[int, Share] = {}
    for end in np.argsort(-totals.arrived[:, 0], kind="stable").tolist():
        fraction, timed, gained, first, last = totals.arrived[end].tolist()
        if fraction > _LEAST_LISTED and real[end] not in ends:
            mean = min(max(timed / fraction, first), last)
            ftu = turbidity(end, gained / fraction)
            ends[int(real[end])] = Share(
                fraction, mean / HOUR, first / HOUR, last / HOUR, ftu, counts[real[end]]
            )

    def path(found: Found) -> WaterPath:
        passed = tree.links(found.step)[:: 1 if backward else -1]
        return WaterPath(
            int(real[found.node]),
            found.fraction,
            found.time_s / HOUR,
            turbidity(found.node, found.gained_ftu),
            [link for link in passed if link < links],
            [network.tanks[link - links].node for link in passed if link >= links],
        )

    return Trace(
        node,
        backward,
        float(routes.edges[-1]) / HOUR,
        ends,
        [path(found) for found in sorted(tree.found, key=lambda found: -found.fraction)[:listed_paths]],
        tree.cutoff,
        min(math.fsum(found.fraction for found in tree.found), 1.0),
        _distribution(totals.by_slot.sum(axis=0)),
        {end: _distribution(totals.by_slot[group[end]]) for end in ends if backward},
        totals.passed[:links],
        {tank.node: float(left) for tank, left in zip(network.tanks, totals.left[links:], strict=True)},
        not routes.flows[network.links_at(node), 0].any(),
    )


def _follow(routes: Routes, origin: int, *, by_end: bool) -> tuple[Totals, Ints]:
    is_end = (routes.taken.any(axis=1) | (routes.kind == ABSORBS)) & by_end
    group = np.cumsum(is_end) * is_end
    totals = Totals(
        arrived=np.zeros((len(routes.kind), 5)),
        by_slot=np.zeros((group.max() + 1, len(routes.slots) - 1, 2)),
        passed=np.zeros(len(routes.volume)),
        left=np.zeros(len(routes.volume)),
    )
    follow_all(routes, origin, group, totals)
    return totals, group


def _distribution(by_slot: Floats) -> Distribution:
    weights, timed = by_slot[by_slot[:, 0] > 0].T
    order = np.argsort(timed / weights)
    return Distribution((timed / weights)[order] / HOUR, np.cumsum(weights[order]))
