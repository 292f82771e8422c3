"""Carries a flushing plan out on the fouled network, as a crew would."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from network_models.compiled import Bools, Floats
from network_models.model import NetworkModel
from network_models.network import DAY_S, Network
from network_models.readings import Affected
from network_models.sediment.fouled import Fouling
from network_models.studies.flush.plan import Plan, Step
from network_models.studies.flush.rules import SHIFT_S
from network_models.studies.runs import put_back, set_up
from network_models.studies.usual import UsualDay, start_model

SAMPLE_S = 10
_OPENING_S, _BETWEEN_S, _AFTERWARDS_S = 60, 600, 4 * 3600  # assumed
_IDLE_STEP_S = 120


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of one step. The turbidity is the hydrant's, every `SAMPLE_S`."""

    start_s: int
    velocity_ms: float  # the lowest in the pipes that it cleans
    pressure_kpa: float  # the lowest at the hydrant, or at a customer who usually has enough
    water_m3: float
    solids_g: float
    turbidity_ftu: Floats


@dataclass(frozen=True, eq=False)
class Trial:
    outcomes: list[Outcome]
    disturbed: Affected
    disturbed_nodes: Bools
    deposit_before_g_m: Floats
    deposit_after_g_m: Floats
    fouling: Fouling


class Witness:
    """Runs a model, and notes the customers who have a trouble that they don't have on a usual day."""

    def __init__(self, model: NetworkModel, usual: UsualDay) -> None:
        self._model, self._usual = model, usual
        self._affected = np.zeros_like(usual.affected)

    def advance(self, seconds: int, step_s: int) -> None:
        model = self._model
        model.max_step_s, end_s = step_s, model.time_s + seconds
        while model.time_s < end_s:
            model.advance(min(step_s, end_s - model.time_s))
            self._affected |= model.affected_nodes()

    @property
    def nodes(self) -> Bools:
        return self._affected & ~self._usual.affected

    @property
    def connections(self) -> Affected:
        return Affected(*(self.nodes @ self._model.network.connections).tolist())


def try_plan(
    network: Network, fouling: Fouling, plan: Plan, progress: Callable[[float], None] = lambda _: None
) -> Trial:
    with start_model(network, fouling, plan.rules.start_clock_s) as model:
        witness, before, outcomes = Witness(model, plan.usual), model.deposit_g_m, []
        for step in plan.steps:
            worked_s = model.time_s % DAY_S
            if worked_s and worked_s + step.duration_s > SHIFT_S:
                witness.advance(DAY_S - worked_s, _IDLE_STEP_S)
            outcomes.append(_flush(model, witness, step, plan.usual))
            witness.advance(_BETWEEN_S, _IDLE_STEP_S)
            progress(len(outcomes) / len(plan.steps))
        witness.advance(_AFTERWARDS_S, _IDLE_STEP_S)
        return Trial(
            outcomes,
            witness.connections,
            witness.nodes,
            before,
            model.deposit_g_m,
            model.fouling(fouling.years),
        )


def _flush(model: NetworkModel, witness: Witness, step: Step, usual: UsualDay) -> Outcome:
    network, hydrant, start_s = model.network, step.run.hydrant, model.time_s
    cleans = np.isin(step.run.indices, step.cleans)
    watched = network.has_customers & ~usual.affected[1:].any(axis=0)
    watched[hydrant] = True
    ramp = np.arange(SAMPLE_S, _OPENING_S, SAMPLE_S) / _OPENING_S
    velocity, pressure, water_m3, solids_g, turbidity = np.inf, np.inf, 0.0, 0.0, []
    for opening in (*ramp, *np.ones(step.duration_s // SAMPLE_S), *ramp[::-1]):
        set_up(model, step.run, step.valves, opening * step.flow_m3s)
        witness.advance(SAMPLE_S, SAMPLE_S)
        water_m3 += (drawn_m3 := model.outflow_m3s[hydrant] * SAMPLE_S)
        solids_g += drawn_m3 * model.solids_mg_l[hydrant]
        turbidity.append(model.turbidity_ftu[hydrant])
        pressure = min(pressure, model.pressure_kpa[watched].min())
        if opening == 1:
            velocity = min(velocity, step.run.along(network, model.velocity_ms)[cleans].min())
    put_back(model, step.run, step.valves)
    return Outcome(
        start_s, float(velocity), float(pressure), float(water_m3), float(solids_g), np.array(turbidity)
    )
