"""Where water came from, or where it goes: the method of QUALI (H2O, 1989)."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from network_models.compiled import Floats, Ints
from network_models.files.durations import HOUR
from network_models.materials import MATERIALS
from network_models.network import Network
from network_models.studies.history import FlowHistory
from network_models.studies.trace.kernels import ABSORBS, Routes, Totals, follow_all
from network_models.studies.trace.paths import Found, PathTree
from network_models.studies.trace.routes import lay_routes, outlets, real_nodes

CUTOFF = 1e-4
SOURCE_FTU = 0.1  # assumed

_LEAST_LISTED = 1e-9


@dataclass(frozen=True)
class Water:
    """A source's turbidity, and what each material adds to it in FTU/h where that is not the usual rate."""

    turbidity_ftu: float = SOURCE_FTU
    release_ftu_h: Mapping[str, float] = field(default_factory=dict)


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
    water: Water | None = None,
    waters: Mapping[int, Water] | None = None,
) -> Trace:
    """Backward from the end of the history, or forward from its start. `waters` overrides `water` by source."""
    water, waters = water or Water(), waters or {}
    routes = lay_routes(network, history, backward=backward)

    def traced(kind: Water) -> Trace:
        return _trace(network, routes, node, backward, cutoff, listed_paths, kind)

    if not backward:
        return traced(waters.get(node, water))
    result = traced(water)
    for source in result.ends.keys() & waters.keys():
        own = traced(waters[source])  # the same paths in the same order, with this water's turbidity
        paths = [new if new.end == source else old for old, new in zip(result.paths, own.paths, strict=True)]
        result = replace(result, ends=result.ends | {source: own.ends[source]}, paths=paths)
    return result


def _trace(
    network: Network, routes: Routes, node: int, backward: bool, cutoff: float, listed: int, water: Water
) -> Trace:
    links, real = len(network.link_ids), real_nodes(network)
    rates = {name: material.release_ftu_h for name, material in MATERIALS.items()} | dict(water.release_ftu_h)
    routes.release[:links] = [rates.get(material, 0.0) / HOUR for material in network.materials]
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
            ftu = water.turbidity_ftu + gained / fraction
            ends[int(real[end])] = Share(
                fraction, mean / HOUR, first / HOUR, last / HOUR, ftu, counts[real[end]]
            )

    def path(found: Found) -> WaterPath:
        passed = tree.links(found.step)[:: 1 if backward else -1]
        return WaterPath(
            int(real[found.node]),
            found.fraction,
            found.time_s / HOUR,
            water.turbidity_ftu + found.gained_ftu,
            [link for link in passed if link < links],
            [network.tanks[link - links].node for link in passed if link >= links],
        )

    return Trace(
        node,
        backward,
        float(routes.edges[-1]) / HOUR,
        ends,
        [path(found) for found in sorted(tree.found, key=lambda found: -found.fraction)[:listed]],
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
