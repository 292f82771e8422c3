"""Two workers against one, each timed from the start of its processes to its last result."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.figure import Figure
from simulator.rehearsal.comparison import compare
from simulator.rehearsal.prepare import Rehearsal, plans_path, prepare
from simulator.rehearsal.runner.batch import Runner
from simulator.rehearsal.runner.pool import core_count

DRAWS = 4


def _runs_a_minute(rehearsal: Rehearsal, workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        comparison = compare(rehearsal, Runner(workers, folder=Path(folder)))
        return 60 * sum(len(runs.finished) for _, runs in comparison.rows) / (time.perf_counter() - began)


def figures() -> Iterator[Figure]:
    rehearsal = prepare(plans_path("isolate-main"), ensemble={"draws": DRAWS})
    brief = replace(
        rehearsal, file=rehearsal.file.model_copy(update={"duration": 60.0}), draws=rehearsal.draws[:1]
    )
    _runs_a_minute(brief, 1)  # compiles what is not compiled yet
    one, two = (_runs_a_minute(rehearsal, workers) for workers in (1, 2))
    yield Figure(
        "rehearsal, one worker", one, "runs/min", note=f"isolate-main, {DRAWS} draws, in this process"
    )
    yield Figure("rehearsal, two workers", two, "runs/min", note="with the start of their processes")
    yield Figure("two workers against one", two / one, "×", at_least=1.7, note=f"on {core_count()} cores")
