"""Make EPANET's solution fit for use: SI units, nothing for cut-off nodes, and a check of every node's balance."""

from enum import IntEnum

from network_models.compiled import Bools, Floats, Ints
from network_models.kernels import inlined, lean_kernel


class Raw(IntEnum):
    """The rows of EPANET's results for nodes."""

    HEAD = 0
    LEAVING = 1
    DELIVERED = 2
    ASKED = 3
    EMITTED = 4


class Added(IntEnum):
    """The rows of what was added to nodes by hand."""

    DRAW = 0
    HYDRANT_SHARE = 1  # of the emitter's flow
    BURST_SHARE = 2


class Result(IntEnum):
    """The rows of our results for nodes. The flows, in m³/s, come first."""

    SUPPLY = 0  # into the network
    RETURN = 1  # into a reservoir
    DEMAND = 2  # to customers
    HYDRANT = 3
    BURST = 4
    LEAK = 5  # the file's own emitters and leaks
    SHORTFALL = 6
    STORING = 7  # into a tank
    HEAD = 8
    PRESSURE = 9


NODE_FLOWS = 8
JUNCTION, RESERVOIR = 0, 1
VACUUM_M = -10.0


@inlined
def _group(groups: Ints, node: int) -> int:
    while groups[node] != node:
        groups[node] = groups[groups[node]]
        node = groups[node]
    return node


@lean_kernel
def find_cut_off(status: Floats, ends: Ints, junctions: int, groups: Ints, cut_off: Bools) -> None:
    """Mark the junctions that no open links join to a tank or a reservoir, which EPANET numbers last.

    Nodes that are joined to each other get the same number in `groups`.
    """
    for node in range(len(groups)):
        groups[node] = node
    for link in range(len(ends)):
        if status[link] > 0:
            one, other = _group(groups, ends[link, 0]), _group(groups, ends[link, 1])
            groups[min(one, other)] = max(one, other)
    for node in range(len(groups)):
        groups[node] = _group(groups, node)
        cut_off[node] = groups[node] < junctions


@lean_kernel
def imbalance(
    flow: Floats, leaving: Floats, ends: Ints, junctions: int, cut_off: Bools, sums: Floats
) -> float:
    """All the flow that junctions gain or lose. NaN if any flow is NaN."""
    for node in range(len(sums)):
        sums[node] = leaving[node]
    for link in range(len(ends)):
        sums[ends[link, 0]] += flow[link]
        sums[ends[link, 1]] -= flow[link]
    error = 0.0
    for node in range(junctions):
        if not cut_off[node]:
            error += abs(sums[node])
    return error


@lean_kernel
def convert(
    raw: Floats,
    raw_flow: Floats,
    solver_ends: Ints,
    nodes: Ints,
    outlets: Ints,
    kinds: Ints,
    elevation: Floats,
    cut_off: Bools,
    added: Floats,
    flow_unit: float,
    length_unit: float,
    kpa_per_metre: float,
    pressure_driven: bool,
    results: Floats,
    flow: Floats,
) -> None:
    """Unless it is pressure-driven, the solution stays EPANET's, even where that supplies a node that is cut off."""
    for link in range(len(flow)):
        flow[link] = 0.0 if pressure_driven and cut_off[solver_ends[link, 0]] else raw_flow[link] * flow_unit
    for node in range(len(nodes)):
        index = nodes[node]
        is_dry = pressure_driven and cut_off[index]
        supplied = 0.0 if is_dry else flow_unit
        leaving = raw[Raw.LEAVING.value, index] * supplied
        head = raw[Raw.HEAD.value, outlets[node]] * length_unit
        pressure = head - elevation[node]
        if kinds[node] == JUNCTION:
            asked = raw[Raw.ASKED.value, index] * flow_unit
            delivered = raw[Raw.DELIVERED.value, index] * supplied
            emitted = raw[Raw.EMITTED.value, index] * supplied
            draw = added[Added.DRAW.value, node]
            drawn = min(draw, draw * delivered / asked) if asked > 0 else draw * (not is_dry)
            hydrant = emitted * added[Added.HYDRANT_SHARE.value, node]
            burst = emitted * added[Added.BURST_SHARE.value, node]
            leak = leaving - delivered - hydrant - burst
            results[Result.SUPPLY.value, node] = max(drawn - delivered, 0.0) if asked < draw else 0.0
            results[Result.DEMAND.value, node] = max(delivered - drawn, 0.0)
            results[Result.HYDRANT.value, node] = max(hydrant + drawn, 0.0)
            results[Result.BURST.value, node] = max(burst, 0.0)
            results[Result.LEAK.value, node] = leak
            results[Result.SHORTFALL.value, node] = max(asked - draw - max(delivered - drawn, 0.0), 0.0)
            if pressure_driven:
                pressure = 0.0 if is_dry else max(pressure, VACUUM_M)
                head = elevation[node] + pressure
        elif kinds[node] == RESERVOIR:
            results[Result.SUPPLY.value, node] = max(-leaving, 0.0)
            results[Result.RETURN.value, node] = max(leaving, 0.0)
            if cut_off[outlets[node]]:
                head = pressure = 0.0
        else:
            results[Result.STORING.value, node] = leaving
        results[Result.HEAD.value, node] = head
        results[Result.PRESSURE.value, node] = pressure * kpa_per_metre


@lean_kernel
def add_volumes(results: Floats, seconds: float, volumes: Floats) -> None:
    for row in range(NODE_FLOWS):
        for node in range(volumes.shape[1]):
            volumes[row, node] += results[row, node] * seconds
