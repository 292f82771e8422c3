"""Every scored exercise, played three ways with several seeds. `python -m benchmarks.exercises 10` takes ten."""

import sys
from contextlib import suppress
from typing import Literal

from benchmarks.figure import Figure
from network_models.files.durations import MINUTE
from scenarios.catalogue import catalogue
from simulator.engine.commands import Refused, write
from simulator.training.exercise import exercise_of
from simulator.training.launch import build_run, define_run

LEAST_FOR_REFERENCE, MOST_FOR_FAILURE = 85, 50
SCORED = [entry["name"] for entry in catalogue() if entry["is_scored"]]

Way = Literal["reference", "none", "stop"]


def play(name: str, way: Way, seed: int) -> float:
    """The score. A failing run is cut short once it is low enough, since lost points never come back."""
    engine = build_run(define_run(name, seed=seed, actions="reference" if way == "reference" else "none"))
    exercise = exercise_of(engine)
    if way == "stop":
        for path in engine.image.equipment:
            if f"{path}.Running" in engine.image.indices:
                for tag, value in ((f"{path}.Manual", True), (f"{path}.Running", False)):
                    with suppress(Refused):
                        engine.apply(write(tag, value))
    while not exercise.is_finished:
        engine.advance(MINUTE)
        if way != "reference" and (so_far := exercise.scorecard(is_final=False).score) <= MOST_FOR_FAILURE:
            return so_far
    return exercise.scorecard().score


def figures(seeds: int = 1) -> list[Figure]:
    """Seed 0 is left to the tests."""

    def scores(way: Way) -> list[tuple[float, str]]:
        return [
            (play(name, way, seed), f"{name}, seed {seed}") for name in SCORED for seed in range(1, seeds + 1)
        ]

    lowest, where = min(scores("reference"))
    found = [
        Figure("lowest score of a reference solution", lowest, "", at_least=LEAST_FOR_REFERENCE, note=where)
    ]
    failing: dict[Way, str] = {"none": "no action", "stop": "every pump stopped"}
    for way, words in failing.items():
        highest, where = max(scores(way))
        found.append(
            Figure(f"bound on the score with {words}", highest, "", at_most=MOST_FOR_FAILURE, note=where)
        )
    return found


if __name__ == "__main__":
    results = figures(int(sys.argv[1]) if sys.argv[1:] else 5)
    for figure in results:
        print(f"{figure.name}: {figure.value:g} ({figure.target}; {figure.note})")
    sys.exit(any(figure.missed for figure in results))
