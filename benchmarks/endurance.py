"""python -m benchmarks.endurance [DAYS [SEED]]: a recorded run under random actions and faults."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from benchmarks.figure import Figure, report
from benchmarks.random_operator import RandomOperator
from network_models.files.durations import DAY, HOUR
from network_models.files.text import MEGABYTE
from simulator.engine.events import EventKind
from simulator.site import balance_errors
from simulator.training.launch import define_run, start_run

ACTIONS_AN_HOUR = 6
TIDY_EVERY_H = 6


def endure(days: int, seed: int) -> Iterator[Figure]:
    memory_mb, errors, failures, not_finite = [], [], [], 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "endurance.clearwell"
        with start_run(define_run(seed=seed), path) as run:
            engine, operator = run.engine, RandomOperator(run.engine, seed)
            engine.log.listeners.append(
                lambda event: (
                    failures.append(event)
                    if event.kind is EventKind.SYSTEM and "can't be solved" in event.text
                    else None
                )
            )
            for hour in range(1, int(days * DAY / HOUR) + 1):
                for _ in range(ACTIONS_AN_HOUR):
                    operator.act()
                    engine.advance(HOUR / ACTIONS_AN_HOUR)
                    not_finite += int((~np.isfinite(engine.image.truth)).sum())
                if hour % TIDY_EVERY_H == 0:
                    operator.tidy_up()
                    errors.append(balance_errors(engine))
                    memory_mb.append(psutil.Process().memory_info().rss / MEGABYTE)
        record_mb = path.stat().st_size / MEGABYTE
    water, solids = np.max(errors, axis=0)
    _, second, last = (float(third.mean()) for third in np.array_split(memory_mb, 3))
    yield Figure(f"commands accepted in {days} days", operator.accepted, "", at_least=days)
    yield Figure("values that were not finite", not_finite, "", at_most=0)
    yield Figure("worst water balance error", water, "", at_most=1e-4)
    yield Figure("worst solids balance error", solids, "", at_most=1e-6)
    yield Figure(
        "memory, last third against the second", last / second, "×", at_most=1.05, note=f"{last:.0f} MB"
    )
    yield Figure("times that a solver held its last state", len(failures), "")
    yield Figure("record", record_mb / days, "MB a day")


if __name__ == "__main__":
    days, seed = (*map(int, sys.argv[1:3]), *(30, 0)[len(sys.argv) - 1 :])
    sys.exit(0 if report("endurance", endure(days, seed)) else 1)
