"""The widget that shows a sheet: it repaints only the rows that changed, and moves among the spots."""

import itertools
from collections.abc import Callable
from typing import ClassVar

from rich.segment import Segment
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.console.drawing.sheet import Sheet, Spot
from tui.console.theme import style

WHEEL_ROWS = 3


class Picture(Widget):
    """Give it a function that draws, or override `draw`."""

    ALLOW_SELECT = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(0, -1)"),
        Binding("down", "move(0, 1)"),
        Binding("left", "move(-1, 0)"),
        Binding("right", "move(1, 0)"),
        Binding("pageup", "leaf(-1)"),
        Binding("pagedown", "leaf(1)"),
        Binding("home", "leaf(-10000)"),
        Binding("end", "leaf(10000)"),
        Binding("enter", "choose"),
    ]

    def __init__(self, draw: Callable[[Sheet], None] | None = None, ground: str = "paper", id: str | None = None):
        super().__init__(id=id)
        self.sheet = Sheet(0, 0)
        self.selected = ""
        self.top = 0
        self._draw, self._ground, self._is_dark = draw, ground, True
        self._strips: dict[int, Strip] = {}

    def draw(self, sheet: Sheet) -> None:
        if self._draw:
            self._draw(sheet)

    @property
    def stops(self) -> list[Spot]:
        return [spot for spot in self.sheet.spots if spot.is_stop]

    @property
    def spot(self) -> Spot | None:
        return next((spot for spot in self.stops if spot.key == self.selected), None)

    def redraw(self) -> None:
        if not (self.size.area and self.is_attached):
            return
        before, was_dark, place = self.sheet, self._is_dark, self.spot
        self._is_dark = self.app.current_theme.dark
        self._draw_afresh()
        if self.top > (last := max(self.sheet.extent - self.sheet.height, 0)):
            self.top = last
            self._draw_afresh()
        if not self.spot and (stops := self.stops):
            self.selected = min(stops, key=lambda spot: abs(spot.region.y - (place.region.y if place else -1))).key
            self._draw_afresh()
        self._mark_selection()
        self._draw_scrollbar()
        sheet = self.sheet
        is_alike = (before.width, before.height, was_dark) == (sheet.width, sheet.height, self._is_dark)
        for y in range(sheet.height):
            if not is_alike or before.characters[y] != sheet.characters[y] or before.inks[y] != sheet.inks[y]:
                self._strips.pop(y, None)
                self.refresh(Region(0, y, sheet.width, 1))

    def _draw_afresh(self) -> None:
        self.sheet = Sheet(self.size.width, self.size.height, self.top)
        self.draw(self.sheet)

    def _mark_selection(self) -> None:
        if self.can_focus and (spot := self.spot):
            self.sheet.restyle(spot.region, "on-tint")
            if spot.label:
                self.sheet.restyle(spot.label, "reverse")
            elif spot.region.x == 0:
                self.sheet.put(0, spot.region.y, "►" if self.has_focus else " ", "strong on-tint")

    def _draw_scrollbar(self) -> None:
        sheet = self.sheet
        if (extent := sheet.extent) > sheet.height:
            first, last = self.top * sheet.height // extent, (self.top + sheet.height) * sheet.height // extent
            for y in range(sheet.height):
                mark = ("┃", "dim") if first <= y <= last else ("│", "faint")
                sheet.put(sheet.width - 1, self.top + y, *mark)

    def render_line(self, y: int) -> Strip:
        if y >= self.sheet.height:
            return Strip.blank(self.size.width, style(f"text on-{self._ground}", self._is_dark))
        if y not in self._strips:
            segments, x, characters = [], 0, self.sheet.characters[y]
            for ink, cells in itertools.groupby(self.sheet.inks[y]):
                end = x + len(list(cells))
                grounded = ink if "on-" in ink else f"{ink} on-{self._ground}"
                segments.append(Segment("".join(characters[x:end]), style(grounded, self._is_dark)))
                x = end
            self._strips[y] = Strip(segments).adjust_cell_length(self.sheet.width)
        return self._strips[y]

    def on_resize(self) -> None:
        self.redraw()

    def on_focus(self) -> None:
        self.call_later(self.redraw)

    def on_blur(self) -> None:
        self.call_later(self.redraw)

    def select(self, key: str) -> None:
        self.selected = key
        if spot := self.spot:
            is_first, is_last = spot == self.stops[0], spot == self.stops[-1]
            wanted = 0 if is_first else self.sheet.extent if is_last else self.top
            self.top = max(min(wanted, spot.region.y - 1), spot.region.bottom + 1 - self.sheet.height, 0)
            self.top = min(self.top, max(self.sheet.extent - self.sheet.height, 0))
        self.redraw()
        self.selection_moved()

    def selection_moved(self) -> None:
        """For a picture that has another depend on it."""

    def action_move(self, dx: int, dy: int) -> None:
        if (here := self.spot) and (there := _neighbour(here, self.stops, dx, dy)):
            self.select(there.key)
        else:
            self._scroll_by(dy)

    def action_leaf(self, pages: int) -> None:
        rows = pages * max(self.sheet.height - 2, 1)
        if here := self.spot:
            self.select(min(self.stops, key=lambda spot: abs(spot.region.y - here.region.y - rows)).key)
        if self.spot == here:
            self._scroll_by(rows)

    def _scroll_by(self, rows: int) -> None:
        self.top = max(self.top + rows, 0)
        self.redraw()

    def action_choose(self) -> None:
        if (spot := self.spot) and spot.choose:
            spot.choose()

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) is None:
            return
        under = [spot for spot in self.sheet.spots if spot.region.contains(at.x, at.y + self.top)]
        if stop := next((spot for spot in under if spot.is_stop), None):
            self.select(stop.key)
        if under:
            self.clicked(min(under, key=lambda spot: spot.region.area), event.chain)

    def clicked(self, spot: Spot, count: int) -> None:
        if spot.choose and count == 1:
            spot.choose()

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.wheeled(1, event)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.wheeled(-1, event)

    def wheeled(self, direction: int, event: events.MouseEvent) -> None:
        self._scroll_by(direction * WHEEL_ROWS)


def _neighbour(here: Spot, stops: list[Spot], dx: int, dy: int) -> Spot | None:
    """The nearest stop in a direction. Sideways, only one on the same rows will do."""
    origin = here.region

    def gap(region: Region) -> int:
        if dy:
            return region.y - origin.bottom if dy > 0 else origin.y - region.bottom
        if region.y >= origin.bottom or region.bottom <= origin.y:
            return -1
        return region.x - origin.right if dx > 0 else origin.x - region.right

    ahead = [spot for spot in stops if gap(spot.region) >= 0]
    return min(
        ahead, key=lambda spot: (gap(spot.region), abs(spot.region.center[0] - origin.center[0])), default=None
    )
