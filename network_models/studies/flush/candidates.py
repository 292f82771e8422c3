"""The runs that could be flushed from one place on the clear water front, the most useful first."""

from collections import deque

from network_models.compiled import Bools
from network_models.network import Network
from network_models.studies.runs import Run

NARROWEST = 0.65  # of the first pipe's diameter: beyond it the velocity would more than double

_WIDEST = 1.1
_SEARCHED = 600
_TRIED = 5
_DETOUR = 3.0  # times the longest run, to reach a hydrant
_VALVE_M, _LOOSE_END_M = 15.0, 40.0  # the length of pipe that it is worth to avoid one


def candidates(
    network: Network, first: Run, is_dirty: Bools, usable: Bools, has_hydrant: Bools, max_length_m: float
) -> list[Run]:
    """Ever shorter ones, so that one may do where the last lost too much pressure."""
    diameter = network.diameter_m[first.links[0]]
    lengths = network.length_m
    found: list[tuple[float, float, Run]] = []
    waiting = deque([(first, lengths[first.links[0]], lengths[first.links[0]])])
    for _ in range(_SEARCHED):
        if not waiting:
            break
        run, length_m, worth_m = waiting.popleft()
        if not network.is_junction[run.hydrant]:
            continue
        onward = [link for link in network.links_at(run.hydrant) if link != run.links[-1]]
        worth_m -= _VALVE_M * max(len(onward) - 1, 0)
        if has_hydrant[run.hydrant]:
            found.append((worth_m - _LOOSE_END_M * bool(is_dirty[onward].any()), length_m, run))
        for link in onward:
            longer, ratio = run.then(network, link), network.diameter_m[link] / diameter
            fits = ratio >= NARROWEST and (ratio <= _WIDEST or not found)
            is_near = length_m + lengths[link] <= max_length_m * (1 if found else _DETOUR)
            if usable[link] and fits and is_near and longer.hydrant not in run.nodes:
                gain_m = lengths[link] * (1 if is_dirty[link] and ratio <= _WIDEST else -1)
                waiting.append((longer, length_m + lengths[link], worth_m + gain_m))
    chosen: list[Run] = []
    shorter_than_m = float("inf")
    for _, length_m, run in sorted(found, key=lambda candidate: -candidate[0]):
        if length_m < shorter_than_m and len(chosen) < _TRIED:
            chosen.append(run)
            shorter_than_m = 0.75 * length_m
    return chosen + [run for _, _, run in found[:2] if run not in chosen]
