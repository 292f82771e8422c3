"""The widget that shows a view. It repaints only the rows that changed, and passes the mouse on."""

import itertools
from collections.abc import Callable

from rich.segment import Segment
from textual import events
from textual.geometry import Offset, Region
from textual.strip import Strip
from textual.widget import Widget

from tui.console.drawing.view import View
from tui.console.theme import style

Row = tuple[list[str], list[str]]


class Picture(Widget):
    """`touched` is called after the mouse has done something."""

    ALLOW_SELECT = False

    def __init__(self, view: View, touched: Callable[[], None], id: str) -> None:
        super().__init__(id=id)
        self.view, self._touched = view, touched
        self._rows: list[Row] = []
        self._strips: dict[int, Strip] = {}
        self._is_dark = True
        self._held_at: Offset | None = None
        self._has_dragged = False

    def redraw(self, width: int | None = None, height: int | None = None) -> None:
        """Give a size where the layout has yet to catch up with it."""
        width, height = width or self.size.width, height or self.size.height
        if not (width and height and self.display):
            return
        sheets = self.view.render(width, height)
        rows = [row for sheet in sheets for row in zip(sheet.characters, sheet.inks, strict=True)]
        before = self._rows if self._is_dark == self.app.current_theme.dark else []
        self._rows, self._is_dark = rows, self.app.current_theme.dark
        for y, row in enumerate(rows):
            if y >= len(before) or before[y] != row:
                self._strips.pop(y, None)
                self.refresh(Region(0, y, width, 1))

    def render_line(self, y: int) -> Strip:
        ground = f"on-{self.view.ground}"
        if y >= len(self._rows):
            return Strip.blank(self.size.width, style(f"text {ground}", self._is_dark))
        if y not in self._strips:
            segments, x, (characters, inks) = [], 0, self._rows[y]
            for ink, cells in itertools.groupby(inks):
                end = x + len(list(cells))
                grounded = ink if "on-" in ink else f"{ink} {ground}"
                segments.append(Segment("".join(characters[x:end]), style(grounded, self._is_dark)))
                x = end
            self._strips[y] = Strip(segments).adjust_cell_length(len(inks))
        return self._strips[y]

    def on_resize(self) -> None:
        self.redraw()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._held_at, self._has_dragged = event.offset, False

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button and self._held_at is not None and event.offset != self._held_at:
            self.view.drag(*(event.offset - self._held_at))
            self._held_at, self._has_dragged = event.offset, True
            self._touched()

    def on_click(self, event: events.Click) -> None:
        if not self._has_dragged:
            self.view.click(event.x, event.y)
            self._touched()

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.view.wheel(1, event.x, event.y)
        self._touched()

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.view.wheel(-1, event.x, event.y)
        self._touched()
