"""The nodes, as the transport kernel sees them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from network_models.compiled import Bools, Floats, Ints
from network_models.lanes import aligned_zeros
from network_models.network import Network
from network_models.transport.store import Records

JUNCTION, RESERVOIR, NONE = -1, -2, -1

PLACE = np.dtype(
    [
        ("solids_mg_l", np.float64),
        ("supplied_g", np.float64),
        ("removed_g", np.float64),
        ("vessel", np.int32),  # a tank's first vessel, or JUNCTION or RESERVOIR
        ("mixing", np.int32),
        ("source", np.int32),  # the row of the water that enters here
        # The rest is in use during a step only.
        ("waiting", np.int32),  # for so many short links
        ("first_short", np.int32),  # of those that leave it
        ("mark", np.int32),
        ("arriving", np.float64),
        ("leaving", np.float64),
    ]
)


class Nodes(NamedTuple):
    places: Records
    waters: Floats  # a row like a parcel's for each node
    sources: Floats  # and for each source, with its birth counted from now
    ends: NDArray[np.uint32]
    first: NDArray[np.uint32]  # the links at node n are adjacent[first[n]:first[n + 1]]
    adjacent: NDArray[np.uint32]
    # The rest is in use during a step only.
    loads: Floats
    queue: NDArray[np.uint32]
    next_short: Ints  # by link: the next that leaves the same node
    is_awaited: Bools


def new_nodes(network: Network, width: int) -> Nodes:
    """All are junctions. The last source is for one whose demand is negative only now and then."""
    count, links = len(network.node_ids), len(network.link_ids)
    places = np.zeros(count, PLACE)
    places["vessel"], places["first_short"], places["source"] = JUNCTION, NONE, len(network.sources)
    places["source"][list(network.sources)] = np.arange(len(network.sources))
    first, adjacent = network.adjacency
    return Nodes(
        places,
        aligned_zeros(count, width),
        np.zeros((len(network.sources) + 1, width)),
        network.ends.astype(np.uint32),
        first.astype(np.uint32),
        adjacent.astype(np.uint32),
        aligned_zeros(count, width),
        np.zeros(count + 1, np.uint32),
        np.zeros(links, np.int64),
        np.zeros(links, np.bool_),
    )
