"""How water is kept. Each link, and each compartment of a tank, is a vessel that holds a ring of parcels.

No parcel is touched while it travels. It keeps its time of birth instead of its age, and each of its solids as a
value x from which the concentration is scale·x + offset, so a pipe settles or erodes by changing two numbers.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from network_models.compiled import Floats, Ints
from network_models.lanes import LANES, aligned_zeros

Records = NDArray[Any]

BIRTH, FIRST_ORIGIN = 0, 1
"""A parcel's first columns. Its solids follow its origins, and any further columns start at 0 in each pipe."""

SCALE, OFFSET, TOTAL = 0, 1, 2
SAME_WITHIN, SAME_SHARE, IS_TRACER, IS_SOLID = 0, 1, 2, 3

# Neighbouring parcels become one if they differ by less than all of these.
SAME_AGE_S, SAME_AGE_SHARE = 60.0, 0.004  # and that share of the age at which they will leave the pipe
SAME_ORIGIN = 0.01
SAME_SOLIDS_MG_L, SAME_SOLIDS_SHARE = 0.01, 0.05

VESSEL = np.dtype(
    [
        ("base", np.int64),  # the ring's first row among the parcels
        ("mask", np.int64),  # its size, which is a power of two, less one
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
    sizes: Floats  # m³ of each parcel
    vessels: Records
    terms: Floats  # by vessel, a row each for SCALE, OFFSET, and the TOTAL over its water
    columns: Floats  # a row each for SAME_WITHIN, SAME_SHARE, IS_TRACER (birth and origins) and IS_SOLID
    first_solid: int
    channels: int  # how many columns of solids there are
    blocks: tuple[bool, ...]  # one for each LANES columns: the length of a tuple is known to the compiler

    @property
    def solid_columns(self) -> slice:
        return slice(self.first_solid, self.first_solid + self.channels)


def new_store(volumes_m3: Floats, ring_sizes: Ints, origins: int, channels: int, further: int) -> Store:
    """Vessels that are full of clear water, born at time zero."""
    vessels = np.zeros(len(volumes_m3), VESSEL)
    spaces = ring_sizes + 1  # rings a power of two apart would crowd into the same lines of the cache
    vessels["base"] = np.cumsum(spaces) - spaces
    vessels["mask"], vessels["count"] = ring_sizes - 1, 1
    vessels["content"] = vessels["volume"] = volumes_m3
    first_solid, rows = FIRST_ORIGIN + origins, int(spaces.sum())
    width = -(-(first_solid + channels + further) // LANES) * LANES
    terms, columns = aligned_zeros(len(vessels), 3, width), aligned_zeros(4, width)
    store = Store(
        aligned_zeros(rows, width),
        np.zeros(rows),
        vessels,
        terms,
        columns,
        first_solid,
        channels,
        (True,) * (width // LANES),
    )
    store.sizes[vessels["base"]] = volumes_m3
    terms[:, SCALE] = 1.0
    columns[SAME_WITHIN] = np.inf
    columns[SAME_WITHIN, FIRST_ORIGIN:first_solid] = SAME_ORIGIN
    columns[IS_TRACER, :first_solid] = 1.0
    columns[:, store.solid_columns] = [[SAME_SOLIDS_MG_L], [SAME_SOLIDS_SHARE], [0.0], [1.0]]
    return store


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
    terms = store.terms[owners, :, store.solid_columns]
    solids = terms[:, SCALE] * store.parcels[rows, store.solid_columns] + terms[:, OFFSET]
    return float((store.sizes[rows] * solids.sum(axis=1)).sum())


def set_content(store: Store, number: int, volume_m3: float) -> None:
    """Give a vessel this much of the water that it holds."""
    vessel, terms = store.vessels[number], store.terms[number]
    rows = vessel["base"] + ((vessel["first"] + np.arange(vessel["count"])) & vessel["mask"])
    sizes = store.sizes[rows] if store.sizes[rows].any() else np.ones(len(rows))
    store.sizes[rows] = sizes = sizes * (volume_m3 / sizes.sum())
    terms[TOTAL] = (sizes[:, None] * (terms[SCALE] * store.parcels[rows] + terms[OFFSET])).sum(axis=0)
    vessel["content"] = volume_m3
