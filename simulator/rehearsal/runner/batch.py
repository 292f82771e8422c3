"""A batch of jobs: those finished earlier are read back, and the others run and are kept."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from network_models.files.folders import data_folder
from network_models.files.problems import InputError
from network_models.state import State, decode_state, encode_state
from simulator.rehearsal.runner.cluster import run_on_cluster
from simulator.rehearsal.runner.jobs import Failure, Outcome, Work, attempt
from simulator.rehearsal.runner.pool import core_count, run_in_pool
from simulator.rehearsal.runner.store import Store, job_keys


@dataclass
class Batch:
    """`results` is in the order of the jobs."""

    results: list[State | Failure]
    reused: int
    warnings: list[str]


@dataclass(frozen=True)
class Runner:
    """With one worker, jobs run in this process. `progress` gets the fraction done."""

    workers: int = field(default_factory=core_count)
    scheduler: str | None = None
    reuse: bool = True
    folder: Path = field(default_factory=lambda: data_folder() / "runs")
    progress: Callable[[float], None] = lambda fraction: None

    def run(self, work: Work, shared: State, jobs: Sequence[State]) -> Batch:
        common, packed = encode_state(shared), [encode_state(job) for job in jobs]
        keys, store = job_keys(work, common, packed), Store(self.folder)
        done: dict[str, State | Failure] = {
            key: kept for key in keys if self.reuse and (kept := store.get(key)) is not None
        }
        reused, warnings = sum(key in done for key in keys), []
        left = {key: job for key, job in zip(keys, packed, strict=True) if key not in done}
        total = len(done) + len(left)
        self.progress(len(done) / max(total, 1))
        store.drop_unused()
        with closing(self._outcomes(work, common, left)) as outcomes:
            for key, outcome in outcomes:
                if isinstance(outcome, Failure):
                    done[key] = outcome
                else:
                    done[key] = decode_state(outcome)
                    try:
                        store.put(key, outcome)
                    except (OSError, InputError):
                        warnings = [
                            f"Finished runs can't be kept in {self.folder}, so they will be repeated."
                        ]
                self.progress(len(done) / total)
        return Batch([done[key] for key in keys], reused, warnings)

    def _outcomes(
        self, work: Work, shared: bytes, jobs: Mapping[str, bytes]
    ) -> Generator[tuple[str, Outcome], None, None]:
        if self.scheduler and jobs:
            return run_on_cluster(work, shared, jobs, self.scheduler)
        if self.workers > 1:
            return run_in_pool(work, shared, jobs, self.workers)
        return ((key, attempt(work, shared, job)) for key, job in jobs.items())
