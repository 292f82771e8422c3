"""The trace against closed forms, and against EPANET's own trace and age on public networks."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import LinkKind, Node, Option, Quality, Time
from network_models.epanet.library import public_networks
from network_models.epanet.project import Project
from network_models.files.durations import HOUR
from network_models.inp import parse_network, read_network
from network_models.network import Network
from network_models.studies.history import FlowHistory, simulate_flows
from network_models.studies.trace.study import trace
from simulator.validation.check import Check

CASES = (
    ("Net3", 47, 60),
    ("ky3", 47, 30),
    ("Richmond_skeleton", 47, 10),
    ("L-TOWN", 47, 20),
)  # hours, and how many taps
ALL_TRACED = 0.9999

_ONE_PIPE = """
[JUNCTIONS]
near 0
far 0
[RESERVOIRS]
A 10
B 10
[PIPES]
in A near 1e-6 100 100
main near far 1000 100 100
out far B 1e-6 100 100
[OPTIONS]
Units CMH
"""


def checks() -> Iterator[Check]:
    yield from _closed_forms()
    for name, hours, taps in CASES:
        yield from _against_epanet(name, round(hours * HOUR), taps)


def _closed_forms() -> Iterator[Check]:
    network, times = parse_network(_ONE_PIPE, "one pipe"), np.linspace(0, 48 * HOUR, 2881)
    turn, period = 2 * HOUR, 6 * HOUR
    # With v = a(1 − t/T), the water is back at 2T. With v = u + b·sin(2πt/P), it has come u·nP after n periods.
    reversing = 0.1 * (times - times**2 / (2 * turn))
    shuttling = 1000 / (4 * period) * times + 80 * np.sin(2 * math.pi * times / period)
    for name, metres, end, hours in (("reverses", reversing, "A", 4.0), ("shuttles", shuttling, "B", 24.0)):
        flow = np.diff(metres) / np.diff(times) * network.area_m2[1]
        history = FlowHistory(times, np.tile(flow[:, None], 3), np.zeros((len(times), 0)))
        share = trace(network, history, network.node("A"), backward=False).ends.get(network.node(end))
        ours = share.mean_travel_time_h if share else math.nan
        yield Check(f"time in a pipe that {name}", "∫v dt", hours, ours, 0.001, "h", "closed form")


def epanet_quality(network: Network, end_s: int, source: int | None = None) -> Floats:
    """At each node: the share of a source's water, or else the age in hours."""
    with Project(network.solver_text) as project:
        project.set_time(Time.DURATION, end_s)
        project.set_time(Time.QUALITY_STEP, 30)
        project.set_option(Option.QUALITY_TOLERANCE, 0.005)
        project.start()
        if source is None:
            project.start_quality(Quality.AGE)
        else:
            project.start_quality(Quality.TRACE, network.node_ids[source])
        while True:
            project.solve()
            project.load_quality()
            if not project.advance():
                return project.values(Node.QUALITY) / (1 if source is None else 100)
            project.advance_quality()


def _against_epanet(name: str, end_s: int, count: int) -> Iterator[Check]:
    network = read_network(public_networks()[name])
    history = simulate_flows(network, end_s)
    # EPANET's water quality takes a pipe with a check valve to hold no water.
    network = replace(network, length_m=network.length_m * (network.link_kinds != LinkKind.CHECK_PIPE))
    taps = np.flatnonzero(network.mean_demand_m3s > 0)
    taps = taps[:: math.ceil(len(taps) / count)]
    traces = [trace(network, history, int(tap), cutoff=1.0) for tap in taps]
    worst = 0.0
    for source in network.sources:
        ours = [found.ends[source].fraction if source in found.ends else 0.0 for found in traces]
        worst = max(worst, np.abs(epanet_quality(network, end_s, source)[taps] - ours).max())
    title = f"{name}: largest error in a source's fraction, at {len(taps)} taps"
    yield Check(title, "EPANET's trace", 0.02, float(worst), basis="EPANET", rule="at most")
    errors = [
        100 * abs(found.mean_travel_time_h / float(age) - 1)
        for found, age in zip(traces, epanet_quality(network, end_s)[taps], strict=True)
        if found.traced_fraction > ALL_TRACED
    ]
    title = f"{name}: largest error in mean travel time, at {len(errors)} fully traced taps"
    yield Check(
        title, "EPANET's age", 3.0, max(errors, default=math.nan), unit="%", basis="EPANET", rule="at most"
    )
