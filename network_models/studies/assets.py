"""The user's lists of pipes, valves and hydrants, and areas made of pipes."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from network_models.compiled import Bools, Floats, Ints
from network_models.files.problems import InputError, Problem, bad_input, suggest
from network_models.files.tables import MAX_PROBLEMS, Table, read_table
from network_models.files.units import numbers_in
from network_models.network import Network

_PIPE_COLUMNS = ("pipe", "link", "pipe_id", "link_id", "leiding")
_NODE_COLUMNS = ("node", "junction", "node_id", "junction_id", "knoop")


@dataclass(frozen=True)
class Hydrant:
    name: str
    max_flow_m3s: float = math.inf


def read_pipes(path: Path, network: Network) -> list[int]:
    table = read_table(path, expect=(*_PIPE_COLUMNS, "id"))
    pipes = {name: link for name, link in network.link_index.items() if network.is_pipe[link]}
    return list(_places(table, table.require(*_PIPE_COLUMNS, "id"), pipes, "pipe").values())


def read_valves(path: Path, network: Network) -> dict[int, str]:
    """The name of a valve for each link that has any."""
    table = read_table(path, expect=_PIPE_COLUMNS)
    links = {name: link for name, link in network.link_index.items() if link not in network.pumps}
    places = _places(table, table.require(*_PIPE_COLUMNS), links, "pipe or valve")
    names = _names(table, "valve", "afsluiter")
    return {link: names[row] or network.link_ids[link] for row, link in reversed(places.items())}


def read_hydrants(path: Path, network: Network) -> dict[int, Hydrant]:
    """Of several on one node, the first."""
    table = read_table(path, expect=_NODE_COLUMNS)
    junctions = {name: node for name, node in network.node_index.items() if network.is_junction[node]}
    places = _places(table, table.require(*_NODE_COLUMNS), junctions, "junction")
    names, flows = _names(table, "hydrant", "brandkraan"), np.full(len(table.rows), np.inf)
    if column := table.find("max_flow_m3h", "max_flow", "max_debiet"):
        flows = np.nan_to_num(numbers_in(table, column, "m³/h"), nan=np.inf) / 3600
        for row in np.flatnonzero(flows <= 0).tolist():
            raise InputError(
                table.problem(row, column, "is not above zero", "Give a flow, or leave it empty.")
            )
    return {
        node: Hydrant(names[row] or network.node_ids[node], float(flows[row]))
        for row, node in reversed(places.items())
    }


def _names(table: Table, *columns: str) -> list[str]:
    column = table.find("name", *columns, "id")
    return table.texts(column) if column else [""] * len(table.rows)


def _places(table: Table, column: str, indices: Mapping[str, int], what: str) -> dict[int, int]:
    """By row."""
    names = table.texts(column)
    if not names:
        raise bad_input("no rows under the header", f"List at least one {what}.", file=table.file)

    def problem(row: int, name: str) -> Problem:
        if not name:
            return table.problem(row, column, "is empty", f"Name a {what}, or remove the row.")
        return table.problem(row, column, f"no {what} '{name[:40]}'", suggest(name, indices))

    if unknown := [(row, name) for row, name in enumerate(names) if name not in indices]:
        raise InputError(*(problem(*cell) for cell in unknown[:MAX_PROBLEMS]))
    return {row: indices[name] for row, name in enumerate(names)}


def pipe_named(network: Network, name: str) -> int:
    if not network.is_pipe[link := network.link(name)]:
        raise bad_input(f"'{name}' is a pump or a valve", "Name a pipe.", file=network.name)
    return link


def in_districts(network: Network, names: Iterable[str]) -> Bools:
    wanted, known = set(names), sorted(set(network.link_districts) - {""})
    for name in sorted(wanted.difference(known)):
        cure = suggest(name, known) if known else "The file's [TAGS] name no districts."
        raise bad_input(f"no district '{name}'", cure, file=network.name)
    return np.isin(network.link_districts, list(wanted)) & network.is_pipe


def distances_m(network: Network, starts: Ints, forward: Bools, backward: Bools) -> Floats:
    """Along the pipes from the nearest start, through the links that may be passed in each direction."""
    ends = np.vstack((network.ends[forward], network.ends[backward, ::-1]))
    metres = np.concatenate((network.length_m[forward], network.length_m[backward])) + 1e-6
    order = np.argsort(metres)
    size = len(network.node_ids)
    shortest = order[np.unique(ends[order] @ (size, 1), return_index=True)[1]]  # of pipes side by side
    graph = csr_array((metres[shortest], (ends[shortest, 0], ends[shortest, 1])), shape=(size, size))
    return np.asarray(dijkstra(graph, indices=starts, min_only=True))


def around(network: Network, node: int, radius_m: float) -> Bools:
    """The pipes with both ends within this distance along the pipes."""
    every = np.ones(len(network.link_ids), bool)
    is_near = distances_m(network, np.array([node]), every, every) <= radius_m + 1e-3
    return np.asarray(is_near[network.ends].all(axis=1) & network.is_pipe)
