"""Worker processes on this machine.

The standard pools fail every waiting job when one process dies, and can't be stopped in the middle of a job.
"""

import multiprocessing
import os
import signal
from collections import Counter, deque
from collections.abc import Generator, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from simulator.rehearsal.runner.jobs import Failure, Outcome, Work, attempt

ATTEMPTS = 2  # a process may be ended from outside; a job that ends two is the cause itself
_MOST_WORKERS_ON_WINDOWS = 60  # its limit on handles to wait for

_CONTEXT = multiprocessing.get_context("spawn")


def core_count() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(count, _MOST_WORKERS_ON_WINDOWS) if os.name == "nt" else count


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(attempt(*pipe.recv()))


class Worker:
    """A process that does one job at a time, and ends when its parent does."""

    def __init__(self) -> None:
        self.pipe, far_end = _CONTEXT.Pipe()
        self._process = _CONTEXT.Process(target=_serve, args=(far_end,), daemon=True)
        self._process.start()
        far_end.close()

    def send(self, work: Work, shared: bytes, job: bytes) -> None:
        with suppress(OSError):  # `receive` tells of a dead process
            self.pipe.send((work, shared, job))

    def receive(self) -> Outcome | None:
        """None if the process has died."""
        try:
            outcome: Outcome = self.pipe.recv()
        except (EOFError, OSError):
            return None
        return outcome

    def stop(self) -> None:
        self._process.kill()
        self._process.join()


def run_in_pool(
    work: Work, shared: bytes, jobs: Mapping[str, bytes], size: int
) -> Generator[tuple[str, Outcome], None, None]:
    """Each job's key and outcome, as they finish."""
    waiting, deaths = deque(jobs), Counter[str]()
    idle: list[Worker] = []
    busy: dict[object, tuple[Worker, str]] = {}
    try:
        while waiting or busy:
            # All start before any is sent to, since sending waits for the reader.
            while len(idle) + len(busy) < size and len(idle) < len(waiting):
                idle.append(Worker())
            while idle and waiting:
                worker, key = idle.pop(), waiting.popleft()
                busy[worker.pipe] = worker, key
                worker.send(work, shared, jobs[key])
            for pipe in wait([worker.pipe for worker, _ in busy.values()]):
                outcome = busy[pipe][0].receive()
                worker, key = busy.pop(pipe)
                if outcome is not None:
                    idle.append(worker)
                    yield key, outcome
                    continue
                worker.stop()
                deaths[key] += 1
                if deaths[key] < ATTEMPTS:
                    waiting.appendleft(key)
                else:
                    yield key, Failure(f"its worker process died, {ATTEMPTS} times over")
    finally:
        for worker in idle + [worker for worker, _ in busy.values()]:
            worker.stop()
