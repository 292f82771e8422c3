"""A network's usual day, from which its tags get their ranges and the plant its share."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from network_models.compiled import Floats
from network_models.model import NetworkModel
from network_models.network import DAY_S, Network

STEP_S = 900


@dataclass(frozen=True)
class Survey:
    """`supply_m3s` has a column for each of the network's sources, and a row for each step of the day."""

    lowest_kpa: Floats
    highest_kpa: Floats
    peak_flow_m3s: Floats
    supply_m3s: Floats


@lru_cache(maxsize=4)
def survey(network: Network) -> Survey:
    model = NetworkModel(network, max_step_s=STEP_S)
    pressures, flows, supplied = [], [], [[0.0] * len(network.sources)]
    for _ in range(DAY_S // STEP_S):
        model.solve()
        pressures.append(model.pressure_kpa.copy())
        flows.append(np.abs(model.flow_m3s))
        model.advance(STEP_S)
        supplied.append([model.supplied_m3(source) for source in network.sources])
    model.close()
    supply_m3s = np.maximum(np.diff(supplied, axis=0) / STEP_S, 0.0)
    return Survey(np.min(pressures, axis=0), np.max(pressures, axis=0), np.max(flows, axis=0), supply_m3s)
