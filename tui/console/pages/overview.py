"""The whole process from the wells to the town, with the key figures and a trend of what is selected."""

import math
from functools import partial

from textual.geometry import Region

from tui.console.desk import Desk
from tui.console.drawing.sheet import Run, Sheet, Spot, fitting
from tui.console.drawing.view import Key
from tui.console.index import SIDE_STREAMS, Stage, leaf, parent, spoken
from tui.console.mimic.layout import TOWN, lay_out
from tui.console.mimic.process import Mimic
from tui.console.pages.area import area_of
from tui.console.pages.page import Page
from tui.console.pens import draw_recent
from tui.console.town.layout import Viewport
from tui.console.town.painting import SHADINGS, Painter

_PANEL_ROWS = 11
_FIGURES_WIDTH = 44
_QUALITY = ("Turbidity", "Pressure", "Iron", "Oxygen", "pH", "Manganese", "Ammonium")
_PLANT = ("Plant.FlowSetpoint", "Plant.Storage", "Plant.Power", "Plant.SpecificEnergy")
_PENS = {"Plant.RawFlow": "Raw water", "Distribution.Flow": "To the town"}
_TOWN = {
    "Network.MinPressure": "Lowest",
    "Network.MaxTurbidity": "Worst",
    "Network.RecentCalls": "Calls",
}


class Overview(Page):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk, "Overview", "Plant")
        index = desk.index
        main = [stage for stage in index.stages if stage.kind not in (*SIDE_STREAMS, "pipe")]
        self._stages = (*main, TOWN)
        self._painter: Painter | None = None
        outlet = main[-1].path if main else ""
        self._quality = [name for each in _QUALITY if (name := index.first(outlet, each))]
        self._flows = [
            name for name in ("Plant.RawFlow", f"{outlet}.Flow", "Plant.Storage") if name in index.tags
        ]
        self.selected = f"stage {self._stages[0].path}"

    def shortcuts(self) -> list[Key]:
        return [
            Key("enter", "open", "Open the selected unit's faceplate, or a stage's area", self.choose),
            Key(
                "o",
                "production",
                "Open the plant's production control",
                partial(self.desk.guide.open, "Plant"),
            ),
        ]

    def draw(self, sheet: Sheet) -> None:
        has_panels = sheet.height >= 27
        bands = lay_out(self._stages, sheet.width, sheet.height - (_PANEL_ROWS if has_panels else 2))
        Mimic(self.desk, sheet, self._enter).draw(bands)
        band = bands[-1]
        town = Region(band.blocks[-1].x, band.y, band.blocks[-1].width, band.height)
        if not _holds_map(town):
            height = band.blocks[-1].height
            town = Region(town.x, max(band.trunk - (height - 2) // 2, band.y), town.width, height)
        self._draw_town(sheet, town, band.trunk)
        top, end = band.bottom + 1, sheet.width - 1
        if sheet.height - top < _PANEL_ROWS - 3:
            self._draw_strip(sheet, max(band.bottom, sheet.height - 2))
            return
        self._draw_figures(sheet, Region(2, top, _FIGURES_WIDTH - 4, sheet.height - top))
        if not _holds_map(town) and sheet.width >= 116:
            end -= sheet.width // 4 + 2
            sheet.heading(end + 2, top, "Town: turbidity")
            self._draw_map(sheet, Region(end + 2, top + 1, sheet.width - end - 3, sheet.height - top - 1))
        tags, subject = self._trended()
        sheet.heading(_FIGURES_WIDTH, top, subject, end - _FIGURES_WIDTH)
        chart = Region(_FIGURES_WIDTH, top + 1, end - _FIGURES_WIDTH, sheet.height - top - 1)
        draw_recent(self.desk, sheet, chart, tags, lambda name: _PENS.get(name) or spoken(leaf(name)))

    def _enter(self, stage: Stage) -> None:
        self.desk.guide.show("Map" if stage is TOWN else area_of(self.desk.index, stage))

    def _trended(self) -> tuple[list[str], str]:
        index, path = self.desk.index, self.selected
        if path in index.tags:
            return [path], parent(path)
        if path not in index.equipment:
            return self._flows, "Production and supply"
        drive = index.drive_of(path)
        names = index.main_tag(path), index.first(path, "Level"), index.first(drive, "Speed", "Position")
        return [name for name in names if name], path

    def _draw_town(self, sheet: Sheet, region: Region, trunk: int) -> None:
        """Its figures, under its map if there is room."""
        readings, names = self.desk.readings, [name for name in _TOWN if name in self.desk.index.tags]
        is_stacked, has_map = region.width < 20, _holds_map(region)
        rows = [region.y + place * (3 if is_stacked else 1) for place in range(len(names))]
        if has_map:
            sheet.box(region, "faint")
            self._draw_map(sheet, region.shrink((1, 1, 1 + len(names), 1)))
            rows = [y + region.height - 1 - len(names) for y in rows]
        for name, y in zip(names, rows, strict=True):
            x = region.x + (2 if has_map else 4)
            if not has_map:
                sheet.pipe(
                    [(region.x, trunk), (region.x, y), (x - 2, y)], readings.number("Network.Demand") > 0
                )
                sheet.put(x - 2, y, "⌂", "text")
            sheet.text(x, y, _TOWN[name], "dim")
            if is_stacked:
                sheet.text(x, y + 1, *readings.value(name))
            else:
                readings.draw_value(sheet, x + 12, y, name)

    def _draw_map(self, sheet: Sheet, region: Region) -> None:
        if answer := self.desk.watch("network_map", math.inf):
            painter = self._painter = self._painter or Painter(self.desk, answer)
            state = self.desk.watch("network_values", 3.0, quantity=SHADINGS[0].quantity)
            viewport = Viewport.around(painter.layout.points, region)
            painter.draw_mains(sheet, viewport, SHADINGS[0], state["values"] if state else None)
            painter.draw_markers(sheet, viewport, painter.call_markers(state))
            sheet.spots.append(Spot("", region, partial(self.desk.guide.show, "Map"), is_stop=False))

    def _wash_line(self) -> tuple[str, list[Run]]:
        index, readings = self.desk.index, self.desk.readings
        washing = [unit for stage in self._stages for unit in stage.units if readings.is_washing(unit)]
        system = next((stage.units[0] for stage in index.stages if stage.kind == "backwash"), "")
        runs = [(f"{leaf(unit)} {readings.state(unit)[0].lower()}", "strong") for unit in washing[:1]]
        if queue := readings.text(f"{system}.Queue").replace(",", " ").split():
            runs.append((f"{', ' if runs else ''}{len(queue)} waiting", "text"))
        return system, [readings.alarm(system), *(runs or [("none", "text")])]

    def _draw_strip(self, sheet: Sheet, y: int) -> None:
        """The key figures in two lines, for a small screen."""
        readings = self.desk.readings
        for row, title, names in ((y, "Delivered", self._quality), (y + 1, "Plant", _PLANT[:2])):
            x = sheet.text(2, row, title.ljust(11), "text bold")
            for name in names:
                runs = [(f"{spoken(leaf(name))} ", "dim"), readings.value(name)]
                if name in self.desk.index.tags and x + sum(len(text) for text, _ in runs) < sheet.width:
                    x = sheet.link(x, row, runs, partial(self.desk.guide.open, name)) + 2
        system, runs = self._wash_line()
        if system:
            sheet.link(
                x,
                y + 1,
                fitting([("Wash ", "dim"), *runs], sheet.width - x),
                partial(self.desk.guide.open, system),
            )

    def _draw_figures(self, sheet: Sheet, region: Region) -> None:
        desk, x, y = self.desk, region.x, region.y
        system, wash = self._wash_line()
        plant = [name for name in _PLANT if name in desk.index.tags][: max(region.height - 9, 2)]
        quality = self._quality[: region.height - len(plant) - 3]
        for title, names in (("Delivered water", quality), ("Plant", plant)):
            y += title == "Plant" and region.height > len(quality) + len(plant) + 3
            sheet.heading(x, y, title, region.width)
            for row, name in enumerate(names, y + 1):
                line = Region(x, row, region.width, 1)
                label = desk.readings.draw_figure(sheet, line, name)
                sheet.spots.append(Spot(name, line, partial(desk.guide.open, name), label))
            y += len(names) + 1
        if system:
            label = Region(x, y, sheet.text(x, y, "Backwash") - x, 1)
            sheet.runs(x + 10, y, fitting(wash, region.width - 9))
            sheet.spots.append(
                Spot(system, Region(x, y, region.width, 1), partial(desk.guide.open, system), label)
            )


def _holds_map(town: Region) -> bool:
    return town.height >= 12 and town.width >= 26
