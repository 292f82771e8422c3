"""A network's usual days, solved once so that they can be played again and again."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from network_models.compiled import Floats
from network_models.files.problems import bad_input
from network_models.hydraulics.stepping import Hydraulics
from network_models.network import DAY_S, LONGEST_CYCLE_S, Network
from network_models.state import State

STEP_S = 900
_SETTLING_IN_S = 3 * DAY_S
LARGE_NETWORK_LINKS = 2000
_TINY_STEP_S = 120
_ENOUGH_SOLVES = 3000


class Step(NamedTuple):
    seconds: int
    flow_m3s: Floats
    supply_m3s: Floats


@dataclass(frozen=True)
class Routine:
    steps: list[Step]
    seconds: int
    first_tank_m3: Floats
    last_regime: State


@lru_cache(maxsize=1)
def routine(network: Network) -> Routine:
    """Whole cycles of the patterns. Tanks keep to no calendar, so a network with tanks gets several."""
    hydraulics = Hydraulics(network, pressure_driven=True, repeating=True, feed=None)
    try:
        days = 1 if not network.tanks else 2 if len(network.link_ids) > LARGE_NETWORK_LINKS else 7
        if network.tanks:
            _record(hydraulics, min(_SETTLING_IN_S, days * DAY_S))
        first_tank_m3 = hydraulics.tank_m3
        steps = _record(hydraulics, days * DAY_S)
        if hydraulics.failure and not any(step.flow_m3s.any() for step in steps):
            cure = "Check its demands and pressures with 'clearwell network simulate'."
            raise bad_input(hydraulics.failure, cure, file=network.name)
        return Routine(steps, sum(step.seconds for step in steps), first_tank_m3, hydraulics.regime())
    finally:
        hydraulics.close()


def _record(hydraulics: Hydraulics, wanted_s: int) -> list[Step]:
    """At least one cycle, unless the network is large and its patterns never come round.

    Where tanks or valves chatter, their tiny steps are averaged and no more is solved.
    """
    network, steps = hydraulics.network, list[Step]()
    supply = np.zeros(len(network.node_ids))
    solves = 0
    is_too_long = network.cycle_s >= LONGEST_CYCLE_S and len(network.link_ids) > LARGE_NETWORK_LINKS
    span_s = wanted_s if is_too_long else network.cycle_s
    for _ in range(math.ceil(wanted_s / span_s)):
        left_s = span_s
        while left_s:
            hydraulics.solve()
            seconds = hydraulics.advance(min(left_s, STEP_S))
            flow = hydraulics.flow_m3s * (not hydraulics.failure)
            at_junctions = hydraulics.supply_m3s * network.is_junction * (not hydraulics.failure)
            supply = supply if np.array_equal(supply, at_junctions) else at_junctions
            step = Step(seconds, flow, supply)
            is_tiny = bool(steps) and max(steps[-1].seconds, seconds) < _TINY_STEP_S
            steps.append(_averaged(steps.pop(), step) if is_tiny else step)
            left_s, solves = left_s - seconds, solves + 1
        if solves > _ENOUGH_SOLVES:
            break
    return steps


def _averaged(one: Step, other: Step) -> Step:
    seconds = one.seconds + other.seconds
    flow, supply = (
        (a * one.seconds + b * other.seconds) / seconds
        for a, b in ((one.flow_m3s, other.flow_m3s), (one.supply_m3s, other.supply_m3s))
    )
    return Step(seconds, flow, supply)
