"""How a live value looks. Whatever has a colour has a mark or a word too."""

import math

from textual.geometry import Region

from network_models.files.durations import DAY, format_duration
from simulator.engine.tags import Quality, Tag, TagType
from simulator.opcua.catalogue import AlarmState
from simulator.opcua.client import PlantClient, Status
from tui.console.drawing import bars
from tui.console.drawing.sheet import Run, Sheet
from tui.console.index import STORES, Index, leaf, lineage, parent, spoken

PRIORITIES = {3: ("■", "high"), 2: ("▲", "medium"), 1: ("▼", "low")}
NO_MARK = ("", "text")
FIRST_WASH_STEP = 2  # a filter's states are standby, filtering, and then the steps of a wash
_TRICKLE = 0.02  # of a flow meter's range


def alarm_mark(state: AlarmState) -> Run:
    """Filled in until it is acknowledged, and grey once it has cleared."""
    symbol, ink = PRIORITIES[state.alarm.priority]
    return symbol, "dim" if not state.is_active else ink if state.is_acknowledged else f"{ink} badge"


def time_of_day(clock_s: float) -> str:
    moment = int(clock_s % DAY)
    return f"{moment // 3600:02}:{moment // 60 % 60:02}:{moment % 60:02}"


def unit_of(tag: Tag) -> str:
    return "" if tag.unit == "pH" else tag.unit


def spelt(tag: Tag, number: float, *, unit: bool = True) -> str:
    if not math.isfinite(number):
        return "–"
    if tag.states or tag.type is TagType.BOOLEAN:
        return spoken((tag.states or ("No", "Yes"))[round(number)])
    if tag.unit == "s" and unit and number >= 120:
        return format_duration(number)
    most = 3 if abs(number) < 2 else 2 if abs(number) < 100 else 1  # more digits would be only noise
    decimals = min(tag.decimals, most) if tag.type is TagType.ANALOG else 0
    return f"{round(number, decimals) + 0.0:.{decimals}f} {unit_of(tag) if unit else ''}".rstrip()


def as_number(tag: Tag, value: object) -> float:
    if isinstance(value, str):
        return float(tag.states.index(value)) if value in tag.states else math.nan
    return float(value) if isinstance(value, int | float) else math.nan


def dial(tag: Tag) -> tuple[float, float]:
    """The part of the range that is worth drawing: the normal band and some room on either side."""
    if not tag.normal or tag.normal[0] == tag.normal[1]:
        return tag.low, tag.high
    low, high = tag.normal
    return max(tag.low, low - (high - low) / 2), min(tag.high, high + (high - low) / 2)


class Readings:
    def __init__(self, client: PlantClient, index: Index) -> None:
        self._client, self._index = client, index
        self.listed: list[AlarmState] = []
        self._worst: dict[str, AlarmState] = {}
        self.sort_alarms()

    def sort_alarms(self) -> None:
        """Unacknowledged ones first, then active ones, then by priority, then the newest."""
        self.listed = sorted(
            (state for state in self._client.alarms.values() if state.is_listed),
            key=lambda state: (
                state.is_acknowledged,
                not state.is_active,
                -state.alarm.priority,
                -state.since_s,
            ),
        )
        self._worst = {}
        for state in sorted(self.listed, key=lambda state: (state.is_active, state.alarm.priority)):
            for path in (state.alarm.tag, *lineage(state.alarm.name)):
                self._worst[path] = state

    @property
    def is_stale(self) -> bool:
        return self._client.status is not Status.CONNECTED

    def clock(self, time_s: float, *, seconds: bool = True) -> str:
        return time_of_day(self._client.catalogue.start_clock_s + time_s)[: None if seconds else 5]

    def day(self, time_s: float) -> int:
        return int((self._client.catalogue.start_clock_s + time_s) // DAY) + 1

    def number(self, name: str) -> float:
        tag = self._index.tags.get(name)
        return as_number(tag, self._client.values.get(name)) if tag else math.nan

    def sample(self, name: str) -> float:
        """For a trend, where a failed reading leaves a gap."""
        return math.nan if self._client.quality.get(name) is Quality.BAD else self.number(name)

    def flag(self, name: str) -> bool:
        return bool(self._client.values.get(name))

    def text(self, name: str, *, unit: bool = True) -> str:
        if (tag := self._index.tags.get(name)) is None:
            return ""
        if tag.type is TagType.TEXT:
            return str(self._client.values.get(name, ""))
        return spelt(tag, self.number(name), unit=unit)

    def mark(self, name: str) -> Run:
        """What is the matter with a reading, if anything."""
        quality = self._client.quality.get(name, Quality.GOOD)
        if self.is_stale or quality is not Quality.GOOD:
            return "✕" if quality is Quality.BAD else "?", "doubt"
        if (state := self._worst.get(name)) and state.is_active:
            return PRIORITIES[state.alarm.priority]
        tag = self._index.tags.get(name)
        if tag and tag.normal:
            number = round(self.number(name), tag.decimals)
            if (number < tag.normal[0] or number > tag.normal[1]) and self._is_meant_to_work(parent(name)):
                return "↓" if number < tag.normal[0] else "↑", "low"
        return NO_MARK

    def _is_meant_to_work(self, path: str) -> bool:
        """A unit at rest is not held to the bands of one at work."""
        index = self._index
        if index.is_motor(path):
            return self.flag(f"{path}.Running")
        if service := index.first(path, "InService"):
            return self.flag(service)
        if index.is_loop(path):
            return self._is_meant_to_work(parent(path))
        unit = index.equipment.get(path)
        return not unit or unit.stage is None or unit.kind in STORES or self.is_flowing(path)

    def value(self, name: str, *, unit: bool = True) -> Run:
        symbol, ink = self.mark(name)
        return self.text(name, unit=unit) + symbol, ink if symbol else "strong"

    def alarm(self, path: str) -> Run:
        """The mark of the worst alarm at or under this path."""
        return alarm_mark(self._worst[path]) if path in self._worst else NO_MARK

    def trouble(self, unit: str) -> Run:
        """The mark of its worst alarm, or else that of an instrument that has failed."""
        quality = self._client.quality
        has_failed = any(quality.get(tag.name) is Quality.BAD for tag in self._index.tags_of(unit))
        return ("✕", "doubt") if has_failed and unit not in self._worst else self.alarm(unit)

    def is_shut_off(self, unit: str) -> bool:
        """What flow it has does not go on to the next stage, as when a filter runs to waste."""
        return self.number(f"{unit}.Outlet.Position") < 0.5

    def is_flowing(self, path: str) -> bool:
        if self.is_shut_off(path):
            return False
        if flow := self._index.first(path, "Flow"):
            return abs(self.number(flow)) > _TRICKLE * self._index.tags[flow].high
        return not (drive := self._index.drive_of(path)) or self.is_on(drive)

    def is_washing(self, unit: str) -> bool:
        return f"{unit}.StepRemaining" in self._index.tags and self.number(f"{unit}.State") >= FIRST_WASH_STEP

    def is_on(self, part: str) -> bool:
        return self.flag(f"{part}.Running") or self.number(f"{part}.Position") > 0.5

    def is_manual(self, path: str) -> bool:
        return any(self.flag(f"{part}.Manual") for part in (path, *self._index.parts_of(path)))

    def is_tripped(self, path: str) -> bool:
        return any(self.flag(f"{part}.Tripped") for part in (path, *self._index.parts_of(path)))

    def state(self, path: str) -> Run:
        """A unit or a part in one word."""
        index = self._index
        if self.is_tripped(path):
            return "Tripped", "high"
        if self.is_washing(path):
            return self.text(f"{path}.State"), "strong"
        if self.number(f"{path}.Enabled") == 0:
            return "Out of service", "manual"
        if name := index.first(path, "State", "Active", "Running"):
            return self.text(name), "text" if self.number(name) else "dim"
        if index.is_valve(path):
            position = self.number(f"{path}.Position")
            return ("Shut", "dim") if position < 0.5 else ("Open" if position > 99.5 else "Throttled", "text")
        if index.kind(path) in STORES or not index.first(path, "Flow"):
            return NO_MARK
        if self.is_flowing(path):
            return "In service", "text"
        return "On duty" if self.flag(f"{path}.Duty") else "Standby", "dim"

    def symbol(self, part: str) -> Run:
        """Filled for a motor that runs or a valve that is open, hollow for one that is not."""
        if self.flag(f"{part}.Tripped"):
            return "✕", "high"
        filled, hollow = "◆◇" if self._index.is_valve(part) else "●○"
        return (filled, "text") if self.is_on(part) else (hollow, "dim")

    def draw_pointer(self, sheet: Sheet, x: int, y: int, width: int, name: str) -> None:
        tag = self._index.tags[name]
        if tag.type in (TagType.ANALOG, TagType.INTEGER) and width >= 5 and (tag.normal or tag.high < 1e5):
            bars.pointer(sheet, x, y, width, self.number(name), dial(tag), tag.normal, self.value(name)[1])

    def draw_value(self, sheet: Sheet, end: int, y: int, name: str, *, unit: bool = True) -> None:
        """Digits end before the column `end`; the mark and the unit follow."""
        symbol, ink = self.mark(name)
        sheet.right(end, y, self.text(name, unit=False), ink if symbol else "strong")
        sheet.text(end, y, symbol, ink)
        if unit:
            sheet.text(end + 1, y, unit_of(self._index.tags[name]), "dim")

    def draw_figure(self, sheet: Sheet, region: Region, name: str) -> Region:
        """A label, a value and a pointer in one line. Returns where the label stands."""
        x, y, width, _ = region
        end = sheet.text(x, y, spoken(leaf(name)), "text", 15)
        self.draw_value(sheet, x + 21, y, name)
        self.draw_pointer(sheet, x + 29, y, width - 29, name)
        return Region(x, y, end - x, 1)
