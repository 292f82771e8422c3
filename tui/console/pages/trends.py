"""Any tags against simulated time, with marks for actions and alarms, and the look ahead."""

import json
from functools import partial
from typing import Any

from network_models.files.durations import HOUR, format_duration, parse_duration
from simulator.engine.events import Event, EventKind
from simulator.engine.tags import TagType
from tui.console.changes import Change
from tui.console.desk import Desk
from tui.console.dialogs import Choice, Field, Form, Pick
from tui.console.drawing.chart import AXIS
from tui.console.drawing.sheet import Run, Sheet
from tui.console.drawing.view import Key
from tui.console.pages.log import event_mark, trainee_events
from tui.console.pages.page import Page
from tui.console.pens import LANE_ROWS, WINDOWS_S, Forecast, Trend, window_for_pace
from tui.console.theme import PENS

_FIRST_PENS = (
    "Plant.RawFlow",
    "Distribution.Flow",
    "Plant.Storage",
    "Distribution.Turbidity",
    "Network.MaxTurbidity",
)
_WATCHED_AHEAD = ("Network.MaxTurbidity", "Network.MinPressure", "Plant.Storage")
_MARKED = (EventKind.ACTION, EventKind.CALL, EventKind.ALARM)


class Trends(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Trends")
        self.pens = [name for name in _FIRST_PENS if name in desk.index.tags]
        self._length_s: float | None = None
        self._end_s: float | None = None
        self._cursor_s: float | None = None
        self._forecast: Forecast | None = None
        self._ahead_s = 2 * HOUR

    @property
    def _trend(self) -> Trend:
        ahead = self._forecast
        if ahead:
            window = self._length_s or (ahead.time_s[-1] - ahead.time_s[0]) / 2, ahead.time_s[0]
            return Trend(self.desk, list(ahead.unchanged), window, cursor_s=self._cursor_s, forecast=ahead)
        return Trend(
            self.desk,
            self.pens,
            (self._length_s or window_for_pace(self.desk), self._end_s),
            cursor_s=self._cursor_s,
        )

    def shortcuts(self) -> list[Key]:
        keys = [
            Key("f", "add pen", "Find a tag and add it", self._find),
            Key("r", "remove", "Remove a pen", self._remove),
            Key("z", "shorter", "Show a shorter time", partial(self._zoom, -1)),
            Key("x", "longer", "Show a longer time", partial(self._zoom, 1)),
            Key("left", "cursor", "Move the cursor back, and on into the past", partial(self._step, -1)),
            Key("right", "", "Move the cursor forward", partial(self._step, 1)),
            Key("[", "", "Take the cursor to the mark before", partial(self._to_mark, -1)),
            Key("]", "", "Take the cursor to the next mark", partial(self._to_mark, 1)),
        ]
        if self.desk.may("look_ahead"):
            keys.append(
                Key(
                    "p",
                    "look ahead",
                    "See where these pens go if nothing is done",
                    partial(self.look_ahead, None),
                )
            )
        if self._cursor_s is not None or self._end_s is not None or self._forecast:
            keys.insert(0, Key("escape", "live", "Go back to the present", self.go_live))
        if self._forecast and self._forecast.change:
            keys.insert(
                0,
                Key(
                    "y",
                    "do it",
                    "Carry out the action that was tried",
                    partial(self._do, self._forecast.change),
                ),
            )
        return keys

    def add(self, name: str) -> None:
        if self.desk.index.tags[name].type is TagType.TEXT:
            self.desk.shell.say(f"{name} is text, and has no trend.")
            return
        others = [pen for pen in self.pens if pen != name]
        if len(others) == PENS:
            self.desk.shell.say(f"A trend has {PENS} pens, so {others.pop()} has made way.")
        self.pens, self.top, self._forecast = [name, *others], 0, None

    def _find(self) -> None:
        tags = self.desk.index.tags.values()
        choices = [
            Choice(tag.name, tag.name, tag.description) for tag in tags if tag.type is not TagType.TEXT
        ]
        self.desk.shell.ask(Pick("Add a pen", choices), self.add)

    def _remove(self) -> None:
        def remove(name: str) -> None:
            self.pens = [pen for pen in self.pens if name and pen != name]

        self.desk.shell.ask(
            Pick("Remove a pen", [*(Choice(pen, pen) for pen in self.pens), Choice("", "All of them")]),
            remove,
        )

    def go_live(self) -> None:
        self._cursor_s = self._end_s = self._forecast = None

    def _zoom(self, step: int) -> None:
        now_s = self._trend.window[0]
        beyond = [length_s for length_s in WINDOWS_S[::step] if (length_s - now_s) * step > 0]
        self._length_s = beyond[0] if beyond else now_s
        if self._cursor_s is not None:
            self._place_cursor(self._cursor_s)

    def _step(self, direction: int) -> None:
        scale = self._trend.scale(0, self.body.width - 1)
        column_s = (scale.end_s - scale.start_s) / max(scale.width - AXIS, 1)
        self._place_cursor(
            (self.desk.client.time_s if self._cursor_s is None else self._cursor_s) + 2 * direction * column_s
        )

    def _to_mark(self, direction: int) -> None:
        here_s = self.desk.client.time_s + 1 if self._cursor_s is None else self._cursor_s
        times = [event.time_s for event in self._marked() if (event.time_s - here_s) * direction > 0]
        if times:
            self._place_cursor(times[0] if direction > 0 else times[-1])

    def _place_cursor(self, time_s: float) -> None:
        """The window stands still while there is a cursor, and follows it past its edges."""
        trend, now_s = self._trend, self.desk.client.time_s
        scale, length_s = trend.scale(0, self.body.width - 1), trend.window[0]
        if self._forecast:
            self._cursor_s = min(max(time_s, scale.start_s), scale.end_s)
            return
        self._cursor_s, self._length_s = min(max(time_s, 0.0), now_s), length_s
        is_inside = scale.start_s <= self._cursor_s <= scale.end_s
        self._end_s = min(scale.end_s if is_inside else max(self._cursor_s + length_s / 2, length_s), now_s)

    def click_body(self, x: int, y: int) -> None:
        self._place_cursor(self._trend.scale(0, self.body.width - 1).time_at(x))

    def wheel(self, direction: int, x: int, y: int) -> None:
        self.scroll(direction) if self.body.extent > self.body.height else self._zoom(direction)

    def look_ahead(self, change: Change | None) -> None:
        tags = self.desk.index.tags
        watched = [*change.watch, *_WATCHED_AHEAD] if change else self.pens or _WATCHED_AHEAD
        names = ",".join([name for name in dict.fromkeys(watched) if name in tags][:PENS])
        tried = {"action": change.action, "arguments": json.dumps(change.steps)} if change else {}

        def show(answer: dict[str, Any]) -> None:
            self.go_live()
            self._forecast, self._length_s = (
                Forecast(change, answer["time_s"], answer["without"], answer["with"]),
                None,
            )
            self.desk.guide.show(self.title)
            self.desk.shell.say("The look ahead is on the trend.")

        def start(given: list[Any]) -> None:
            self._ahead_s = given[0]
            self.desk.shell.say("Looking ahead in a copy of the plant. The real one goes on meanwhile.")
            self.desk.call("look_ahead", show, tags=names, duration_s=self._ahead_s, **tried)

        field = Field("How far ahead, such as 30m or 2h", format_duration(self._ahead_s), parse_duration)
        self.desk.shell.ask(
            Form("Look ahead", field, text=f"{change.in_full}." if change else "With nothing done."), start
        )

    def _do(self, change: Change) -> None:
        self.go_live()
        self.desk.carry_out(change, with_preparation=True)

    def _marked(self) -> list[Event]:
        return [event for event in trainee_events(self.desk) if event.kind in _MARKED]

    def draw_head(self, sheet: Sheet) -> None:
        ahead, trend = self._forecast, self._trend
        if ahead:
            legend = f"⠒⠒⠒ with: {ahead.change.in_full}" if ahead.change else ""
            sheet.runs(1, 0, [("Look ahead", "strong"), ("   ⠒ ⠒ nothing done   ", "text"), (legend, "text")])
        else:
            state = "live" if self._end_s is None else "standing still"
            sheet.runs(1, 0, [(format_duration(trend.window[0]), "strong"), (f" window, {state}", "dim")])
            sheet.right(sheet.width - 1, 0, "marks: ◆ action  ☎ call  ■▲▼ alarm", "dim")

    def draw(self, sheet: Sheet) -> None:
        trend = self._trend
        if not trend.lanes:
            sheet.text(2, 1, "No pens. Press f to add one, or t on a faceplate.", "dim")
        height = max(sheet.height, LANE_ROWS * len(trend.lanes))
        for place, lane in enumerate(trend.lanes):
            top, bottom = (height * edge // len(trend.lanes) for edge in (place, place + 1))
            trend.draw_lane(sheet, trend.scale(0, sheet.width - 1), top, bottom - top, lane)

    def tray_rows(self, width: int, height: int) -> int:
        return 3

    def draw_tray(self, sheet: Sheet) -> None:
        trend, readings = self._trend, self.desk.readings
        scale = trend.scale(0, sheet.width - 1)
        trend.draw_axis(sheet, scale, 0)
        events = [event for event in self._marked() if scale.start_s <= event.time_s <= scale.end_s]
        sheet.text(1, 1, "marks", "dim")
        for event in sorted(events, key=lambda event: _MARKED.index(event.kind)):
            sheet.link(
                scale.column(event.time_s),
                1,
                [event_mark(self.desk, event)],
                partial(self._place_cursor, event.time_s),
            )
        runs: list[Run] = []
        if (cursor_s := self._cursor_s) is not None:
            runs = [(f"Cursor {readings.clock(cursor_s)}   ", "strong")]
            events = [
                event for event in events if abs(scale.column(event.time_s) - scale.column(cursor_s)) <= 1
            ]
            events.sort(key=lambda event: -abs(event.time_s - cursor_s))
        for event in events[-1:]:
            runs += [event_mark(self.desk, event), (f" {readings.clock(event.time_s)} {event.text}", "text")]
        sheet.runs(1, 2, runs)
