"""Where to measure: a pipe with a hydrant at its downstream end."""

import numpy as np

from network_models.compiled import Bools
from network_models.files.problems import bad_input
from network_models.model import NetworkModel
from network_models.studies.runs import Run, other_end

_WIDEST_M = 0.31  # wider mains ask more than a hydrant gives
_SAME_BORE = 0.1


def run_through(model: NetworkModel, pipe: int, length_m: float, hydrant: int | None = None) -> Run:
    """A short pipe is lengthened upstream with others of its bore."""
    network = model.network
    if hydrant is None:
        ends = sorted(
            network.ends[pipe].tolist(), key=lambda end: (network.is_junction[end], _inflow(model, pipe, end))
        )
        hydrant = int(ends[-1])
    if not (network.is_junction[hydrant] and model.is_open[pipe]) or model.cut_off[hydrant]:
        message = f"pipe '{network.link_ids[pipe]}' is shut, cut off, or has no junction for a hydrant"
        raise bad_input(message, "Choose another place.", file=network.name)
    upstream = Run((hydrant,)).then(network, pipe)
    while (
        network.length_m[upstream.indices].sum() < length_m and network.is_junction[top := upstream.hydrant]
    ):
        alike = [
            link
            for link in network.links_at(top)
            if network.is_pipe[link]
            and abs(network.diameter_m[link] / network.diameter_m[pipe] - 1) < _SAME_BORE
            and _inflow(model, link, top) > 0
            and other_end(network, link, top) not in upstream.nodes
        ]
        if not alike:
            break
        upstream = upstream.then(network, max(alike, key=lambda link: _inflow(model, link, top)))
    return upstream.reversed()


def run_to(model: NetworkModel, hydrant: int, length_m: float) -> Run:
    """Through the pipe that brings this node most of its water."""
    network = model.network
    pipes = [link for link in network.links_at(hydrant) if network.is_pipe[link] and model.is_open[link]]
    if not pipes:
        raise bad_input(
            f"no open pipe leads to '{network.node_ids[hydrant]}'", "Choose another place.", file=network.name
        )
    return run_through(model, max(pipes, key=lambda link: _inflow(model, link, hydrant)), length_m, hydrant)


def _inflow(model: NetworkModel, link: int, node: int) -> float:
    """Where nothing flows, water would come towards a dead end."""
    flow = float(model.flow_m3s[link]) * (1 if model.network.ends[link, 1] == node else -1)
    return flow + 1e-7 * (len(model.network.links_at(node)) == 1)


def suggested_pipes(model: NetworkModel, area: Bools, count: int) -> list[int]:
    """In each district, pipes from the slowest to the fastest, each standing for an equal length of main."""
    network = model.network
    possible = area & model.is_open & ~model.cut_off[network.ends].any(axis=1)
    possible &= network.is_junction[network.ends].any(axis=1)
    if not possible.any():
        raise bad_input("no open pipe in the area has water", "Choose another area.", file=network.name)
    if (narrow := possible & (network.diameter_m <= _WIDEST_M)).any():
        possible = narrow
    districts, chosen = np.array(network.link_districts), []
    for district in np.unique(districts[possible]):
        pipes = np.flatnonzero(possible & (districts == district))
        pipes = pipes[np.argsort(model.peak_shear_pa[pipes].round(6), kind="stable")]
        metres = np.cumsum(network.length_m[pipes])
        chosen += pipes[
            np.unique(np.searchsorted(metres, (np.arange(count) + 0.5) / count * metres[-1]))
        ].tolist()
    return chosen
