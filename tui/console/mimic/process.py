"""Draws the stages, their units and the pipes between them."""

from collections.abc import Callable
from functools import partial

from textual.geometry import Region

from tui.console.desk import Desk
from tui.console.drawing.sheet import Run, Sheet, Spot
from tui.console.index import STORES, Stage, leaf, parent
from tui.console.mimic.layout import HEADING_ROWS, TOWN, Band, Block
from tui.console.mimic.symbols import symbol_of
from tui.console.readings import spelt


def stage_total(desk: Desk, stage: Stage) -> str:
    """The sum of its units' flows."""
    flows = [name for unit in stage.units if (name := desk.index.first(unit, "Flow"))]
    if not flows or stage.kind in STORES:
        return ""
    total = sum(desk.readings.number(name) for name in flows if not desk.readings.is_shut_off(parent(name)))
    return spelt(desk.index.tags[flows[0]], total) + "?" * desk.readings.is_stale


def marks(desk: Desk, path: str) -> list[Run]:
    return [("M" * desk.readings.is_manual(path), "manual bold"), desk.readings.trouble(path)]


class Mimic:
    """`enter` is called with a stage whose heading is chosen."""

    def __init__(self, desk: Desk, sheet: Sheet, enter: Callable[[Stage], None]) -> None:
        self._desk, self._sheet, self._enter = desk, sheet, enter

    def draw(self, bands: list[Band]) -> None:
        tail: list[tuple[int, int]] = []
        was_flowing = False
        for band in bands:
            for block in band.blocks:
                is_flowing = self._carries(block.stage)
                if tail:
                    self._sheet.pipe(
                        [*tail, (block.x, band.trunk)], was_flowing if is_flowing is None else is_flowing
                    )
                was_flowing = was_flowing if is_flowing is None else is_flowing
                tail = [(block.x + block.columns * (block.column_width + 1) - 2, band.trunk)]
                if block.stage is not TOWN:
                    self._draw_pipes(band, block, was_flowing)
            if band is not bands[-1]:
                edge, following = self._sheet.width - 2, bands[bands.index(band) + 1]
                tail += [(edge, band.trunk), (edge, band.bottom), (0, band.bottom), (0, following.trunk)]
        for band in bands:
            for block in band.blocks:
                self._draw_heading(band, block)
                for unit, x, y in _places(band, block):
                    (self._draw_basin if block.is_lone_basin else self._draw_unit)(
                        block, unit, x + block.lead, y
                    )

    def _carries(self, stage: Stage) -> bool | None:
        """None for a stage that does not say, such as a basin."""
        if stage is TOWN or stage.kind in STORES:
            return None
        return any(self._desk.readings.is_flowing(unit) for unit in stage.units)

    def _draw_pipes(self, band: Band, block: Block, is_fed: bool) -> None:
        places, pipe = _places(band, block), self._sheet.pipe
        last_x = places[-1][1] + block.column_width - 1
        above, below = min(y for *_, y in places) - 1, max(y for *_, y in places) + block.unit_rows
        for unit, x, y in places:
            end = x + block.column_width - 1
            inward = [] if block.is_source else [(block.x, band.trunk)]
            if inward and x != block.x:
                inward += [(block.x, above), (x, above)]
            outward = [] if end == last_x else [(end, below), (last_x, below)]
            is_flowing = is_fed if block.stage.kind in STORES else self._desk.readings.is_flowing(unit)
            pipe([*inward, (x, y), (end, y), *outward, (last_x, band.trunk)], is_flowing)

    def _draw_heading(self, band: Band, block: Block) -> None:
        stage, sheet, y = block.stage, self._sheet, band.y - HEADING_ROWS
        if block.is_lone_basin:
            return
        title = "Town" if stage is TOWN else leaf(stage.path)
        label = Region(block.x, y, sheet.text(block.x, y, title, "text bold", block.width) - block.x, 1)
        sheet.text(label.right, y, *self._desk.readings.alarm(stage.path))
        demand = self._desk.readings.value("Network.Demand")[0]
        sheet.text(block.x, y + 1, demand if stage is TOWN else stage_total(self._desk, stage), "dim")
        region = Region(block.x, y, block.width, HEADING_ROWS + (band.height if stage is TOWN else 0))
        sheet.spots.append(Spot(f"stage {stage.path}", region, partial(self._enter, stage), label))

    def _draw_unit(self, block: Block, unit: str, x: int, y: int) -> None:
        desk, sheet, rows = self._desk, self._sheet, block.unit_rows
        symbol = symbol_of(block.stage.kind)
        text_x = x + symbol.width(rows) + 1
        end = x - block.lead + block.column_width - 1
        symbol.draw(desk, sheet, Region(x, y, symbol.width(rows), rows), unit)
        is_at_work = block.stage.kind in STORES or desk.readings.is_flowing(unit)
        after = sheet.text(text_x, y, leaf(unit), "text" if is_at_work else "dim", block.name_width)
        lines = [self._main_value(block, unit)]
        if rows == 1:
            sheet.text(after, y, " " * (end - after - 1))
            sheet.right(end - 1 + (len(lines[0][0]) > block.value_width), y, *lines[0])
        else:
            if is_at_work and block.value_width > 5:
                lines += [self._detail(f"{unit}.{name}", label) for name, label in symbol.details]
            for row, (text, ink) in enumerate(lines[: rows - 1], y + 1):
                sheet.text(text_x, row, text, ink, end - text_x)
        sheet.runs(after, y, marks(desk, unit))
        region, label = Region(x, y, end - x, rows), Region(text_x, y, after - text_x, 1)
        sheet.spots.append(Spot(unit, region, partial(desk.guide.open, unit), label))

    def _draw_basin(self, block: Block, unit: str, x: int, y: int) -> None:
        desk, sheet, symbol = self._desk, self._sheet, symbol_of(block.stage.kind)
        region = Region(x - 1, y - 1, block.column_width, block.unit_rows + 1)
        symbol.draw(desk, sheet, Region(x, y, symbol.wide, block.unit_rows), unit)
        after = sheet.text(x, y - 1, leaf(unit), "text", block.name_width)
        sheet.runs(after, y - 1, marks(desk, unit))
        sheet.text(
            x - 1,
            region.bottom - 1,
            self._main_value(block, unit)[0].ljust(6),
            self._main_value(block, unit)[1],
        )
        sheet.spots.append(Spot(unit, region, partial(desk.guide.open, unit), Region(x, y - 1, after - x, 1)))

    def _detail(self, name: str, label: str) -> Run:
        text, ink = self._desk.readings.value(name)
        return text and label + text, "dim" if ink == "strong" else ink

    def _main_value(self, block: Block, unit: str) -> Run:
        readings, name = self._desk.readings, self._desk.index.main_tag(unit)
        is_store = block.stage.kind in STORES
        if readings.is_washing(unit):
            return "wash", "text bold"
        if (
            is_store
            or (readings.is_flowing(unit) and not readings.is_tripped(unit))
            or readings.mark(name)[0]
        ):
            return readings.value(name, unit=is_store or block.value_width > 5)
        return ("trip", "high bold") if readings.is_tripped(unit) else ("off", "dim")


def _places(band: Band, block: Block) -> list[tuple[str, int, int]]:
    """Each unit with the left edge of its column and the row of its pipe, centred on the trunk."""
    header = block.columns > 1 and not block.is_source
    top = band.trunk - (block.per_column - 1) * block.pitch // 2
    top = max(min(top, band.bottom - block.height + header), band.y + header)
    return [
        (
            unit,
            block.x + place // block.per_column * (block.column_width + 1),
            top + place % block.per_column * block.pitch,
        )
        for place, unit in enumerate(block.stage.units)
    ]
