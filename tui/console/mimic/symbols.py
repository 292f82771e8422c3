"""The picture of each kind of unit, at any height. The pipe meets it in its top row."""

from collections.abc import Callable
from dataclasses import dataclass

from textual.geometry import Region

from tui.console.desk import Desk
from tui.console.drawing import bars
from tui.console.drawing.sheet import Sheet


def _fill(desk: Desk, unit: str) -> float:
    level = desk.index.tags.get(f"{unit}.Level")
    return bars.share(desk.readings.number(level.name), level.low, level.high) if level else 0.0


def _ink(desk: Desk, unit: str) -> str:
    return "water" if desk.readings.is_flowing(unit) else "faint"


def _tank(desk: Desk, sheet: Sheet, at: Region, unit: str) -> None:
    rows = at.height - (at.height > 1)
    bars.level(sheet, at.x, at.y, at.width, rows, _fill(desk, unit), "water on-tint")
    if rows < at.height:
        sheet.text(at.x, at.bottom - 1, "▔" * at.width, "dim")


def _filter(desk: Desk, sheet: Sheet, at: Region, unit: str) -> None:
    water_rows = max(at.height // 2, 1)
    ground = " on-tint" * (at.height > 1)  # in single rows, the filters would run into each other
    bars.level(sheet, at.x, at.y, at.width, water_rows, _fill(desk, unit), _ink(desk, unit) + ground)
    for y in range(at.y + water_rows, at.bottom):
        sheet.text(at.x, y, ("▀" if y == at.bottom - 1 else "▓") * at.width, "bed")


def _cascade(desk: Desk, sheet: Sheet, at: Region, unit: str) -> None:
    steps = {1: ["▇▃"], 2: ["█▆▄▂"]}.get(at.height, ["█▄", "███▄"])
    for row, text in enumerate(steps):
        sheet.text(at.x, at.y + row, text, _ink(desk, unit))


def _tower(desk: Desk, sheet: Sheet, at: Region, unit: str) -> None:
    for y in range(at.y, at.bottom - (at.height > 1)):
        sheet.text(at.x, y, ("▒" if at.height > 1 else "╫") * at.width, _ink(desk, unit))


def _drive(desk: Desk, sheet: Sheet, at: Region, unit: str) -> None:
    drive = desk.index.drive_of(unit)
    symbol = desk.readings.symbol(drive) if drive else ("▪", _ink(desk, unit))
    sheet.runs(at.x, at.y, [("(", "dim"), symbol, (")", "dim")] if at.width > 2 else [symbol])


@dataclass(frozen=True)
class Symbol:
    """`details` are the unit's tags, with labels, that stand under its main value, as far as there is room."""

    draw: Callable[[Desk, Sheet, Region, str], None]
    tallest: int
    narrow: int
    wide: int
    details: tuple[tuple[str, str], ...] = ()

    def width(self, height: int) -> int:
        return self.narrow if height == 1 else self.wide + 2 * (height > 4 and self.draw is _tank)


_SYMBOLS = {
    "well": Symbol(_drive, 1, 1, 1),
    "cascade": Symbol(_cascade, 3, 2, 4, (("Oxygen", "O₂ "),)),
    "tower": Symbol(_tower, 4, 2, 3, (("pH", "pH "), ("Oxygen", "O₂ "))),
    "filter": Symbol(_filter, 3, 2, 3, (("Turbidity", ""),)),
    "reservoir": Symbol(_tank, 7, 2, 3),
    "basin": Symbol(_tank, 4, 2, 4),
    "wash_basin": Symbol(_tank, 4, 2, 3),
}
_ANY_OTHER = Symbol(_drive, 3, 3, 3, (("Pump.Speed", ""),))


def symbol_of(kind: str) -> Symbol:
    return _SYMBOLS.get(kind, _ANY_OTHER)
