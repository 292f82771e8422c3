"""Lines against time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from textual.geometry import Region

from tui.console.drawing.dots import Dots, Floats
from tui.console.drawing.sheet import Sheet

AXIS = 7  # columns left of the plot
_TICKS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800)
_TICK_COLUMNS = 11


@dataclass(frozen=True)
class Line:
    time_s: Sequence[float]
    values: Sequence[float]
    ink: str
    is_dashed: bool = False


@dataclass(frozen=True)
class TimeScale:
    """`x` and `width` are of the whole chart, with its axis."""

    start_s: float
    end_s: float
    x: int
    width: int

    def column(self, time_s: float) -> int:
        share = (time_s - self.start_s) / (self.end_s - self.start_s)
        return self.x + AXIS + round(share * (2 * (self.width - AXIS) - 1)) // 2

    def time_at(self, column: int) -> float:
        share = (column - self.x - AXIS + 0.5) / max(self.width - AXIS, 1)
        return self.start_s + min(max(share, 0.0), 1.0) * (self.end_s - self.start_s)


def value_range(lowest: float, highest: float, least_span: float) -> tuple[float, float, int]:
    """Round bounds, and the decimals they need. `least_span` keeps noise from looking like a swing."""
    span = max(highest - lowest, least_span, 1e-6)
    decade = 10.0 ** math.floor(math.log10(span / 4))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= span / 4)
    low = (lowest + highest - span) / 2
    low = max(low, 0.0) if lowest >= 0 else low
    bounds = math.floor(low / step + 1e-9) * step, math.ceil((low + span) / step - 1e-9) * step
    return *bounds, max(-math.floor(math.log10(step) + 1e-9), 0)


def _points(line: Line, scale: TimeScale) -> Floats:
    points = np.array([line.time_s, line.values], float).T
    first, last = np.searchsorted(points[:, 0], [scale.start_s, scale.end_s])
    return points[max(first - 1, 0) : last + 1]


def draw_lines(
    sheet: Sheet, scale: TimeScale, y: int, height: int, lines: Sequence[Line], least_span: float
) -> None:
    region = Region(scale.x + AXIS, y, scale.width - AXIS, height)
    if region.width < 2 or height < 1:
        return
    drawn = [_points(line, scale) for line in lines]
    values = np.concatenate([points[:, 1] for points in drawn] or [np.zeros(0)])
    values = values[np.isfinite(values)]
    lowest, highest = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    low, high, decimals = value_range(lowest, highest, least_span)
    for row in range(height):
        sheet.put(region.x - 1, y + row, "│", "faint")
    labels = {0: high, height - 1: low} | (
        {height // 2: (low + high) / 2} if height > 6 and height % 2 else {}
    )
    for row, value in labels.items():
        places = decimals + (round(value, decimals) != round(value, decimals + 1))
        label = f"{value + 0.0:.{places}f}"
        sheet.right(region.x - 1, y + row, label if len(label) < AXIS else f"{value:.0e}", "dim")
        sheet.put(region.x - 1, y + row, "┤", "faint")
    dots = Dots(region)
    gain = np.array([(dots.width - 1) / (scale.end_s - scale.start_s), (dots.height - 1) / (low - high)])
    for rank, (line, points) in enumerate(reversed(list(zip(lines, drawn, strict=True)))):
        starts = (points - [scale.start_s, high]) * gain
        starts[:, 1] = starts[:, 1].clip(0, dots.height - 1)
        ends = np.concatenate([starts[1:], starts[-1:]])
        is_known = np.isfinite(starts[:, 1] + ends[:, 1])
        dots.lines(starts[is_known], ends[is_known], rank, is_dashed=line.is_dashed)
    dots.print_on(sheet, [line.ink for line in reversed(lines)])


def draw_times(
    sheet: Sheet, scale: TimeScale, y: int, start_clock_s: float, name: Callable[[float], str]
) -> None:
    """An axis with the time of day at round moments."""
    sheet.text(scale.x + AXIS - 1, y, "└" + "─" * (scale.width - AXIS), "faint")
    least_s = (scale.end_s - scale.start_s) * _TICK_COLUMNS / max(scale.width - AXIS, 1)
    step_s = next((step for step in _TICKS_S if step >= least_s), _TICKS_S[-1])
    tick_s = math.ceil((scale.start_s + start_clock_s) / step_s) * step_s - start_clock_s
    while tick_s <= scale.end_s:
        x, label = scale.column(tick_s), name(tick_s)
        if x + len(label) < scale.x + scale.width:
            sheet.runs(x, y, [("┴", "faint"), (label, "dim")])
        tick_s += step_s
