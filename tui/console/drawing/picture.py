"""The widget that shows the views. It repaints only the rows that changed, and passes the mouse on."""

import itertools
from collections.abc import Callable

from rich.segment import Segment
from textual import events
from textual.geometry import Offset, Region
from textual.strip import Strip
from textual.widget import Widget

from tui.console.drawing.view import View
from tui.console.theme import style

Placed = list[tuple[Region, View]]
"""A later view covers an earlier one."""
_Row = tuple[list[str], list[str]]


class Picture(Widget):
    ALLOW_SELECT = False

    def __init__(self, arrange: Callable[[int, int], Placed]) -> None:
        super().__init__()
        self.placed: Placed = []
        self._arrange = arrange
        self._rows: list[_Row] = []
        self._strips: dict[int, Strip] = {}
        self._is_dark = True
        self._held_at: Offset | None = None
        self._has_dragged = False

    @property
    def text(self) -> str:
        return "\n".join("".join(characters) for characters, _ in self._rows)

    def redraw(self) -> None:
        width, height = self.size
        if not (width and height):
            return
        rows: list[_Row] = [([" "] * width, ["text"] * width) for _ in range(height)]
        self.placed = [(region, view) for region, view in self._arrange(width, height) if region.area > 0]
        for region, view in self.placed:
            sheets = view.render(region.width, region.height)
            drawn = (row for sheet in sheets for row in zip(sheet.characters, sheet.inks, strict=True))
            for (characters, inks), row in zip(drawn, rows[region.y :], strict=False):
                grounded = inks if view.ground == "paper" else [f"{view.ground}:{ink}" for ink in inks]
                row[0][region.x : region.right], row[1][region.x : region.right] = characters, grounded
        before = self._rows if self._is_dark == self.app.current_theme.dark else []
        self._rows, self._is_dark = rows, self.app.current_theme.dark
        for y, row in enumerate(rows):
            if y >= len(before) or before[y] != row:
                self._strips.pop(y, None)
                self.refresh(Region(0, y, width, 1))

    def render_line(self, y: int) -> Strip:
        if y >= len(self._rows):
            return Strip.blank(self.size.width, style("text", self._is_dark))
        if y not in self._strips:
            segments, x, (characters, inks) = [], 0, self._rows[y]
            for ink, cells in itertools.groupby(inks):
                end = x + len(list(cells))
                segments.append(Segment("".join(characters[x:end]), style(ink, self._is_dark)))
                x = end
            self._strips[y] = Strip(segments).adjust_cell_length(len(inks))
        return self._strips[y]

    def on_resize(self) -> None:
        self.redraw()

    def _pass_on(self, at: Offset, act: Callable[[View, int, int], None]) -> None:
        for region, view in reversed(self.placed):
            if view.is_modal or region.contains_point(at):
                act(view, at.x - region.x, at.y - region.y)
                self.redraw()
                return

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._held_at, self._has_dragged = event.offset, False

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button and (held_at := self._held_at) is not None and event.offset != held_at:
            self._held_at, self._has_dragged = event.offset, True
            self._pass_on(held_at, lambda view, *_: view.drag(*(event.offset - held_at)))

    def on_click(self, event: events.Click) -> None:
        if not self._has_dragged:
            self._pass_on(event.offset, lambda view, x, y: view.click(x, y))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._pass_on(event.offset, lambda view, x, y: view.wheel(1, x, y))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._pass_on(event.offset, lambda view, x, y: view.wheel(-1, x, y))
