"""Lines in braille dots, two across and four down in a cell, drawn thousands at a time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from textual.geometry import Region

from tui.console.drawing.sheet import Sheet

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

ACROSS, DOWN = 2, 4
BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
BRAILLE = 0x2800


class Dots:
    """A cell takes the ink of the highest rank that was drawn through it."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.width, self.height = region.width * ACROSS, region.height * DOWN
        self._bits = np.zeros((region.height, region.width), np.int64)
        self._ranks = np.zeros_like(self._bits)

    def lines(self, starts: Floats, ends: Floats, ranks: Ints | int, *, is_dashed: bool = False) -> None:
        """`starts` and `ends` hold x and y in dots, a row for each line, and may lie far outside."""
        starts, ends, kept = _clip(starts, ends, np.array([self.width - 1.0, self.height - 1.0]))
        counts = np.ceil(np.abs(ends - starts).max(axis=1, initial=0)).astype(np.int64) + 1
        line = np.repeat(np.arange(len(counts)), counts)
        along = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line]) / np.maximum(counts - 1, 1)[line]
        x, y = np.rint(starts[line] + along[:, None] * (ends - starts)[line]).astype(np.int64).T
        rank = np.broadcast_to(ranks, kept.shape)[kept][line]
        if is_dashed:
            x, y, rank = (column[x % 4 < 2] for column in (x, y, rank))
        cells = y // DOWN, x // ACROSS
        np.bitwise_or.at(self._bits, cells, BITS[y % DOWN, x % ACROSS])
        np.maximum.at(self._ranks, cells, rank)

    def print_on(self, sheet: Sheet, inks: Sequence[str]) -> None:
        rows, columns = np.nonzero(self._bits)
        drawn = rows, columns, self._bits[rows, columns], self._ranks[rows, columns]
        for row, column, bits, rank in zip(*(values.tolist() for values in drawn), strict=True):
            sheet.put(self.region.x + column, self.region.y + row, chr(BRAILLE + bits), inks[rank])


def _clip(starts: Floats, ends: Floats, corner: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The parts of the lines between the origin and `corner`, after Liang and Barsky (1984)."""
    steps = ends - starts
    is_within = (starts >= 0) & (starts <= corner)
    with np.errstate(divide="ignore", invalid="ignore"):
        near, far = -starts / steps, (corner - starts) / steps
        enter = np.where(steps == 0, np.where(is_within, 0.0, np.inf), np.minimum(near, far))
        leave = np.where(steps == 0, 1.0, np.maximum(near, far))
        first, last = enter.max(axis=1, initial=0.0), leave.min(axis=1, initial=1.0)
        kept = first <= last
    starts, steps = starts[kept], steps[kept]
    return starts + first[kept, None] * steps, starts + last[kept, None] * steps, kept
