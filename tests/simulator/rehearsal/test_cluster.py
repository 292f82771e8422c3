"""The same rehearsal in this process, in a pool, and on a Dask cluster that loses a worker."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from network_models.state import encode_state
from simulator.rehearsal.comparison import compare
from simulator.rehearsal.prepare import prepare
from simulator.rehearsal.runner.batch import Runner

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
PATIENCE_S = 300


def every_bit(comparison):
    return [encode_state(run) for _, runs in comparison.rows for run in runs.results]


@pytest.fixture(scope="module")
def rehearsal(village_plans):
    prepared = prepare(village_plans, ensemble={"draws": 2})
    for file in village_plans.parent.iterdir():  # so that no worker can read them
        file.unlink()
    return prepared


@pytest.fixture(scope="module")
def expected(rehearsal):
    return every_bit(compare(rehearsal, Runner(1, reuse=False)))


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    with ExitStack() as stack:

        def start(name, *words):
            folder = tmp_path / name
            folder.mkdir()
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *map(str, words), *LOOPBACK],
                cwd=folder,
                env=os.environ | {"CLEARWELL_DATA": str(folder), "DASK_TEMPORARY_DIRECTORY": str(folder)},
                stderr=subprocess.DEVNULL,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        note, deadline = tmp_path / "scheduler.json", time.monotonic() + PATIENCE_S
        start("scheduler", "scheduler", "--port", 0, "--scheduler-file", note)
        workers = [
            start(name, "worker", "--scheduler-file", note, "--nthreads", 1, "--no-nanny") for name in "ab"
        ]
        while not (note.exists() and note.read_text(encoding="utf-8").endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(note.read_text(encoding="utf-8"))["address"]
        with distributed.Client(address, timeout=PATIENCE_S, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE_S)
        yield address, workers


def test_a_pool_gives_the_same_results(rehearsal, expected):
    assert every_bit(compare(rehearsal, Runner(2, reuse=False))) == expected


def test_a_cluster_gives_the_same_results_although_a_worker_is_killed(rehearsal, expected, cluster):
    address, (doomed, survivor) = cluster

    def kill_one(fraction):
        if fraction > 0:
            doomed.kill()

    assert (
        every_bit(compare(rehearsal, Runner(scheduler=address, reuse=False, progress=kill_one))) == expected
    )
    assert doomed.wait(PATIENCE_S) != 0
    assert survivor.poll() is None
