"""Tanks at their limits, where EPANET alone would make or lose water.

It may miss a limit by a rounding and never shut the tank. It moves a tank onto a limit that is a second's flow
away. And it keeps switching a pump that draws from an empty tank, or fills a full one, on and off.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import LinkKind, Node
from network_models.epanet.library import EpanetError
from network_models.hydraulics.solver import CLOSED, Solver

_ROUNDING = 1e-9  # of a level
_ROUNDING_M3 = 1e-7


class Tanks:
    """By their number in the network. Levels are in the file's units.

    `exact` may move a limit by its last bit, so that results are no longer EPANET's own to the last digit.
    """

    def __init__(self, solver: Solver, *, exact: bool) -> None:
        self._solver, self._project, network = solver, solver.project, solver.network
        self._tanks, self._unit_m3 = network.tanks, network.units.length_m**3
        self._indices = [int(solver.nodes[tank.node]) for tank in network.tanks]
        self._limits = list(map(self._exact_limits if exact else self._read_limits, self._indices))
        self._shapes = [self._shape(number) for number in range(len(self._tanks))]
        self._pumps = [
            (link, number, network.ends[link, 0] == tank.node)
            for number, tank in enumerate(network.tanks)
            for link in network.links_at(tank.node)
            if network.link_kinds[link] == LinkKind.PUMP
        ]

    def _read_limits(self, index: int) -> tuple[float, float]:
        return self._project.node_value(index, Node.MIN_LEVEL), self._project.node_value(
            index, Node.MAX_LEVEL
        )

    def _exact_limits(self, index: int) -> tuple[float, float]:
        """A limit reads back rounded, so it is written again as it was read."""
        (low, high), level = self._read_limits(index), self._project.node_value(index, Node.TANK_LEVEL)
        if high - low >= _ROUNDING:
            self._project.set_node(index, Node.TANK_LEVEL, (low + high) / 2)  # no limit may pass the level
            low = self._write_level(index, Node.MIN_LEVEL, low, _ROUNDING)
            high = self._write_level(index, Node.MAX_LEVEL, high, -_ROUNDING)
            self._project.set_node(index, Node.TANK_LEVEL, min(max(level, low), high))
        return low, high

    def _write_level(self, index: int, what: Node, level: float, inward: float) -> float:
        """EPANET refuses a level that rounding took past a limit, or past the end of a volume curve."""
        try:
            self._project.set_node(index, what, level)
        except EpanetError:
            level += inward
            self._project.set_node(index, what, level)
        return level

    def _shape(self, number: int) -> tuple[Floats, Floats]:
        """Volumes in m³, and their levels."""
        project, tank = self._project, self._tanks[number]
        curve = round(project.node_value(self._indices[number], Node.VOLUME_CURVE))
        if not curve:
            return np.array([tank.min_volume_m3, tank.max_volume_m3]), np.array(self._limits[number])
        points = range(1, project.ask_int("getcurvelen", curve) + 1)
        levels, volumes = np.array([project.ask("getcurvevalue", curve, at, answers="dd") for at in points]).T
        return volumes * self._unit_m3, levels

    def volumes_m3(self) -> Floats:
        return np.array(
            [self._project.node_value(index, Node.TANK_VOLUME) * self._unit_m3 for index in self._indices]
        )

    def levels(self) -> Floats:
        return (self._project.values(Node.HEAD) - self._project.values(Node.ELEVATION))[self._indices]

    def set_level(self, number: int, level: float) -> None:
        """Only a level exactly at a limit shuts the tank, so one within rounding of it is put there."""
        low, high = self._limits[number]
        if high - low >= _ROUNDING:
            level = low if level < low + _ROUNDING else high if level > high - _ROUNDING else level
            inward = _ROUNDING if level == low else -_ROUNDING
            self._write_level(self._indices[number], Node.TANK_LEVEL, level, inward)

    def fill_to(self, number: int, volume_m3: float) -> float:
        """As far as its limits allow. Gives the volume that it then has."""
        self.set_level(number, float(np.interp(volume_m3, *self._shapes[number])))
        return self._project.node_value(self._indices[number], Node.TANK_VOLUME) * self._unit_m3

    def is_empty(self, number: int, volume_m3: float) -> bool:
        return volume_m3 <= self._tanks[number].min_volume_m3 + _ROUNDING_M3

    def is_full(self, number: int, volume_m3: float) -> bool:
        return volume_m3 >= self._tanks[number].max_volume_m3 - _ROUNDING_M3

    def stalled_pumps(self, volumes_m3: Floats) -> set[int]:
        """Those that are on, but have nothing to draw or nowhere to put it."""
        return {
            link
            for link, number, draws in self._pumps
            if (
                self.is_empty(number, volumes_m3.item(number))
                if draws
                else self.is_full(number, volumes_m3.item(number)) and not self._tanks[number].can_overflow
            )
            and self._solver.position(link)[0] != CLOSED
        }

    @contextmanager
    def without(self, pumps: set[int]) -> Iterator[None]:
        """Meanwhile they are off, whatever the file's controls say."""
        solver = self._solver
        before = {link: (solver.position(link), link not in solver.by_hand) for link in pumps}
        for link in pumps:
            solver.set_automatic(link, False)
            solver.set_position(link, CLOSED, 0.0)
        try:
            yield
        finally:
            for link, (position, automatic) in before.items():
                solver.set_automatic(link, automatic)
                solver.set_position(link, *position)
