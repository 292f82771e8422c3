"""What has been done to a network by hand, and how it is written into EPANET."""

from enum import StrEnum
from typing import Any

import numpy as np

from network_models.epanet.codes import Link, LinkKind, Option
from network_models.hydraulics.openings import HYDRANT_COEFFICIENT, gate_loss, hole_coefficient, open_area
from network_models.hydraulics.results import Added
from network_models.hydraulics.solver import CLOSED, OPEN, Solver
from network_models.state import State

EVERYWHERE = -1
_LEAST_MULTIPLIER = 1e-9  # EPANET refuses zero


class Change(StrEnum):
    OPENING = "opening"
    SPEED = "speed"
    HYDRANT = "hydrant"
    DRAW = "draw"
    BURST = "burst"
    DEMAND = "demand"
    HEAD = "head"
    RESISTANCE = "resistance"
    SOURCE_OPEN = "source_open"


Changes = dict[tuple[Change, int], float | None]
"""By kind and node or link. None is a change that was undone: it stays listed, because a value that went
through EPANET's units may differ in its last bit from the file's, and a restored run must differ likewise."""


def listed(changes: Changes) -> list[list[object]]:
    return [[kind.value, index, value] for (kind, index), value in changes.items()]


def unlisted(rows: list[tuple[str, int, float | None]]) -> Changes:
    return {(Change(kind), index): value for kind, index, value in rows}


class Overrides:
    def __init__(self, solver: Solver, feed: int | None) -> None:
        self._solver = solver
        self._network = solver.network
        self._feed = feed
        self.in_force: Changes = {}
        self._before: dict[int, list[float]] = {}  # where each held link stood, to go back to on release
        self.lets_water_out = False
        self.added = np.zeros((len(Added), len(self._network.node_ids)))

    def save(self) -> State:
        return {
            "in_force": listed(self.in_force),
            "before": [[link, *at] for link, at in self._before.items()],
        }

    def load(self, state: State) -> None:
        self.in_force = unlisted(state["in_force"])
        self._before = {link: at for link, *at in state["before"]}

    def shut_check_pipes(self) -> set[int]:
        links = (link for change in self.in_force for link in self._links_of(*change))
        kinds = self._solver.link_kinds
        return {link for link in links if kinds[link] == LinkKind.CHECK_PIPE and self._opening(link) == 0}

    def write(self, changes: Changes) -> None:
        """Write into EPANET all that follows from these changes, which are in force already."""
        emitters, demands = set[int](), set[int]()
        for kind, index in changes:
            for link in self._links_of(kind, index):
                self._write_link(link)
            if kind == Change.HYDRANT:
                emitters.add(index)
            elif kind == Change.BURST or (kind == Change.OPENING and (Change.BURST, index) in self.in_force):
                emitters.update(self._burst_ends(index))
            elif kind == Change.HEAD:
                self._solver.set_source_head(index, self.in_force[kind, index])
            elif kind == Change.RESISTANCE:
                self._solver.set_feed_resistance(self._value(kind, index, 0.0))
            elif (kind, index) == (Change.DEMAND, EVERYWHERE):
                multiplier = self._solver.demand_multiplier * self._value(kind, index, 1.0)
                self._solver.project.set_option(Option.DEMAND_MULTIPLIER, max(multiplier, _LEAST_MULTIPLIER))
                demands.update(node for other, node in self.in_force if other == Change.DRAW)
            elif (
                kind in (Change.DEMAND, Change.DRAW, Change.SOURCE_OPEN) and self._network.is_junction[index]
            ):
                demands.add(index)
        for node in emitters:
            self._write_emitter(node)
        for node in demands:
            factor = self._value(Change.DEMAND, node, 1.0) * self._value(Change.SOURCE_OPEN, node, 1.0)
            self.added[Added.DRAW, node] = draw = self._value(Change.DRAW, node, 0.0)
            self._solver.set_demand(node, factor, draw)
        if emitters or demands:
            self.lets_water_out = bool(self.added.any())

    def _value(self, kind: Change, index: int, otherwise: float) -> float:
        value = self.in_force.get((kind, index))
        return otherwise if value is None else value

    def _links_of(self, kind: Change, index: int) -> list[int]:
        if kind in (Change.OPENING, Change.SPEED):
            return [index]
        if kind != Change.SOURCE_OPEN or self._network.is_junction[index]:
            return []
        return [self._solver.feed_link] if index == self._feed else self._network.links_at(index)

    def _opening(self, link: int) -> float | None:
        ends: list[Any] = (
            [self._feed] if link == self._solver.feed_link else self._network.ends[link].tolist()
        )
        for node in ends:
            if self.in_force.get((Change.SOURCE_OPEN, node)) == 0 and link in self._links_of(
                Change.SOURCE_OPEN, node
            ):
                return 0.0
        return self.in_force.get((Change.OPENING, link))

    def _write_link(self, link: int) -> None:
        solver, kind = self._solver, self._solver.link_kinds[link]
        opening, speed = self._opening(link), self.in_force.get((Change.SPEED, link))
        held = (opening == 0 or speed is not None) if kind == LinkKind.PUMP else opening is not None
        solver.set_automatic(link, not held)
        if link != solver.feed_link:
            loss = gate_loss(opening) if opening else 0.0
            solver.project.set_link(link, Link.MINOR_LOSS, solver.minor_losses[link] + loss)
        if not held:
            if link in self._before:
                solver.set_position(link, *self._before.pop(link))
            return
        state, setting = self._before.setdefault(link, solver.position(link))
        if opening == 0:
            solver.set_position(link, CLOSED, 0.0)
        elif kind == LinkKind.PUMP:
            solver.set_position(link, OPEN, speed or 0.0)
        elif kind == LinkKind.PCV:
            solver.set_position(link, OPEN, 100 * (opening or 0.0))
            solver.project.set_link(link, Link.MINOR_LOSS, solver.minor_losses[link])
        elif kind == LinkKind.TCV and setting:
            solver.set_position(link, OPEN, setting + gate_loss(opening or 1.0))
        else:
            solver.set_position(link, OPEN if state == CLOSED else state, setting)

    def _burst_ends(self, link: int) -> list[int]:
        return [node for node in self._network.ends[link].tolist() if self._network.is_junction[node]]

    def _write_emitter(self, node: int) -> None:
        hydrant = HYDRANT_COEFFICIENT * self._value(Change.HYDRANT, node, 0.0)
        burst = 0.0
        for link in self._network.links_at(node):
            # The pipe's own valves throttle its burst, but only once they are narrower than the hole.
            size = min(
                self._value(Change.BURST, link, 0.0), 2 * open_area(self._value(Change.OPENING, link, 1.0))
            )
            burst += hole_coefficient(max(size, 0.0) * self._network.area_m2[link]) / len(
                self._burst_ends(link)
            )
        share = self._solver.add_emitter(node, hydrant + burst) / (hydrant + burst or 1.0)
        self.added[Added.HYDRANT_SHARE, node] = share * hydrant
        self.added[Added.BURST_SHARE, node] = share * burst
