"""What a network does on its usual days, for the studies to measure against."""

from dataclasses import dataclass

import numpy as np

from network_models.compiled import Bools, Floats
from network_models.files.problems import bad_input
from network_models.model import NetworkModel
from network_models.network import DAY_S, Network
from network_models.sediment.fouled import Fouling

STEP_S = 900


@dataclass(frozen=True, eq=False)
class UsualDay:
    peak_velocity_ms: Floats
    mean_flow_m3s: Floats
    peak_turbidity_ftu: Floats
    peak_link_turbidity_ftu: Floats
    affected: Bools  # as `NetworkModel.affected_nodes`, at any time


def start_model(network: Network, fouling: Fouling, clock_s: float | None = None) -> NetworkModel:
    model = NetworkModel(network, fouling=fouling, clock_s=clock_s)
    if model.failure:
        model.close()
        raise bad_input(model.failure, "Check the file with 'clearwell network simulate'.", file=network.name)
    return model


def usual_day(network: Network, fouling: Fouling, clock_s: float) -> UsualDay:
    with start_model(network, fouling, clock_s) as model:
        model.max_step_s = STEP_S
        flows, at_nodes, in_links, affected = [], [], [], model.affected_nodes()
        for _ in range(DAY_S // STEP_S):
            model.solve()
            flows.append(model.flow_m3s.copy())
            at_nodes.append(model.turbidity_ftu)
            in_links.append(model.link_turbidity_ftu)
            affected |= model.affected_nodes()
            model.advance(STEP_S)
    return UsualDay(
        np.abs(flows).max(axis=0) * network.per_area,
        np.mean(flows, axis=0),
        np.max(at_nodes, axis=0),
        np.max(in_links, axis=0),
        affected,
    )
