"""The score: 100 less the deductions, each of which has a reason and a time."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from network_models.state import State
from scenarios.definition import Scenario
from scenarios.tallies import Tally

FULL_MARKS = 100.0
MOST_AFTER_CRITICAL = 40.0
HINTS = "Hints"
_NOTHING = 1e-9


@dataclass(frozen=True)
class Deduction:
    """Times are seconds from the start of the exercise."""

    time_s: float
    until_s: float
    points: float
    objective: str
    reason: str


@dataclass(frozen=True)
class Mark:
    title: str
    points: float
    earned: float
    result: str
    advice: str


@dataclass(frozen=True)
class Scorecard:
    marks: tuple[Mark, ...]
    deductions: tuple[Deduction, ...]
    pass_mark: float

    @property
    def score(self) -> float:
        return round(max(FULL_MARKS - sum(deduction.points for deduction in self.deductions), 0.0), 1)

    @property
    def is_passed(self) -> bool:
        return self.score >= self.pass_mark

    def summary(self) -> State:
        def rounded(item: Mark | Deduction) -> State:
            return {
                key: round(value, 2) if isinstance(value, float) else value
                for key, value in asdict(item).items()
            }

        return {
            "score": self.score,
            "passed": self.is_passed,
            "pass_mark": self.pass_mark,
            "objectives": [rounded(mark) for mark in self.marks],
            "deductions": [rounded(deduction) for deduction in self.deductions],
        }

    @classmethod
    def load(cls, state: State) -> "Scorecard":
        marks = tuple(Mark(**mark) for mark in state["marks"])
        return cls(marks, tuple(Deduction(**item) for item in state["deductions"]), state["pass_mark"])


def score(
    scenario: Scenario,
    tallies: Sequence[Tally[Any]],
    hints_s: Sequence[float],
    now_s: float,
    *,
    is_final: bool,
) -> Scorecard:
    """`hints_s` holds the moments at which hints were taken."""
    marks, deductions, failures = [], [], []
    for tally, points in zip(tallies, scenario.points(), strict=True):
        objective, left = tally.objective, points
        for loss in tally.losses(now_s, is_final=is_final):
            if (lost := min(loss.share * points, left)) > _NOTHING:
                left -= lost
                deductions.append(Deduction(loss.time_s, loss.until_s, lost, objective.title, loss.reason))
        if objective.critical and left <= _NOTHING:
            failures.append(deductions[-1])
        marks.append(Mark(objective.title, points, left, tally.result(), objective.advice))
    for number, (time_s, hint) in enumerate(zip(hints_s, scenario.hints, strict=False), 1):
        left = FULL_MARKS - sum(deduction.points for deduction in deductions)
        if (lost := min(hint.cost, left)) > _NOTHING:
            deductions.append(Deduction(time_s, time_s, lost, HINTS, f"Hint {number}: {hint.text}"))
    excess = FULL_MARKS - sum(deduction.points for deduction in deductions) - MOST_AFTER_CRITICAL
    if failures and excess > _NOTHING:
        failure = failures[0]
        reason = (
            f"This objective is critical: with all of it lost, the score is at most {MOST_AFTER_CRITICAL:g}."
        )
        deductions.append(Deduction(failure.until_s, failure.until_s, excess, failure.objective, reason))
    deductions.sort(key=lambda deduction: deduction.time_s)
    return Scorecard(tuple(marks), tuple(deductions), scenario.pass_mark)
