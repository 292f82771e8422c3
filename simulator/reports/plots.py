"""Matplotlib figures in the pages' style, as inline SVG."""

import io
import math
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from cycler import cycler
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, NullFormatter

from network_models.files.durations import HOUR, MINUTE, format_clock

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b7280")
LIMIT_COLOUR = "#b42318"

_CLOCK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
_MOST_CLOCK_TICKS = 9
_INK = "#374151"
_STYLE = {
    "axes.edgecolor": "#9ca3af",
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.labelcolor": _INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.xmargin": 0.01,
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "grid.color": "#e8ebef",
    "legend.edgecolor": "none",
    "lines.linewidth": 1.6,
    "svg.fonttype": "none",
    "text.color": _INK,
    "text.parse_math": False,
    "xtick.color": _INK,
    "ytick.color": _INK,
}
_SETTINGS = threading.RLock()  # matplotlib's settings belong to the whole process
_SHEET_STYLE = re.compile(r"<style.*?</style>", re.DOTALL)


@contextmanager
def styled_figure(width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure to draw on and save inside the block, whatever the user's own settings are."""
    with _SETTINGS, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def as_svg(figure: Figure, salt: int) -> Markup:
    for axes in figure.axes:
        _finish(axes)
    drawn = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": str(salt)}):
        figure.savefig(drawn, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = drawn.getvalue()
    return Markup(_SHEET_STYLE.sub("", svg[svg.index("<svg") :], count=1))


def _finish(axes: Axes) -> None:
    if axes.get_legend() is None and axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best")
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() in ("log", "symlog"):  # their own labels are mathtext
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())


def limit_line(axes: Axes, value: float, label: str = "") -> None:
    axes.axhline(value, color=LIMIT_COLOUR, linewidth=1, linestyle="--", label=label or None)


class _ClockLocator(Locator):
    """Ticks at round times of day, on an axis in hours."""

    def __init__(self, start_clock_s: float) -> None:
        self._start_min = start_clock_s / MINUTE

    def __call__(self) -> list[float]:
        assert self.axis
        first, last = (self._start_min + 60 * hours for hours in sorted(self.axis.get_view_interval()))
        least = (last - first) / _MOST_CLOCK_TICKS
        step = next((step for step in _CLOCK_STEPS_MIN if step >= least), 1440 * math.ceil(least / 1440))
        ticks = range(math.ceil(first / step), math.floor(last / step) + 1)
        return [(tick * step - self._start_min) / 60 for tick in ticks]


def clock_axis(axes: Axes, start_clock_s: float = 0.0) -> None:
    """Shows an x axis in hours as the time of day."""
    axes.xaxis.set_major_locator(_ClockLocator(start_clock_s))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda hours, _: format_clock(hours * HOUR + start_clock_s + 30))
    )
    axes.set_xlabel("time of day")
