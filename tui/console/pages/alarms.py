"""The alarm list, with the shelf under it and the selected alarm's cause, consequence and response."""

from functools import partial
from typing import Any

from network_models.files.durations import parse_duration
from simulator.opcua.catalogue import AlarmState
from tui.console.desk import Desk
from tui.console.dialogs import Field, Form
from tui.console.drawing.sheet import Sheet
from tui.console.drawing.view import Key
from tui.console.pages.page import Page
from tui.console.readings import PRIORITIES, alarm_mark, spelt


class Alarms(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Alarms")

    @property
    def _chosen(self) -> AlarmState | None:
        return self.desk.client.alarms.get(self.selected) if self.spot else None

    def shortcuts(self) -> list[Key]:
        if not (state := self._chosen):
            return []
        desk, name = self.desk, state.alarm.name
        keys = [
            Key("a", "acknowledge", "Acknowledge the selected alarm", partial(self._acknowledge, state)),
            Key("A", "all", "Acknowledge every alarm", partial(desk.call, "acknowledge_all")),
            Key("s", "shelve", "Take the alarm off the list for a while", partial(self._shelve, name)),
            Key("enter", "go there", "Open the faceplate of the alarm's equipment", self.choose),
            Key("c", "comment", "Add a remark to the alarm", partial(self._comment, name)),
            Key(
                "t", "trend", "Add the alarm's tag to the trends", partial(desk.guide.trend, state.alarm.tag)
            ),
        ]
        if state.shelved_until_s is not None:
            keys[2] = Key(
                "s", "unshelve", "Put the alarm back on the list", partial(desk.call, "unshelve", alarm=name)
            )
        return keys

    def _acknowledge(self, state: AlarmState) -> None:
        """An acknowledged one passes the key on to the most urgent that is not."""
        self.desk.acknowledge(None if state.is_acknowledged else state)

    def _shelve(self, name: str) -> None:
        def shelve(given: list[Any]) -> None:
            self.desk.call("shelve", alarm=name, duration_s=given[0])

        self.desk.shell.ask(
            Form(f"Shelve {name}", Field("For how long, up to 24h", "1h", parse_duration)), shelve
        )

    def _comment(self, name: str) -> None:
        form = Form(f"Comment on {name}", Field("A remark for the log"))
        self.desk.shell.ask(form, lambda given: self.desk.call("comment", alarm=name, comment=given[0]))

    def draw_head(self, sheet: Sheet) -> None:
        sheet.text(2, 0, "Priority Since    State   Alarm", "dim")
        sheet.right(sheet.width - 2, 0, "Now", "dim")

    def draw(self, sheet: Sheet) -> None:
        listed = self.desk.readings.listed
        shelved = [state for state in self.desk.client.alarms.values() if state.shelved_until_s is not None]
        if not listed:
            sheet.text(2, 1, "No alarms.", "dim")
        for y, state in enumerate(listed):
            self._draw_row(sheet, y, state)
        if shelved:
            top = max(len(listed), 2) + 1
            sheet.heading(2, top, "Shelved, until the time shown")
            for y, state in enumerate(shelved, top + 1):
                self._draw_row(sheet, y, state)

    def _draw_row(self, sheet: Sheet, y: int, state: AlarmState) -> None:
        alarm, readings = state.alarm, self.desk.readings
        if not sheet.row(alarm.name, y, partial(self.desk.guide.open, alarm.tag)):
            return
        symbol, ink = alarm_mark(state)
        if state.shelved_until_s is not None:
            word, ink = f"→ {readings.clock(state.shelved_until_s, seconds=False)}", "dim"
        else:
            word = "cleared" if not state.is_active else "acked" if state.is_acknowledged else "NEW"
        sheet.text(2, y, f"{symbol} {PRIORITIES[alarm.priority][1]:<6}", ink)
        sheet.text(11, y, readings.clock(state.since_s), "dim")
        sheet.text(20, y, word, "strong" if word == "NEW" else "dim")
        end = sheet.right(sheet.width - 2, y, *readings.value(alarm.tag))
        sheet.text(28, y, alarm.message, "text" if state.is_acknowledged else "strong", end - 29)

    def tray_rows(self, width: int, height: int) -> int:
        return 10

    def draw_tray(self, sheet: Sheet) -> None:
        if not (state := self._chosen):
            return
        alarm, tag = state.alarm, self.desk.index.tags.get(state.alarm.tag)
        limit = (
            f"  {'below' if alarm.is_low else 'above'} {spelt(tag, alarm.limit)}" if tag and tag.unit else ""
        )
        sheet.heading(2, 0, f"{alarm.name}{limit}")
        y, remark = 1, f"{state.comment} ({state.commenter})" if state.comment else ""
        for label, text in (
            ("Alarm", alarm.message),
            ("Response", alarm.response),
            ("Cause", alarm.cause),
            ("Consequence", alarm.consequence),
            ("Comment", remark),
        ):
            if text:
                sheet.text(2, y, label, "dim")
                y = sheet.paragraph(15, y, text, "strong" if label == "Response" else "text")
