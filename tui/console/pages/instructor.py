"""The instructor's screen: faults, true against shown values, snapshots, backtrack and messages."""

from functools import partial
from typing import Any

from simulator.engine.tags import Tag, TagType
from tui.console.desk import Desk
from tui.console.dialogs import Choice, Confirm, Field, Form, Pick
from tui.console.drawing.sheet import Sheet
from tui.console.drawing.view import Key
from tui.console.errands import start_fault
from tui.console.index import tail
from tui.console.pages.page import Page
from tui.console.readings import as_number, dial, spelt, unit_of

_SNAPSHOTS_LISTED = 3
_NOISE_BAND = 6  # standard deviations


class Instructor(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Instructor", "Teach")
        self._sensors = [tag for tag in desk.index.tags.values() if tag.sensor]
        self._pinned: list[Tag] = []

    def shortcuts(self) -> list[Key]:
        desk = self.desk
        keys = [
            Key("f", "fault", "Start a fault, at once or growing", partial(start_fault, desk)),
            Key(
                "enter",
                "undo",
                "Repair the selected fault, end the override, or go back to the snapshot",
                self.choose,
            ),
            Key(
                "s",
                "snapshot",
                "Take a named snapshot, which is also kept as a starting state",
                self._snapshot,
            ),
            Key(
                "b",
                "backtrack",
                "Go back to any snapshot",
                partial(desk.call, "snapshots", self._pick_snapshot),
            ),
            Key("m", "message", "Send the trainee a message", self._message),
            Key(
                "o",
                "override",
                "Make a tag show a value of your choice",
                partial(self._pick_tag, "Override a tag", self._override),
            ),
            Key(
                "v",
                "true value",
                "Keep a tag's true value in view",
                partial(self._pick_tag, "Show a true value", self._pinned.append),
            ),
        ]
        if desk.may("allow_look_ahead"):
            is_allowed = bool(desk.watch("look_ahead_allowed"))
            switch = partial(desk.call, "allow_look_ahead", allowed=not is_allowed)
            keys.append(Key("p", "look ahead", "Switch the trainee's look ahead off or on", switch))
        return keys

    def _snapshot(self) -> None:
        def save(given: list[Any]) -> None:
            self.desk.call(
                "save_snapshot", lambda _: self.desk.shell.say(f"Saved as {given[0]}."), name=given[0]
            )

        self.desk.shell.ask(Form("Take a snapshot", Field("Its name")), save)

    def _label(self, snapshot: dict[str, Any]) -> str:
        readings, time_s = self.desk.readings, snapshot["time_s"]
        return f"Day {readings.day(time_s)} {readings.clock(time_s)}  {snapshot['name'] or 'automatic'}"

    def _pick_snapshot(self, snapshots: list[dict[str, Any]]) -> None:
        choices = [Choice(str(each["id"]), self._label(each)) for each in reversed(snapshots)]
        self.desk.shell.ask(
            Pick("Backtrack to", choices), lambda key: self.desk.call("backtrack", snapshot=int(key))
        )

    def _confirm(self, question: str, action: str, **arguments: Any) -> None:
        self.desk.shell.ask(
            Confirm("Are you sure?", question, {"y": "Yes"}), lambda _: self.desk.call(action, **arguments)
        )

    def _message(self) -> None:
        form = Form("Message to the trainee", Field("Text"))
        self.desk.shell.ask(form, lambda given: self.desk.call("message", text=given[0]))

    def _pick_tag(self, heading: str, then: Any) -> None:
        tags = self.desk.index.tags
        choices = [
            Choice(name, name, tag.description) for name, tag in tags.items() if tag.type is not TagType.TEXT
        ]
        self.desk.shell.ask(Pick(heading, choices), lambda name: then(tags[name]))

    def _override(self, tag: Tag) -> None:
        field = Field(
            f"What it shall show {unit_of(tag)}", self.desk.readings.text(tag.name, unit=False), tag.parse
        )
        self.desk.shell.ask(
            Form(tag.name, field),
            lambda given: self.desk.call("override", tag=tag.name, value=tag.typed(given[0])),
        )

    def draw(self, sheet: Sheet) -> None:
        desk = self.desk
        card, allowed = desk.watch("scorecard", 2.0), desk.watch("look_ahead_allowed")
        score = f"{card['score']:.0f}" if card and card.get("score") is not None else "none"
        sheet.runs(
            2,
            0,
            [
                ("Score so far ", "dim"),
                (score, "strong"),
                ("   Look ahead ", "dim"),
                ("on" if allowed else "off", "strong"),
            ],
        )
        y = self._draw_faults(sheet, 2)
        sheet.heading(2, y + 1, "Latest snapshots")
        y += 2
        for snapshot in (desk.watch("snapshots", 2.0) or [])[: -_SNAPSHOTS_LISTED - 1 : -1]:
            label = self._label(snapshot)
            sheet.row(
                f"snapshot {snapshot['id']}",
                y,
                partial(self._confirm, f"Go back to {label}?", "backtrack", snapshot=snapshot["id"]),
            )
            sheet.text(2, y, label)
            y += 1
        self._draw_truth(sheet, y + 1)

    def _draw_faults(self, sheet: Sheet, y: int) -> int:
        desk, faults = self.desk, self.desk.watch("list_faults", 2.0)
        sheet.heading(2, y, "Faults and overrides")
        first = y = y + 1
        for fault in faults["active"] if faults else ():
            kind, target = fault["kind"], fault["target"]
            sheet.row(
                f"{kind} {target}",
                y,
                partial(
                    self._confirm, f"Repair {kind} at {target}?", "clear_fault", kind=kind, target=target
                ),
            )
            since = desk.readings.clock(fault["since_s"], seconds=False)
            end = sheet.right(
                sheet.width - 2,
                y,
                f"severity {fault['now']:.2f} of {fault['severity']:g}, since {since}",
                "dim",
            )
            sheet.runs(2, y, [(f"! {kind.replace('_', ' ')}  ", "medium"), (target, "text")], end - 3)
            y += 1
        for name in desk.watch("list_overrides", 2.0) or ():
            sheet.row(
                f"override {name}",
                y,
                partial(self._confirm, f"End the override of {name}?", "release_override", tag=name),
            )
            sheet.runs(
                2, y, [("! override  ", "medium"), (f"{name} shows {desk.readings.text(name)}", "text")]
            )
            y += 1
        if y == first:
            sheet.text(2, y, "None at work.", "dim")
        return max(y, first + 1)

    def _gap(self, tag: Tag) -> float:
        """How far the reading is from the truth, beyond its noise, as a share of its dial."""
        gap = abs(self.desk.readings.number(tag.name) - as_number(tag, self.desk.client.truth.get(tag.name)))
        low, high = dial(tag)
        return (
            max(round((gap - _NOISE_BAND * (tag.sensor.noise if tag.sensor else 0)) / (high - low), 2), 0.0)
            if gap == gap
            else 0.0
        )

    def _draw_truth(self, sheet: Sheet, y: int) -> None:
        client, readings = self.desk.client, self.desk.readings
        overridden = [self.desk.index.tags[name] for name in self.desk.watch("list_overrides", 2.0) or ()]
        tags = list(
            dict.fromkeys(
                [*self._pinned[::-1], *overridden, *sorted(self._sensors, key=self._gap, reverse=True)]
            )
        )
        columns, rows = max(sheet.width // 58, 1), max(sheet.height - y - 2, 4)
        width = (sheet.width - 2) // columns
        sheet.heading(2, y, "True against shown, the largest gaps first")
        for place, tag in enumerate(tags[: columns * rows]):
            x, row = 2 + place // rows * width, y + 2 + place % rows
            end = x + width - 9
            if row == y + 2:
                sheet.right(end - 10, y + 1, "Shown", "dim")
                sheet.right(end, y + 1, "True", "dim")
            is_off = self._gap(tag) >= 0.02
            sheet.text(x, row, tail(tag.name, end - x - 18), "strong" if is_off else "text", end - x - 18)
            readings.draw_value(sheet, end - 10, row, tag.name, unit=False)
            truth = spelt(tag, as_number(tag, client.truth.get(tag.name)), unit=False)
            sheet.right(end, row, f"{'≠ ' * is_off}{truth}", "medium bold" if is_off else "text")
            sheet.text(end + 1, row, unit_of(tag), "dim", 7)
