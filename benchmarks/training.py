"""How long a backtrack takes on the default site, and what a record costs."""

import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.figure import Figure
from network_models.files.durations import HOUR
from network_models.files.text import MEGABYTE
from simulator.engine.commands import Command, write
from simulator.training.launch import build_run, define_run, start_run
from simulator.training.live import open_session

LENGTH_S = 4 * HOUR


def figures() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        return [
            *_backtracks(Path(folder) / "backtracks.clearwell"),
            *_recording(Path(folder) / "plain.clearwell"),
        ]


def _backtracks(path: Path) -> list[Figure]:
    """To each snapshot of two hours with a backwash and a slow valve, from the latest to the first."""
    with open_session(define_run(), path, running=False) as session:
        for command in (
            write("Filters.F1.BackwashRequest", True),
            Command("set_valve", {"link": "V_RingNorth1", "position": 0, "duration_s": HOUR}),
            Command("step", {"duration_s": 2 * HOUR}),
        ):
            session.submit(command).result()
        seconds = []
        for snapshot in reversed(session.submit(Command("snapshots")).result()):
            began = time.perf_counter()
            session.submit(Command("backtrack", {"snapshot": snapshot["id"]})).result()
            seconds.append(time.perf_counter() - began)
    note = f"median {statistics.median(seconds):.3f} s"
    return [Figure(f"backtrack, the slowest of {len(seconds)}", max(seconds), "s", at_most=1, note=note)]


def _recording(path: Path) -> list[Figure]:
    definition = define_run()
    engine, began = build_run(definition), time.process_time()
    engine.advance(LENGTH_S)
    bare_s = time.process_time() - began
    with start_run(definition, path) as run:
        began = time.process_time()
        run.engine.advance(LENGTH_S)
        recorded_s = time.process_time() - began
    return [
        Figure(
            "recording, extra processor time", 100 * (recorded_s / bare_s - 1), "%", note="against no record"
        ),
        Figure("record of four hours", path.stat().st_size / MEGABYTE, "MB"),
    ]
