"""The backwash: its queue, its drives, and the steps of the sequence."""

from functools import partial

from tui.console.desk import Desk
from tui.console.drawing.sheet import Run, Sheet
from tui.console.index import leaf, spoken
from tui.console.pages.unit_table import drive_runs
from tui.console.readings import FIRST_WASH_STEP

WASH_ROWS = 4


def draw_wash(desk: Desk, sheet: Sheet, system: str, y: int) -> int:
    """Returns the row after it."""
    index, readings = desk.index, desk.readings
    filters = [unit for stage in index.stages if stage.kind == "filter" for unit in stage.units]
    washed = next((unit for unit in filters if readings.is_washing(unit)), "")
    sheet.row(system, y, partial(desk.guide.open, system))
    sheet.runs(2, y, [(spoken(system), "strong"), readings.alarm(system)], 19)
    x = 22
    for part in index.parts_of(system):
        x = (
            sheet.link(
                x, y, [(f"{leaf(part)} ", "dim"), *drive_runs(desk, part)], partial(desk.guide.open, part)
            )
            + 3
        )
    sheet.runs(x, y, [("Flow ", "dim"), readings.value(f"{system}.Flow")])
    now: list[Run] = [("No wash", "dim")]
    if washed:
        left = readings.text(f"{washed}.StepRemaining")
        now = [
            (f"{leaf(washed)} {readings.state(washed)[0].lower()}", "strong"),
            (f", at most {left} to go", "text"),
        ]
    queue: list[Run] = [("   Queue ", "dim"), (readings.text(f"{system}.Queue") or "empty", "text")]
    reason = readings.text(f"{system}.Blocked")
    sheet.runs(
        2, y + 1, [*now, *queue, (f"   Blocked: {reason}" if reason else "", "medium")], sheet.width - 3
    )
    x, row = 2, y + 2
    steps = index.tags[f"{filters[0]}.State"].states if filters else ()
    present = readings.number(f"{washed}.State") if washed else 0
    for number, step in enumerate(steps[FIRST_WASH_STEP:], FIRST_WASH_STEP):
        label = f"{'✓' if number < present else '►' if number == present else '·'} {spoken(step)} "
        if x + len(label) >= sheet.width:
            x, row = 2, row + 1
        x = (
            sheet.text(
                x,
                row,
                label,
                "strong reverse" if number == present else "text" if number < present else "dim",
            )
            + 1
        )
    return row + 1
