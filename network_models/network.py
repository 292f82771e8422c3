"""What a network is: its description in SI units. It never changes, and holds no run state."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from network_models.compiled import Bools, Floats, Ints
from network_models.epanet.codes import Formula, LinkKind, Mixing, NodeKind
from network_models.files.problems import bad_input, suggest

DAY_S = 86400
LONGEST_CYCLE_S = 14 * DAY_S


@dataclass(frozen=True)
class Tank:
    node: int
    min_level_m: float
    max_level_m: float
    min_volume_m3: float
    max_volume_m3: float
    area_m2: float  # the mean, where the tank has a volume curve
    mixing: Mixing
    mixed_fraction: float
    can_overflow: bool


@dataclass(frozen=True)
class Units:
    """What one unit of the file is in SI."""

    flow_m3s: float
    length_m: float
    diameter_m: float
    pressure_m: float
    emitter_pressure_m: float


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes and links are numbered from 0 in EPANET's order, and every array follows that order."""

    name: str
    text: str  # name, text and materials_csv are all that `parse_network` needs to make it again
    materials_csv: str
    solver_text: str  # the text cleaned for EPANET, in the file's own units
    warnings: tuple[str, ...]
    units: Units
    formula: Formula
    viscosity_m2s: float  # as the file's hydraulics take it
    specific_gravity: float
    start_clock_s: int  # the time of day at the file's time zero
    pattern_step_s: int
    cycle_s: int  # whole days after which the patterns and timed controls have had their turn

    node_ids: tuple[str, ...]
    node_kinds: Ints  # NodeKind
    elevation_m: Floats  # of a reservoir: its head
    coordinates: Floats  # a row of x, y for each node; NaN where the file has none
    mean_demand_m3s: Floats
    connections: Ints
    node_districts: tuple[str, ...]  # "" where the file names none
    sources: tuple[int, ...]  # reservoirs, then junctions with a negative demand
    tanks: tuple[Tank, ...]
    hydrants: tuple[int, ...]  # those that the file tags; any junction can be opened
    monitors: tuple[int, ...]

    link_ids: tuple[str, ...]
    link_kinds: Ints  # LinkKind
    ends: Ints  # a row of start node, end node for each link; a positive flow runs that way
    length_m: Floats  # 0 for pumps and valves
    diameter_m: Floats  # 0 for pumps
    roughness: Floats  # m for Darcy–Weisbach, else the formula's own coefficient
    initially_closed: Bools
    vertices: Mapping[int, Floats]  # the bends of the links that have any
    materials: tuple[str, ...]  # "" for pumps and valves
    link_districts: tuple[str, ...]
    valves: tuple[int, ...]  # the links that the file tags as valves; any link can be shut

    def node(self, name: str) -> int:
        return _index(name, self.node_index, "node", self.name)

    def link(self, name: str) -> int:
        return _index(name, self.link_index, "link", self.name)

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.node_ids)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.link_ids)}

    @cached_property
    def is_junction(self) -> Bools:
        return np.equal(self.node_kinds, NodeKind.JUNCTION)

    @cached_property
    def is_pipe(self) -> Bools:
        return self.link_kinds <= LinkKind.PIPE

    @cached_property
    def pumps(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.link_kinds == LinkKind.PUMP).tolist())

    @cached_property
    def area_m2(self) -> Floats:
        return np.pi / 4 * self.diameter_m**2

    @cached_property
    def per_area(self) -> Floats:
        """Turns flows into velocities; 0 for pumps."""
        return 1 / np.where(self.area_m2 > 0, self.area_m2, np.inf)

    @cached_property
    def has_customers(self) -> Bools:
        return self.connections > 0

    @cached_property
    def volume_m3(self) -> Floats:
        return self.area_m2 * self.length_m

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints]:
        """(first, links): the links at node n are links[first[n]:first[n + 1]]."""
        nodes = self.ends.ravel()
        first = np.concatenate(([0], np.cumsum(np.bincount(nodes, minlength=len(self.node_ids)))))
        return first.astype(np.int64), np.argsort(nodes, kind="stable").astype(np.int64) // 2

    def links_at(self, node: int) -> list[int]:
        first, links = self.adjacency
        return [int(link) for link in links[first[node] : first[node + 1]]]

    @cached_property
    def fingerprint(self) -> str:
        """Equal for two files with the same nodes, links and sizes, whatever their demands or layout."""
        sizes = np.round(np.concatenate((self.length_m, self.diameter_m * 1000)), 1) + 0.0
        content = repr((self.node_ids, self.link_ids, self.ends.tolist(), sizes.tolist(), self.sources))
        return hashlib.sha256(content.encode()).hexdigest()


def _index(name: str, indices: Mapping[str, int], what: str, file: str) -> int:
    if name not in indices:
        raise bad_input(f"no {what} '{name}'", suggest(name, indices), file=file)
    return indices[name]
