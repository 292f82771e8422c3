"""A network's usual days, solved once so that they can be played again and again."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from network_models.compiled import Floats
from network_models.files.problems import bad_input
from network_models.hydraulics.stepping import Hydraulics
from network_models.network import DAY_S, Network
from network_models.state import State

STEP_S = 900
_SETTLING_IN_S = 3 * DAY_S
_LARGE_NETWORK_LINKS = 2000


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
        days = 1 if not network.tanks else 2 if len(network.link_ids) > _LARGE_NETWORK_LINKS else 7
        if network.tanks:
            _record(hydraulics, _SETTLING_IN_S)
        first_tank_m3 = hydraulics.tank_m3
        steps = _record(hydraulics, days * DAY_S)
        if hydraulics.failure and not any(step.flow_m3s.any() for step in steps):
            cure = "Check its demands and pressures with 'clearwell network simulate'."
            raise bad_input(hydraulics.failure, cure, file=network.name)
        return Routine(steps, sum(step.seconds for step in steps), first_tank_m3, hydraulics.regime())
    finally:
        hydraulics.close()


def _record(hydraulics: Hydraulics, at_least_s: int) -> list[Step]:
    cycle_s = hydraulics.network.cycle_s
    left_s = math.ceil(at_least_s / cycle_s) * cycle_s
    steps, still = [], np.zeros(len(hydraulics.flow_m3s))
    supply = np.zeros(len(hydraulics.supply_m3s))
    while left_s:
        hydraulics.solve()
        seconds = hydraulics.advance(min(left_s, STEP_S))
        at_junctions = hydraulics.supply_m3s * hydraulics.network.is_junction * (not hydraulics.failure)
        supply = supply if np.array_equal(supply, at_junctions) else at_junctions
        steps.append(Step(seconds, still if hydraulics.failure else hydraulics.flow_m3s.copy(), supply))
        left_s -= seconds
    return steps
