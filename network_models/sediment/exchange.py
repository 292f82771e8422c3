"""Kernels that move solids between the water and the pipe. Each gram leaves one place as it enters another."""

import math

from network_models.compiled import Floats
from network_models.kernels import lean_kernel
from network_models.sediment.layers import ERODED, GROWN
from network_models.transport.store import OFFSET, SCALE, TOTAL, VOLUME, Store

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
    floor_m2: Floats,
    release_g_s: Floats,
    speed: Floats,
    shear: Floats,
    shares: Floats,
    lift_time_s: float,
    seconds: float,
) -> float:
    """Gives the grams that the pipes' own material released. `survival` is multiplied by what stays of each bed."""
    solids, links = store.solids, shares.shape[1]
    origins = solids.shape[1] // len(kinds)
    released_g = 0.0
    for kind in range(len(kinds)):
        fall, settles_below, lifts_above = (
            kinds[kind, SINKS] * seconds,
            kinds[kind, SETTLES_BELOW],
            kinds[kind, LIFTS_ABOVE_PA],
        )
        ratio = kinds[kind, WALL_RATIO]
        attraction = -math.expm1(-kinds[kind, WALL_RATE] * (1 + 1 / ratio) * seconds) / (1 + 1 / ratio)
        for number in range(len(solids)):
            vessel = store.vessels[number]
            if vessel.volume <= 0 or vessel.content <= 0:
                continue
            per_m3 = 1 / vessel.content
            settled = lifted = grown = eroded = attracted = 0.0
            if shear[number] > lifts_above:
                lifted = -math.expm1((1 - shear[number] / lifts_above) * seconds / lift_time_s)
                survival[number, kind] *= 1 - lifted
            elif speed[number] < settles_below:
                dose = fall * floor_m2[number] * per_m3
                settled = dose * (1 - dose * (0.5 - dose / 6)) if dose < 0.01 else -math.expm1(-dose)
            if number < links:
                grown, eroded, attracted = shares[GROWN, number], shares[ERODED, number], attraction
            kept = (1 - grown) * (1 - settled) * (1 - attracted)
            last = (kind + 1) * origins - 1
            for channel in range(kind * origins, last + 1):
                total, at = solids[number, channel, TOTAL], deposits[number, channel]
                from_bed, from_layer = lifted * at[BED], eroded * at[LAYER]
                added = from_bed + from_layer
                at[LAYER] += total * grown - from_layer
                at[BED] += total * (1 - grown) * settled - from_bed
                if attracted > 0:
                    added += attracted / ratio * at[WALL]
                    at[WALL] += attracted * (total * (1 - grown) * (1 - settled) - at[WALL] / ratio)
                if channel == origins - 1:
                    added += release_g_s[number] * seconds
                    released_g += release_g_s[number] * seconds
                solids[number, channel, TOTAL] = total * kept + added
                solids[number, channel, OFFSET] = offset = (
                    solids[number, channel, OFFSET] * kept + added * per_m3
                )
                solids[number, channel, SCALE] = scale = solids[number, channel, SCALE] * kept
                if scale < _SMALLEST_SCALE:
                    for place in range(vessel.count):
                        parcel = store.parcels[vessel.base + ((vessel.first + place) & vessel.mask)]
                        parcel[store.first_solid + channel] = (
                            scale * parcel[store.first_solid + channel] + offset
                        )
                    solids[number, channel, SCALE], solids[number, channel, OFFSET] = 1.0, 0.0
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
    solids = store.solids
    origins = solids.shape[1] // len(kinds)
    for link in range(len(diameter)):
        vessel = store.vessels[link]
        for kind in range(len(kinds) if vessel.volume > 0 else 0):
            fallen = store.first_solid + solids.shape[1] + kind
            fall = kinds[kind, SINKS] * seconds / diameter[link]
            for place in range(vessel.count):
                parcel = store.parcels[vessel.base + ((vessel.first + place) & vessel.mask)]
                if shear[link] > kinds[kind, LIFTS_ABOVE_PA]:
                    parcel[fallen] = 0.0
                elif speed[link] < kinds[kind, SETTLES_BELOW] and fall > 0:
                    settled = fall / max(1 - parcel[fallen], fall)
                    parcel[fallen] = min(parcel[fallen] + fall, 1.0)
                    for channel in range(kind * origins, (kind + 1) * origins):
                        scale, column = solids[link, channel, SCALE], store.first_solid + channel
                        lost_mg_l = settled * (scale * parcel[column] + solids[link, channel, OFFSET])
                        parcel[column] -= lost_mg_l / scale
                        solids[link, channel, TOTAL] -= lost_mg_l * parcel[VOLUME]
                        deposits[link, channel, BED] += lost_mg_l * parcel[VOLUME]
