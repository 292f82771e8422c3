"""The panel from which one piece of equipment is operated. It has a tab for the unit and for each part."""

import math
from collections.abc import Callable
from functools import partial

from textual.geometry import Region

from simulator.engine.tags import Tag, TagType
from tui.console.changes import Change, writing
from tui.console.desk import Desk
from tui.console.dialogs import Choice, Field, Form, Pick
from tui.console.drawing import bars
from tui.console.drawing.sheet import Run, Sheet
from tui.console.drawing.view import Key, View
from tui.console.errands import send_crew, start_fault
from tui.console.index import leaf, lineage, parent, spoken, tail
from tui.console.pens import draw_recent
from tui.console.readings import alarm_mark, dial, spelt, unit_of

_FIRST = ("Manual", "Running", "Setpoint")
_LABELS = {"Manual": "Mode", "Running": "Motor", "Tripped": "Protection", "External": "Controller"}
_IN_THE_HEAD = ("Blocked",)


def _normal(tag: Tag) -> str:
    if not tag.normal:
        return ""
    low, high = tag.normal
    return f"; normal {f'{spelt(tag, low, unit=False)} to ' * (low < high)}{spelt(tag, high)}"


class Faceplate(View):
    ground = "panel"

    def __init__(self, desk: Desk, path: str) -> None:
        """`path` is that of a unit, a part or a tag."""
        super().__init__()
        self._desk, index = desk, desk.index
        owner = parent(path) if path in index.tags else path
        self._unit = index.unit_of(owner)
        parts = [] if self._unit == "Network" else index.parts_of(self._unit)
        self._tabs = [each for each in (self._unit, *parts) if index.tags_of(each)] or [owner]
        self._turn_to(owner if owner in self._tabs else self._tabs[0])
        self.selected = path if path in index.tags else self.selected

    def _turn_to(self, part: str) -> None:
        def order(tag: Tag) -> tuple[int, ...]:
            return tag.write_role is None, *(not tag.name.endswith(name) for name in _FIRST)

        self._part, self.top, self._desk.refusal = part, 0, ""
        self._rows = sorted(
            (tag for tag in self._desk.index.tags_of(part) if leaf(tag.name) not in _IN_THE_HEAD), key=order
        )
        setpoints = [tag for tag in self._rows if tag.name.endswith("Setpoint")]
        self.selected = next((tag.name for tag in (*setpoints, *self._rows)), "")

    def _holder(self, name: str) -> str:
        """The part whose tag of this name a key works on: the one in view, else the unit's main drive."""
        index = self._desk.index
        drive = index.drive_of(self._unit) if self._part == self._unit or index.is_loop(self._part) else ""
        return next((part for part in (self._part, drive) if f"{part}.{name}" in index.tags), "")

    def shortcuts(self) -> list[Key]:
        desk, tag = self._desk, self._desk.index.tags.get(self.selected)
        is_writable = tag is not None and tag.write_role is not None
        toggles = (
            (
                "m",
                "Manual",
                "automatic",
                "manual",
                "Take the pump, valve or plant to manual, or give it back",
            ),
            ("s", "Running", "stop", "start", "Start or stop the motor; it must be in manual"),
            ("b", "BackwashRequest", "cancel wash", "backwash", "Ask for a wash, or cancel the request"),
            ("r", "Reset", "", "reset" if desk.readings.is_tripped(self._unit) else "", "Reset a trip"),
        )
        keys = [
            Key(
                key,
                on if desk.readings.flag(f"{part}.{name}") else off,
                text,
                partial(self._toggle, part, name),
            )
            for key, name, on, off, text in toggles
            if (part := self._holder(name)) and desk.index.tags[f"{part}.{name}"].write_role is not None
        ]
        keys += [
            Key(
                "enter",
                "change" * is_writable,
                "Type a value for the selected line, or switch it",
                self.choose,
            ),
            Key(
                "tab",
                "part" * (len(self._tabs) > 1),
                "Go to the unit's next part",
                partial(self._next_tab, 1),
            ),
            Key("shift+tab", "", "Go to the part before", partial(self._next_tab, -1)),
            Key("escape", "close", "Close the faceplate", desk.guide.close_faceplate),
            Key(
                "right",
                "nudge" * (is_writable and self._is_number()),
                "Nudge the selected value up",
                partial(self._nudge, 1),
            ),
            Key("left", "", "Nudge it down", partial(self._nudge, -1)),
            Key("t", "trend", "Add the selected line to the trends", lambda: desk.guide.trend(self.selected)),
        ]
        if is_writable and desk.may("look_ahead"):
            keys.append(
                Key(
                    "p",
                    "look ahead",
                    "See what a change would do, without making it",
                    partial(self._edit, self.selected, desk.guide.look_ahead),
                )
            )
        if desk.may("send_crew") and self._crew_targets():
            keys.append(
                Key(
                    "g",
                    "crew",
                    "Send a crew to the unit, a part of it, or one of its instruments",
                    self._send_crew,
                )
            )
        if desk.may("inject_fault"):
            keys.append(
                Key("!", "", "Start a fault here, as the instructor", partial(start_fault, desk, self._part))
            )
        return keys

    def _crew_targets(self) -> list[str]:
        index = self._desk.index
        instruments = [tag.name for tag in index.tags_of(self._unit) if tag.sensor]
        chosen = self.selected if self.selected in instruments else ""
        places = chosen, self._part, self._unit, *self._tabs, *instruments
        return [place for place in dict.fromkeys(places) if "." in place and not index.is_loop(place)]

    def _send_crew(self) -> None:
        index, targets = self._desk.index, self._crew_targets()
        send_crew(self._desk, targets, [target for target in targets if index.is_valve(target)])

    def _is_number(self) -> bool:
        tag = self._desk.index.tags.get(self.selected)
        return tag is not None and tag.type in (TagType.ANALOG, TagType.INTEGER)

    def _next_tab(self, step: int) -> None:
        self._turn_to(self._tabs[(self._tabs.index(self._part) + step) % len(self._tabs)])

    def _change(self, name: str, value: float | str) -> Change:
        return writing(self._desk.index, self._desk.readings, name, value)

    def _toggle(self, part: str, name: str) -> None:
        if part != self._part:
            self._turn_to(part)
        self._edit(f"{part}.{name}", self._desk.propose)

    def _edit(self, name: str, then: Callable[[Change], None]) -> None:
        desk, tag = self._desk, self._desk.index.tags[name]
        if tag.write_role is None:
            desk.shell.say(f"{name} is a reading, and can't be changed.")
        elif tag.type is TagType.BOOLEAN:
            then(self._change(name, float(not desk.readings.flag(name))))
        elif tag.type is TagType.STATE:
            choices = [Choice(state, spoken(state)) for state in tag.states]
            desk.shell.ask(Pick(name, choices), lambda state: then(self._change(name, tag.parse(state))))
        else:
            span = "" if tag.type is TagType.TEXT else f", {tag.low:g} to {tag.high:g} {unit_of(tag)}"
            field = Field(f"{tag.description}{span}", desk.readings.text(name, unit=False), tag.parse)
            desk.shell.ask(Form(name, field), lambda given: then(self._change(name, given[0])))

    def _nudge(self, direction: int) -> None:
        tag = self._desk.index.tags.get(self.selected)
        if not (tag and tag.write_role is not None and self._is_number()):
            return
        value = self._desk.readings.number(tag.name)
        size = min(tag.high - tag.low, max(10 * abs(value), 100.0))
        step = max(
            10.0 ** math.floor(math.log10(size / 50)),
            10.0**-tag.decimals if tag.type is TagType.ANALOG else 1.0,
        )
        value = min(max(round(value + direction * step, 6), tag.low), tag.high)
        self._desk.carry_out(self._change(tag.name, value))

    def draw_head(self, sheet: Sheet) -> None:
        desk, readings, part = self._desk, self._desk.readings, self._part
        closer = sheet.width - 4
        sheet.link(closer, 0, [(" ✕ ", "dim")], desk.guide.close_faceplate)
        title = [(desk.index.describe(self._unit), "strong"), ("  ", "text"), readings.state(self._unit)]
        sheet.runs(1, 0, title, closer - 1)
        x, y = 1, 1
        for tab in self._tabs if len(self._tabs) > 1 else ():
            label = f" {spoken(leaf(tab))}{' M' * readings.flag(f'{tab}.Manual')} "
            if x + len(label) >= sheet.width:
                x, y = 1, y + 1
            x = sheet.link(
                x, y, [(label, "text reverse" if tab == part else "dim")], partial(self._turn_to, tab)
            )
        y += len(self._tabs) > 1
        if desk.index.is_loop(part):
            y = self._draw_loop(sheet, y)
        for text, ink in self._troubles():
            y = sheet.paragraph(1, y, text, ink)
        sheet.text(1, y, "─" * (sheet.width - 2), "faint")

    def _troubles(self) -> list[Run]:
        desk = self._desk
        reason = desk.readings.text(f"{self._holder('Blocked')}.Blocked")
        alarms = [state for state in desk.readings.listed if self._unit in lineage(state.alarm.name)]
        troubles = [
            (f"{alarm_mark(state)[0]} {state.alarm.message}", alarm_mark(state)[1].split()[0])
            for state in alarms[:2]
        ]
        named = (("Blocked", reason), ("Refused", desk.refusal))
        return troubles + [(f"{label}: {text}", "medium") for label, text in named if text]

    def _draw_loop(self, sheet: Sheet, y: int) -> int:
        index, readings = self._desk.index, self._desk.readings
        measured = index.tags.get(f"{self._part}.Measured")
        for label, name in (("PV", "Measured"), ("SP", "Setpoint"), ("OUT", "Output")):
            if tag := index.tags.get(f"{self._part}.{name}"):
                span = dial(measured) if measured and name != "Output" else dial(tag)
                sheet.text(2, y, label, "text bold")
                readings.draw_value(sheet, 13, y, tag.name)
                bars.progress(sheet, 20, y, sheet.width - 22, bars.share(readings.number(tag.name), *span))
                y += 1
        return y

    def draw(self, sheet: Sheet) -> None:
        readings, end = self._desk.readings, 26 if sheet.width < 48 else 30
        for y, tag in enumerate(self._rows):
            if not sheet.row(tag.name, y, partial(self._edit, tag.name, self._desk.propose)):
                continue
            after = sheet.text(2, y, _LABELS.get(leaf(tag.name)) or spoken(leaf(tag.name)), "text", 22)
            if tag.type in (TagType.ANALOG, TagType.INTEGER):
                digits_end = max(end, after + 1 + len(readings.text(tag.name, unit=False)))
                readings.draw_value(sheet, digits_end, y, tag.name)
                x = max(end + 6, digits_end + len(tag.unit) + 2)
                readings.draw_pointer(sheet, x, y, min(sheet.width - x - 1, 30), tag.name)
            else:
                text, ink = readings.value(tag.name)
                sheet.text(
                    max(end - len(text), after + 1),
                    y,
                    text,
                    "manual bold" if text == "Manual" else ink,
                )
            if tag.write_role is not None:
                sheet.put(1, y, "•", "dim")

    def tray_rows(self, width: int, height: int) -> int:
        return max(min(height - len(self._rows), 24), min(height // 2 - 1, 10))

    def draw_tray(self, sheet: Sheet) -> None:
        index, part = self._desk.index, self._part
        sheet.heading(1, 0, tail(self.selected, sheet.width - 2))
        if not (tag := index.tags.get(self.selected)):
            return
        y = sheet.paragraph(1, 1, f"{tag.description}{_normal(tag)}", "dim")
        if tag.type is TagType.TEXT:  # its line may be too short for it
            y = sheet.paragraph(1, y, self._desk.readings.text(tag.name), "strong")
        if index.is_loop(part):
            names = [f"{part}.{name}" for name in ("Measured", "Setpoint", "Output")]
        else:
            chosen = [tag.name] if tag.write_role is None and self._is_number() else []
            names = [
                *chosen,
                index.main_tag(self._unit),
                index.first(part, "Speed", "Position"),
                index.first(self._unit, "Level"),
            ]
            names += [tag.name] * self._is_number()
        region = Region(0, y, sheet.width - 1, sheet.height - y)
        draw_recent(
            self._desk, sheet, region, [name for name in names if name], lambda name: spoken(leaf(name))
        )
