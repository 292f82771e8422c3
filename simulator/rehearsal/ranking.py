"""Ranges over an ensemble, and comparisons draw by draw. A failed run is NaN."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from network_models.compiled import Floats

FEWEST_DRAWS = 5
NEGLIGIBLE_SHARE = 0.01
PERCENTILES = (5, 50, 95)


@dataclass(frozen=True)
class Spread:
    p05: float
    median: float
    p95: float
    mean: float


def spread(values: Floats) -> Spread:
    known = values[~np.isnan(values)]
    if not known.size:
        return Spread(math.nan, math.nan, math.nan, math.nan)
    low, median, high = np.percentile(known, PERCENTILES).tolist()
    return Spread(low, median, high, float(known.mean()))


@dataclass(frozen=True)
class Difference:
    """One plan's values less another's, over the draws that both finished. `low` to `high` holds the mean with
    95 % confidence."""

    mean: float
    low: float
    high: float
    draws: int
    draws_lower: int
    draws_higher: int
    is_large: bool
    is_clear: bool


def difference(values: Floats, others: Floats, resolution: float = 0.0) -> Difference:
    """Clear if chance can't explain it (a paired t-test) and it is large enough to matter."""
    both = ~np.isnan(values - others)
    gaps, count = (values - others)[both], int(both.sum())
    mean = float(gaps.mean()) if count else math.nan
    reach = float(stdtrit(count - 1, 0.975) * gaps.std(ddof=1) / math.sqrt(count)) if count > 1 else math.inf
    is_large = count > 0 and abs(mean) > max(
        resolution, NEGLIGIBLE_SHARE * float(np.abs(others[both]).mean())
    )
    is_clear = is_large and count >= FEWEST_DRAWS and abs(mean) > reach
    return Difference(
        mean, mean - reach, mean + reach, count, int(sum(gaps < 0)), int(sum(gaps > 0)), is_large, is_clear
    )


def ranks(costs: Sequence[Floats], resolution: float = 0.0) -> dict[int, int]:
    """Ranks by place in `costs`, cheapest first. Plans that can't be told from the best of their group share
    its rank, and a plan with no finished run has none."""
    usable = [place for place, cost in enumerate(costs) if not np.isnan(cost).all()]
    if not usable:
        return {}
    # Against each draw's mean, so that a plan gains nothing by failing in the worst draws.
    table = np.ma.masked_invalid([costs[place] for place in usable])
    left = [usable[row] for row in np.argsort((table - table.mean(axis=0)).mean(axis=1), kind="stable")]
    ranked: dict[int, int] = {}
    while left:
        rank, leader = len(ranked) + 1, costs[left[0]]
        ranked |= {place: rank for place in left if not difference(costs[place], leader, resolution).is_clear}
        left = [place for place in left if place not in ranked]
    return ranked
