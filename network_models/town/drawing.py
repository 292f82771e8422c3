"""A drawing board for junctions and pipes, in metres."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from random import Random

Point = complex
"""East is the real axis and north the imaginary one, so that turning a district is one product."""

VALVE_LENGTH_M = 30.0


@dataclass(frozen=True)
class Bore:
    material: str
    diameter_mm: float


@dataclass(eq=False)
class Node:
    name: str
    at: Point
    district: str
    connections: int = 0
    demand_m3h: float = 0.0
    pattern: str = "Homes"
    roles: list[str] = field(default_factory=list)

    def mark(self, name: str, *roles: str) -> None:
        self.name = name
        self.roles += roles


@dataclass(eq=False)
class Pipe:
    name: str
    start: Node
    end: Node
    bore: Bore
    district: str

    @property
    def length_m(self) -> float:
        return abs(self.end.at - self.start.at)

    @property
    def is_valve(self) -> bool:
        return self.name.startswith(("V_", "BV_"))

    @property
    def is_boundary(self) -> bool:
        return self.name.startswith("BV_")


class Drawing:
    def __init__(self, seed: int) -> None:
        self.nodes: list[Node] = []
        self.pipes: list[Pipe] = []
        self._random = Random(seed)
        self._counts: Counter[str] = Counter()

    def chance(self) -> float:
        return self._random.random()

    def node(self, district: str, at: Point, jitter_m: float = 0.0) -> Node:
        at += 2 * jitter_m * complex(self.chance() - 0.5, self.chance() - 0.5)
        node = Node(self._next_name(district), complex(round(at.real), round(at.imag)), district)
        self.nodes.append(node)
        return node

    def pipe(self, district: str, start: Node, end: Node, bore: Bore, name: str = "") -> Pipe:
        pipe = Pipe(name or self._next_name(f"P_{district}"), start, end, bore, district)
        self.pipes.append(pipe)
        return pipe

    def between(self, one: Node, other: Node) -> Pipe:
        return next(pipe for pipe in self.pipes if {pipe.start, pipe.end} == {one, other})

    def main(self, district: str, start: Node, end: Node, bore: Bore, names: Sequence[str]) -> list[Node]:
        """A straight run with one pipe for each name, short where it is a valve. Gives the inner nodes."""
        length = abs(end.at - start.at)
        valves = [name.startswith(("V_", "BV_")) for name in names]
        plain = (length - VALVE_LENGTH_M * sum(valves)) / valves.count(False)
        inner, covered = [], 0.0
        for is_valve in valves[:-1]:
            covered += VALVE_LENGTH_M if is_valve else plain
            inner.append(self.node(district, start.at + (end.at - start.at) * covered / length))
        for name, (one, other) in zip(names, pairwise([start, *inner, end]), strict=True):
            self.pipe(district, one, other, bore, name)
        return inner

    def settle(self, nodes: Sequence[Node], connections: int, daily_m3: float) -> None:
        """Spreads exactly this many connections unevenly over the nodes."""
        weights = [0.7 + 0.6 * self.chance() for _ in nodes]
        edges = [round(connections * math.fsum(weights[:i]) / sum(weights)) for i in range(len(nodes) + 1)]
        for node, (low, high) in zip(nodes, pairwise(edges), strict=True):
            node.connections = high - low
            node.demand_m3h = node.connections * daily_m3 / 24

    def _next_name(self, prefix: str) -> str:
        self._counts[prefix] += 1
        return f"{prefix}_{self._counts[prefix]:02d}"
