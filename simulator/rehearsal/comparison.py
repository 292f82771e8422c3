"""What the runs of a rehearsal add up to: ranges, chances, ranks, and the reasons behind them."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from network_models.compiled import Floats
from network_models.state import State
from simulator.rehearsal.measures import MEASURES, Measure
from simulator.rehearsal.plans import MOST_DRAWS, Actions, Plan
from simulator.rehearsal.prepare import Rehearsal
from simulator.rehearsal.ranking import Difference, Spread, difference, ranks, spread
from simulator.rehearsal.runner.batch import Runner
from simulator.rehearsal.runner.jobs import Failure
from simulator.rehearsal.trial import run_trial
from simulator.rehearsal.verdict import verdict

NOTABLE_SHARE = 0.01  # of the most that any main gives up under any plan
NOTABLE_G = 1.0
LATE_SHARE = 0.1  # of the connections affected, in the last part of a run


@dataclass(frozen=True)
class Runs:
    """One plan's runs, in the order of the draws."""

    plan: Plan
    results: list[State | Failure]

    @cached_property
    def finished(self) -> list[State]:
        return [result for result in self.results if not isinstance(result, Failure)]

    def values(self, measure: Measure) -> Floats:
        return np.array(
            [np.nan if isinstance(run, Failure) else run["measures"][measure.key] for run in self.results],
            float,
        )

    def spread(self, measure: Measure) -> Spread:
        return spread(self.values(measure))

    def stacked(self, key: str) -> Floats:
        """One of the results' arrays, with a first axis for the finished runs."""
        return np.array([run[key] for run in self.finished], float)

    def chance_beyond(self, measure: Measure, limit: float) -> float:
        beyond = measure.sign * self.values(measure) > measure.sign * limit
        return int(beyond.sum()) / len(self.finished) if self.finished else np.nan

    def is_still_spreading(self) -> bool:
        """Whether trouble keeps reaching new connections when the runs end."""
        late = sum(run["measures"]["affected"] - run["affected_earlier"] for run in self.finished)
        return bool(late > LATE_SHARE * np.nansum(self.values(MEASURES["affected"])))

    def failures(self) -> dict[str, list[int]]:
        """The draws, counted from 1, that failed for each reason."""
        draws = defaultdict(list)
        for draw, run in enumerate(self.results, 1):
            if isinstance(run, Failure):
                draws[run.reason].append(draw)
        return draws


@dataclass(frozen=True)
class Source:
    """A main that gives up sediment under a plan. The velocities are medians over the draws."""

    link: int
    lifted_g: float
    peak_ms: float
    usual_peak_ms: float


@dataclass(frozen=True)
class Comparison:
    """Doing nothing is the yardstick and has no rank: it does not get the job done."""

    rehearsal: Rehearsal
    nothing: Runs
    plans: list[Runs]
    reused: int
    warnings: list[str]

    @property
    def measure(self) -> Measure:
        return MEASURES[self.rehearsal.file.rank_by]

    @cached_property
    def ranked(self) -> list[tuple[int | None, Runs]]:
        """The best first. A plan with no finished run has no rank."""
        found = ranks(
            [self.measure.sign * runs.values(self.measure) for runs in self.plans], self.measure.resolution
        )
        order = [*found, *(place for place in range(len(self.plans)) if place not in found)]
        return [(found.get(place), self.plans[place]) for place in order]

    @property
    def rows(self) -> list[tuple[int | None, Runs]]:
        return [*self.ranked, (None, self.nothing)]

    @property
    def best(self) -> Runs:
        return self.ranked[0][1]

    def against(self, runs: Runs, other: Runs) -> Difference:
        return difference(runs.values(self.measure), other.values(self.measure), self.measure.resolution)

    def lifted_g(self, runs: Runs) -> Floats:
        """For each link, the sediment that it loses beyond what it would have lost anyway.

        A mean, so that a main shows which gives way in only a few draws.
        """
        usual = self.nothing.stacked("lifted_g").mean(axis=0) if self.nothing.finished else 0.0
        lifted: Floats = np.maximum(runs.stacked("lifted_g").mean(axis=0) - usual, 0.0)
        return lifted

    @cached_property
    def notable_g(self) -> float:
        most_g = max((self.lifted_g(runs).max() for runs in self.plans if runs.finished), default=0.0)
        return max(NOTABLE_SHARE * float(most_g), NOTABLE_G)

    def sources(self, runs: Runs, count: int = 3) -> list[Source]:
        """The mains that give up the most sediment."""
        if not (runs.finished and self.nothing.finished):
            return []
        lifted = self.lifted_g(runs)
        peak, usual = (np.median(each.stacked("peak_ms"), axis=0) for each in (runs, self.nothing))
        links = [
            int(link) for link in np.argsort(-lifted, kind="stable")[:count] if lifted[link] >= self.notable_g
        ]
        return [Source(link, float(lifted[link]), float(peak[link]), float(usual[link])) for link in links]

    def table(self) -> tuple[list[str], list[list[object]]]:
        """The command's CSV: a row for each finished run."""
        draws = self.rehearsal.draws
        return ["plan", "draw", *(f"{key}_factor" for key in draws[0]), *MEASURES], [
            [runs.plan.label, number, *draw.values(), *(run["measures"][key] for key in MEASURES)]
            for _, runs in self.rows
            for number, (draw, run) in enumerate(zip(draws, runs.results, strict=True), 1)
            if not isinstance(run, Failure)
        ]

    def summary(self) -> State:
        """The command's JSON."""
        file = self.rehearsal.file
        return {
            "title": self.rehearsal.title,
            "duration_s": file.duration,
            "draws": len(self.nothing.results),
            "seed": file.ensemble.seed,
            "rank_by": file.rank_by,
            "verdict": " ".join(verdict(self)),
            "limits": file.all_limits,
            "plans": [self._plan_summary(rank, runs) for rank, runs in self.rows],
            "warnings": self.rehearsal.warnings + self.warnings,
        }

    def _plan_summary(self, rank: int | None, runs: Runs) -> State:
        def gap(other: Runs) -> State:
            found = self.against(runs, other)
            return {"mean": found.mean, "low": found.low, "high": found.high, "clear": found.is_clear}

        limits, link_ids = self.rehearsal.file.all_limits, self.rehearsal.network.link_ids
        return {
            "name": runs.plan.label,
            "sweep": runs.plan.sweep,
            "rank": rank,
            "runs": len(runs.finished),
            "failures": [{"reason": reason, "draws": draws} for reason, draws in runs.failures().items()],
            "measures": {key: asdict(runs.spread(measure)) for key, measure in MEASURES.items()},
            "chance_of_breaking": {
                key: runs.chance_beyond(MEASURES[key], limit) for key, limit in limits.items()
            },
            "against_best": gap(self.best),
            "against_nothing": gap(self.nothing),
            "sediment_from": [
                {
                    "link": link_ids[source.link],
                    "lifted_g": source.lifted_g,
                    "peak_velocity_ms": source.peak_ms,
                    "usual_peak_velocity_ms": source.usual_peak_ms,
                }
                for source in self.sources(runs)
            ],
        }


def compare(rehearsal: Rehearsal, runner: Runner) -> Comparison:
    file, plans = rehearsal.file, [Plan.nothing(), *rehearsal.file.all_plans]
    shared = {
        "origin": rehearsal.origin.save(),
        "duration_s": file.duration,
        "trends": [tag.name for tag in rehearsal.trends],
        "events": _plain(file.events),
    }
    jobs = [
        {
            "draw": draw,
            "seed": 2 * (file.ensemble.seed * MOST_DRAWS + number),
            "actions": _plain(plan.actions),
            "begins_s": plan.begins_after_s(rehearsal.origin.clock_s),
        }
        for number, draw in enumerate(rehearsal.draws)
        for plan in plans
    ]
    batch = runner.run(run_trial, shared, jobs)
    nothing, *others = (Runs(plan, batch.results[place :: len(plans)]) for place, plan in enumerate(plans))
    failed = [
        f"'{runs.plan.label}' failed in {len(draws)} of {len(runs.results)} draws: {reason}"
        for runs in (nothing, *others)
        for reason, draws in runs.failures().items()
    ]
    return Comparison(rehearsal, nothing, others, batch.reused, batch.warnings + failed + _cut_short(others))


def _cut_short(plans: list[Runs]) -> list[str]:
    names = [f"'{runs.plan.label}'" for runs in plans if runs.is_still_spreading()]
    if not names:
        return []
    return [
        f"Trouble is still spreading at the end of {', '.join(names[:3])}{' and others' * (len(names) > 3)}, "
        "so a plan that acts later or more slowly looks better than it is. Give a longer duration."
    ]


def _plain(actions: Actions) -> list[State]:
    return [action.model_dump(mode="json", by_alias=True, exclude_defaults=True) for action in actions]
