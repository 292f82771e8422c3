"""How water is kept. Each link, and each compartment of a tank, is a vessel that holds a ring of parcels.

No parcel is touched while it travels. It keeps its time of birth instead of its age, and its solids as a value x
from which the concentration is scale·x + offset, so that a pipe settles or erodes by changing two numbers.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from network_models.compiled import Floats, Ints

Records = NDArray[Any]

VOLUME, BIRTH, FIRST_ORIGIN = 0, 1, 2
"""The first columns of a parcel. Its solids follow its origins, and any further columns start at 0 in each pipe."""

SCALE, OFFSET, TOTAL = 0, 1, 2

VESSEL = np.dtype(
    [
        ("base", np.int64),  # the ring's first row among the parcels
        ("mask", np.int64),  # its size less one, which is a power of two
        ("first", np.int64),  # where in the ring the parcel at the link's start node is
        ("count", np.int64),
        ("content", np.float64),  # m³
        ("volume", np.float64),  # m³ that it holds when full
    ]
)
BLENDED = 2
"""The size of a ring that never holds more than one parcel."""


class Store(NamedTuple):
    parcels: Floats
    vessels: Records
    solids: Floats  # by vessel and channel: SCALE, OFFSET, and the TOTAL in grams
    first_solid: int  # the column of the first channel


def new_store(volumes_m3: Floats, ring_sizes: Ints, origins: int, channels: int, further: int) -> Store:
    """Vessels that are full of clear water, born at time zero."""
    vessels = np.zeros(len(volumes_m3), VESSEL)
    vessels["base"] = np.cumsum(ring_sizes) - ring_sizes
    vessels["mask"], vessels["count"] = ring_sizes - 1, 1
    vessels["content"] = vessels["volume"] = volumes_m3
    parcels = np.zeros((int(ring_sizes.sum()), FIRST_ORIGIN + origins + channels + further))
    parcels[vessels["base"], VOLUME] = volumes_m3
    solids = np.zeros((len(vessels), channels, 3))
    solids[:, :, SCALE] = 1.0
    return Store(parcels, vessels, solids, FIRST_ORIGIN + origins)


def rows_in_use(store: Store) -> tuple[Ints, Ints]:
    """The vessel and the row of every parcel, each vessel's from its start to its end."""
    counts = store.vessels["count"]
    owners = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    base, first, mask = (store.vessels[name][owners] for name in ("base", "first", "mask"))
    return owners, base + ((first + places) & mask)


def weigh_parcels(store: Store) -> float:
    """Grams of suspended solids, from the parcels themselves and not from the running totals."""
    owners, rows = rows_in_use(store)
    parcels, terms = store.parcels[rows], store.solids[owners]
    values = parcels[:, store.first_solid : store.first_solid + terms.shape[1]]
    return float((parcels[:, VOLUME] * (terms[:, :, SCALE] * values + terms[:, :, OFFSET]).sum(axis=1)).sum())
