"""Tags on a trend. Those with one unit share a lane and its axis."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from textual.geometry import Region

from network_models.files.durations import DAY, HOUR, MINUTE
from simulator.engine.tags import TagType
from tui.console.changes import Change
from tui.console.desk import Desk
from tui.console.drawing.chart import AXIS, Line, TimeScale, draw_lines, draw_times
from tui.console.drawing.sheet import Run, Sheet
from tui.console.history import Window
from tui.console.readings import dial, spelt
from tui.console.theme import PENS

WINDOWS_S = (
    2 * MINUTE,
    5 * MINUTE,
    15 * MINUTE,
    30 * MINUTE,
    HOUR,
    2 * HOUR,
    4 * HOUR,
    12 * HOUR,
    DAY,
    3 * DAY,
    7 * DAY,
)
LANE_ROWS = 4


@dataclass(frozen=True)
class Forecast:
    """The answer of a look ahead. `changed` is empty when there was no action to try."""

    change: Change | None
    time_s: list[float]
    unchanged: Mapping[str, list[float]]
    changed: Mapping[str, list[float]]


def window_for_pace(desk: Desk) -> float:
    """Long enough to hold half a minute of watching, and no longer than the run has need of."""
    speed = desk.readings.number("Sim.Speed")
    wanted_s = min(max(15 * MINUTE, 30 * speed), desk.client.time_s)
    return next((length_s for length_s in WINDOWS_S if length_s >= wanted_s), WINDOWS_S[-1])


def value_at(times: Sequence[float], values: Sequence[float], time_s: float) -> float:
    place = bisect_right(times, time_s)
    return values[place - 1] if place else math.nan


@dataclass
class Trend:
    desk: Desk
    tags: Sequence[str]
    window: Window
    name: Callable[[str], str] = str
    cursor_s: float | None = None
    forecast: Forecast | None = None
    lanes: list[list[str]] = field(init=False)

    def __post_init__(self) -> None:
        lanes: dict[str, list[str]] = {}
        self.tags = [name for name in dict.fromkeys(self.tags) if name in self.desk.index.tags]
        for name in self.tags:
            lanes.setdefault(self.desk.index.tags[name].unit or name, []).append(name)
        self.lanes = list(lanes.values())

    def scale(self, x: int, width: int) -> TimeScale:
        length_s, end_s = self.window
        start_s = max((self.desk.client.time_s if end_s is None else end_s) - length_s, 0.0)
        if self.forecast:
            return TimeScale(start_s, max(self.forecast.time_s[-1], start_s + length_s), x, width)
        return TimeScale(start_s, start_s + length_s, x, width)

    def draw(self, sheet: Sheet, region: Region) -> None:
        """As many lanes as fit, over one time axis."""
        scale = self.scale(region.x, region.width)
        lanes = self.lanes[: max((region.height - 1) // LANE_ROWS, 1)]
        for place, lane in enumerate(lanes):
            top, bottom = (region.y + (region.height - 1) * edge // len(lanes) for edge in (place, place + 1))
            self.draw_lane(sheet, scale, top, bottom - top, lane)
        self.draw_axis(sheet, scale, region.bottom - 1)

    def draw_axis(self, sheet: Sheet, scale: TimeScale, y: int) -> None:
        readings = self.desk.readings

        def name(time_s: float) -> str:
            clock = readings.clock(time_s, seconds=False)
            return f"day {readings.day(time_s)}" if clock == "00:00" else clock

        draw_times(sheet, scale, y, self.desk.client.catalogue.start_clock_s, name)

    def draw_lane(self, sheet: Sheet, scale: TimeScale, y: int, height: int, lane: list[str]) -> None:
        tags, lines = self.desk.index.tags, []
        x, row = scale.x + AXIS, y
        sheet.right(x - 1, y, tags[lane[0]].unit[: AXIS - 1], "dim")
        for name in lane:
            ink, series = f"pen{self.tags.index(name) % PENS}", self.desk.history.series(name, self.window)
            lines.append(Line(series.time_s, series.values, ink))
            if (ahead := self.forecast) and name in ahead.unchanged:
                if ahead.changed:
                    lines.append(Line(ahead.time_s, ahead.changed[name], ink))
                lines.append(Line(ahead.time_s, ahead.unchanged[name], ink, is_dashed=True))
            runs = [("━ ", ink), (f"{self.name(name)} ", ink), *self._values(name)]
            if x + sum(len(text) for text, _ in runs) > scale.x + scale.width and x > scale.x + AXIS:
                x, row = scale.x + AXIS, row + 1
            x = sheet.runs(x, row, runs, scale.x + scale.width - x) + 2
        moments = [self.cursor_s, self.forecast.time_s[0] if self.forecast else None]
        for moment, line in zip(moments, "│┊", strict=True):
            if moment is not None and scale.start_s <= moment <= scale.end_s:
                for each in range(row + 1, y + height):
                    sheet.put(scale.column(moment), each, line, "dim")
        spans = [dial(tags[name]) for name in lane]
        is_analog = tags[lane[0]].type is TagType.ANALOG
        least_span = 0.1 * min(high - low for low, high in spans) if is_analog else 1.0
        draw_lines(sheet, scale, row + 1, y + height - row - 1, lines, least_span)

    def _values(self, name: str) -> list[Run]:
        """At the cursor, or else now; in a look ahead, with and without the action."""
        tag, ahead, moment = self.desk.index.tags[name], self.forecast, self.cursor_s
        if ahead and name in ahead.unchanged and (moment is None or moment >= ahead.time_s[0]):
            runs: list[Run] = []
            for label, curves in (
                ("with", ahead.changed),
                ("without" if ahead.changed else "ahead", ahead.unchanged),
            ):
                if curves:
                    value = value_at(ahead.time_s, curves[name], math.inf if moment is None else moment)
                    runs += [
                        (f"{' ' if runs else ''}{label} ", "dim"),
                        (spelt(tag, value, unit=False), "strong"),
                    ]
            return runs
        if moment is None:
            return [self.desk.readings.value(name, unit=False)]
        series = self.desk.history.series(name, self.window)
        return [(spelt(tag, value_at(series.time_s, series.values, moment), unit=False), "strong")]


def draw_recent(
    desk: Desk, sheet: Sheet, region: Region, tags: Sequence[str], name: Callable[[str], str]
) -> None:
    """A small trend that needs no setting up."""
    if region.height >= LANE_ROWS and tags:
        Trend(desk, tags, (window_for_pace(desk), None), name).draw(sheet, region)
