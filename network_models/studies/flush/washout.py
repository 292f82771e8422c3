"""A washout at the end of a main, which draws what is needed to hold the main's flow at a level."""

from dataclasses import dataclass
from typing import NamedTuple

from network_models.files.durations import HOUR
from network_models.model import NetworkModel
from network_models.studies.flush.rules import PressureGuard, Rules
from network_models.studies.flush.trial import Witness
from network_models.studies.runs import Run, is_close, least_flow, set_up, steer
from network_models.studies.usual import UsualDay

SAMPLE_S = 60
RAMP_S = 600
TOO_TURBID = "the turbidity would pass its limit"


@dataclass(frozen=True)
class Level:
    flow_m3s: float
    duration_s: int


class Sample(NamedTuple):
    flow_m3s: float
    draw_m3s: float
    outlet_ftu: float
    highest_ftu: float


class Washout:
    """It watches every pipe and node that does not pass the limit on a usual day."""

    def __init__(
        self,
        model: NetworkModel,
        main: Run,
        valves: list[int],
        usual: UsualDay,
        limit_ftu: float,
        rules: Rules,
    ) -> None:
        self.model, self.main = model, main
        self._limit_ftu, self._max_draw_m3s = limit_ftu, rules.max_flow_m3s
        self._guard = PressureGuard(model, rules.min_pressure_kpa)
        self._nodes, self._pipes = (
            usual.peak_turbidity_ftu < limit_ftu,
            usual.peak_link_turbidity_ftu < limit_ftu,
        )
        self._nodes[main.hydrant] = True
        self.witness = Witness(model, usual)
        self.samples: list[Sample] = []
        set_up(model, main, valves, 0.0)
        self.start_m3s = least_flow(model, main)

    def hold(self, before_m3s: float, level: Level, *, whatever_happens: bool = False) -> str:
        """Ramp to the level and stay there. Gives the obstacle that stopped it, if any."""
        model = self.model
        for elapsed_s in range(SAMPLE_S, level.duration_s + 1, SAMPLE_S):
            wanted_m3s = before_m3s + (level.flow_m3s - before_m3s) * min(elapsed_s / RAMP_S, 1.0)
            draw_m3s = self.samples[-1].draw_m3s if self.samples else 0.0
            flow_m3s, draw_m3s = steer(model, self.main, wanted_m3s, draw_m3s, self._max_draw_m3s)
            obstacle = self._guard.complaint(self.main.hydrant)
            if not obstacle and flow_m3s < wanted_m3s and not is_close(flow_m3s, wanted_m3s, 0.01):
                obstacle = f"a draw of {draw_m3s * HOUR:.0f} m³/h at its end does not bring enough through it"
            self.witness.advance(SAMPLE_S, SAMPLE_S)
            at_nodes, in_pipes = model.turbidity_ftu, model.link_turbidity_ftu[self._pipes]
            highest = float(max(at_nodes[self._nodes].max(), in_pipes.max(initial=0.0)))
            self.samples.append(Sample(flow_m3s, draw_m3s, float(at_nodes[self.main.hydrant]), highest))
            if not whatever_happens and (obstacle or highest > self._limit_ftu):
                return obstacle or f"{TOO_TURBID} {self._most_turbid()}"
        return ""

    def _most_turbid(self) -> str:
        model = self.model
        at_nodes, in_pipes = model.turbidity_ftu * self._nodes, model.link_turbidity_ftu * self._pipes
        if in_pipes.max() > at_nodes.max() / 4:
            return f"in {model.network.link_ids[in_pipes.argmax()]}"
        return f"at {model.network.node_ids[at_nodes.argmax()]}"
