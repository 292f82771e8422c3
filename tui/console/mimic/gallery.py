"""One stage close up: its units side by side, between the pipe that feeds them and the one that collects."""

from functools import partial

from textual.geometry import Region

from tui.console.desk import Desk
from tui.console.drawing.sheet import Sheet, Spot
from tui.console.index import STORES, Stage, leaf
from tui.console.mimic.process import marks
from tui.console.mimic.symbols import symbol_of

GALLERY_ROWS = 7
_SYMBOL_ROWS, _WIDEST = 3, 24


def _symbol_size(stage: Stage) -> tuple[int, int]:
    symbol = symbol_of(stage.kind)
    rows = min(symbol.tallest, _SYMBOL_ROWS)
    return symbol.width(rows), rows


def gallery_fits(stage: Stage, width: int) -> bool:
    return len(stage.units) > 1 and (_symbol_size(stage)[0] + 6) * len(stage.units) <= width - 6


def draw_gallery(desk: Desk, sheet: Sheet, stage: Stage, y: int) -> None:
    index, readings, symbol = desk.index, desk.readings, symbol_of(stage.kind)
    (width, rows), pitch = _symbol_size(stage), min((sheet.width - 6) // len(stage.units), _WIDEST)
    bottom, lefts = y + GALLERY_ROWS - 1, range(4, 4 + pitch * len(stage.units), pitch)
    for unit, x in zip(stage.units, lefts, strict=True):
        middle = x + width // 2
        inward = [(middle, y + 2)] if stage.kind == "well" else [(2, y), (middle, y)]
        sheet.pipe([*inward, (middle, bottom), (lefts[-1] + pitch - 2, bottom)], readings.is_flowing(unit))
    sheet.put(lefts[-1] + pitch - 2, bottom, "►", "water")
    for unit, x in zip(stage.units, lefts, strict=True):
        symbol.draw(desk, sheet, Region(x, y + 2, width, rows), unit)
        drive = index.drive_of(unit) if stage.kind == "filter" else f"{unit}.Outlet"
        for part, row in ((f"{unit}.Inlet", y + 1), (drive, bottom - 1)):
            if part in index.equipment:
                sheet.put(x + width // 2, row, *readings.symbol(part))
        text_x, room = x + width + 1, pitch - width - 2
        sheet.runs(text_x, y + 2, [(leaf(unit), "text"), *marks(desk, unit)], room + 1)
        if stage.kind in STORES or readings.is_flowing(unit):
            sheet.text(text_x, y + 3, *readings.value(index.main_tag(unit), unit=room > 8), room)
        else:
            sheet.text(text_x, y + 3, "wash" if readings.is_washing(unit) else "off", "dim")
        region = Region(x, y + 1, pitch - 1, GALLERY_ROWS - 2)
        sheet.spots.append(Spot("", region, partial(desk.guide.open, unit), is_stop=False))
