"""The network studies on L-TOWN, with warm kernels."""

import subprocess
import sys
import time
from collections.abc import Iterator

from benchmarks.figure import Figure
from network_models.epanet.library import public_networks
from network_models.inp import read_network
from simulator.validation.trace import epanet_quality

WEEK_S = 7 * 86400


def _command_s(study: str, *flags: str) -> float:
    """The whole command, from the start of Python."""
    start = time.perf_counter()
    words = [
        sys.executable,
        "-m",
        "tui",
        "network",
        study,
        str(public_networks()["L-TOWN"]),
        *flags,
        "--json",
    ]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def figures() -> Iterator[Figure]:
    _command_s("trace", "--to", "n1", "--at", "1h")
    note = "whole command; a week of flows, two sources and a tank"
    yield Figure(
        "L-TOWN, trace back from a tap", _command_s("trace", "--to", "n1"), "s", at_most=5, note=note
    )
    yield Figure(
        "L-TOWN, trace on from a source", _command_s("trace", "--from", "R2"), "s", at_most=5, note=note
    )
    network, start = read_network(public_networks()["L-TOWN"]), time.perf_counter()
    for source in network.sources:
        epanet_quality(network, WEEK_S, source)
    note = "30 s steps; fractions at all nodes, but no times or paths"
    yield Figure("EPANET's trace of both sources over that week", time.perf_counter() - start, "s", note=note)
    _command_s("rpm", "--places", "1")
    note = "whole command; deposits from the cache"
    yield Figure("L-TOWN, risk", _command_s("risk"), "s", note=note)
    yield Figure("L-TOWN, RPM at 20 places", _command_s("rpm", "--places", "20"), "s", note=note)
    flush_s = _command_s("flush", "--around", "n391", "--radius", "700")
    yield Figure("L-TOWN, plan and simulate 10 km of flushing", flush_s, "s", note=note)
