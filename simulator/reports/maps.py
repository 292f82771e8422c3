"""A network's map as SVG, with links or nodes shaded by a value."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from network_models.compiled import Floats
from network_models.epanet.codes import NodeKind
from network_models.network import Network
from simulator.reports.markup import render, shown

Shape = Literal["dot", "square", "diamond", "triangle", "cross"]

_WIDTH, _TALLEST, _MARGIN = 1000, 760, 40
_UNSHADED, _INK = "#c9d0d9", "#1f2937"
_HOVER_UP_TO_LINKS = 2500
_NAMED_STATIONS = 8
_OUTLINES = {
    "dot": "M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0",
    "square": "M-6-6h12v12h-12z",
    "diamond": "M0-8l8 8l-8 8l-8-8z",
    "triangle": "M0-8l8 14h-16z",
    "cross": "M-7-4l3-3l4 4l4-4l3 3l-4 4l4 4l-3 3l-4-4l-4 4l-3-3l4-4z",
}


@dataclass(frozen=True)
class Scale:
    """Classes of a value: under the first edge, between each two, and from the last one up."""

    title: str
    edges: Sequence[float]
    labels: Sequence[str]
    colours: Sequence[str]

    @classmethod
    def graded(cls, title: str, edges: Sequence[float], colours: str = "YlOrBr") -> "Scale":
        """`colours` names a matplotlib colour map. Its palest end is left out: it would vanish on paper."""
        between = [f"{shown(low)}–{shown(high)}" for low, high in pairwise(edges)]
        labels = [f"< {shown(edges[0])}", *between, f"≥ {shown(edges[-1])}"]
        palette = colormaps[colours]
        first, last = (
            (0.3 if sum(palette(0.0)[:3]) > 2.5 else 0.0),
            (0.7 if sum(palette(1.0)[:3]) > 2.5 else 1.0),
        )
        return cls(title, edges, labels, [to_hex(palette(x)) for x in np.linspace(first, last, len(labels))])

    @classmethod
    def fitting(cls, title: str, values: Floats, colours: str = "YlOrBr") -> "Scale":
        """Round classes over all but the extremes of the values."""
        known = values[np.isfinite(values)]
        low, high = np.percentile(known, (2, 98)) if len(known) else (0.0, 1.0)
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high if high - low > 1e-6 else low + 1)
        return cls.graded(title, [float(tick) for tick in list(ticks)[1:-1] or ticks], colours)

    @classmethod
    def named(cls, title: str, colours: dict[str, str]) -> "Scale":
        """For values 0, 1, 2 … that stand for these labels."""
        return cls(
            title, [place + 0.5 for place in range(len(colours) - 1)], list(colours), list(colours.values())
        )

    def classes(self, values: Floats) -> list[int]:
        """-1 for NaN."""
        return [int(found) for found in np.where(np.isnan(values), -1, np.digitize(values, self.edges))]


@dataclass(frozen=True)
class Marker:
    """A sign on a node or halfway along a link. `meaning` goes in the legend."""

    label: str = ""
    node: int | None = None
    link: int | None = None
    shape: Shape = "dot"
    colour: str = _INK
    meaning: str = ""


class _Sheet:
    """Puts the file's coordinates on the drawing."""

    def __init__(self, network: Network, focus: Sequence[int]) -> None:
        self._network = network
        points = network.coordinates[network.ends[list(focus)].ravel()]
        if not np.isfinite(points).any():
            points = network.coordinates
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        span = np.maximum(high - low, 1e-3 * (high - low).max() or 1.0)
        margin = _MARGIN * (2 if len(focus) else 1)
        self._zoom = min((_WIDTH - 2 * margin) / span[0], (_TALLEST - 2 * margin) / span[1])
        self._middle = (low + high) / 2
        self.height = round(max(span[1] * self._zoom + 2 * margin, 160))
        self.nodes = self._placed(network.coordinates)

    def _placed(self, points: Floats) -> Floats:
        placed: Floats = (points - self._middle) * (self._zoom, -self._zoom) + (_WIDTH / 2, self.height / 2)
        return placed

    def course(self, link: int) -> Floats:
        ends = self.nodes[self._network.ends[link]]
        bends = self._network.vertices.get(link)
        return ends if bends is None else np.vstack((ends[0], self._placed(bends), ends[1]))

    def visible_links(self) -> list[int]:
        ends = self.nodes[self._network.ends]
        inside = (ends.max(axis=1) > 0) & (ends.min(axis=1) < (_WIDTH, self.height))
        return [int(link) for link in np.flatnonzero(inside.all(axis=1))]

    def spot(self, marker: Marker) -> Floats:
        if marker.link is None:
            return np.asarray(self.nodes[marker.node])
        course = self.course(marker.link)
        return np.asarray((course[(len(course) - 1) // 2] + course[len(course) // 2]) / 2)

    def shows(self, x: float, y: float) -> bool:
        return 0 <= x <= _WIDTH and 0 <= y <= self.height


def network_map(
    network: Network,
    scale: Scale | None = None,
    *,
    links: Floats | None = None,
    nodes: Floats | None = None,
    markers: Sequence[Marker] = (),
    focus: Sequence[int] = (),
    small: bool = False,
) -> Markup:
    """For `Page.figure`. A link with NaN is grey, and a node with NaN gets no dot.

    `focus` names links to zoom in on. `small` makes lines and text bolder, for a map in a column.
    """
    if not np.isfinite(network.coordinates).any():
        return Markup('<p class="notice">There is no map, as the file has no [COORDINATES] section.</p>')
    sheet = _Sheet(network, focus)
    visible = sheet.visible_links()
    boldness = 1.8 if small else 1.0
    pen = boldness * float(np.clip(28 / math.sqrt(len(visible) or 1), 0.45, 2.2))
    signs = [*_stations(network, markers), *markers]
    return render(
        "map",
        width=_WIDTH,
        height=sheet.height,
        boldness=boldness,
        strokes=_strokes(network, sheet, visible, scale, links, pen),
        dots=_dots(network, sheet, scale, nodes, pen) if scale and nodes is not None else [],
        signs=_signs(sheet, signs, 13 * boldness),
        scale=scale,
        outlines=_OUTLINES,
        meanings={sign.meaning: sign for sign in signs if sign.meaning and sheet.shows(*sheet.spot(sign))},
    )


def _strokes(
    network: Network,
    sheet: _Sheet,
    visible: list[int],
    scale: Scale | None,
    values: Floats | None,
    pen: float,
) -> list[tuple[str, float, str, str]]:
    """(colour, width, hover text, path), the highest class on top. Links of a large network share paths."""
    classes = scale.classes(values) if scale and values is not None else [-1] * len(network.link_ids)
    weights = 1 + np.digitize(network.diameter_m, (0.14, 0.24, 0.45)) / 2
    paths = defaultdict(list)
    for link in visible:
        hover = network.link_ids[link] if len(visible) <= _HOVER_UP_TO_LINKS else ""
        if hover and scale and values is not None and classes[link] >= 0:
            hover += (
                f": {shown(values[link]) if scale.labels[0].startswith('<') else scale.labels[classes[link]]}"
            )
        width = round(pen * weights[link] * (1.25 if classes[link] >= 0 else 0.8), 2)
        paths[classes[link], width, hover].append(
            "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in sheet.course(link))
        )
    return [
        (scale.colours[level] if scale and level >= 0 else _UNSHADED, width, hover, "".join(parts))
        for (level, width, hover), parts in sorted(paths.items())
    ]


def _dots(
    network: Network, sheet: _Sheet, scale: Scale, values: Floats, pen: float
) -> list[tuple[str, float, str, str]]:
    paths = defaultdict(list)
    for node, level in enumerate(scale.classes(values)):
        x, y = sheet.nodes[node]
        if level >= 0 and sheet.shows(x, y):
            hover = (
                f"{network.node_ids[node]}: {shown(values[node])}"
                if len(values) <= _HOVER_UP_TO_LINKS
                else ""
            )
            paths[level, hover].append(f"M{x:.1f} {y:.1f}h0")
    return [
        (scale.colours[level], round(7 * pen, 2), hover, "".join(parts))
        for (level, hover), parts in sorted(paths.items())
    ]


def _stations(network: Network, markers: Sequence[Marker]) -> list[Marker]:
    taken = {marker.node for marker in markers}
    nodes = [int(node) for node in np.flatnonzero(~network.is_junction) if node not in taken]
    return [
        Marker(
            network.node_ids[node] if len(nodes) <= _NAMED_STATIONS else "",
            node,
            shape="triangle" if is_source else "square",
            colour="#0b5c8e",
            meaning="source" if is_source else "tank",
        )
        for node in nodes
        for is_source in [network.node_kinds[node] == NodeKind.RESERVOIR]
    ]


def _signs(sheet: _Sheet, markers: Sequence[Marker], size: float) -> list[tuple[Marker, str, str]]:
    """(marker, its place, its label's place). A label takes the first free corner, or else stays a hover text."""
    signs, boxes = [], list[tuple[float, float, float]]()
    for marker in reversed(markers):
        x, y = sheet.spot(marker)
        if not sheet.shows(x, y):
            continue
        length, place = 0.62 * size * len(marker.label), ""
        corners = [
            (left, base)
            for base in (y - 0.5 * size, y + 1.3 * size)
            for left in (x + 0.7 * size, x - 0.7 * size - length)
        ]
        for left, base in corners if marker.label else ():
            is_free = all(left > x2 or left + length < x1 or abs(base - at) > size for x1, x2, at in boxes)
            if is_free and sheet.shows(left, base - size) and sheet.shows(left + length, base):
                boxes.append((left, left + length, base))
                place = f"{left:.1f} {base:.1f}"
                break
        signs.append((marker, f"{x:.1f} {y:.1f}", place))
    return signs[::-1]
