"""One part of the plant in detail: its stages as tables, with pictures and a trend where there is room."""

from functools import partial

from textual.geometry import Region

from tui.console.changes import writing
from tui.console.desk import Desk
from tui.console.drawing.sheet import Sheet
from tui.console.drawing.view import Key
from tui.console.index import Index, Stage, leaf, parent, spoken
from tui.console.mimic.gallery import GALLERY_ROWS, draw_gallery, gallery_fits
from tui.console.pages.page import Page
from tui.console.pages.unit_table import draw_table, readings_of, table_rows
from tui.console.pages.wash_panel import WASH_ROWS, draw_wash
from tui.console.pens import draw_recent
from tui.console.theme import PENS

AREAS = {
    "Wells": ("well",),
    "Aeration": ("cascade", "tower"),
    "Filters": ("filter", "backwash", "wash_basin"),
    "Storage": ("reservoir", "distribution"),
}
_TREND_ROWS = 5


def area_of(index: Index, stage: Stage) -> str:
    """A stage of any other kind goes with the one before it."""
    for each in index.stages[index.stages.index(stage) :: -1]:
        for title, kinds in AREAS.items():
            if each.kind in kinds:
                return title
    return "Storage"


class Area(Page):
    def __init__(self, desk: Desk, title: str) -> None:
        super().__init__(desk, title)
        index = desk.index
        self._stages = [
            stage
            for stage in index.stages
            if area_of(index, stage) == title
            and any(index.tags_of(unit) or index.parts_of(unit) for unit in stage.units)
        ]
        self._column = 0
        self.selected = self._stages[0].units[0] if self._stages else ""

    @property
    def alarm_paths(self) -> list[str]:
        return [stage.path for stage in self._stages]

    def shortcuts(self) -> list[Key]:
        keys = [Key("enter", "open", "Open the faceplate of the selected unit or stage", self.choose)]
        if request := self.desk.index.first(self.selected, "BackwashRequest"):
            label = "cancel wash" if self.desk.readings.flag(request) else "backwash"
            keys.append(
                Key(
                    "b",
                    label,
                    "Put the filter in the queue for a wash, or take it out",
                    partial(self._wash, request),
                )
            )
        return [
            *keys,
            Key("left", "", "Trend the reading before", partial(self._next_reading, -1)),
            Key(
                "right",
                "next reading",
                "Trend the next reading of the stage's units",
                partial(self._next_reading, 1),
            ),
        ]

    def _wash(self, request: str) -> None:
        readings = self.desk.readings
        self.desk.propose(writing(self.desk.index, readings, request, float(not readings.flag(request))))

    def _next_reading(self, step: int) -> None:
        self._column += step

    def draw(self, sheet: Sheet) -> None:
        if not self._stages:
            sheet.text(2, 1, f"This plant has nothing under {self.title}.", "dim")
            return
        chosen = next(
            (each for each in self._stages if self.selected in (each.path, *each.units)), self._stages[0]
        )
        names = readings_of(self.desk.index, chosen) or [""]
        trended = names[self._column % len(names)]
        rows = (
            WASH_ROWS if stage.kind == "backwash" else table_rows(self.desk.index, stage, sheet.width)
            for stage in self._stages
        )
        spare, y = sheet.height - sum(rows) - len(self._stages) - _TREND_ROWS - 2, 0
        for stage in self._stages:
            if spare > GALLERY_ROWS and gallery_fits(stage, sheet.width):
                draw_gallery(self.desk, sheet, stage, y)
                spare, y = spare - GALLERY_ROWS - 1, y + GALLERY_ROWS + 1
            if stage.kind == "backwash":
                y = draw_wash(self.desk, sheet, stage.path, y) + 1
            else:
                y = draw_table(self.desk, sheet, stage, y, trended if stage is chosen else "") + 1
        if sheet.height - y >= _TREND_ROWS and trended:
            units = sorted(
                chosen.units,
                key=lambda unit: (unit != self.selected, not self.desk.readings.is_flowing(unit)),
            )
            tags = [f"{unit}.{trended}" for unit in sorted(units[:PENS], key=chosen.units.index)]
            sheet.heading(2, y, f"{spoken(chosen.path)}: {spoken(trended)}")
            chart = Region(1, y + 1, sheet.width - 2, sheet.height - y - 1)
            draw_recent(self.desk, sheet, chart, tags, lambda name: leaf(parent(name)))
