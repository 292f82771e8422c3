"""A value against its range."""

import math

from tui.console.drawing.sheet import Sheet

RISING = " ▁▂▃▄▅▆▇█"


def share(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0) if high > low and math.isfinite(value) else 0.0


def level(sheet: Sheet, x: int, y: int, width: int, height: int, fraction: float, ink: str) -> None:
    for cell in range(height):
        eighths = min(max(round(fraction * height * 8) - 8 * cell, 0), 8)
        sheet.text(x, y + height - 1 - cell, RISING[eighths] * width, ink)


def progress(sheet: Sheet, x: int, y: int, width: int, fraction: float) -> None:
    halves = round(2 * width * fraction)
    sheet.text(x, y, "─" * width, "faint")
    sheet.text(x, y, "━" * (halves // 2) + "╸" * (halves % 2), "water")


def pointer(
    sheet: Sheet,
    x: int,
    y: int,
    width: int,
    value: float,
    span: tuple[float, float],
    normal: tuple[float, float] | None,
    ink: str,
) -> None:
    """A scale that is thick over the normal range, with a marker at the value."""

    def cell(number: float) -> int:
        return round(share(number, *span) * (width - 1))

    sheet.text(x, y, "─" * width, "faint")
    if normal:
        sheet.text(x + cell(normal[0]), y, "━" * (cell(normal[1]) - cell(normal[0]) + 1), "water")
    sheet.put(x + cell(value), y, "●", ink)
