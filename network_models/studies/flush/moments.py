"""The moments of a crew's working days at which a step is hardest to carry out."""

from contextlib import ExitStack
from typing import NamedTuple

from network_models.model import NetworkModel
from network_models.network import DAY_S, Network
from network_models.sediment.fouled import Fouling
from network_models.state import State
from network_models.studies.flush.rules import SHIFT_S, PressureGuard, Rules
from network_models.studies.usual import STEP_S, start_model

_MOMENTS = 5
_DAYS_WITH_TANKS = 3


class Moment(NamedTuple):
    model: NetworkModel
    guard: PressureGuard


def hard_moments(network: Network, fouling: Fouling, rules: Rules, stack: ExitStack) -> list[Moment]:
    """For each set of open pumps and valves, the moment of the lowest pressure; the lowest of all first."""
    hardest: dict[bytes, tuple[float, State]] = {}
    with start_model(network, fouling, rules.start_clock_s) as model:
        model.max_step_s = STEP_S
        while model.time_s <= (_DAYS_WITH_TANKS - 1) * DAY_S * bool(network.tanks) + SHIFT_S:
            if model.time_s % DAY_S <= SHIFT_S:
                model.solve()
                line_up, pressure = (
                    model.is_open.tobytes(),
                    float(model.pressure_kpa @ (network.connections + 1e-6)),
                )
                if not model.failure and (line_up not in hardest or pressure < hardest[line_up][0]):
                    hardest[line_up] = pressure, model.save()
            model.advance(STEP_S)
    moments = []
    for _, state in sorted(hardest.values(), key=lambda moment: moment[0])[:_MOMENTS]:
        model = stack.enter_context(NetworkModel(network, fouling.sediment))
        model.load(state)
        model.solve()
        moments.append(Moment(model, PressureGuard(model, rules.min_pressure_kpa)))
    return moments
