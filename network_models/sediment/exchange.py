"""Kernels that move solids between the water and the pipe. Each gram leaves one place as it enters another."""

import math

from network_models.compiled import Floats
from network_models.kernels import lean_kernel
from network_models.lanes import LANES, any_above, get, put
from network_models.sediment.layers import ERODED, GROWN
from network_models.transport.store import OFFSET, SCALE, TOTAL, Store

BED, LAYER, WALL = 0, 1, 2
"""Where a deposit lies: loose on the bottom, in the cohesive layer, or held by wall attraction."""

SINKS, SETTLES_BELOW, LIFTS_ABOVE_PA, WALL_RATE, WALL_RATIO = range(5)

_SMALLEST_SCALE = 1e-100


@lean_kernel
def exchange(
    store: Store,
    deposits: Floats,
    survival: Floats,
    kinds: Floats,
    masks: Floats,
    floor_m2: Floats,
    release_g_s: Floats,
    speed: Floats,
    shear: Floats,
    shares: Floats,
    lift_time_s: float,
    seconds: float,
) -> float:
    """Gives the grams that the pipes' own material released. `survival` is multiplied by what stays of each bed.

    `masks` has a row with a 1 in the columns of each kind, and a last row for the column of that release.
    """
    links, released_g = shares.shape[1], 0.0
    for kind in range(len(kinds)):
        fall, settles_below, lifts_above = (
            kinds[kind, SINKS] * seconds,
            kinds[kind, SETTLES_BELOW],
            kinds[kind, LIFTS_ABOVE_PA],
        )
        per_ratio, lifting = 1 / kinds[kind, WALL_RATIO], seconds / lift_time_s / lifts_above
        attraction = -math.expm1(-kinds[kind, WALL_RATE] * (1 + per_ratio) * seconds) / (1 + per_ratio)
        for number in range(len(store.vessels)):
            vessel, terms, lying = store.vessels[number], store.terms[number], deposits[number]
            if vessel.volume <= 0 or vessel.content <= 0:
                continue
            per_m3, released = 1 / vessel.content, release_g_s[number] * seconds * (kind == 0)
            released_g += released
            settled = lifted = grown = eroded = 0.0
            if shear[number] > lifts_above:
                lifted = -math.expm1((lifts_above - shear[number]) * lifting)
                survival[number, kind] *= 1 - lifted
            elif speed[number] < settles_below:
                dose = fall * floor_m2[number] * per_m3
                settled = dose * (1 - dose * (0.5 - dose * (1 / 6))) if dose < 0.03 else -math.expm1(-dose)
            if number < links:
                grown, eroded = shares[GROWN, number], shares[ERODED, number]
            for at in range(0, LANES * len(store.blocks), LANES):
                mask, total = get(masks[kind], at), get(terms[TOTAL], at)
                from_bed, from_layer = (
                    mask * lifted * get(lying[BED], at),
                    mask * eroded * get(lying[LAYER], at),
                )
                put(lying[LAYER], at, get(lying[LAYER], at) + mask * grown * total - from_layer)
                put(lying[BED], at, get(lying[BED], at) + mask * ((1 - grown) * settled) * total - from_bed)
                added = from_bed + from_layer + released * get(masks[len(kinds)], at)
                kept = 1 - mask + mask * ((1 - grown) * (1 - settled))
                if attraction > 0 and number < links:
                    from_wall = mask * (attraction * per_ratio) * get(lying[WALL], at)
                    put(lying[WALL], at, get(lying[WALL], at) + mask * attraction * kept * total - from_wall)
                    added, kept = added + from_wall, kept * (1 - mask * attraction)
                scale, offset = get(terms[SCALE], at) * kept, get(terms[OFFSET], at) * kept + added * per_m3
                put(terms[TOTAL], at, total * kept + added)
                put(terms[SCALE], at, scale)
                put(terms[OFFSET], at, offset)
                if any_above(mask * _SMALLEST_SCALE, scale):
                    for place in range(vessel.count):
                        parcel = store.parcels[vessel.base + ((vessel.first + place) & vessel.mask)]
                        put(parcel, at, scale * get(parcel, at) + offset)
                    put(terms[SCALE], at, 1.0)
                    put(terms[OFFSET], at, 0.0)
    return released_g


@lean_kernel
def settle_clouds(
    store: Store,
    deposits: Floats,
    kinds: Floats,
    diameter: Floats,
    speed: Floats,
    shear: Floats,
    seconds: float,
) -> None:
    """PSM's falling cloud. Each parcel keeps, for each kind, how far its cloud has fallen in this pipe."""
    terms = store.terms
    origins = store.channels // len(kinds)
    for link in range(len(diameter)):
        vessel = store.vessels[link]
        for kind in range(len(kinds) if vessel.volume > 0 else 0):
            fallen = store.first_solid + store.channels + kind
            fall = kinds[kind, SINKS] * seconds / diameter[link]
            for place in range(vessel.count):
                row = vessel.base + ((vessel.first + place) & vessel.mask)
                parcel = store.parcels[row]
                if shear[link] > kinds[kind, LIFTS_ABOVE_PA]:
                    parcel[fallen] = 0.0
                elif speed[link] < kinds[kind, SETTLES_BELOW] and fall > 0:
                    settled = fall / max(1 - parcel[fallen], fall)
                    parcel[fallen] = min(parcel[fallen] + fall, 1.0)
                    for channel in range(kind * origins, (kind + 1) * origins):
                        column = store.first_solid + channel
                        scale = terms[link, SCALE, column]
                        lost_mg_l = settled * (scale * parcel[column] + terms[link, OFFSET, column])
                        parcel[column] -= lost_mg_l / scale
                        terms[link, TOTAL, column] -= lost_mg_l * store.sizes[row]
                        deposits[link, BED, column] += lost_mg_l * store.sizes[row]
