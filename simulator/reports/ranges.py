"""Ranges and chances as text, the same on a page and in the terminal."""

import math

from simulator.rehearsal.comparison import Runs
from simulator.rehearsal.measures import Measure
from simulator.reports.markup import shown


def ranged(runs: Runs, measure: Measure) -> str:
    """The median, with its range unless that is too narrow to matter."""
    found = runs.spread(measure)
    low, median, high = (shown(value) for value in (found.p05, found.median, found.p95))
    return (
        median
        if low == high or found.p95 - found.p05 < measure.resolution / 2
        else f"{median} ({low}–{high})"
    )


def percent(share: float) -> str:
    """Only never is 0 %, and only always is 100 %."""
    if math.isnan(share):
        return shown(share)
    return f"{100 * share if share in (0, 1) else min(max(100 * share, 1), 99):.0f} %"
