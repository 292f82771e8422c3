"""An existing Dask cluster, whose workers need Clearwell installed and nothing else."""

import logging
from collections.abc import Generator, Mapping
from concurrent.futures import CancelledError
from importlib.metadata import version
from typing import TYPE_CHECKING

from network_models.files.problems import bad_input
from simulator.rehearsal.runner.jobs import Failure, Outcome, Work, attempt

if TYPE_CHECKING:
    from distributed import Client

CONNECT_S = 15.0
FIRST_WORKER_S = 120.0

_FLAG = "--scheduler"


def run_on_cluster(
    work: Work, shared: bytes, jobs: Mapping[str, bytes], address: str
) -> Generator[tuple[str, Outcome], None, None]:
    """Each job's key and outcome, as they finish. Dask gives a lost worker's jobs to the others."""
    with _connect(address) as client:
        from distributed import as_completed

        _check_workers(client)
        # A task, not scattered data: the scheduler can make it again if its worker is lost.
        held = client.submit(bytes, shared)
        keys = {
            client.submit(attempt, work, held, job, key=f"clearwell-{key}"): key for key, job in jobs.items()
        }
        for future in as_completed(keys, loop=client.loop):
            try:
                outcome: Outcome = future.result()
            except CancelledError:
                raise OSError(f"the scheduler at {address} was lost. Finished runs are kept.") from None
            except Exception as error:
                outcome = Failure(f"{type(error).__name__}: {error}")
            yield keys.pop(future), outcome
            future.release()


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        cure = "Install Clearwell with its extra, clearwell[dask]."
        raise bad_input("Dask is not installed", cure, key=_FLAG) from None
    for name in ("distributed", "distributed.client"):  # they would print tracebacks of what we report anyway
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cure = "Give the address that 'dask scheduler' prints, like tcp://HOST:8786."
        raise bad_input(f"no Dask scheduler at '{address}' ({error})", cure, key=_FLAG) from None


def _check_workers(client: "Client") -> None:
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_S)
    except TimeoutError:
        raise bad_input("the cluster has no workers", "Start some with 'dask worker'.", key=_FLAG) from None
    ours = version("clearwell")
    for worker, theirs in client.run(version, "clearwell", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):
            found = f"Clearwell {theirs}" if isinstance(theirs, str) else "no Clearwell"
            raise bad_input(f"the worker {worker} has {found}", f"Install {ours} there.", key=_FLAG)
