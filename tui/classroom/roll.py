"""The table of seats, with the latest events of the selected one under it."""

import math
from collections.abc import Callable, Sequence

from network_models.files.durations import format_duration
from simulator.engine.events import EventKind
from tui.classroom.seats import Seat
from tui.console.drawing.sheet import Run, Sheet
from tui.console.drawing.view import Key, View
from tui.console.pages.log import event_text
from tui.console.readings import PRIORITIES, time_of_day

ALL = "All seats"
_NOTEWORTHY = (
    EventKind.ACTION,
    EventKind.REFUSED,
    EventKind.ALARM,
    EventKind.FAULT,
    EventKind.MESSAGE,
    EventKind.CALL,
)


def _state(seat: Seat) -> Run:
    if seat.has_crashed:
        return "✕ crashed", "high bold"
    if not seat.is_connected:
        return ("starting", "dim") if seat.is_starting else ("? no answer", "doubt")
    if seat.is_finished:
        return "✓ finished", "text"
    values = seat.client.values
    return (f"► {values['Sim.Speed']:g}×", "text") if values["Sim.Running"] else ("‖ frozen", "strong")


class Roll(View):
    def __init__(
        self, seats: Sequence[Seat], site: str, keys: Callable[[], list[Key]], watch: Callable[[], None]
    ) -> None:
        super().__init__()
        self._seats, self._site, self._keys, self._watch = seats, site, keys, watch
        self.selected = ALL

    @property
    def chosen(self) -> list[Seat]:
        return [seat for seat in self._seats if self.selected in (ALL, seat.title)]

    def shortcuts(self) -> list[Key]:
        return self._keys()

    def draw_head(self, sheet: Sheet) -> None:
        title = str(self._seats[0].client.values.get("Exercise.Name", ""))
        sheet.text(0, 0, " " * sheet.width, "text on-panel")
        sheet.runs(1, 0, [("Clearwell classroom  ", "water bold on-panel"), (title, "strong on-panel")])
        sheet.runs(2, 1, [("Trainees open ", "dim"), (self._site, "strong"), (" and take a seat.", "dim")])
        sheet.text(2, 3, "Seat      Trainee       State        Elapsed  Score  Alarms", "dim")
        if sheet.width >= 110:
            sheet.text(80, 3, "OPC UA", "dim")

    def draw(self, sheet: Sheet) -> None:
        sheet.row(ALL, 0)
        sheet.text(2, 0, ALL, "strong")
        for y, seat in enumerate(self._seats, 1):
            if not sheet.row(seat.title, y, self._watch):
                continue
            client = seat.client
            sheet.text(2, y, seat.title)
            sheet.text(12, y, seat.trainee or "nobody yet", "text" if seat.trainee else "dim", 13)
            sheet.text(26, y, *_state(seat))
            sheet.right(46, y, format_duration(client.time_s // 60 * 60), "text")
            score = client.values.get("Exercise.Score")
            sheet.right(
                53, y, f"{score:.0f}" if isinstance(score, float) and math.isfinite(score) else "–", "strong"
            )
            listed = [state for state in client.alarms.values() if state.is_listed]
            x = 55
            for priority, (symbol, ink) in PRIORITIES.items():
                count = sum(state.alarm.priority == priority for state in listed)
                x = sheet.text(x, y, f"{symbol}{count:<3}", ink if count else "faint")
            if new := sum(not state.is_acknowledged for state in listed):
                sheet.text(x, y, f"{new} new", "medium")
            if sheet.width >= 110:
                sheet.text(80, y, seat.door.url, "dim")

    def tray_rows(self, width: int, height: int) -> int:
        return max(height - len(self._seats) - 2, height // 3)

    def draw_tray(self, sheet: Sheet) -> None:
        chosen = self.chosen
        sheet.heading(
            2,
            0,
            f"{ALL}: the latest"
            if len(chosen) > 1
            else f"{chosen[0].title}  {self._site}{chosen[0].path}  {chosen[0].door.url}",
        )
        events = [
            (seat, event) for seat in chosen for event in seat.client.events if event.kind in _NOTEWORTHY
        ]
        events.sort(key=lambda pair: pair[1].time_s)
        for y, (seat, event) in enumerate(events[: -sheet.height : -1], 1):
            clock = time_of_day(seat.client.catalogue.start_clock_s + event.time_s)
            sheet.runs(
                2, y, [(f"{clock}  {seat.title:<8}{event.kind:<9}", "dim"), (event_text(event), "text")]
            )
        if not events:
            sheet.text(2, 1, "Nothing has happened yet.", "dim")
