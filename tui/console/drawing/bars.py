"""A value against its range."""

import math

from tui.console.drawing.sheet import Sheet

_RISING = " ▁▂▃▄▅▆▇█"
_WIDENING = " ▏▎▍▌▋▊▉█"


def share(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0) if high > low and math.isfinite(value) else 0.0


def _eighths(fraction: float, cells: int) -> list[int]:
    return [min(max(round(fraction * cells * 8) - 8 * cell, 0), 8) for cell in range(cells)]


def level(sheet: Sheet, x: int, y: int, width: int, height: int, fraction: float, ink: str) -> None:
    for cell, eighths in enumerate(_eighths(fraction, height)):
        sheet.text(x, y + height - 1 - cell, _RISING[eighths] * width, ink)


def progress(sheet: Sheet, x: int, y: int, width: int, fraction: float, ink: str = "water") -> None:
    sheet.text(x, y, "".join(_WIDENING[eighths] for eighths in _eighths(fraction, width)), f"{ink} on-tint")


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
