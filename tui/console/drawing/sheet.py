"""A window of character cells onto a drawing that may be taller than it. Text on it is never markup."""

import itertools
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from textual.geometry import Region

from tui.commands.output import printable

Point = tuple[int, int]
Run = tuple[str, str]
"""Some text and its ink."""

_UP, _RIGHT, _DOWN, _LEFT = 1, 2, 4, 8
THIN, THICK = " │─└││┌├─┘─┴┐┤┬┼", " ┃━┗┃┃┏┣━┛━┻┓┫┳╋"
_THIN_BRANCHES = {(_LEFT | _RIGHT, _UP): "┷", (_LEFT | _RIGHT, _DOWN): "┯"}


@dataclass(frozen=True)
class Spot:
    """Something to choose. The arrow keys stop at it, unless it is for the mouse alone."""

    key: str
    region: Region
    choose: Callable[[], object] | None = None
    label: Region | None = None
    is_stop: bool = True


def clipped(text: str, width: int) -> str:
    if cell_len(text) <= width:
        return text
    text = text[: max(width - 1, 0)]
    while text and cell_len(text) >= width:
        text = text[:-1]
    return f"{text}…" if width > 0 else ""


def fitting(runs: Sequence[Run], width: int) -> Sequence[Run]:
    """The first, and those after it that have room to stand whole."""
    ends = itertools.accumulate(cell_len(text) for text, _ in runs)
    return runs[: max(sum(end <= width for end in ends), 1)]


def wrapped(text: str, width: int) -> list[str]:
    """Blank lines part paragraphs and a dash starts an item; other line ends are just spaces."""
    lines: list[str] = []
    for paragraph in text.strip().split("\n\n"):
        for item in paragraph.replace("\n- ", "\0- ").split("\0"):
            indent = "  " if item.startswith("- ") else ""
            lines += textwrap.wrap(
                " ".join(item.split()), max(width, 8), subsequent_indent=indent, break_on_hyphens=False
            )
        lines.append("")
    return lines[:-1]


class Sheet:
    def __init__(self, width: int, height: int, top: int = 0) -> None:
        self.width, self.height, self.top = width, height, top
        self.extent = 0  # the rows that the whole drawing takes
        self.spots: list[Spot] = []
        self.characters = [[" "] * width for _ in range(height)]
        self.inks = [["text"] * width for _ in range(height)]
        self._joints: dict[Point, tuple[int, int]] = {}

    def shows(self, y: int) -> bool:
        self.extent = max(self.extent, y + 1)
        return 0 <= y - self.top < self.height

    def text(self, x: int, y: int, text: str, ink: str = "text", width: int | None = None) -> int:
        """Returns the column after the text, which ends in … if `width` or the sheet's edge cuts it."""
        if not self.shows(y) or x < 0:
            return x + len(text)
        if not text.isprintable():
            text = printable(" ".join(text.split()))
        text = clipped(text, min(self.width - x, self.width if width is None else width))
        cells = list(text)
        if cell_len(text) != len(cells):
            cells = [part for character in text for part in (character, "")[: cell_len(character)]]
        self.characters[y - self.top][x : x + len(cells)] = cells
        self.inks[y - self.top][x : x + len(cells)] = [ink] * len(cells)
        return x + len(cells)

    def runs(self, x: int, y: int, runs: Sequence[Run], width: int | None = None) -> int:
        end = self.width if width is None else x + width
        for text, ink in runs:
            x = self.text(x, y, text, ink, end - x)
        return x

    def right(self, end: int, y: int, text: str, ink: str = "text") -> int:
        """Text that ends before the column `end`. Returns its first column."""
        x = max(end - cell_len(text), 0)
        self.text(x, y, text, ink)
        return x

    def centre(self, middle: int, y: int, text: str, ink: str = "text") -> int:
        return self.text(max(middle - (cell_len(text) - 1) // 2, 0), y, text, ink)

    def paragraph(self, x: int, y: int, text: str, ink: str = "text", width: int | None = None) -> int:
        """Returns the row after the text."""
        for line in wrapped(text, self.width - x - 2 if width is None else width):
            self.text(x, y, line, ink)
            y += 1
        return y

    def heading(self, x: int, y: int, text: str, width: int | None = None) -> None:
        end = self.width - 1 if width is None else x + width
        x = self.text(x, y, text, "text bold", end - x) + 1
        self.text(x, y, "─" * (end - x), "faint")

    def pipe(self, points: Sequence[Point], is_flowing: bool) -> None:
        """Level and upright legs through the points, joined to the pipes that they meet."""
        for (x0, y0), (x1, y1) in itertools.pairwise(points):
            dx, dy = (x1 > x0) - (x1 < x0), (y1 > y0) - (y1 < y0)
            onward, back = {(1, 0): (_RIGHT, _LEFT), (-1, 0): (_LEFT, _RIGHT), (0, 1): (_DOWN, _UP)}.get(
                (dx, dy), (_UP, _DOWN)
            )
            steps = abs(x1 - x0) + abs(y1 - y0)
            for step in range(steps + 1 if steps else 0):
                arms = (onward if step < steps else 0) | (back if step else 0)
                self._join((x0 + dx * step, y0 + dy * step), arms, is_flowing)

    def _join(self, point: Point, arms: int, is_flowing: bool) -> None:
        thick, thin = self._joints.get(point, (0, 0))
        thick, thin = self._joints[point] = (thick | arms, thin) if is_flowing else (thick, thin | arms)
        if thick:
            self.put(*point, _THIN_BRANCHES.get((thick, thin & ~thick), THICK[thick | thin]), "water")
        else:
            self.put(*point, THIN[thin], "faint")

    def put(self, x: int, y: int, character: str, ink: str) -> None:
        if self.shows(y) and 0 <= x < self.width:
            self.characters[y - self.top][x], self.inks[y - self.top][x] = character, ink

    def box(self, region: Region, ink: str = "dim") -> None:
        x, y, width, height = region
        self.text(x, y, f"╭{'─' * (width - 2)}╮", ink)
        for row in range(y + 1, y + height - 1):
            self.put(x, row, "│", ink)
            self.put(x + width - 1, row, "│", ink)
        self.text(x, y + height - 1, f"╰{'─' * (width - 2)}╯", ink)

    def button(self, x: int, y: int, key: str, label: str, choose: Callable[[], object]) -> int:
        """A key and what it does, which the mouse can press too."""
        return self.link(x, y, [(key, "strong"), (f" {label}", "dim")], choose)

    def link(
        self, x: int, y: int, runs: Sequence[Run], choose: Callable[[], object], width: int | None = None
    ) -> int:
        end = self.runs(x, y, runs, width)
        self.spots.append(Spot("", Region(x, y, end - x, 1), choose, is_stop=False))
        return end

    def row(self, key: str, y: int, choose: Callable[[], object] | None = None) -> bool:
        """Make a whole row a stop, and say whether it is in view."""
        self.spots.append(Spot(key, Region(0, y, self.width - 1, 1), choose))
        return self.shows(y)

    def highlight(self, y: int) -> None:
        self.restyle(Region(0, y, self.width - 1, 1), "on-tint")
        self.put(0, y, "►", "strong on-tint")

    def restyle(self, region: Region, effect: str) -> None:
        for y in range(max(region.y - self.top, 0), min(region.bottom - self.top, self.height)):
            inks = self.inks[y]
            inks[region.x : region.right] = [f"{ink} {effect}" for ink in inks[region.x : region.right]]

    def cut(self, height: int) -> None:
        self.height, self.characters, self.inks = height, self.characters[:height], self.inks[:height]
