"""Ranges and chances as text, the same on a page and in the terminal."""

import math

from simulator.rehearsal.ranking import Spread
from simulator.reports.markup import shown


def ranged(found: Spread) -> str:
    low, median, high = (shown(value) for value in (found.p05, found.median, found.p95))
    return median if low == high else f"{median} ({low}–{high})"


def percent(share: float) -> str:
    """Only never is 0 %, and only always is 100 %."""
    if math.isnan(share):
        return shown(share)
    return f"{100 * share if share in (0, 1) else min(max(100 * share, 1), 99):.0f} %"
