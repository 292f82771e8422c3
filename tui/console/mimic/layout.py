"""Where the stages go: left to right, in as few bands and as much detail as the screen has room for."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from tui.console.index import STORES, Stage, leaf
from tui.console.mimic.symbols import symbol_of

HEADING_ROWS = 2
TOWN = Stage("Network", "network", ())
_LOW_TOWN, _TALL_TOWN = (20, 3), (13, 8)
_MARGIN, _LEAST_GAP, _LONGEST_NAME = 2, 1, 10


@dataclass(frozen=True)
class Block:
    """A stage's units, each `unit_rows` high and `pitch` rows apart, in columns between their manifolds."""

    stage: Stage
    is_source: bool
    columns: int
    per_column: int
    unit_rows: int
    pitch: int
    value_width: int
    has_tall_band: bool
    x: int = 0
    spare_width: int = 0

    @cached_property
    def name_width(self) -> int:
        return min(max((len(leaf(unit)) for unit in self.stage.units), default=0), _LONGEST_NAME)

    @property
    def lead(self) -> int:
        """Columns before the symbol."""
        return 0 if self.is_source else 1 if len(self.stage.units) == 1 else 2

    @property
    def is_lone_basin(self) -> bool:
        """It has no heading, and its name and level stand above and below it."""
        return len(self.stage.units) == 1 and self.stage.kind in STORES

    @property
    def _town_size(self) -> tuple[int, int]:
        return _TALL_TOWN if self.has_tall_band else _LOW_TOWN

    @cached_property
    def column_width(self) -> int:
        if self.is_lone_basin:
            return max(self.name_width + 1, self.value_width)
        name = self.name_width + 2  # room for the marks of manual and alarm
        text = name + self.value_width if self.unit_rows == 1 else max(name, self.value_width)
        return self.lead + symbol_of(self.stage.kind).width(self.unit_rows) + 1 + text + 1

    @property
    def width(self) -> int:
        if self.stage is TOWN:
            return self._town_size[0] + self.spare_width
        heading = len(leaf(self.stage.path)) + 1 if len(self.stage.units) > 1 else 0
        return max(self.columns * (self.column_width + 1) - 1, heading)

    @property
    def height(self) -> int:
        if self.stage is TOWN:
            return self._town_size[1]
        headers = 0 if self.columns == 1 else 1 if self.is_source else 2
        return (self.per_column - 1) * self.pitch + self.unit_rows + headers


@dataclass(frozen=True)
class Band:
    """`y` is the first row under the headings."""

    blocks: tuple[Block, ...]
    y: int
    height: int

    @property
    def trunk(self) -> int:
        """The row of the pipe from stage to stage."""
        return self.y + max((self.height - 3) // 2, 0)

    @property
    def bottom(self) -> int:
        return self.y + self.height


def _block(stage: Stage, is_source: bool, rows: int, tallest: int, has_units: bool) -> Block:
    columns = max(math.ceil(len(stage.units) / rows), 1)
    per_column = max(math.ceil(len(stage.units) / columns), 1)
    unit_rows = min(rows // per_column, max(tallest, 4 // per_column), symbol_of(stage.kind).tallest)
    has_gaps = tallest > 1 and unit_rows > 1 and rows >= per_column * (unit_rows + 1) - 1
    is_detailed = unit_rows > 2 and any(label for _, label in symbol_of(stage.kind).details)
    value_width = (
        7 if stage.kind in STORES else 4 + (unit_rows > 1) if not has_units else 13 if is_detailed else 9
    )
    return Block(
        stage, is_source, columns, per_column, unit_rows, unit_rows + has_gaps, value_width, rows >= 12
    )


def _split(blocks: list[Block], room: int) -> list[list[Block]]:
    """The fewest bands that fit; of those the lowest, and of those the most evenly filled."""

    def packed(limit: int) -> list[list[Block]]:
        bands: list[list[Block]] = [[]]
        used = 0
        for block, width in zip(blocks, widths, strict=True):
            if bands[-1] and used + width > limit:
                bands, used = [*bands, []], 0
            bands[-1].append(block)
            used += width + _LEAST_GAP
        return bands

    def cost(bands: list[list[Block]]) -> tuple[int, int]:
        return len(bands), sum(max(block.height for block in band) for band in bands)

    widths = [block.width for block in blocks]
    return min((packed(room * eighths // 8) for eighths in range(4, 9)), key=cost)


def _placed(split: list[list[Block]], room: int) -> list[Band]:
    bands, y = [], 0
    for blocks in split:
        spare = room - sum(block.width for block in blocks)
        if blocks[-1].stage is TOWN:
            blocks[-1] = replace(blocks[-1], spare_width=max(spare - 3 * len(blocks), 0) // 2)
            spare -= blocks[-1].spare_width
        x, gaps = _MARGIN, max(len(blocks) - (blocks[-1].stage is TOWN), 1)
        for place, block in enumerate(blocks):
            blocks[place] = replace(block, x=x + spare * place // gaps)
            x += block.width
        bands.append(Band(tuple(blocks), y + HEADING_ROWS, max(block.height for block in blocks)))
        y = bands[-1].bottom + 1
    return bands


@lru_cache(maxsize=16)
def lay_out(stages: Sequence[Stage], width: int, height: int) -> list[Band]:
    """If nothing fits the height, the plainest layout, to be scrolled."""
    room, options = width - 2 * _MARGIN, []
    for rows, tallest, has_units in itertools.product((8, 4, 12, 16, 20, 24), (1, 2, 3, 7), (False, True)):
        blocks = [
            _block(stage, place == 0 and stage.kind == "well", rows, tallest, has_units)
            for place, stage in enumerate(stages)
        ]
        bands = _placed(_split(blocks, room), room)
        detail = sum(block.unit_rows for block in blocks)
        fits = bands[-1].bottom <= height and all(block.width <= room for block in blocks)
        options.append((fits, (-len(bands), has_units, detail, bands[-1].bottom), bands))
    return max((option for option in options if option[0]), key=lambda option: option[1], default=options[0])[
        2
    ]
