"""A trace as plain data, with the file's names."""

from dataclasses import asdict

import numpy as np

from network_models.network import Network
from network_models.state import State
from network_models.studies.trace.study import Distribution, Trace

LEAST_PASSING = 1e-3

_CURVE_POINTS = 100


def summarise(network: Network, trace: Trace) -> State:
    """A time that the traced water does not reach is None."""
    nodes, end = network.node_ids, "source" if trace.backward else "node"
    ends = {nodes[node]: asdict(share) for node, share in trace.ends.items()}
    for node, distribution in trace.by_source.items():
        ends[nodes[node]] |= _marks(distribution, trace.ends[node].fraction)
    used = np.flatnonzero(trace.passed >= LEAST_PASSING)
    return {
        "to" if trace.backward else "from": nodes[trace.node],
        "traced_fraction": trace.traced_fraction,
        "mean_travel_time_h": _known(trace.mean_travel_time_h),
        **_marks(trace.distribution, 1.0),
        "turbidity_ftu": _known(trace.turbidity_ftu),
        f"{end}s": ends,
        "left_in_tanks": {nodes[tank]: left for tank, left in trace.left_in_tanks.items() if left > 1e-9},
        "cutoff": trace.cutoff,
        "path_fraction": trace.path_fraction,
        "paths": [
            {
                end: nodes[path.end],
                "fraction": path.fraction,
                "travel_time_h": path.travel_time_h,
                "turbidity_ftu": path.turbidity_ftu,
                "links": [network.link_ids[link] for link in path.links],
                "tanks": [nodes[tank] for tank in path.tanks],
            }
            for path in trace.paths
        ],
        "links": {network.link_ids[link]: min(float(trace.passed[link]), 1.0) for link in used},
        "distribution": _curve(trace.distribution),
    }


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value


def _marks(distribution: Distribution, whole: float) -> State:
    return {f"travel_time_{mark}_h": _known(distribution.time_h(whole * mark / 100)) for mark in (50, 95)}


def _curve(distribution: Distribution) -> State:
    """The points at which another hundredth of the traced water has arrived."""
    cumulative = distribution.cumulative
    levels = np.linspace(0, 1, _CURVE_POINTS + 1) * cumulative[-1] if len(cumulative) else []
    places = np.unique(np.searchsorted(cumulative, levels))
    return {"travel_time_h": distribution.hours[places].tolist(), "fraction": cumulative[places].tolist()}
