"""The whole coupled simulation beside bare EPANET, and how it grows with the duration."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from unittest.mock import patch

import psutil

from benchmarks.figure import Figure
from network_models.epanet.codes import Quality, Time
from network_models.epanet.project import Project
from network_models.files.durations import DAY, HOUR
from network_models.files.text import MEGABYTE
from network_models.network import Network
from simulator.training.launch import build_run, define_run, start_run

LONG_DAYS = 5


def figures() -> Iterator[Figure]:
    definition = define_run()
    build_run(definition).advance(HOUR)  # compiles the kernels
    engine = build_run(definition)
    began = time.perf_counter()
    engine.advance(DAY)
    ours_s = time.perf_counter() - began
    solves_s, solves = _time_in_epanets_solver()
    age_s = _time_in_epanets_age(definition.site.network_definition(), int(engine.steps.network_s))
    short, long = _recorded_run(LONG_DAYS / 10), _recorded_run(LONG_DAYS)
    yield Figure("default site, a day", DAY / ours_s, "× real time", at_least=1000)
    yield Figure("the same, recorded", LONG_DAYS * DAY / long["seconds"], "× real time", at_least=1000)
    note = f"{ours_s:.1f} s against {solves_s:.1f} s for the same {solves:,} solves and {age_s:.1f} s for age"
    yield Figure("time against bare EPANET", ours_s / (solves_s + age_s), "×", at_most=4, note=note)
    yield Figure("time at ten times the duration", long["seconds"] / short["seconds"], "×", at_most=12)
    growth = long["megabytes"] / short["megabytes"]
    yield Figure(
        "memory at ten times the duration", growth, "×", at_most=1.3, note=f"{long['megabytes']:.0f} MB"
    )


def _time_in_epanets_solver() -> tuple[float, int]:
    """Another run of the same day, with a stopwatch around each of its calls of EN_runH and EN_nextH."""
    engine, spent = build_run(define_run()), {"solve": [], "advance": []}

    def timed(name: str):
        method = getattr(Project, name)

        def call(project: Project) -> int:
            began = time.perf_counter()
            try:
                return method(project)
            finally:
                spent[name].append(time.perf_counter() - began)

        return patch.object(Project, name, call)

    with timed("solve"), timed("advance"):
        engine.advance(DAY)
    return sum(map(sum, spent.values())), len(spent["solve"])


def _time_in_epanets_age(network: Network, step_s: int) -> float:
    """The second day of EPANET's own age, at our step, when its pipes are filled with segments as ours are."""
    spent = 0.0
    with Project(network.solver_text) as project:
        project.set_time(Time.DURATION, int(2 * DAY))
        for what in (Time.HYDRAULIC_STEP, Time.QUALITY_STEP):
            project.set_time(what, step_s)
        project.start()
        project.start_quality(Quality.AGE)
        while (now_s := project.time(Time.ELAPSED)) < 2 * DAY:
            project.solve()
            began = time.perf_counter()
            project.load_quality()
            loading = time.perf_counter() - began
            project.advance()
            began = time.perf_counter()
            project.advance_quality()
            spent += (loading + time.perf_counter() - began) * (now_s >= DAY)
    return spent


def _recorded_run(days: float) -> dict[str, float]:
    return json.loads(subprocess.check_output([sys.executable, "-m", "benchmarks.site", str(days)]))


if __name__ == "__main__":
    with start_run(define_run(), False) as run:
        run.engine.advance(60)
        start = time.perf_counter()
        run.engine.advance(float(sys.argv[1]) * DAY)
        seconds = time.perf_counter() - start
        print(json.dumps({"seconds": seconds, "megabytes": psutil.Process().memory_info().rss / MEGABYTE}))
