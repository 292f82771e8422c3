"""Negative demands that no open link joins to a tank or a reservoir.

EPANET forces such an inflow through the shut links, at a head of millions of metres. Here a full tank spills
it, or else it is turned down to what its own customers take.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from network_models.compiled import Bools, Floats, Ints
from network_models.epanet.codes import Node, Option
from network_models.hydraulics.results import Raw, Result
from network_models.hydraulics.solver import HELD_BY_TANK, Solver
from network_models.network import Tank

_DEAD_END_M = 1000.0  # no real inflow reaches this pressure
_LEAST_HELD_M = 20.0  # assumed


class Inflows:
    """`raw` and `groups` are the arrays that each solve fills."""

    def __init__(self, solver: Solver, raw: Floats, groups: Ints) -> None:
        self._solver, self._network, self._raw, self._groups = solver, solver.network, raw, groups
        self._all = [node for node in solver.network.sources if solver.network.is_junction[node]]
        self.lone: list[int] = []
        self.spilling: list[Tank] = []  # though the file lets them shut when full
        self.throttled: list[int] = []

    def supply_their_own(self, cut_off: Bools) -> None:
        """The junctions around a lone inflow are not cut off, as long as they take all of it."""
        self.lone = [node for node in self._all if cut_off[node]]
        for node in self.lone:
            if self._raw[Raw.ASKED, node] < 0 and not self._is_blocked(node):
                cut_off[self._groups == self._groups[node]] = False

    def _is_blocked(self, node: int) -> bool:
        head_m = self._raw.item(Raw.HEAD, node) * self._network.units.length_m
        return head_m > self._network.elevation_m.item(node) + _DEAD_END_M

    @property
    def are_blocked(self) -> bool:
        return any(map(self._is_blocked, self.lone))

    @contextmanager
    def relieved(self, tank_m3: Floats, head_m: Floats) -> Iterator[None]:
        """Meanwhile each blocked inflow has a way out. One that is turned down keeps its head."""
        project, emitters = self._solver.project, {}
        for group, node in {self._groups[n]: n for n in self.lone if self._is_blocked(n)}.items():
            members = self._groups == group
            if tanks := self._full_tanks_beside(members, tank_m3):
                self.spilling += tanks
            else:
                self.throttled.append(node)
                emitters[node] = project.node_value(node, Node.EMITTER)
                surplus = max(-project.values(Node.DEMAND_ASKED)[members].sum(), 0.0)
                held_m = max(head_m[node] - self._network.elevation_m[node], _LEAST_HELD_M)
                held = held_m / self._network.units.emitter_pressure_m
                relief = surplus / held ** project.option(Option.EMITTER_EXPONENT)
                self._solver.set_emitter(node, emitters[node] + relief)
        self._let_spill(True)
        try:
            yield
        finally:
            self._let_spill(False)
            for node, coefficient in emitters.items():
                self._solver.set_emitter(node, coefficient)

    def _full_tanks_beside(self, members: Bools, tank_m3: Floats) -> list[Tank]:
        solver = self._solver
        return [
            tank
            for tank, volume in zip(self._network.tanks, tank_m3.tolist(), strict=True)
            if not tank.can_overflow
            and volume >= tank.max_volume_m3 * (1 - 1e-6)
            and any(
                members[solver.ends[link]].any() and solver.position(link)[0] == HELD_BY_TANK
                for link in self._network.links_at(tank.node)
            )
        ]

    def _let_spill(self, spills: bool) -> None:
        for tank in self.spilling:
            self._solver.project.set_node(self._solver.nodes[tank.node], Node.CAN_OVERFLOW, spills)

    def take_back_relief(self, results: Floats) -> None:
        """What left through the relief never came in."""
        relief = np.minimum(results[Result.LEAK, self.throttled], results[Result.SUPPLY, self.throttled])
        results[Result.SUPPLY, self.throttled] -= relief
        results[Result.LEAK, self.throttled] -= relief
