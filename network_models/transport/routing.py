"""The order in which nodes are visited: downstream, so that water can cross several short pipes in one step."""

from typing import NamedTuple

import numpy as np

from network_models.compiled import Floats, Ints
from network_models.kernels import lean_kernel, subroutine
from network_models.network import Network

STAGNANT_M3S = 1e-8  # less is the solver's noise

DIRECTION, LATE = 0, 1
INFLOWS, OUTFLOWS, WAITING, MARK, CAME_BY = 0, 1, 2, 3, 4


class Route(NamedTuple):
    order: Ints
    first: Ints  # the links at node n are visits[first[n]:first[n + 1]]
    visits: Ints  # at each node its inflows, then its outflows, then its stagnant links
    nodes: Ints  # by node: INFLOWS, OUTFLOWS, and room to work
    links: Ints  # by link: its DIRECTION, and whether it is LATE: drawn from before it is poured into


def new_route(network: Network) -> Route:
    """The route while all stands still."""
    first, links = network.adjacency
    nodes = len(network.node_ids)
    by_link = np.zeros((len(network.link_ids), 2), np.int64)
    return Route(
        np.arange(nodes, dtype=np.int64), first, links.copy(), np.zeros((nodes, 5), np.int64), by_link
    )


@subroutine
def _open_a_loop(route: Route, ends: Ints, volume: Floats, node: int, mark: int) -> int:
    """Walk upstream until the walk meets itself, and make that loop's largest link late. Gives the node it feeds."""
    nodes, links = route.nodes, route.links
    while nodes[node, MARK] != mark:
        nodes[node, MARK] = mark
        for place in range(route.first[node], route.first[node] + nodes[node, INFLOWS]):
            link = route.visits[place]
            upstream = ends[link, 0] + ends[link, 1] - node
            if nodes[upstream, WAITING] > 0 and not links[link, LATE]:
                nodes[node, CAME_BY] = link
                node = upstream
                break
    start = fed = node
    while True:
        link = nodes[node, CAME_BY]
        if volume[link] > volume[nodes[fed, CAME_BY]]:
            fed = node
        node = ends[link, 0] + ends[link, 1] - node
        if node == start:
            links[nodes[fed, CAME_BY], LATE] = 1
            return fed


@lean_kernel
def plan(route: Route, flow: Floats, ends: Ints, volume: Floats, adjacent: Ints) -> None:
    """Bring the route up to date. It depends on the directions of flow alone, and not on earlier routes."""
    order, first, visits, nodes, links = route
    has_turned = False
    for link in range(len(flow)):
        direction = int(flow[link] > STAGNANT_M3S) - int(flow[link] < -STAGNANT_M3S)
        has_turned |= direction != links[link, DIRECTION]
        links[link, DIRECTION] = direction
    if not has_turned:
        return
    ready = 0
    for node in range(len(order)):
        inflows = outflows = 0
        for place in range(first[node], first[node + 1]):
            link = adjacent[place]
            links[link, LATE] = 0
            towards = links[link, DIRECTION] * (1 if ends[link, 1] == node else -1)
            inflows += towards > 0
            outflows += towards < 0
        nodes[node, INFLOWS], nodes[node, OUTFLOWS] = inflows, outflows
        nodes[node, WAITING], nodes[node, MARK] = inflows, 0
        next_in, next_out, next_still = first[node], first[node] + inflows, first[node] + inflows + outflows
        for place in range(first[node], first[node + 1]):
            link = adjacent[place]
            towards = links[link, DIRECTION] * (1 if ends[link, 1] == node else -1)
            visits[next_in if towards > 0 else next_out if towards < 0 else next_still] = link
            next_in += towards > 0
            next_out += towards < 0
            next_still += towards == 0
        if inflows == 0:
            order[ready] = node
            ready += 1
    stuck = loops = 0
    for done in range(len(order)):
        while ready == done:
            while nodes[stuck, WAITING] == 0:
                stuck += 1
            loops += 1
            fed = _open_a_loop(route, ends, volume, stuck, loops)
            nodes[fed, WAITING] -= 1
            if nodes[fed, WAITING] == 0:
                order[ready] = fed
                ready += 1
        node = order[done]
        leaving = first[node] + nodes[node, INFLOWS]
        for place in range(leaving, leaving + nodes[node, OUTFLOWS]):
            link = visits[place]
            fed = ends[link, 0] + ends[link, 1] - node
            if not links[link, LATE]:
                nodes[fed, WAITING] -= 1
                if nodes[fed, WAITING] == 0:
                    order[ready] = fed
                    ready += 1
