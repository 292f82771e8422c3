"""The network as lines in a plane, and the part of the plane that is in view."""

from collections import deque
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from textual.geometry import Region

from tui.console.drawing.dots import ACROSS, DOWN, Floats, Ints


class Layout:
    """Built from the answer of the query network_map."""

    def __init__(self, answer: dict[str, Any]) -> None:
        nodes, links = answer["nodes"], answer["links"]
        self.name: str = answer["name"]
        self.node_ids: list[str] = nodes["id"]
        self.node_kinds: list[str] = nodes["kind"]
        self.districts: list[str] = nodes["district"]
        self.link_ids: list[str] = links["id"]
        self.link_kinds: list[str] = links["kind"]
        self.node_index = {name: place for place, name in enumerate(self.node_ids)}
        self.link_index = {name: place for place, name in enumerate(self.link_ids)}
        self.named: dict[str, dict[str, str]] = {
            kind: answer[kind] for kind in ("monitors", "hydrants", "valves", "pumps", "tanks")
        }
        self.sources = [place for place, kind in enumerate(self.node_kinds) if kind == "reservoir"]
        self.ends: Ints = np.array([links["from"], links["to"]], np.int64).T
        self.points = _completed(np.array([nodes["x"], nodes["y"]], float).T, self.ends)
        self.middles: Floats = self.points[self.ends].mean(axis=1)
        is_straight = np.ones(len(self.link_ids), bool)
        starts, stops, owners = [], [], []
        for name, bends in answer["vertices"].items():
            link = self.link_index[name]
            path = np.vstack(
                [self.points[self.ends[link, 0]], np.reshape(bends, (-1, 2)), self.points[self.ends[link, 1]]]
            )
            is_straight[link], self.middles[link] = (
                False,
                (path[(len(path) - 1) // 2] + path[len(path) // 2]) / 2,
            )
            starts.append(path[:-1])
            stops.append(path[1:])
            owners.append(np.full(len(path) - 1, link))
        self.starts: Floats = np.vstack([self.points[self.ends[is_straight, 0]], *starts])
        self.stops: Floats = np.vstack([self.points[self.ends[is_straight, 1]], *stops])
        self.owners: Ints = np.concatenate([np.flatnonzero(is_straight), *owners])

    def path_of(self, name: str, *kinds: str) -> str:
        return next((self.named[kind][name] for kind in kinds if name in self.named[kind]), "")

    @cached_property
    def district_middles(self) -> dict[str, int]:
        """Each one's most central node. Its mean would not do: that of a ring lies in another district."""
        districts, middles = np.array(self.districts), {}
        for name in sorted(set(self.districts) - {""}):
            nodes = np.flatnonzero(districts == name)
            offsets = self.points[nodes] - self.points[nodes].mean(axis=0)
            middles[name] = int(nodes[(offsets**2).sum(axis=1).argmin()])
        return middles

    def nearest_node(self, point: Floats) -> int:
        return int(((self.points - point) ** 2).sum(axis=1).argmin())

    def nearest_link(self, point: Floats) -> int:
        steps = self.stops - self.starts
        along = ((point - self.starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30)
        closest = self.starts + along.clip(0, 1)[:, None] * steps
        return int(self.owners[((closest - point) ** 2).sum(axis=1).argmin()])


def _completed(points: Floats, ends: Ints) -> Floats:
    """A node without coordinates goes beside a neighbour that has them; with none at all, the network is a tree."""
    is_known = np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])
    if is_known.all():
        return points
    neighbours: list[list[int]] = [[] for _ in points]
    for first, second in ends.tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    step = float(np.ptp(points[is_known], axis=0).max()) / 50 if is_known.sum() > 1 else 1.0
    corner = points[is_known].min(axis=0) if is_known.any() else np.zeros(2)
    taken: set[tuple[float, float]] = set()

    def place(node: int, x: float, y: float) -> None:
        while (x, y) in taken:
            y -= step or 1.0
        taken.add((x, y))
        points[node], is_known[node] = (x, y), True
        waiting.append(node)

    waiting = deque(np.flatnonzero(is_known).tolist())
    while waiting or not is_known.all():
        if not waiting:
            place(int(np.flatnonzero(~is_known)[-1]), *corner)  # sources come last in a file's order
        here = waiting.popleft()
        for node in neighbours[here]:
            if not is_known[node]:
                place(node, points[here, 0] + (step or 1.0), points[here, 1])
    return points


@dataclass(frozen=True)
class Viewport:
    """The plane's point (x, y) is in the middle of `region`, at `scale` dots to the plane's unit."""

    region: Region
    x: float
    y: float
    scale: float

    @classmethod
    def around(cls, points: Floats, region: Region) -> "Viewport":
        low, high = points.min(axis=0), points.max(axis=0)
        room = np.array([(region.width - 2) * ACROSS, (region.height - 1) * DOWN]).clip(1)
        x, y = ((low + high) / 2).tolist()
        return cls(region, x, y, float((room / np.maximum(high - low, 1e-9)).min()))

    @property
    def _middle(self) -> Floats:
        return np.array([(self.region.width * ACROSS - 1) / 2, (self.region.height * DOWN - 1) / 2])

    def dots(self, points: Floats) -> Floats:
        return np.asarray((points - [self.x, self.y]) * [self.scale, -self.scale] + self._middle)

    def cell(self, point: Floats) -> tuple[int, int]:
        x, y = np.rint(self.dots(point)).tolist()
        return self.region.x + int(x // ACROSS), self.region.y + int(y // DOWN)

    def point(self, x: int, y: int) -> Floats:
        dots = np.array([(x - self.region.x + 0.5) * ACROSS, (y - self.region.y + 0.5) * DOWN]) - 0.5
        return np.asarray((dots - self._middle) / [self.scale, -self.scale] + [self.x, self.y])

    def panned(self, columns: float, rows: float) -> "Viewport":
        return replace(self, x=self.x + columns * ACROSS / self.scale, y=self.y - rows * DOWN / self.scale)

    def zoomed(self, factor: float, about: Floats) -> "Viewport":
        x, y = (about + (np.array([self.x, self.y]) - about) / factor).tolist()
        return Viewport(self.region, x, y, self.scale * factor)
