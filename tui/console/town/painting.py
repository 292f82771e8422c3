"""The network in braille dots, shaded by a quantity, with its equipment and calls on top."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from textual.geometry import Region

from network_models.files.durations import HOUR
from tui.console.desk import Desk
from tui.console.drawing.dots import Dots, Floats, Ints
from tui.console.drawing.sheet import Run, Sheet
from tui.console.town.layout import Layout, Viewport

CALLS_SHOWN_S = 2 * HOUR
_MOST_NAMES = 80
_BESIDE = [(side, down) for down in (0, -1, 1) for side in (1, -1)]
_AROUND = [(side, down) for side in (0, 1, -1) for down in (0, -1, 1)]
_INKS = [f"shade{rank}" for rank in range(5)]
_CALM = (*_INKS[:3], "faint")


@dataclass(frozen=True)
class Shading:
    """Four bounds, from the calmest class to the most striking."""

    quantity: str
    unit: str
    bounds: tuple[float, float, float, float]
    inks: tuple[str, ...] = tuple(_INKS)

    def ranks(self, values: list[float]) -> Ints:
        return np.asarray(np.digitize(np.nan_to_num(np.array(values, float)), self.bounds))

    def legend(self) -> list[Run]:
        first, *_, last = self.bounds
        below, above = ("<", "≥") if first < last else ("≥", "<")
        labels = [f"{below}{first:g}", *(f"{above}{bound:g}" for bound in self.bounds)]
        classes = [
            run
            for ink, label in zip(self.inks, labels, strict=True)
            for run in (("  ━", ink), (label, "dim"))
        ]
        return [(self.quantity.capitalize(), "strong"), (f" {self.unit}", "dim"), *classes]


SHADINGS = (
    Shading("turbidity", "FTU", (0.5, 1, 4, 10), ("shade1", "shade2", "low", "shade3", "shade4")),
    Shading("pressure", "kPa", (400, 300, 200, 150)),
    Shading("velocity", "m/s", (0.05, 0.2, 0.7, 1.5)),
    Shading("age", "h", (12, 24, 48, 96)),
    Shading("deposit", "g/m", (0.1, 0.5, 2, 10)),
)
TRACE = Shading("share of this water", "%", (0.1, 10, 30, 60), ("faint", "pen5", "pen1", "pen3", "strong"))
SYMBOLS = "◆◇ valve open, shut  ●○ pump  ╤ hydrant  ■ tank or source  ◎ monitor  ☎ call"


@dataclass(frozen=True)
class Marker:
    """`kind` is node or link, and `path` its equipment among the tags, if it has any."""

    kind: str
    place: int
    symbol: Run
    path: str = ""


class Painter:
    def __init__(self, desk: Desk, answer: dict[str, Any]) -> None:
        self._desk, self._answer = desk, answer
        self._drawn: tuple[Viewport, Shading, object, Dots] | None = None

    @cached_property
    def layout(self) -> Layout:
        return Layout(self._answer)

    def draw_mains(
        self, sheet: Sheet, viewport: Viewport, shading: Shading, values: list[float] | None
    ) -> None:
        drawn, layout = self._drawn, self.layout
        if not drawn or drawn[:2] != (viewport, shading) or drawn[2] is not values:
            dots = Dots(viewport.region)
            ranks = shading.ranks(values)[layout.owners] if values else 0
            dots.lines(viewport.dots(layout.starts), viewport.dots(layout.stops), ranks)
            drawn = self._drawn = viewport, shading, values, dots
        drawn[3].print_on(sheet, ["doubt"] * len(_INKS) if self._desk.readings.is_stale else shading.inks)

    def markers(self, state: dict[str, Any] | None) -> Iterator[Marker]:
        """The more telling come later, to be drawn on top. `state` is the answer of network_values."""
        layout, readings, named = self.layout, self._desk.readings, self.layout.named
        closed = set(state["closed"] if state else ())
        for name, path in named["hydrants"].items():
            yield Marker("node", layout.node_index[name], ("╤", "dim"), path)
        for name, path in named["monitors"].items():
            alarm = readings.alarm(path)
            yield Marker("node", layout.node_index[name], alarm if alarm[0] else ("◎", "text"), path)
        for name in [*named["valves"], *sorted(closed - {*named["valves"], *named["pumps"]})]:
            symbol = ("◇", "strong") if name in closed else ("◆", "dim")
            yield Marker("link", layout.link_index[name], symbol, named["valves"].get(name, ""))
        for name, path in named["pumps"].items():
            yield Marker("link", layout.link_index[name], readings.symbol(path), path)
        for node in layout.sources:
            yield Marker("node", node, ("■", "water"))
        for name, path in named["tanks"].items():
            alarm = readings.alarm(path)
            yield Marker("node", layout.node_index[name], alarm if alarm[0] else ("■", "water"), path)
        for name in state["open_hydrants"] if state else ():
            yield Marker(
                "node", layout.node_index[name], ("╪", "manual bold"), named["hydrants"].get(name, "")
            )
        yield from self.call_markers(state)

    def call_markers(self, state: dict[str, Any] | None) -> list[Marker]:
        return [
            Marker("node", self.layout.node_index[call["node"]], ("☎", "medium bold"))
            for call in self.calls(state)
        ]

    def calls(self, state: dict[str, Any] | None) -> list[dict[str, Any]]:
        since_s = self._desk.client.time_s - CALLS_SHOWN_S
        return [call for call in (state["calls"] if state else ()) if call["time_s"] > since_s]

    def position(self, marker: Marker) -> Floats:
        points = self.layout.points if marker.kind == "node" else self.layout.middles
        return points[marker.place, :]

    def draw_markers(
        self, sheet: Sheet, viewport: Viewport, markers: list[Marker]
    ) -> dict[tuple[int, int], Marker]:
        """Returns those in view by their cells."""
        cells = {viewport.cell(self.position(marker)): marker for marker in markers}
        shown = {cell: marker for cell, marker in cells.items() if viewport.region.contains(*cell)}
        for cell, marker in shown.items():
            sheet.put(*cell, *marker.symbol)
        return shown

    def draw_names(self, sheet: Sheet, viewport: Viewport, markers: dict[tuple[int, int], Marker]) -> None:
        """A name hides no symbol and no other name. Only a district's may hide mains, and only calm ones."""
        layout, region = self.layout, viewport.region
        for name, node in list(layout.district_middles.items())[:_MOST_NAMES]:
            cell = viewport.cell(layout.points[node])
            if not _label(sheet, region, cell, name, "text bold", _AROUND):
                _label(sheet, region, cell, name, "text bold", _AROUND, covers=_CALM)
        named = [item for item in reversed(markers.items()) if item[1].path or item[1].symbol[0] == "■"]
        for cell, marker in named[:_MOST_NAMES]:
            name = (layout.node_ids if marker.kind == "node" else layout.link_ids)[marker.place]
            _label(sheet, region, cell, name, "dim", _BESIDE)


def _label(
    sheet: Sheet,
    region: Region,
    cell: tuple[int, int],
    name: str,
    ink: str,
    offsets: list[tuple[int, int]],
    covers: tuple[str, ...] = (),
) -> bool:
    """At the first offset with room, if any has. `covers` are the inks that it may be written over."""
    for side, down in offsets:
        x, y = cell[0] + {1: 1, 0: -(len(name) // 2), -1: -len(name)}[side], cell[1] + down
        if region.contains_region(Region(x, y, len(name), 1)):
            row, span = sheet.characters[y], range(x, x + len(name))
            is_free = all(row[each] == " " or sheet.inks[y][each] in covers for each in span)
            if is_free and not any(each.isalnum() for each in row[max(x - 1, 0) : span.stop + 1]):
                sheet.text(x, y, name, ink)
                return True
    return False
