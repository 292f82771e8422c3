"""What is in view on the map, and the node and link that the cursor has picked."""

from dataclasses import replace

import numpy as np
from textual.geometry import Region

from tui.console.drawing.dots import Floats
from tui.console.town.layout import Layout, Viewport
from tui.console.town.painting import Marker

_MOST_ZOOM = 4000.0
_FOUND_LINK_DOTS = 16  # a find zooms in until a usual link is this long


class Cursor:
    """`path` is that of the equipment under it, if that has tags."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._chosen_view: Viewport | None = None
        self.fit(Region(0, 0, 80, 20))
        self.at_node(layout.sources[0] if layout.sources else 0)

    def fit(self, region: Region) -> None:
        self._whole = Viewport.around(self._layout.points, region)

    @property
    def view(self) -> Viewport:
        return replace(self._chosen_view, region=self._whole.region) if self._chosen_view else self._whole

    @property
    def cell(self) -> tuple[int, int]:
        return self.view.cell(self.point)

    @property
    def zoom(self) -> float:
        return self.view.scale / self._whole.scale

    def show_all(self) -> None:
        self._chosen_view = None

    def at_node(self, node: int, path: str = "") -> None:
        self.point: Floats = self._layout.points[node]
        self.node, self.link, self.path, self.is_on_node = (
            node,
            self._layout.nearest_link(self.point),
            path,
            True,
        )

    def at_link(self, link: int, path: str = "") -> None:
        self.point = self._layout.middles[link]
        self.node, self.link, self.path, self.is_on_node = int(self._layout.ends[link, 1]), link, path, False

    def at_marker(self, marker: Marker) -> None:
        (self.at_node if marker.kind == "node" else self.at_link)(marker.place, marker.path)

    def at_cell(self, x: int, y: int, markers: dict[tuple[int, int], Marker]) -> None:
        """Past the edge, the map moves along."""
        if (x, y) in markers:
            self.at_marker(markers[x, y])
            return
        layout, region = self._layout, self.view.region
        self.point = self.view.point(x, y)
        self.node, self.link = layout.nearest_node(self.point), layout.nearest_link(self.point)
        self.path, self.is_on_node = "", False
        if not region.contains(x, y):
            self.pan(
                (x >= region.right) * 8 - (x < region.x) * 8, (y >= region.bottom) * 4 - (y < region.y) * 4
            )

    def pan(self, columns: float, rows: float) -> None:
        self._chosen_view = self.view.panned(columns, rows)

    def zoom_by(self, factor: float, about: Floats | None = None) -> None:
        if self.zoom * factor <= 1.001:
            self.show_all()
        elif self.zoom * factor <= _MOST_ZOOM:
            self._chosen_view = self.view.zoomed(factor, self.point if about is None else about)

    def centre(self, *, closer: bool = False) -> None:
        scale, layout = self.view.scale, self._layout
        if closer:
            usual = float(np.median(np.linalg.norm(np.diff(layout.points[layout.ends], axis=1), axis=2)))
            scale = max(scale, min(_FOUND_LINK_DOTS / max(usual, 1e-9), _MOST_ZOOM * self._whole.scale) / 2)
        if self._chosen_view or scale > self.view.scale:
            self._chosen_view = Viewport(
                self._whole.region, float(self.point[0]), float(self.point[1]), scale
            )
