"""A page, built from top to bottom. Whatever text it is given stays text."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Literal

from markupsafe import Markup
from matplotlib.axes import Axes

from network_models.files.text import write_text
from simulator.reports.markup import render
from simulator.reports.plots import as_svg, styled_figure

Tone = Literal["", "good", "warn", "bad"]

_WIDTH_IN = 9.6


@dataclass(frozen=True)
class Headline:
    """One large figure, in a row of them."""

    label: str
    value: object
    note: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Cell:
    """A table's cell with a colour, or with a bar filled from 0 to 1."""

    value: object
    tone: Tone = ""
    bar: float | None = None


class Page:
    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title, self._subtitle = title, subtitle
        self._blocks: list[Markup] = []
        self._width_in = _WIDTH_IN

    def heading(self, text: str, *, minor: bool = False, new_sheet: bool = False) -> None:
        """With `new_sheet`, the printer starts a sheet here."""
        tag, kind = "h3" if minor else "h2", "sheet" if new_sheet else ""
        self._blocks.append(Markup('<{0} class="{1}">{2}</{0}>').format(tag, kind, text))

    def text(self, text: str) -> None:
        self._blocks.append(Markup("<p>{}</p>").format(text))

    def notice(self, text: str, tone: Tone = "") -> None:
        self._blocks.append(Markup('<p class="notice {}">{}</p>').format(tone, text))

    def bullets(self, items: Iterable[str]) -> None:
        lines = Markup().join(Markup("<li>{}</li>").format(item) for item in items)
        self._blocks.append(Markup("<ul>{}</ul>").format(lines))

    def headlines(self, *figures: Headline) -> None:
        self._blocks.append(render("headlines", figures=figures))

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], *, caption: str = "", limit: int = 500
    ) -> None:
        """Numbers get three digits and stand to the right. Rows past the limit are counted, not shown."""
        body = list(rows)
        cells = [[value if isinstance(value, Cell) else Cell(value) for value in row] for row in body[:limit]]
        numeric = [any(_is_number(row[place].value) for row in cells) for place in range(len(header))]
        self._blocks.append(
            render("table", header=header, rows=cells, numeric=numeric, caption=caption, total=len(body))
        )

    def figure(self, drawing: Markup, caption: str = "") -> None:
        """A drawing from `network_map`."""
        self._blocks.append(render("figure", drawing=drawing, caption=caption))

    @contextmanager
    def plots(self, rows: int, caption: str = "", *, height_in: float = 2.1) -> Iterator[list[Axes]]:
        """Axes above each other, each this high, that share their x axis. Labelled artists get a legend."""
        with styled_figure(self._width_in, rows * height_in + 0.5) as figure:
            yield list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
            self.figure(as_svg(figure, salt=len(self._blocks)), caption)

    @contextmanager
    def plot(self, caption: str = "", *, height_in: float = 2.7) -> Iterator[Axes]:
        with self.plots(1, caption, height_in=height_in) as (axes,):
            yield axes

    @contextmanager
    def columns(self, count: int = 2) -> Iterator[None]:
        """What is added inside stands side by side, this many to a row."""
        first, width_in = len(self._blocks), self._width_in
        self._width_in /= count
        yield
        self._width_in = width_in
        inner = Markup().join(self._blocks[first:])
        self._blocks[first:] = [Markup('<div class="columns" style="--n:{}">{}</div>').format(count, inner)]

    def html(self) -> str:
        return str(render("page", title=self._title, subtitle=self._subtitle, blocks=self._blocks))

    def write(self, path: Path) -> None:
        write_text(path, self.html())


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
