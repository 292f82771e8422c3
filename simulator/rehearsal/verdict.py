"""A comparison in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from simulator.rehearsal.measures import MEASURES, Measure
from simulator.rehearsal.ranking import FEWEST_DRAWS, Difference

if TYPE_CHECKING:
    from simulator.rehearsal.comparison import Comparison


def verdict(comparison: "Comparison") -> list[str]:
    """The ranking in a few sentences."""
    if not comparison.best.finished:
        return ["No plan finished a single run."]
    return [*_on_ranking(comparison), *_on_nothing(comparison), *_on_limits(comparison)]


def _on_ranking(comparison: "Comparison") -> Iterator[str]:
    leaders = [runs for rank, runs in comparison.ranked if rank == 1]
    behind = [runs for rank, runs in comparison.ranked if rank and rank > 1]
    subject, name = comparison.measure.label.lower(), comparison.best.plan.label
    if len(leaders) > 1:
        names = ", ".join(f"'{runs.plan.label}'" for runs in leaders)
        if min(len(runs.finished) for runs in leaders) < FEWEST_DRAWS:
            yield f"Too few draws to call on {subject}: it takes at least {FEWEST_DRAWS}."
            yield f"So far the order is {names}."
            return
        yield f"Too close to call on {subject}: {names}."
        if any(comparison.against(runs, comparison.best).is_large for runs in leaders):
            yield "More draws may tell them apart."
    elif behind:
        yield f"'{name}' is best on {subject}."
        standing = _standing(comparison.measure, comparison.against(comparison.best, behind[0]))
        yield f"Against '{behind[0].plan.label}' it is {standing}."
    else:
        yield f"'{name}' is the only plan with results."


def _on_nothing(comparison: "Comparison") -> Iterator[str]:
    gap, name = comparison.against(comparison.best, comparison.nothing), comparison.best.plan.label
    if gap.is_large:
        doubt = "" if gap.is_clear else ", which may be chance"
        yield f"Against doing nothing, '{name}' is {_standing(comparison.measure, gap)}{doubt}."
    elif gap.draws:
        yield f"'{name}' is the same as doing nothing, or nearly so."


def _on_limits(comparison: "Comparison") -> Iterator[str]:
    count = len(comparison.best.finished)
    broken = [
        f"{MEASURES[key].label.lower()} ({round(chance * count)} of {count} draws)"
        for key, limit in comparison.rehearsal.file.all_limits.items()
        if (chance := comparison.best.chance_beyond(MEASURES[key], limit))
    ]
    if broken:
        yield f"It breaks the limit on {', '.join(broken)}."


def _standing(measure: Measure, gap: Difference) -> str:
    way = "worse" if measure.sign * gap.mean > 0 else "better"
    draws, size = gap.draws_higher if gap.mean > 0 else gap.draws_lower, abs(gap.mean)
    amount = f"{size:,.0f}" if size >= 100 else f"{size:.3g}"
    return f"{way} in {draws} of {gap.draws} draws, by {amount} {measure.unit or 'connections'} on average"
