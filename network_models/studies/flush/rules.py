"""What a flushing plan must achieve, and what it has to work with."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from network_models.compiled import Bools, Floats
from network_models.files.durations import HOUR
from network_models.model import NetworkModel
from network_models.network import Network
from network_models.readings import LOW_PRESSURE_KPA
from network_models.studies.assets import Hydrant

SHIFT_S = 8 * 3600

_ALLOWED_DROP_KPA = 20.0  # where the pressure is under the limit already
_MARGIN_KPA = 5.0  # for the moments that the plan does not try


@dataclass(frozen=True)
class Rules:
    """Velocity and turnovers are Vreeburg's; the rest is assumed. Without lists, any pipe and junction will do."""

    velocity_ms: float = 1.5
    turnovers: float = 3.0
    min_pressure_kpa: float = LOW_PRESSURE_KPA
    max_flow_m3s: float = 180 / HOUR
    max_length_m: float = 500.0
    start_clock_s: int = 9 * 3600
    valves: Mapping[int, str] | None = None
    hydrants: Mapping[int, Hydrant] | None = None

    def has_valve(self, network: Network) -> Bools:
        return _listed(self.valves, network.is_pipe)

    def has_hydrant(self, network: Network) -> Bools:
        return _listed(self.hydrants, network.is_junction)


def _listed(places: Mapping[int, object] | None, otherwise: Bools) -> Bools:
    return otherwise if places is None else np.isin(np.arange(len(otherwise)), list(places))


class PressureGuard:
    """Remembers the pressures of this moment, and tells when some customer's has fallen too far since."""

    def __init__(self, model: NetworkModel, min_pressure_kpa: float) -> None:
        self._model = model
        spare_kpa = model.pressure_kpa - min_pressure_kpa
        kept_kpa = np.where(
            spare_kpa < 0, spare_kpa - _ALLOWED_DROP_KPA, np.minimum(spare_kpa / 2, _MARGIN_KPA)
        )
        self._floor_kpa: Floats = min_pressure_kpa + kept_kpa
        self._was_cut_off: Bools = model.cut_off.copy()

    def complaint(self, hydrant: int) -> str:
        model, network = self._model, self._model.network
        if model.failure:
            return model.failure
        watched = network.has_customers & ~self._was_cut_off
        watched[hydrant] = True
        lack = np.where(model.cut_off, np.inf, self._floor_kpa - model.pressure_kpa)
        worst = int(np.argmax(np.where(watched, lack, -np.inf)))
        if lack[worst] <= 0:
            return ""
        if model.cut_off[worst]:
            return f"{network.node_ids[worst]} would be cut off"
        return f"the pressure at {network.node_ids[worst]} would fall to {model.pressure_kpa[worst]:.0f} kPa"
