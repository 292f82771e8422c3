"""The transport kernel. Its parts share this file, because Numba's cache notices changes to one file only.

A load is what some water carries: its row of columns, times its volume. A link is long if it holds more than
passes through it in the step. What leaves it is then in it already, so long links need no order. Only across
short links are nodes visited downstream, so that water can cross any number of them in one step.
"""

import math
from typing import Any

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Mixing
from network_models.kernels import inlined, lean_kernel, subroutine
from network_models.lanes import LANES, Lanes, add_up, any_above, get, larger, prefetch, put
from network_models.transport.nodes import NONE, RESERVOIR, Nodes
from network_models.transport.store import (
    BIRTH,
    BLENDED,
    IS_SOLID,
    IS_TRACER,
    OFFSET,
    SAME_AGE_S,
    SAME_AGE_SHARE,
    SAME_SHARE,
    SAME_WITHIN,
    SCALE,
    TOTAL,
    Store,
)

_AHEAD = 8  # links; most of a step would else be spent waiting for their parcels to come from memory
STAGNANT_M3S = 1e-8  # less is the solver's noise


@inlined
def _row(vessel: Any, place: int) -> Any:
    """Unsigned, which spares the test for a negative index."""
    return np.uint32(vessel.base + ((vessel.first + place) & vessel.mask))


@inlined
def _fetch_ends(store: Store, number: int) -> None:
    vessel = store.vessels[number]
    for row in (_row(vessel, 0), _row(vessel, vessel.count - 1)):
        prefetch(store.parcels[row], 0)
        prefetch(store.sizes, row)


@inlined
def _water(store: Store, number: int, row: int, at: int) -> Lanes:
    return get(store.terms[number, SCALE], at) * get(store.parcels[row], at) + get(
        store.terms[number, OFFSET], at
    )


@inlined
def _scale(store: Store, load: Floats, factor: float) -> None:
    for at in range(0, LANES * len(store.blocks), LANES):
        put(load, at, get(load, at) * factor)


@subroutine
def _harm(store: Store, number: int, place: int, same_age_s: float) -> float:
    """The logarithm of the variance that is lost if a parcel and the next become one."""
    one, other = _row(store.vessels[number], place), _row(store.vessels[number], place + 1)
    contrast = ((store.parcels[one, BIRTH] - store.parcels[other, BIRTH]) / same_age_s) ** 2
    for at in range(0, LANES * len(store.blocks), LANES):
        water = _water(store, number, one, at)
        tolerance = get(store.columns[SAME_WITHIN], at) + get(store.columns[SAME_SHARE], at) * water
        apart = (water - _water(store, number, other, at)) / tolerance
        contrast += add_up(apart * apart)
    return math.log(1e-30 + min(store.sizes[one], store.sizes[other]) * contrast)


@subroutine
def _thin_out(store: Store, number: int, same_age_s: float) -> None:
    """Make room in a full ring. The pairs that are most alike become one, so fronts stay."""
    vessel, parcels, sizes = store.vessels[number], store.parcels, store.sizes
    usual = 1e-9
    for place in range(0, vessel.count, 2):
        usual += _harm(store, number, place, same_age_s) * 2 / vessel.count
    kept = place = 0
    while place < vessel.count:
        joins = int(place % 2 == 0 and _harm(store, number, place, same_age_s) <= usual)
        one, other, into = _row(vessel, place), _row(vessel, place + joins), _row(vessel, kept)
        size = sizes[one] + joins * sizes[other]
        share = joins * sizes[other] / size if size > 0 else 0.0
        for at in range(0, LANES * len(store.blocks), LANES):
            put(parcels[into], at, (1 - share) * get(parcels[one], at) + share * get(parcels[other], at))
        sizes[into] = size
        kept, place = kept + 1, place + 1 + joins
    vessel.count = kept


@inlined
def _pour(store: Store, number: int, at_start: bool, volume: float, water: Floats, same_age_s: float) -> None:
    vessel, terms = store.vessels[number], store.terms[number]
    row = _row(vessel, 0 if at_start else vessel.count - 1)
    differs = abs(water[BIRTH] - store.parcels[row, BIRTH]) > same_age_s
    for at in range(0, LANES * len(store.blocks), LANES):
        new, old = get(water, at), _water(store, number, row, at)
        tolerance = get(store.columns[SAME_WITHIN], at) + get(store.columns[SAME_SHARE], at) * new
        differs |= any_above(larger(new - old, old - new), tolerance)
        put(terms[TOTAL], at, get(terms[TOTAL], at) + volume * new)
    size, is_new = volume, differs and vessel.mask >= BLENDED
    if is_new:
        row = _row(vessel, -1 if at_start else vessel.count)
        vessel.first -= at_start
        vessel.count += 1
    else:
        size += store.sizes[row]
    for at in range(0, LANES * len(store.blocks), LANES):
        stored = (get(water, at) - get(terms[OFFSET], at)) / get(terms[SCALE], at)
        if not is_new:
            stored = (1 - volume / size) * get(store.parcels[row], at) + volume / size * stored
        put(store.parcels[row], at, stored)
    store.sizes[row] = size
    vessel.content += volume
    if vessel.count > vessel.mask:
        _thin_out(store, number, same_age_s)


@inlined
def _draw(store: Store, number: int, at_start: bool, volume: float, load: Floats) -> float:
    """Add to `load` all that this volume carries. Gives the volume, which is less if the vessel runs dry."""
    vessel, totals = store.vessels[number], store.terms[number, TOTAL]
    left = volume
    while left > 0:
        row = _row(vessel, 0 if at_start else vessel.count - 1)
        held = store.sizes[row]
        taken = min(held, left)
        for at in range(0, LANES * len(store.blocks), LANES):
            carried = taken * _water(store, number, row, at)
            put(load, at, get(load, at) + carried)
            put(totals, at, get(totals, at) - carried)
        left -= taken
        store.sizes[row] = held - taken
        vessel.content -= taken
        if vessel.count == 1:
            vessel.content = held - taken
            break
        if held > taken:
            break
        vessel.first += at_start
        vessel.count -= 1
    return volume - left


@inlined
def _through_tank(
    store: Store, place: Any, arriving: float, leaving: float, load: Floats, now: float, seconds: float
) -> float:
    """Exchange the load that arrives for the load that leaves or spills, and give the volume of the latter.

    The second vessel has a volume only in a tank of two compartments: it takes what the first can't hold. Water
    leaves a tank at its end, and enters a queue at its start.
    """
    front, back = store.vessels[place.vessel], store.vessels[place.vessel + 1]
    is_queue = place.mixing == Mixing.FIRST_IN_FIRST_OUT.value
    arriving += _draw(store, place.vessel + 1, is_queue, leaving - arriving, load)
    if arriving > 0:
        _scale(store, load, 1 / arriving)
        same_age_s = SAME_AGE_S + SAME_AGE_SHARE * (now - load[BIRTH] + seconds * front.content / arriving)
        _pour(store, place.vessel, is_queue, arriving, load, same_age_s)
    _scale(store, load, 0.0)
    drawn = _draw(store, place.vessel, False, max(leaving, front.content - front.volume), load)
    passed_on = min(drawn - leaving, back.volume - back.content)
    if passed_on > 0:
        _scale(store, load, 1 / drawn)
        _pour(store, place.vessel + 1, is_queue, passed_on, load, now)
        drawn -= passed_on
        _scale(store, load, drawn)
    return drawn


@inlined
def _sample(store: Store, number: int, place: int, load: Floats) -> None:
    for at in range(0, LANES * len(store.blocks), LANES):
        put(load, at, get(load, at) + _water(store, number, _row(store.vessels[number], place), at))


@inlined
def _sample_around(store: Store, nodes: Nodes, node: int) -> float:
    """Where nothing arrives, a node has the water that stands next to it. Gives the number of samples."""
    vessel, load = nodes.places[node].vessel, nodes.loads[node]
    if vessel >= 0:
        _sample(store, vessel, store.vessels[vessel].count - 1, load)
        return 1.0
    samples = 0.0
    for place in range(nodes.first[node], nodes.first[node + 1]):
        link = nodes.adjacent[place]
        if store.vessels[link].volume > 0:
            _sample(store, link, 0 if nodes.ends[link, 0] == node else store.vessels[link].count - 1, load)
            samples += 1
    return samples


@inlined
def _mix(store: Store, nodes: Nodes, node: int, entering: float, now: float, seconds: float) -> None:
    """Turn all that has arrived at a node into the water that leaves it."""
    place, load, water = nodes.places[node], nodes.loads[node], nodes.waters[node]
    is_solid, is_tracer, width = store.columns[IS_SOLID], store.columns[IS_TRACER], LANES * len(store.blocks)
    arriving, leaving = place.arriving, place.leaving
    if place.vessel >= 0:
        arriving = _through_tank(store, place, arriving, leaving, load, now, seconds)
    elif place.vessel == RESERVOIR:
        for at in range(0, width, LANES):
            place.removed_g += add_up(get(load, at) * get(is_solid, at))
            put(load, at, 0.0)
        arriving, entering = 0.0, max(leaving, 1e-30)
    if entering > 0:
        arriving += entering
        load[BIRTH] += entering * now
        for at in range(0, width, LANES):
            brought = entering * get(nodes.sources[place.source], at)
            put(load, at, get(load, at) + brought)
            place.supplied_g += add_up(brought * get(is_solid, at))
    # Where the flows don't quite balance, water is made up or let go, and solids never are.
    counted, mixed = arriving, max(arriving, leaving)
    if arriving <= 0:
        counted = _sample_around(store, nodes, node)
        mixed = counted if leaving == 0 and counted > 0 else math.inf
        if counted == 0:
            counted = 1.0
            for at in range(0, width, LANES):
                put(load, at, get(water, at))
    solids_mg_l, per_counted, per_mixed = 0.0, 1 / counted, 1 / mixed
    for at in range(0, width, LANES):
        solids = get(load, at) * get(is_solid, at) * per_mixed
        put(water, at, solids + get(load, at) * get(is_tracer, at) * per_counted)
        put(load, at, 0.0)
        solids_mg_l += add_up(solids)
    place.solids_mg_l = max(solids_mg_l, 0.0)
    place.removed_g += solids_mg_l * max(arriving - leaving, 0.0)
    place.arriving = place.leaving = 0.0


@inlined
def _end(nodes: Nodes, link: int, at_start: bool) -> Any:
    return nodes.ends[link, 0] if at_start else nodes.ends[link, 1]


@inlined
def _let_out(store: Store, nodes: Nodes, link: int, flow: float, coming: float) -> Any:
    """Hand the node downstream all that the link can't hold, with what is still `coming`. Gives that node."""
    vessel, node = store.vessels[link], _end(nodes, link, flow < 0)
    surplus = vessel.content - vessel.volume + coming
    nodes.places[node].arriving += _draw(store, link, flow < 0, surplus, nodes.loads[node])
    return node


@inlined
def _let_in(store: Store, nodes: Nodes, link: int, flow: float, now: float, seconds: float) -> None:
    water = nodes.waters[_end(nodes, link, flow > 0)]
    same_age_s = SAME_AGE_S + SAME_AGE_SHARE * (now - water[BIRTH] + store.vessels[link].volume / abs(flow))
    _pour(store, link, flow > 0, abs(flow) * seconds, water, same_age_s)


@subroutine
def _link_in_loop(nodes: Nodes, flow: Floats, node: Any, mark: int) -> Any:
    """Walk upstream from a waiting node, along short links, until the walk meets itself."""
    link: Any = NONE
    while nodes.places[node].mark != mark:
        nodes.places[node].mark = mark
        for place in range(nodes.first[node], nodes.first[node + 1]):
            link = np.int64(nodes.adjacent[place])
            upstream = np.int64(_end(nodes, link, flow[link] > 0))
            if nodes.is_awaited[link] and upstream != node:
                node = upstream
                break
    return link


@lean_kernel
def carry(store: Store, nodes: Nodes, flow: Floats, supply: Floats, now: float, seconds: float) -> None:
    """Move all water for one step that ends at `now`."""
    places, queue = nodes.places, nodes.queue
    for link in range(len(flow)):
        _fetch_ends(store, min(link + _AHEAD, len(flow) - 1))
        if abs(flow[link]) > STAGNANT_M3S:
            volume, upstream = abs(flow[link]) * seconds, places[_end(nodes, link, flow[link] > 0)]
            upstream.leaving += volume
            if volume <= store.vessels[link].volume:
                _let_out(store, nodes, link, flow[link], volume)
            else:
                places[_end(nodes, link, flow[link] < 0)].waiting += 1
                nodes.next_short[link], upstream.first_short = upstream.first_short, link
                nodes.is_awaited[link] = True
    ready = stuck = loops = 0
    for node in range(len(places)):
        queue[ready], places[node].mark = node, 0
        ready += places[node].waiting == 0
    for done in range(len(places)):
        while ready == done:  # a loop of short links: one of them gives what it has, and so lags by a step
            while places[stuck].waiting == 0:
                stuck += 1
            loops += 1
            link = _link_in_loop(nodes, flow, stuck, loops)
            queue[ready] = fed = _let_out(store, nodes, link, flow[link], abs(flow[link]) * seconds)
            nodes.is_awaited[link] = False
            places[fed].waiting -= 1
            ready += places[fed].waiting == 0
        mixing = queue[done]
        _mix(store, nodes, mixing, supply[mixing] * seconds, now, seconds)
        link, places[mixing].first_short = places[mixing].first_short, NONE
        while link != NONE:
            _let_in(store, nodes, link, flow[link], now, seconds)
            if nodes.is_awaited[link]:
                queue[ready] = fed = _let_out(store, nodes, link, flow[link], 0.0)
                nodes.is_awaited[link] = False
                places[fed].waiting -= 1
                ready += places[fed].waiting == 0
            link = nodes.next_short[link]
    for link in range(len(flow)):
        _fetch_ends(store, min(link + _AHEAD, len(flow) - 1))
        if abs(flow[link]) > STAGNANT_M3S and abs(flow[link]) * seconds <= store.vessels[link].volume:
            _let_in(store, nodes, link, flow[link], now, seconds)


@lean_kernel
def weigh(terms: Floats, is_solid: Floats, grams: Floats) -> None:
    """The suspended solids in each of the first vessels."""
    for number in range(len(grams)):
        total = 0.0
        for at in range(0, len(is_solid), LANES):
            total += add_up(get(terms[number, TOTAL], at) * get(is_solid, at))
        grams[number] = max(total, 0.0)
