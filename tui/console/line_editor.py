"""One line of typed text."""

from rich.cells import cell_len

from simulator.engine.commands import MAX_TEXT
from tui.console.drawing.sheet import Sheet


class LineEditor:
    """The text that it starts with is replaced by typing, unless the cursor is moved first."""

    def __init__(self, text: str = "", placeholder: str = "") -> None:
        self.text, self._placeholder = text, placeholder
        self._cursor, self._is_selected = len(text), bool(text)

    def type(self, text: str) -> None:
        self._replace(
            self._cursor, self._cursor, "".join(each if each.isprintable() else " " for each in text)
        )

    def _replace(self, start: int, end: int, text: str) -> None:
        start, end = (0, len(self.text)) if self._is_selected else (max(start, 0), end)
        self.text = f"{self.text[:start]}{text}{self.text[end:]}"[:MAX_TEXT]
        self._cursor, self._is_selected = min(start + len(text), MAX_TEXT), False

    def press(self, name: str) -> None:
        cursor, word = self._cursor, self.text[: self._cursor].rstrip().rfind(" ") + 1
        moves = {
            "left": cursor - 1,
            "right": cursor + 1,
            "home": 0,
            "ctrl+a": 0,
            "end": MAX_TEXT,
            "ctrl+e": MAX_TEXT,
        }
        cuts = {
            "backspace": (cursor - 1, cursor),
            "delete": (cursor, cursor + 1),
            "ctrl+u": (0, cursor),
            "ctrl+w": (word, cursor),
        }
        if name in moves:
            self._cursor, self._is_selected = min(max(moves[name], 0), len(self.text)), False
        elif name in cuts:
            self._replace(*cuts[name], "")
        elif name == "space" or len(name) == 1:
            self.type(" " if name == "space" else name)

    def draw(self, sheet: Sheet, x: int, y: int, width: int, *, has_focus: bool = True) -> None:
        sheet.text(x, y, " " * width, "text on-paper")
        before, after = self.text[: self._cursor][-width:], self.text[self._cursor :]
        while cell_len(before) > width - 3:
            before = before[1:]
        ink = "strong on-paper" if has_focus else "text on-paper"
        cursor = (after[:1] or " ", "text reverse" if has_focus and not self._is_selected else ink)
        rest = (after[1:], ink) if self.text else (self._placeholder, "dim on-paper")
        sheet.runs(
            x + 1,
            y,
            [(before, "text reverse" if has_focus and self._is_selected else ink), cursor, rest],
            width - 1,
        )
