import os
import time
from pathlib import Path

import numpy as np
import pytest

from network_models.files.problems import InputError
from simulator.rehearsal.runner import cluster
from simulator.rehearsal.runner.batch import Runner
from simulator.rehearsal.runner.jobs import Failure
from simulator.rehearsal.runner.store import KEPT_S

SHARED = {"base": np.arange(3.0)}


def scaled(shared, job):
    if job.get("raise"):
        raise ZeroDivisionError("no water")
    if job.get("die") or (job.get("die_once") and not Path(job["die_once"]).exists()):
        if "die_once" in job:
            Path(job["die_once"]).touch()
        os._exit(1)
    return {"value": shared["base"] * job["by"], "process": os.getpid()}


def jobs(count):
    return [{"by": by} for by in range(count)]


def test_results_come_in_the_order_of_the_jobs_and_a_failure_spoils_no_other(tmp_path):
    shown = []
    batch = Runner(1, folder=tmp_path, progress=shown.append).run(
        scaled, SHARED, [{"by": 2}, {"raise": True}, {"by": 3}, {"by": 2}]
    )
    assert batch.results[1] == Failure("ZeroDivisionError: no water")
    assert [batch.results[place]["value"].tolist() for place in (0, 2, 3)] == [
        [0, 2, 4],
        [0, 3, 6],
        [0, 2, 4],
    ]
    assert shown == pytest.approx([0, 1 / 3, 2 / 3, 1])


def test_finished_runs_survive_an_interruption(tmp_path):
    def interrupt(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Runner(1, folder=tmp_path, progress=interrupt).run(scaled, SHARED, jobs(6))
    assert Runner(1, folder=tmp_path).run(scaled, SHARED, jobs(6)).reused == 3
    assert Runner(1, folder=tmp_path).run(scaled, SHARED, jobs(8)).reused == 6
    assert Runner(1, folder=tmp_path, reuse=False).run(scaled, SHARED, jobs(8)).reused == 0
    assert Runner(1, folder=tmp_path).run(scaled, {"base": np.ones(3)}, jobs(8)).reused == 0


def test_a_damaged_run_is_repeated_and_an_unused_one_is_dropped(tmp_path):
    runner = Runner(1, folder=tmp_path)
    runner.run(scaled, SHARED, jobs(2))
    next(tmp_path.iterdir()).write_bytes(b"PK half a file")
    again = runner.run(scaled, SHARED, jobs(2))
    assert again.reused == 1
    assert again.results[1]["value"].tolist() == [0, 1, 2]
    for file in tmp_path.iterdir():
        os.utime(file, (0, time.time() - KEPT_S - 1))
    runner.run(scaled, SHARED, jobs(1))
    assert len(list(tmp_path.iterdir())) == 1


def test_a_folder_that_cannot_be_written_costs_a_warning_and_no_result(tmp_path):
    (tmp_path / "file").touch()
    batch = Runner(1, folder=tmp_path / "file" / "runs").run(scaled, SHARED, jobs(2))
    assert "can't be kept" in batch.warnings[0]
    assert batch.results[1]["value"].tolist() == [0, 1, 2]


def test_the_pool_outlives_its_processes(tmp_path):
    work = [{"by": 1, "die_once": str(tmp_path / "died")}, {"die": True}, *jobs(4)]
    results = Runner(2, folder=tmp_path).run(scaled, SHARED, work).results
    assert "died" in results.pop(1).reason
    assert [result["value"][1] for result in results] == [1, 0, 1, 2, 3]
    assert os.getpid() not in {result["process"] for result in results}


def test_an_address_that_is_none_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.1)
    with pytest.raises(InputError, match="no Dask scheduler at 'nonsense://'"):
        Runner(scheduler="nonsense://", folder=tmp_path).run(scaled, SHARED, jobs(1))
