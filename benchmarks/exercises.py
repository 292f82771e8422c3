"""Every scored exercise, played three ways with several seeds. `python -m benchmarks.exercises 10` takes ten."""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Literal, get_args

from benchmarks.figure import Figure
from network_models.files.durations import MINUTE
from scenarios.catalogue import catalogue
from simulator.engine.commands import Refused, write
from simulator.training.exercise import exercise_of
from simulator.training.launch import build_run, define_run

LEAST_FOR_REFERENCE, MOST_FOR_FAILURE = 85, 50
SCORED = [entry["name"] for entry in catalogue() if entry["scored"]]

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


def figures(seeds: int = 1, tell: Callable[[str], None] = lambda line: None) -> list[Figure]:
    """Seed 0 is left to the tests. `tell` gets a line for each exercise and seed."""
    scores: dict[Way, list[tuple[float, str]]] = {way: [] for way in get_args(Way)}
    for seed, name in product(range(1, seeds + 1), SCORED):
        for way, found in scores.items():
            found.append((play(name, way, seed), f"{name}, seed {seed}"))
        tell(f"{name}, seed {seed}: " + ", ".join(f"{way} {found[-1][0]:g}" for way, found in scores.items()))
    lowest, where = min(scores["reference"])
    summary = [
        Figure("lowest score of a reference solution", lowest, "", at_least=LEAST_FOR_REFERENCE, note=where)
    ]
    failing: dict[Way, str] = {"none": "no action", "stop": "every pump stopped"}
    for way, words in failing.items():
        highest, where = max(scores[way])
        summary.append(
            Figure(f"bound on the score with {words}", highest, "", at_most=MOST_FOR_FAILURE, note=where)
        )
    return summary


if __name__ == "__main__":
    results = figures(int(sys.argv[1]) if sys.argv[1:] else 3, partial(print, flush=True))
    for figure in results:
        print(f"{figure.name}: {figure.value:g} ({figure.target}; {figure.note})")
    sys.exit(any(figure.missed for figure in results))
