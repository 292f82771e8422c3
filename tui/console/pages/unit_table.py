"""A stage as a table: a row for each unit, and as many of its drives and readings as the width allows."""

import math
from dataclasses import dataclass
from functools import partial

from textual.geometry import Region

from simulator.engine.tags import TagType
from tui.console.desk import Desk
from tui.console.drawing.sheet import Run, Sheet, Spot
from tui.console.index import STORES, Index, Stage, leaf, spoken
from tui.console.mimic.process import marks, stage_total
from tui.console.readings import unit_of

HEADER_ROWS = 2
FIGURE_WIDTH = 40
_FIRST = ("Flow", "Level", "HeadLoss", "Turbidity", "RunTime")
_STATE_WIDTH, _POINTER_WIDTH = 16, 11


@dataclass
class Column:
    """`name` is that of a tag or of a drive, under the unit."""

    name: str
    is_drive: bool
    has_pointer: bool = False

    @property
    def width(self) -> int:
        return (
            max(len(spoken(self.name)) + 1, 7 if self.is_drive else 6) + 1 + _POINTER_WIDTH * self.has_pointer
        )


def readings_of(index: Index, stage: Stage) -> list[str]:
    names = {
        leaf(tag.name): None
        for unit in stage.units
        for tag in index.tags_of(unit)
        if tag.type is TagType.ANALOG and tag.write_role is None and leaf(tag.name) != "StepRemaining"
    }
    return sorted(names, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))


def _columns(index: Index, stage: Stage, room: int) -> list[Column]:
    main = leaf(index.drive_of(stage.units[0]))
    parts = (part for unit in stage.units for part in index.parts_of(unit) if not index.is_loop(part))
    drives = [Column(name, True) for name in dict.fromkeys(map(leaf, parts))]
    figures = [Column(name, False) for name in readings_of(index, stage)]
    wishes = [
        *(
            (column, False)
            for column in (*[each for each in drives if each.name == main], *figures[:5], *drives[:2])
        ),
        *((column, True) for column in figures[:2]),
        *((column, False) for column in (*drives, *figures)),
        *((column, True) for column in figures[2:]),
    ]
    granted: list[Column] = []
    for column, is_pointer in wishes:
        left = room - sum(each.width for each in granted)
        if is_pointer:
            column.has_pointer = column in granted and left >= _POINTER_WIDTH
        elif column not in granted and column.width <= left:
            granted.append(column)
    return [column for column in (*drives, *figures) if column in granted]


def drive_runs(desk: Desk, part: str) -> list[Run]:
    readings = desk.readings
    text, ink = readings.value(desk.index.first(part, "Speed", "Position"), unit=False)
    percent = text.partition(".")[0] + text.lstrip("0123456789.")
    ink = ("text" if readings.is_on(part) else "dim") if ink == "strong" else ink
    return [readings.symbol(part), (f" {percent:>3}", ink), ("M" * readings.is_manual(part), "manual bold")]


def draw_table(desk: Desk, sheet: Sheet, stage: Stage, y: int, trended: str) -> int:
    """Returns the row after it. The heading of the reading `trended` is underlined."""
    index, readings = desk.index, desk.readings
    state_x = 2 + min(max(len(leaf(unit)) for unit in stage.units), 12) + 3
    first_x = max(state_x + _STATE_WIDTH, 22)
    columns = _columns(index, stage, sheet.width - first_x - 1)
    has_faceplate = bool(index.tags_of(stage.path))
    if has_faceplate:
        sheet.row(stage.path, y, partial(desk.guide.open, stage.path))
    by_hand = [(" by hand", "manual")] if readings.number(f"{stage.path}.Staging") == 0 else []
    sheet.runs(2, y, [(spoken(stage.path), "strong"), readings.alarm(stage.path), *by_hand], first_x - 3)
    if stage.kind not in STORES:
        count = sum(readings.is_flowing(unit) for unit in stage.units)
        sheet.text(2, y + 1, f"{count} of {len(stage.units)}  {stage_total(desk, stage)}", "dim", first_x - 2)
    x = first_x
    for column in columns:
        end = x + column.width - 1 - _POINTER_WIDTH * column.has_pointer
        tag = next(
            (index.tags[name] for unit in stage.units if (name := index.first(unit, column.name))), None
        )
        sheet.right(
            end - column.is_drive,
            y,
            spoken(column.name),
            "text underline" if column.name == trended else "dim",
        )
        sheet.right(end - column.is_drive, y + 1, unit_of(tag) if tag else "%", "dim")
        for row, unit in enumerate(stage.units, y + HEADER_ROWS):
            path = f"{unit}.{column.name}"
            if column.is_drive and path in index.equipment:
                sheet.link(end - 6, row, drive_runs(desk, path), partial(desk.guide.open, path))
            elif path in index.tags:
                readings.draw_value(sheet, end, row, path, unit=False)
                readings.draw_pointer(sheet, end + 2, row, (_POINTER_WIDTH - 2) * column.has_pointer, path)
        x += column.width
    for row, unit in enumerate(stage.units, y + HEADER_ROWS):
        sheet.row(unit, row, partial(desk.guide.open, unit))
        sheet.runs(2, row, [(leaf(unit)[:12], "text"), *marks(desk, unit)])
        sheet.text(state_x, row, *readings.state(unit), first_x - state_x)
    top, across = y + HEADER_ROWS + len(stage.units), max(sheet.width // FIGURE_WIDTH, 1)
    for place, name in enumerate(_shared(index, stage)):
        region = Region(2 + place % across * FIGURE_WIDTH, top + place // across, FIGURE_WIDTH - 3, 1)
        readings.draw_figure(sheet, region, name)
        sheet.spots.append(Spot("", region, partial(desk.guide.open, name), is_stop=False))
    return y + table_rows(index, stage, sheet.width)


def _shared(index: Index, stage: Stage) -> list[str]:
    """The readings of the stage as a whole, such as the pressure and quality of what it delivers."""
    return [tag.name for tag in index.tags_of(stage.path) if tag.normal and leaf(tag.name) != "Flow"]


def table_rows(index: Index, stage: Stage, width: int) -> int:
    return (
        HEADER_ROWS + len(stage.units) + math.ceil(len(_shared(index, stage)) / max(width // FIGURE_WIDTH, 1))
    )
