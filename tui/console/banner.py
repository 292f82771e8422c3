"""The three rows that are always in view: the clock and speed, the alarms, and the tabs."""

from collections.abc import Callable, Mapping
from functools import partial

from simulator.engine.events import EventKind
from tui.console.desk import ANONYMOUS, Desk
from tui.console.drawing.sheet import Run, Sheet
from tui.console.drawing.view import View
from tui.console.pages.page import Page
from tui.console.readings import NO_MARK, PRIORITIES, alarm_mark

BANNER_ROWS = 3


class Banner(View):
    ground = "panel"

    def __init__(
        self, name: str, desk: Desk, pages: Mapping[str, Page], present: Page, press: Callable[[str], object]
    ) -> None:
        super().__init__()
        self._name = name
        self._desk, self._pages, self._present, self._press = desk, pages, present, press

    def draw(self, sheet: Sheet) -> None:
        self._draw_title(sheet)
        self._draw_alarms(sheet, 1)
        self._draw_tabs(sheet, 2)

    def _draw_title(self, sheet: Sheet) -> None:
        client, readings = self._desk.client, self._desk.readings
        is_running = readings.flag("Sim.Running")
        halt = " ✓ FINISHED " if readings.text("Exercise.State") == "Finished" else " ‖ PAUSED "
        pace = (" ► running ", "text") if is_running else (halt, "strong reverse")
        controls: list[tuple[Run, str]] = [
            ((f"Day {readings.day(client.time_s)} ", "dim"), ""),
            ((f"{readings.clock(client.time_s)} ", "strong"), ""),
            ((" ? unknown ", "doubt") if readings.is_stale else pace, "space"),
            ((" − ", "dim"), "-"),
            ((f"{readings.number('Sim.Speed'):g}×", "strong"), ""),
            ((" + ", "dim"), "+"),
        ]
        x = end = sheet.width - sum(len(run[0]) for run, _ in controls)
        for run, key in controls:
            x = sheet.link(x, 0, [run], partial(self._press, key))
        title = readings.text("Exercise.Name")
        product = f"{self._name}  " * (len(self._name + title) + 5 <= end)
        x = sheet.runs(1, 0, [(product, "water bold"), (title, "strong")], end - 3)
        names = dict.fromkeys([client.catalogue.user, self._desk.role.name.lower()])
        who = ", ".join(name for name in names if name != ANONYMOUS)
        for text in (f"{client.url}  {who}", client.url):
            if x + len(text) + 5 <= end:
                sheet.right(end - 3, 0, text, "dim")
                break

    def _draw_alarms(self, sheet: Sheet, y: int) -> None:
        readings = self._desk.readings
        if readings.is_stale:
            sheet.text(
                0,
                y,
                " ? Connection lost. The values are stale. Trying again…".ljust(sheet.width),
                "doubt badge",
            )
            return
        x = 1
        for priority, (symbol, ink) in PRIORITIES.items():
            states = [state for state in readings.listed if state.alarm.priority == priority]
            is_new = any(not state.is_acknowledged for state in states)
            count = f" {symbol} {len(states)} ", f"{ink} badge" if is_new else ink if states else "faint"
            x = sheet.link(x, y, [count], partial(self._desk.guide.show, "Alarms"))
        calls, end = readings.number("Network.RecentCalls"), sheet.width
        if calls > 0:
            x = sheet.link(x, y, [(f" ☎ {calls:.0f} ", "medium")], partial(self._desk.guide.show, "Map"))
        if not readings.listed:
            x = sheet.text(x + 2, y, "No alarms", "dim")
            if calls > 0:
                self._draw_latest_call(sheet, x + 3, y)
            return
        first = readings.listed[0]
        if not first.is_acknowledged:
            end -= 15 if sheet.width >= 100 else 7
            sheet.button(
                end + 1, y, "a", "acknowledge" if sheet.width >= 100 else "ack", self._desk.acknowledge
            )
        x += 1
        for state in readings.listed:
            symbol, ink = alarm_mark(state)
            since, cleared = (
                readings.clock(state.since_s, seconds=False),
                "" if state.is_active else ", cleared",
            )
            text = f" {symbol} {since} {state.alarm.message}{cleared} "
            if state is not first and x + len(text) > end:
                break
            x = sheet.link(x, y, [(text, ink)], partial(self._desk.guide.open, state.alarm.tag), end - x) + 1

    def _draw_latest_call(self, sheet: Sheet, x: int, y: int) -> None:
        """A single call raises no alarm, and may be the only news of a burst."""
        desk = self._desk
        if call := next((each for each in reversed(desk.client.events) if each.kind is EventKind.CALL), None):
            clock = desk.readings.clock(call.time_s, seconds=False)
            texts = f"☎ {clock} {call.text}", f"☎ {clock} A customer calls from {call.source}"
            text = next((text for text in texts if x + len(text) <= sheet.width), "")
            sheet.link(x, y, [(text, "medium")], partial(desk.guide.locate, call.source))

    def _draw_tabs(self, sheet: Sheet, y: int) -> None:
        sheet.text(0, y, " " * sheet.width, "text on-paper")
        is_roomy = sum(len(page.title) + 4 for page in self._pages.values()) <= sheet.width
        x = 0
        for key, page in self._pages.items():
            marks = [
                mark for path in page.alarm_paths if (mark := self._desk.readings.alarm(path)) != NO_MARK
            ]
            symbol, ink = min(marks, key=lambda mark: "■▲▼".index(mark[0]), default=(" ", "text"))
            ground = "reverse" if page is self._present else "on-paper"
            runs = [
                (
                    f" {key} " if is_roomy else key,
                    f"{'text' if page is self._present else 'strong'} {ground}",
                ),
                (
                    page.title if is_roomy else page.short_title,
                    f"{'text bold' if page is self._present else 'dim'} {ground}",
                ),
                (
                    symbol,
                    f"{ink} {ground if symbol == ' ' or not is_roomy else 'on-paper'}"
                    if is_roomy
                    else f"{ink} on-paper",
                ),
            ]
            if x + sum(len(text) for text, _ in runs) <= sheet.width:
                x = sheet.link(x, y, runs, partial(self._desk.guide.show, page.title))
