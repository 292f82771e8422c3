"""What has happened, the newest first."""

from simulator.engine.commands import Role
from simulator.engine.events import Event, EventKind
from tui.console.desk import ANONYMOUS, Desk
from tui.console.dialogs import Field, Form, matches
from tui.console.drawing.sheet import Run, Sheet, clipped
from tui.console.drawing.view import Key
from tui.console.pages.page import Page
from tui.console.readings import PRIORITIES

_MARKS = {
    EventKind.ACTION: ("◆", "manual"),
    EventKind.CALL: ("☎", "medium"),
    EventKind.REFUSED: ("✕", "medium"),
    EventKind.MESSAGE: ("»", "strong"),
}


def trainee_events(desk: Desk) -> list[Event]:
    """Someone who trains alone is their own instructor, and must not stumble on the faults."""
    return [event for event in desk.client.events if event.role < Role.INSTRUCTOR]


def event_mark(desk: Desk, event: Event) -> Run:
    if event.kind is EventKind.ALARM and (alarm := desk.client.catalogue.alarms.get(event.source)):
        return PRIORITIES[alarm.priority]
    return _MARKS.get(event.kind, (" ", "text"))


def event_text(event: Event) -> str:
    is_bare = event.kind in (
        EventKind.PROCESS,
        EventKind.FAULT,
        EventKind.SHELVED,
        EventKind.UNSHELVED,
        EventKind.COMMENT,
    )
    return f"{event.source}: {event.text}" if is_bare else event.text


class Log(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Log")
        self._filter = ""
        self._events: list[Event] = []
        self._row = 0

    def shortcuts(self) -> list[Key]:
        keys = [
            Key("enter", "go there", "Open what the selected event is about", self._follow),
            Key("f", "filter", "Show only events with these words", self._ask_filter),
        ]
        if self._filter:
            keys.append(Key("escape", "all events", "Drop the filter", lambda: self._set_filter("")))
        return keys

    def _ask_filter(self) -> None:
        field = Field("Words to look for, such as: alarm F3", self._filter)
        self.desk.shell.ask(Form("Filter the log", field), lambda given: self._set_filter(given[0]))

    def _set_filter(self, words: str) -> None:
        self._filter, self._row, self.top = words, 0, 0

    def _follow(self) -> None:
        for event in self._events[self._row : self._row + 1]:
            self.desk.guide.locate(event.source) if event.kind is EventKind.CALL else self.desk.guide.open(
                event.source
            )

    # The log is too long to give each row a spot, so it keeps its own selection.
    def move(self, dx: int, dy: int) -> None:
        self._row = max(min(self._row + dy, len(self._events) - 1), 0)
        self.top = min(max(self.top, self._row + 1 - self.body.height), self._row)

    def leaf(self, pages: int) -> None:
        self.move(0, pages * self.body.height)

    def click_body(self, x: int, y: int) -> None:
        self._follow() if self.top + y == self._row else self.move(0, self.top + y - self._row)

    def draw_head(self, sheet: Sheet) -> None:
        sheet.text(2, 0, "Day Time       Kind         Event", "dim")
        sheet.right(
            sheet.width - 2,
            0,
            f"only: {self._filter}" if self._filter else "By",
            "strong" if self._filter else "dim",
        )

    def draw(self, sheet: Sheet) -> None:
        events, readings = trainee_events(self.desk)[::-1], self.desk.readings
        if self._filter:
            events = [
                each
                for each in events
                if matches(self._filter, f"{each.kind} {each.source} {each.text} {each.author}")
            ]
        if self._row and (added := len(events) - len(self._events)):
            self._row = max(min(self._row + added, len(events) - 1), 0)
        self._events = events
        if not events:
            sheet.text(
                2, 1, "No event has these words." if self._filter else "Nothing has happened yet.", "dim"
            )
            return
        sheet.shows(len(events) - 1)
        for y, event in enumerate(events[sheet.top : sheet.top + sheet.height], sheet.top):
            sheet.text(2, y, f"{readings.day(event.time_s):>3} {readings.clock(event.time_s)}", "dim")
            sheet.runs(15, y, [event_mark(self.desk, event), (f" {event.kind}", "dim")])
            end = sheet.right(
                sheet.width - 2, y, clipped(event.author, 12) * (event.author != ANONYMOUS), "dim"
            )
            sheet.text(30, y, event_text(event), "text", end - 31)
        sheet.highlight(self._row)

    def tray_rows(self, width: int, height: int) -> int:
        return 4

    def draw_tray(self, sheet: Sheet) -> None:
        for event in self._events[self._row : self._row + 1]:
            sheet.heading(2, 0, f"Day {self.desk.readings.day(event.time_s)}  {event.source}")
            sheet.paragraph(2, 1, event.text)
