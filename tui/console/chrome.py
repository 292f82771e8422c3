"""The small views around a page: the footer, a notice, the help, and the screen before there is a plant."""

import time
from collections.abc import Callable, Sequence

from tui.console.drawing.sheet import Sheet, wrapped
from tui.console.drawing.view import Key, View

_MOST_NOTICE_ROWS = 4
_HELP_COLUMN = 58


class Footer(View):
    """The first of `always` is never left off."""

    ground = "panel"

    def __init__(self, keys: Sequence[Key], always: Sequence[Key]) -> None:
        super().__init__()
        self._keys, self._always = [key for key in keys if key.label], always

    def draw(self, sheet: Sheet) -> None:
        def width(key: Key) -> int:
            return len(key.shown) + len(key.label) + 3

        x, end = 1, sheet.width + 1 - width(self._always[0])
        for key in self._keys:
            if x + width(key) <= end:
                x = sheet.button(x, 0, key.shown, key.label, key.act) + 2
        end = sheet.width + 1
        for key in self._always:
            if key.label and end - width(key) >= x and all(key.name != own.name for own in self._keys):
                end -= width(key)
                sheet.button(end, 0, key.shown, key.label, key.act)


class Notice(View):
    """A few lines that go away by themselves, or at a click."""

    ground = "tint"

    def __init__(self, text: str = "", ink: str = "text", seconds: float = 0.0) -> None:
        super().__init__()
        self.text, self._ink, self._until = text, ink, time.monotonic() + seconds

    def rows(self, width: int) -> int:
        is_shown = self.text and time.monotonic() < self._until
        return min(len(self._lines(width)), _MOST_NOTICE_ROWS) if is_shown else 0

    def _lines(self, width: int) -> list[str]:
        return wrapped(" ".join(self.text.split()), width - 3)

    def dismiss(self) -> None:
        self._until = 0.0

    def click(self, x: int, y: int) -> None:
        self.dismiss()

    def draw(self, sheet: Sheet) -> None:
        for y, line in enumerate(self._lines(sheet.width)):
            sheet.text(1, y, line, self._ink)


Section = tuple[str, Sequence[tuple[str, str, str]]]
"""A heading, and lines of a key or symbol, its ink and its meaning."""


def key_section(heading: str, keys: Sequence[Key]) -> Section:
    return heading, [(key.shown, "strong", key.help) for key in keys if key.help]


class Help(View):
    def __init__(self, sections: Sequence[Section], close: Callable[[], None]) -> None:
        super().__init__()
        self._sections, self._close = [section for section in sections if section[1]], close

    def shortcuts(self) -> list[Key]:
        return [
            Key("escape", "close", "", self._close),
            Key("pagedown", "more", "", lambda: self.leaf(1)),
        ]

    def draw(self, sheet: Sheet) -> None:
        columns = min(max(sheet.width // _HELP_COLUMN, 1), 2)
        width, rows = sheet.width // columns - 4, [0] * columns
        for heading, lines in self._sections:
            column = rows.index(min(rows))
            x, y = 2 + column * (width + 4), rows[column] + 1
            sheet.heading(x, y - 1, heading, width)
            for symbol, ink, meaning in lines:
                sheet.right(x + 9, y, symbol, ink)
                y = sheet.paragraph(x + 11, y, meaning, width=width - 11)
            rows[column] = y + 1


class Waiting(View):
    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self._since = title, time.monotonic()
        self.lines: list[str] = []

    def draw(self, sheet: Sheet) -> None:
        middle, y = sheet.width // 2, max(sheet.height // 2 - 5, 0)
        elapsed_s = time.monotonic() - self._since
        sheet.centre(middle, y, "C L E A R W E L L", "strong")
        sheet.centre(middle, y + 1, "drinking water, from the well to the tap", "dim")
        sheet.centre(middle, y + 3, "━" * 40, "faint")
        sheet.text(middle - 19 + abs(int(elapsed_s * 12) % 64 - 32), y + 3, "━" * 8, "water")
        sheet.centre(middle, y + 5, f"{self._title}  {elapsed_s:.0f} s")
        lines = [part for line in self.lines[-3:] for part in wrapped(line, sheet.width - 4)]
        for row, line in enumerate(lines, y + 6):
            sheet.centre(middle, row, line, "dim")
