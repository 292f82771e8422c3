"""The transport kernel. Its parts share this file, because Numba's cache notices changes to one file only."""

import math
from typing import Any

import numpy as np

from network_models.compiled import Floats, Ints
from network_models.epanet.codes import Mixing
from network_models.kernels import inlined, lean_kernel, subroutine
from network_models.transport.routing import DIRECTION, INFLOWS, LATE, OUTFLOWS, Route
from network_models.transport.store import (
    BIRTH,
    BLENDED,
    FIRST_ORIGIN,
    OFFSET,
    SCALE,
    TOTAL,
    VOLUME,
    Records,
    Store,
)

# Neighbouring parcels become one if they differ by less than all of these.
SAME_AGE_S, SAME_AGE_SHARE = 60.0, 0.004  # and that share of the age at which they will leave the pipe
SAME_ORIGIN = 0.02
SAME_SOLIDS_MG_L, SAME_SOLIDS_SHARE = 0.01, 0.05

JUNCTION, RESERVOIR = -1, -2
PLACE = np.dtype(
    [
        ("vessel", np.int64),  # a tank's first vessel, or JUNCTION or RESERVOIR
        ("mixing", np.int64),
        ("source", np.int64),  # the row of the water that enters here
        ("solids_mg_l", np.float64),
        ("supplied_g", np.float64),
        ("removed_g", np.float64),
    ]
)


@inlined
def _row(vessel: Any, place: int) -> int:
    row: int = vessel.base + ((vessel.first + place) & vessel.mask)
    return row


@inlined
def _contrast(store: Store, number: int, one: int, other: int, same_age_s: float) -> float:
    """How far two parcels of a vessel differ. Below 1 they count as the same."""
    parcels, solids = store.parcels, store.solids
    origin = apart = level = 0.0
    for column in range(FIRST_ORIGIN, store.first_solid):
        origin += abs(parcels[one, column] - parcels[other, column])
    for channel in range(solids.shape[1]):
        scale, value = solids[number, channel, SCALE], parcels[one, store.first_solid + channel]
        apart += scale * abs(value - parcels[other, store.first_solid + channel])
        level += scale * value + solids[number, channel, OFFSET]
    age: float = abs(parcels[one, BIRTH] - parcels[other, BIRTH]) / same_age_s
    return max(age, max(origin * (1 / SAME_ORIGIN), apart / (SAME_SOLIDS_MG_L + SAME_SOLIDS_SHARE * level)))


@inlined
def _merge(parcels: Floats, one: int, other: int, into: int) -> None:
    volume = parcels[one, VOLUME] + parcels[other, VOLUME]
    share = parcels[other, VOLUME] / volume if volume > 0 else 1.0
    for column in range(BIRTH, parcels.shape[1]):
        parcels[into, column] = (1 - share) * parcels[one, column] + share * parcels[other, column]
    parcels[into, VOLUME] = volume


@subroutine
def _harm(store: Store, number: int, place: int, same_age_s: float) -> float:
    """The logarithm of the variance that is lost if a parcel and the next become one."""
    one, other = _row(store.vessels[number], place), _row(store.vessels[number], place + 1)
    small = min(store.parcels[one, VOLUME], store.parcels[other, VOLUME])
    return math.log(1e-30 + small * _contrast(store, number, one, other, same_age_s) ** 2)


@subroutine
def _thin_out(store: Store, number: int, same_age_s: float) -> None:
    """Make room in a full ring. The pairs that are most alike become one, so fronts stay."""
    vessel, parcels = store.vessels[number], store.parcels
    usual = 1e-9
    for place in range(0, vessel.count, 2):
        usual += _harm(store, number, place, same_age_s) * 2 / vessel.count
    kept = 0
    for place in range(0, vessel.count, 2):
        if _harm(store, number, place, same_age_s) <= usual:
            _merge(parcels, _row(vessel, place), _row(vessel, place + 1), _row(vessel, kept))
            kept += 1
        else:
            for column in range(parcels.shape[1]):
                parcels[_row(vessel, kept), column] = parcels[_row(vessel, place), column]
                parcels[_row(vessel, kept + 1), column] = parcels[_row(vessel, place + 1), column]
            kept += 2
    vessel.count = kept


@inlined
def _pour(store: Store, number: int, at_start: bool, volume: float, water: Floats, same_age_s: float) -> None:
    vessel, parcels, solids = store.vessels[number], store.parcels, store.solids
    newest = _row(vessel, 0 if at_start else vessel.count - 1)
    row = _row(vessel, -1 if at_start else vessel.count)
    for column in range(BIRTH, parcels.shape[1]):
        parcels[row, column] = water[column]
    for channel in range(solids.shape[1]):
        value = water[store.first_solid + channel]
        stored = (value - solids[number, channel, OFFSET]) / solids[number, channel, SCALE]
        parcels[row, store.first_solid + channel] = stored
        solids[number, channel, TOTAL] += volume * value
    parcels[row, VOLUME] = volume
    vessel.content += volume
    if vessel.mask < BLENDED or _contrast(store, number, row, newest, same_age_s) < 1:
        _merge(parcels, newest, row, newest)
        return
    vessel.first -= at_start
    vessel.count += 1
    if vessel.count > vessel.mask:
        _thin_out(store, number, same_age_s)


@inlined
def _draw(store: Store, number: int, at_start: bool, volume: float, load: Floats) -> float:
    """Add to `load` all that this volume carries. Gives the volume, which is less if the vessel runs dry."""
    vessel, parcels, solids = store.vessels[number], store.parcels, store.solids
    left = volume
    while left > 0:
        row = _row(vessel, 0 if at_start else vessel.count - 1)
        held = parcels[row, VOLUME]
        taken = min(held, left)
        for column in range(BIRTH, store.first_solid):
            load[column] += taken * parcels[row, column]
        for channel in range(solids.shape[1]):
            value = parcels[row, store.first_solid + channel]
            grams = taken * (solids[number, channel, SCALE] * value + solids[number, channel, OFFSET])
            load[store.first_solid + channel] += grams
            solids[number, channel, TOTAL] -= grams
        left -= taken
        parcels[row, VOLUME] = held - taken
        vessel.content -= taken
        if vessel.count == 1:
            vessel.content = held - taken
            break
        if held == taken:
            vessel.first += at_start
            vessel.count -= 1
    return volume - left


@subroutine
def _sample(store: Store, number: int, at_start: bool, load: Floats) -> None:
    """Add to `load` what one m³ at an end of the vessel carries, without taking it."""
    vessel, solids = store.vessels[number], store.solids
    row = _row(vessel, 0 if at_start else vessel.count - 1)
    for column in range(BIRTH, store.first_solid):
        load[column] += store.parcels[row, column]
    for channel in range(solids.shape[1]):
        value = store.parcels[row, store.first_solid + channel]
        load[store.first_solid + channel] += (
            solids[number, channel, SCALE] * value + solids[number, channel, OFFSET]
        )


@inlined
def _scale(load: Floats, factor: float) -> None:
    for column in range(len(load)):
        load[column] *= factor


@subroutine
def _fill(store: Store, number: int, volume: float, water: Floats, same_age_s: float) -> None:
    _pour(store, number, volume > 0, volume, water, same_age_s)


@subroutine
def _draw_aside(store: Store, number: int, at_start: bool, volume: float, load: Floats) -> float:
    return _draw(store, number, at_start, volume, load)


@subroutine
def _through_tank(
    store: Store, place: Any, arriving: float, leaving: float, load: Floats, now: float, seconds: float
) -> float:
    """Exchange the load that arrives for the load that leaves or spills, and give the volume of the latter."""
    inlet, back = store.vessels[place.vessel], store.vessels[place.vessel + 1]
    at_inlet = place.mixing != Mixing.FIRST_IN_FIRST_OUT.value
    arriving += _draw_aside(store, place.vessel + 1, at_inlet, leaving - arriving, load)
    if arriving > 0:
        _scale(load, 1 / arriving)
        same_age_s = SAME_AGE_S + SAME_AGE_SHARE * (now - load[BIRTH] + seconds * inlet.content / arriving)
        _fill(store, place.vessel, arriving, load, same_age_s)
    _scale(load, 0.0)
    drawn = _draw_aside(store, place.vessel, at_inlet, max(leaving, inlet.content - inlet.volume), load)
    passed_on = min(drawn - leaving, back.volume - back.content)
    if passed_on > 0:
        _scale(load, 1 / drawn)
        _fill(store, place.vessel + 1, passed_on, load, now)
        drawn -= passed_on
        _scale(load, drawn)
    return drawn


@subroutine
def _sample_around(store: Store, route: Route, ends: Ints, node: int, place: Any, load: Floats) -> float:
    """Where nothing flows, a node has the water that stands next to it. Gives the number of samples."""
    if place.vessel >= 0:
        _sample(store, place.vessel, place.mixing != Mixing.FIRST_IN_FIRST_OUT.value, load)
        return 1.0
    samples = 0.0
    for visit in range(route.first[node], route.first[node + 1]):
        link = route.visits[visit]
        if store.vessels[link].volume > 0:
            _sample(store, link, ends[link, 0] == node, load)
            samples += 1
    return samples


@lean_kernel
def carry(
    store: Store,
    route: Route,
    ends: Ints,
    flow: Floats,
    supply: Floats,
    sources: Floats,
    places: Records,
    waters: Floats,
    load: Floats,
    now: float,
    seconds: float,
) -> None:
    """Move all water for one step that ends at `now`. `waters` gets a row like a parcel's for each node."""
    first_solid, last_solid = store.first_solid, store.first_solid + store.solids.shape[1]
    for node in route.order:
        place, water = places[node], waters[node]
        first_out = route.first[node] + route.nodes[node, INFLOWS]
        last_out = first_out + route.nodes[node, OUTFLOWS]
        arriving = leaving = 0.0
        for visit in range(route.first[node], first_out):
            link = route.visits[visit]
            surplus = store.vessels[link].content - store.vessels[link].volume
            surplus += route.links[link, LATE] * abs(flow[link]) * seconds
            arriving += _draw(store, link, route.links[link, DIRECTION] < 0, surplus, load)
        for visit in range(first_out, last_out):
            leaving += abs(flow[route.visits[visit]]) * seconds

        entering = supply[node] * seconds
        if place.vessel >= 0:
            arriving = _through_tank(store, place, arriving, leaving, load, now, seconds)
        elif place.vessel == RESERVOIR:
            for column in range(first_solid, last_solid):
                place.removed_g += load[column]
            _scale(load, 0.0)
            arriving, entering = 0.0, max(leaving, 1e-30)
        if entering > 0:
            arriving += entering
            load[BIRTH] += entering * now
            for column in range(BIRTH, last_solid):
                load[column] += entering * sources[place.source, column]
                place.supplied_g += entering * sources[place.source, column] * (column >= first_solid)

        # Where the flows don't quite balance, water is made up or let go, and solids never are.
        mixed = counted = arriving
        if arriving > 0:
            mixed = max(arriving, leaving)
        else:
            counted = _sample_around(store, route, ends, node, place, load)
            mixed = counted if leaving == 0 and counted > 0 else math.inf
        solids_mg_l, per_mixed, per_counted = 0.0, 1 / mixed, 1 / counted
        if counted > 0:
            for column in range(BIRTH, first_solid):
                water[column] = load[column] * per_counted
                load[column] = 0.0
        for column in range(first_solid, last_solid):
            water[column] = load[column] * per_mixed
            solids_mg_l += water[column]
            load[column] = 0.0
        place.solids_mg_l = max(solids_mg_l, 0.0)
        place.removed_g += solids_mg_l * max(arriving - leaving, 0.0)

        for visit in range(first_out, last_out):
            link = route.visits[visit]
            rate = abs(flow[link])
            same_age_s = SAME_AGE_S + SAME_AGE_SHARE * (
                now - water[BIRTH] + store.vessels[link].volume / rate
            )
            _pour(store, link, route.links[link, DIRECTION] > 0, rate * seconds, water, same_age_s)


@lean_kernel
def weigh(solids: Floats, grams: Floats) -> None:
    """The suspended solids in each of the first vessels."""
    for number in range(len(grams)):
        total = 0.0
        for channel in range(solids.shape[1]):
            total += solids[number, channel, TOTAL]
        grams[number] = max(total, 0.0)
