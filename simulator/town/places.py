"""Which of a network's nodes and links get tags, and under which names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from network_models.files.problems import bad_input, suggest
from network_models.network import Network

SMALL_NETWORK_LINKS = 150
CHOSEN_MONITORS = 12


@dataclass(frozen=True)
class Places:
    """Each maps a node's or a link's index to its path among the tags."""

    nodes: dict[int, str]
    links: dict[int, str]
    valves: dict[int, str]
    hydrants: dict[int, str]
    pumps: dict[int, str]
    tanks: dict[int, str]
    districts: dict[str, str]
    monitors: tuple[int, ...]


def choose_places(network: Network, watch: Sequence[str]) -> Places:
    """`watch` holds ids of nodes or links, or the word 'all'."""
    known = {*network.node_ids, *network.link_ids, "all"}
    for name in watch:
        if name not in known:
            raise bad_input(
                f"no node or link '{name}' to watch", suggest(name, sorted(known)), file=network.name
            )
    watched_nodes = [network.node_index[name] for name in watch if name in network.node_index]
    watched_links = [network.link_index[name] for name in watch if name in network.link_index]
    monitors = network.monitors or _spread_out(network)
    hydrants = [
        node for node in (*(network.hydrants or monitors), *watched_nodes) if network.is_junction[node]
    ]
    nodes, links = [*monitors, *hydrants, *watched_nodes], watched_links
    if "all" in watch or len(network.link_ids) <= SMALL_NETWORK_LINKS:
        nodes, links = list(range(len(network.node_ids))), list(range(len(network.link_ids)))
    valves = {*network.valves, *watched_links, *np.flatnonzero(~network.is_pipe).tolist()} - set(
        network.pumps
    )
    node_names, link_names = _safe_names(network.node_ids), _safe_names(network.link_ids)
    districts = sorted(set(network.node_districts) - {""})
    return Places(
        _paths("Nodes", nodes, node_names),
        _paths("Links", links, link_names),
        _paths("Valves", valves, link_names),
        _paths("Hydrants", hydrants, node_names),
        _paths("Pumps", network.pumps, link_names),
        _paths("Tanks", (tank.node for tank in network.tanks), node_names),
        dict(zip(districts, (f"Network.Districts.{name}" for name in _safe_names(districts)), strict=True)),
        monitors,
    )


def _paths(folder: str, indices: Iterable[int], names: list[str]) -> dict[int, str]:
    return {index: f"Network.{folder}.{names[index]}" for index in sorted(set(indices))}


def _safe_names(ids: Sequence[str]) -> list[str]:
    """A point in an id would start a new level of the tag's path, so it becomes an underscore."""
    taken, names = set(ids), []
    for name in ids:
        if "." in name:
            name = name.replace(".", "_")
            while name in taken:
                name += "_"
            taken.add(name)
        names.append(name)
    return names


def _spread_out(network: Network) -> tuple[int, ...]:
    """The largest customer, then each time the customer farthest from those chosen."""
    candidates = np.flatnonzero(network.connections > 0 if network.connections.any() else network.is_junction)
    points = network.coordinates[candidates]
    if np.isnan(points).any():
        points = candidates[:, None].astype(float)
    chosen = [int(network.connections[candidates].argmax())]
    distances = np.full(len(candidates), np.inf)
    while len(chosen) < min(CHOSEN_MONITORS, len(candidates)):
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
        distances[chosen] = -1
        chosen.append(int(distances.argmax()))
    return tuple(sorted(candidates[chosen].tolist()))
