"""Follows portions of water through pipes and tanks, with the clock or against it.

Both directions are one problem: reverse the history and negate the flows, and sources become taps.
Time here is travel time, from zero. A portion has a weight, a time, and the turbidity it has gained.
"""

from typing import NamedTuple

import numpy as np

from network_models.compiled import Floats, Ints, kernel

# What a node does with water that arrives.
SPLITS, ABSORBS, MIXES, QUEUES = range(4)
# In place of a link: the water is drawn off here, or stands still until the flows change.
TAKEN, WAITS = -1, -2
NEGLIGIBLE = 1e-12
TANK_PORTIONS = 200


class Routes(NamedTuple):
    """A network in one direction of time. Each tank adds a link for its inside; it and each reservoir add
    a node from which their water leaves. Flows are constant in an interval; slots divide the intervals.
    """

    edges: Floats  # [interval + 1]
    flows: Floats  # [link, interval]
    taken: Floats  # [node, interval]
    volume: Floats  # [link]
    release: Floats  # [link], FTU/s
    ends: Ints  # [link, 2], the nodes at which water arrives
    first: Ints  # [node + 1], into the two below
    adjacent: Ints
    side: Ints  # which end of the adjacent link the node is
    kind: Ints  # [node]
    tank: Ints  # [node]
    outlet: Ints  # [tank]
    stored: Floats  # [tank, interval + 1]
    slots: Floats  # [slot + 1]
    first_slot: Ints  # [interval + 1]
    exchange: Floats  # [tank, slot, 3], the shares that leave, go to the still zone, and come back from it


class Totals(NamedTuple):
    arrived: Floats  # [node, 5]: weight, weight × time, weight × turbidity, first time, last time
    by_slot: Floats  # [group, slot, 2]: weight, weight × time
    passed: Floats  # [link]
    left: Floats  # [link], the weight still inside when the history ends


@kernel
def cross(r: Routes, link: int, side: int, volume: float, k: int, t: float) -> tuple[int, int, float]:
    """The end, interval and time at which water leaves a link; the end is -1 if it never does."""
    moved, sign = 0.0, 1.0 - 2.0 * side
    for interval in range(k, len(r.edges) - 1):
        flow = sign * r.flows[link, interval]
        after = moved + flow * (r.edges[interval + 1] - t)
        if flow > 0.0 and after >= volume:
            return 1 - side, interval, t + (volume - moved) / flow
        if flow < 0.0 and after <= 0.0:
            return side, interval, t - moved / flow
        moved, t = after, r.edges[interval + 1]
    return -1, k, t


@kernel
def moves(r: Routes, node: int, k: int, t: float, where: Ints, what: Floats) -> int:
    """How water at a node divides. Fills rows of (link, next node or -1, interval) and (share, time)."""
    if r.kind[node] == QUEUES:
        tank = r.tank[node]
        link = len(r.volume) - len(r.outlet) + tank
        part = (t - r.edges[k]) / (r.edges[k + 1] - r.edges[k])
        ahead = r.stored[tank, k] + part * (r.stored[tank, k + 1] - r.stored[tank, k])
        end, interval, time = cross(r, link, 0, ahead, k, t)
        where[0, 0], where[0, 1], where[0, 2] = link, r.outlet[tank] if end >= 0 else -1, interval
        what[0, 0], what[0, 1] = 1.0, time
        return 1
    count, total = 0, 0.0
    taken = 1.0 if r.kind[node] == ABSORBS else r.taken[node, k]
    if taken > 0.0:
        where[0, 0], where[0, 1], where[0, 2] = TAKEN, node, k
        what[0, 0], what[0, 1] = taken, t
        count, total = 1, taken
    for place in range(r.first[node], r.first[node + 1]):
        link, side = r.adjacent[place], r.side[place]
        flow = (1 - 2 * side) * r.flows[link, k]
        if flow > 0.0:
            end, interval, time = cross(r, link, side, r.volume[link], k, t)
            where[count, 0], where[count, 2] = link, interval
            where[count, 1] = r.ends[link, end] if end >= 0 else -1
            what[count, 0], what[count, 1] = flow, time
            count, total = count + 1, total + flow
    if count == 0:
        where[0, 0], where[0, 1], where[0, 2] = WAITS, node if k + 2 < len(r.edges) else -1, k + 1
        what[0, 0], what[0, 1] = 1.0, r.edges[k + 1]
        return 1
    for row in range(count):
        what[row, 0] /= total
    return count


@kernel
def slot_of(r: Routes, k: int, t: float) -> int:
    low, high = r.first_slot[k], r.first_slot[k + 1] - 1
    while low < high:
        middle = (low + high + 1) // 2
        if r.slots[middle] <= t:
            low = middle
        else:
            high = middle - 1
    return int(low)


@kernel
def drain(r: Routes, tank: int, slot: int, held: Floats) -> tuple[float, float]:
    """The weight and weight × turbidity that leave in a slot. `held` has both, for each of two zones."""
    leave, to_still, from_still = r.exchange[tank, slot]
    left = held[0, 0] * leave, held[0, 1] * leave
    for field in range(2):
        settled = held[0, field] * to_still - held[1, field] * from_still
        held[0, field] -= left[field] + settled
        held[1, field] += settled
    return left


@kernel
def flow_order(r: Routes, k: int) -> Ints:
    """Upstream nodes first, as far as loops allow: a depth-first search, read backwards."""
    count = len(r.kind)
    order, stack, cursor = np.empty(count, np.int64), np.empty(count, np.int64), np.full(count, -1)
    for root in range(len(r.kind)):
        if cursor[root] >= 0:
            continue
        depth, stack[0], cursor[root] = 0, root, r.first[root]
        while depth >= 0:
            node = stack[depth]
            place = cursor[node]
            if place == r.first[node + 1]:
                count, depth = count - 1, depth - 1
                order[count] = node
                continue
            cursor[node] += 1
            link, side = r.adjacent[place], r.side[place]
            below = r.ends[link, 1 - side]
            if (1 - 2 * side) * r.flows[link, k] > 0.0 and cursor[below] < 0:
                depth += 1
                stack[depth], cursor[below] = below, r.first[below]
    return order


@kernel
def follow_all(r: Routes, origin: int, group: Ints, totals: Totals) -> None:
    """Follows all the water. Portions that reach a node in the same slot merge, so paths can't multiply."""
    nodes, tanks, slots = len(r.kind), len(r.outlet), len(r.slots) - 1
    here = np.zeros((nodes, 3))  # weight, weight × time, weight × turbidity
    held = np.zeros((tanks, 2, 2))
    where, what = np.empty((len(r.adjacent) + 1, 3), np.int64), np.empty((len(r.adjacent) + 1, 2))
    swept = np.full(nodes, -1)
    # Portions under way: a linked list for each slot, and one of free rows.
    portions, target, following = np.empty((0, 3)), np.empty(0, np.int64), np.empty(0, np.int64)
    head, free, spare = np.full(slots, -1), -1, 0
    here[origin, 0] = 1.0
    for k in range(len(r.edges) - 1):
        order = flow_order(r, k)
        for slot in range(r.first_slot[k], r.first_slot[k + 1]):
            if spare < len(r.adjacent) + nodes:
                size, extra = len(target), len(target) + 2 * (len(r.adjacent) + nodes)
                portions = np.concatenate((portions, np.empty((extra, 3))))
                target = np.concatenate((target, np.empty(extra, np.int64)))
                following = np.concatenate((following, np.arange(size + 1, size + extra + 1)))
                following[-1], free, spare = free, size, spare + extra
            while head[slot] >= 0:
                row = head[slot]
                for field in range(3):
                    here[target[row], field] += portions[row, field]
                head[slot], following[row], free, spare = following[row], free, row, spare + 1
            for tank in range(tanks):
                weight, turbidity = drain(r, tank, slot, held[tank])
                here[r.outlet[tank], 0] += weight
                here[r.outlet[tank], 1] += weight * (r.slots[slot] + r.slots[slot + 1]) / 2
                here[r.outlet[tank], 2] += turbidity
            for node in order:
                swept[node], weight = slot, here[node, 0]
                if weight == 0.0:
                    continue
                t, turbidity = here[node, 1] / weight, here[node, 2] / weight
                here[node, 0] = here[node, 1] = here[node, 2] = 0.0
                if r.kind[node] == MIXES:
                    held[r.tank[node], 0, 0] += weight
                    held[r.tank[node], 0, 1] += weight * turbidity
                    continue
                for move in range(moves(r, node, k, t, where, what) if weight > NEGLIGIBLE else 0):
                    link, below, part, time = (
                        where[move, 0],
                        where[move, 1],
                        weight * what[move, 0],
                        what[move, 1],
                    )
                    if link == TAKEN:
                        _arrive(totals, node, group[node], slot, part, t, turbidity)
                        continue
                    gained = turbidity
                    if link >= 0:
                        gained += r.release[link] * (time - t)
                        totals.passed[link] += part if below != node else 0.0
                        totals.left[link] += part if below < 0 else 0.0
                    if below < 0:
                        continue
                    later = max(slot_of(r, where[move, 2], time), slot + (swept[below] == slot))
                    if later == slot:
                        here[below, 0] += part
                        here[below, 1] += part * time
                        here[below, 2] += part * gained
                    elif later < slots:
                        row, free, spare = free, following[free], spare - 1
                        portions[row, 0], portions[row, 1], portions[row, 2] = (
                            part,
                            part * time,
                            part * gained,
                        )
                        target[row], following[row], head[later] = below, head[later], row
    for tank in range(tanks):
        totals.left[len(r.volume) - tanks + tank] += held[tank, 0, 0] + held[tank, 1, 0]


@kernel
def _arrive(totals: Totals, node: int, group: int, slot: int, weight: float, t: float, gained: float) -> None:
    row = totals.arrived[node]
    row[3], row[4] = min(row[3], t) if row[0] > 0.0 else t, max(row[4], t)
    row[0] += weight
    row[1] += weight * t
    row[2] += weight * gained
    totals.by_slot[group, slot, 0] += weight
    totals.by_slot[group, slot, 1] += weight * t


@kernel
def branch(r: Routes, node: int, portions: Floats) -> list[tuple[int, int, float, float, float, Floats]]:
    """One step of one path, whose portions are rows of (weight, time, turbidity, interval).

    Gives (link, next node, weight, mean time, mean turbidity, portions) for each way on. Only a tank makes
    several portions out of one.
    """
    if r.kind[node] == MIXES:
        tank = r.tank[node]
        rows = _through_mixed_tank(r, tank, portions)
        keys = np.full(
            len(rows), (len(r.volume) - len(r.outlet) + tank - WAITS) * len(r.kind) + r.outlet[tank]
        )
    else:
        rows, keys = _through_node(r, node, portions)
    ways = []
    for first in range(len(rows)):
        key = keys[first]
        if key < 0:
            continue
        chosen, count, weight, timed, gained = np.empty((len(rows) - first, 4)), 0, 0.0, 0.0, 0.0
        for row in range(first, len(rows)):
            if keys[row] == key:
                for field in range(4):
                    chosen[count, field] = rows[row, field]
                keys[row], count, weight = -1, count + 1, weight + rows[row, 0]
                timed, gained = timed + rows[row, 0] * rows[row, 1], gained + rows[row, 0] * rows[row, 2]
        link, below = key // len(r.kind) + WAITS, key % len(r.kind)
        ways.append((link, below, weight, timed / weight, gained / weight, chosen[:count]))
    return ways


@kernel
def _through_node(r: Routes, node: int, portions: Floats) -> tuple[Floats, Ints]:
    most = r.first[node + 1] - r.first[node] + 1
    where, what = np.empty((most, 3), np.int64), np.empty((most, 2))
    rows, keys, count = np.empty((most * len(portions), 4)), np.empty(most * len(portions), np.int64), 0
    for weight, t, turbidity, k in portions:
        found = moves(r, node, int(k), t, where, what)
        while where[0, 0] == WAITS and where[0, 1] >= 0:
            t = what[0, 1]
            found = moves(r, node, where[0, 2], t, where, what)
        for move in range(found):
            link, below, interval = where[move]
            share, time = what[move]
            if below >= 0 and weight * share > NEGLIGIBLE:
                rows[count, 0], rows[count, 1], rows[count, 3] = weight * share, time, interval
                rows[count, 2] = turbidity + (r.release[link] * (time - t) if link >= 0 else 0.0)
                keys[count] = (link - WAITS) * len(r.kind) + below
                count += 1
    return rows[:count], keys[:count]


@kernel
def _through_mixed_tank(r: Routes, tank: int, portions: Floats) -> Floats:
    slots = len(r.slots) - 1
    entering, rows, held, count = np.zeros((slots, 2)), np.empty((slots, 4)), np.zeros((2, 2)), 0
    for weight, t, turbidity, k in portions:
        slot = slot_of(r, int(k), t)
        entering[slot, 0] += weight
        entering[slot, 1] += weight * turbidity
    for k in range(len(r.edges) - 1):
        for slot in range(r.first_slot[k], r.first_slot[k + 1]):
            weight, turbidity = drain(r, tank, slot, held)
            held[0, 0] += entering[slot, 0]
            held[0, 1] += entering[slot, 1]
            if weight > NEGLIGIBLE:
                rows[count, 0], rows[count, 1] = weight, (r.slots[slot] + r.slots[slot + 1]) / 2
                rows[count, 2], rows[count, 3] = turbidity / weight, k
                count += 1
    if count <= TANK_PORTIONS:
        return rows[:count]
    # Fewer portions of equal weight, each leaving at the median time of its share.
    share = rows[:count, 0].sum() / TANK_PORTIONS
    fewer, row, passed = np.empty((TANK_PORTIONS, 4)), 0, rows[0, 0]
    for number in range(TANK_PORTIONS):
        while passed < (number + 0.5) * share:
            row += 1
            passed += rows[row, 0]
        fewer[number, 0] = share
        for field in range(1, 4):
            fewer[number, field] = rows[row, field]
    return fewer
