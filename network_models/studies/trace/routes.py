"""Lays a history of flows out for the kernels, forwards or backwards in time."""

import numpy as np
from scipy.sparse import coo_array

from network_models.compiled import Floats, Ints
from network_models.epanet.codes import Mixing, NodeKind
from network_models.network import Network, Tank
from network_models.studies.history import FlowHistory
from network_models.studies.trace.kernels import ABSORBS, MIXES, QUEUES, SPLITS, Routes

STILL_M3S = 3e-7  # below this, EPANET's flows are noise

_LEAST_INFLOW_M3S = 2e-5  # of a junction that the file does not make a source
_SLOT_SHARE, _SLOT_RANGE_S = 0.002, (10.0, 300.0)  # of the time travelled
_KINDS = {
    Mixing.COMPLETE: MIXES,
    Mixing.TWO_COMPARTMENTS: MIXES,
    Mixing.FIRST_IN_FIRST_OUT: QUEUES,
    Mixing.LAST_IN_FIRST_OUT: SPLITS,
}


def real_nodes(network: Network) -> Ints:
    """For each node of the routes, the network's node: its own, then the outlets of reservoirs and tanks."""
    return np.concatenate((np.arange(len(network.node_ids)), np.flatnonzero(~network.is_junction)))


def outlets(network: Network) -> Ints:
    """For each of the network's nodes, the node of the routes from which its water leaves."""
    found = np.arange(len(network.node_ids))
    found[~network.is_junction] = np.arange(len(found), len(real_nodes(network)))
    return found


def lay_routes(network: Network, history: FlowHistory, *, backward: bool) -> Routes:
    """No pipe releases any turbidity yet."""
    times, flows, stored = history.times_s, history.flow_m3s.T, history.tank_m3.T
    if backward:
        times, flows, stored = -times[::-1], -flows[:, ::-1], stored[:, ::-1]
    edges, links, tanks = times - times[0], len(flows), network.tanks
    all_flows = np.zeros((links + len(tanks), len(edges) - 1))
    np.copyto(all_flows[:links], flows, where=np.abs(flows) > STILL_M3S)
    outlet, nodes = outlets(network), len(real_nodes(network))
    signs = np.tile([-1.0, 1.0], links), (network.ends.ravel(), np.arange(2 * links) // 2)
    gain = coo_array(signs, shape=(nodes, links)).tocsr() @ all_flows[:links]
    taken = _drawn_off(network, gain, backward)
    slots, first_slot = _slots(edges)

    kind, tank_of = np.full(nodes, SPLITS), np.full(nodes, -1)
    kind[np.flatnonzero(network.node_kinds == NodeKind.RESERVOIR)] = ABSORBS
    exchange = np.zeros((len(tanks), len(slots) - 1, 3))
    exits = [(outlet[node], link, side) for (link, side), node in np.ndenumerate(network.ends)]
    for number, tank in enumerate(tanks):
        kind[tank.node], tank_of[tank.node], inside = _KINDS[tank.mixing], number, links + number
        own = [(link, side) for node, link, side in exits if node == outlet[tank.node]]
        leaving = np.zeros(len(edges) - 1)
        for link, side in own:
            leaving += np.maximum((1 - 2 * side) * all_flows[link], 0.0)
        if tank.can_overflow and not backward:
            spill = gain[tank.node] - np.diff(stored[number]) / np.diff(edges)
            taken[outlet[tank.node]] = np.where(spill > _LEAST_INFLOW_M3S, spill, 0.0)
            leaving += taken[outlet[tank.node]]
        if tank.mixing == Mixing.LAST_IN_FIRST_OUT:
            # A stack is a pipe without a far end; what comes in while water leaves goes straight on.
            all_flows[inside] = gain[tank.node] - taken[outlet[tank.node]]
            taken[tank.node] = taken[outlet[tank.node]]
            exits += [(tank.node, link, side) for link, side in (*own, (inside, 0))]
        else:
            all_flows[inside] = leaving
            volumes = np.interp(slots, edges, stored[number])
            exchange[number] = _exchange(
                tank, volumes, np.repeat(leaving, np.diff(first_slot)) * np.diff(slots)
            )

    at, adjacent, side = np.array(sorted(exits), np.int64).T.copy()
    tank_outlets = outlet[[tank.node for tank in tanks]]
    return Routes(
        edges=np.ascontiguousarray(edges),
        flows=all_flows,
        taken=taken,
        volume=np.concatenate((network.volume_m3, np.full(len(tanks), np.inf))),
        release=np.zeros(len(all_flows)),
        ends=np.vstack((network.ends, np.column_stack((tank_outlets, tank_outlets)))),
        first=np.searchsorted(at, np.arange(nodes + 1)),
        adjacent=adjacent,
        side=side,
        kind=kind,
        tank=tank_of,
        outlet=tank_outlets,
        stored=np.array(stored, order="C"),
        slots=slots,
        first_slot=first_slot,
        exchange=exchange,
    )


def _drawn_off(network: Network, gain: Floats, backward: bool) -> Floats:
    """What junctions keep of the flow. Against the clock, that is what they feed in."""
    least = np.full(len(gain), np.inf)
    least[np.flatnonzero(network.mean_demand_m3s > 0 if backward else network.is_junction)] = (
        _LEAST_INFLOW_M3S
    )
    least[network.ends[~network.is_pipe]] = (
        np.inf
    )  # EPANET's flows balance only roughly at a regulating valve
    expected = network.mean_demand_m3s < 0 if backward else network.mean_demand_m3s > 0
    least[np.flatnonzero(expected)] = STILL_M3S / 100
    return np.where(gain > least[:, None], gain, 0.0)


def _slots(edges: Floats) -> tuple[Floats, Ints]:
    spans = np.diff(edges)
    counts = np.ceil(spans / np.clip(_SLOT_SHARE * edges[1:], *_SLOT_RANGE_S)).astype(np.int64)
    first_slot = np.concatenate(([0], np.cumsum(counts)))
    return np.interp(np.arange(first_slot[-1] + 1), first_slot, edges), first_slot


def _exchange(tank: Tank, volumes: Floats, leaving_m3: Floats) -> Floats:
    """A tank of two compartments fills its mixing zone first, and keeps the rest in a still one."""
    share = tank.mixed_fraction if tank.mixing == Mixing.TWO_COMPARTMENTS else np.inf
    mixed = np.clip(volumes, 1e-9, max(share * tank.max_volume_m3, 1e-9))
    still = np.maximum(volumes - mixed, 0.0)
    to_still = np.maximum(np.diff(still), 0.0)
    gone = leaving_m3 + to_still
    # The share that a mixed volume loses is 1 − exp(−∫Q/V dt); with V linear in time, its log mean counts.
    growth = np.log(mixed[1:] / mixed[:-1])
    mean = np.divide(np.diff(mixed), growth, out=mixed[1:].copy(), where=np.abs(growth) > 1e-6)
    lost_per_m3 = -np.expm1(-gone / mean) / np.maximum(gone, 1e-300)
    from_still = np.maximum(-np.diff(still), 0.0) / np.maximum(still[:-1], 1e-300)
    return np.column_stack((lost_per_m3 * leaving_m3, lost_per_m3 * to_still, from_still))
