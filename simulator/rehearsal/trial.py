"""One run of one plan under one draw. This is what a worker does."""

import numpy as np

from network_models.compiled import Bools, Floats
from network_models.state import State
from scenarios.cues import ScenarioEvent
from scenarios.script import Script
from simulator.engine.clock import Phase
from simulator.engine.commands import Command, Refused
from simulator.engine.core import Engine
from simulator.rehearsal.measures import count_connections
from simulator.rehearsal.origin import Origin
from simulator.site import town_of
from simulator.training.signals import true_signals

TRENDS = ("Network.Discoloured", "Network.MaxTurbidity", "Network.MinPressure", "Plant.Storage")
MOST_POINTS = 240
LAST_PART = 0.2  # of a run, which shows whether trouble is still spreading

_EXTREMES = {
    "tap_turbidity_ftu": ("Network.MaxTurbidity", np.max),
    "tap_pressure_kpa": ("Network.MinPressure", np.min),
    "reservoir_margin_pct": ("Plant.Storage", np.min),
    "plant_turbidity_ftu": ("Distribution.Turbidity", np.max),
    "plant_iron_mg_l": ("Distribution.Iron", np.max),
}
_TOTALS = {
    "energy_kwh": ("Plant.Energy", "Network.Totals.Energy"),
    "water_lost_m3": ("Network.Totals.Burst", "Network.Totals.Flushed", "Plant.Totals.Spilled"),
}


def run_trial(shared: State, job: State) -> State:
    """A job has a `draw` of factors with its `seed`, and the `actions` of a plan that `begins_s` after the start."""
    engine = Origin.load(shared["origin"]).engine()
    town, factors = town_of(engine), dict(job["draw"])
    town.vary_demand(factors.pop("demand"))
    town.model.scale_sediment(**factors)
    watch = _Watch(engine, shared["trends"])
    _play(engine, shared["events"], 0.0, job["seed"])
    _play(engine, job["actions"], job["begins_s"], job["seed"] + 1)
    end_s = engine.time_s + shared["duration_s"]
    engine.advance(round((1 - LAST_PART) * shared["duration_s"]))
    affected_earlier = count_connections(watch.troubled(), town.model.network)["affected"]
    engine.advance_to(end_s)
    return watch.result() | {"affected_earlier": affected_earlier}


def _play(engine: Engine, actions: list[State], begins_s: float, seed: int) -> None:
    """A refused action fails the run, since what follows is no longer the plan."""
    script = Script([ScenarioEvent.model_validate(action) for action in actions], true_signals(engine), seed)
    zero_s = engine.time_s + begins_s

    def carry_out(_: float) -> None:
        for event in script.due(engine.time_s - zero_s):
            for action, arguments in event.orders():
                try:
                    engine.apply(Command(action, arguments, "plan"))
                except Refused as refusal:
                    raise Refused(refusal.reason, f"{action} was refused: {refusal}") from None

    if actions:
        carry_out(0.0)
        engine.clock.every(engine.steps.scan_s, Phase.EXERCISE, carry_out)


class _Watch:
    """Takes the true values at each step of the network."""

    def __init__(self, engine: Engine, trends: list[str]) -> None:
        self._engine, self._town, self._trends = engine, town_of(engine), trends
        measured = [tag for tag, _ in _EXTREMES.values()] + [tag for tags in _TOTALS.values() for tag in tags]
        self._names = list(dict.fromkeys(trends + measured))
        self._tags = np.array([engine.image.index(name) for name in self._names])
        self._times: list[float] = []
        self._rows: list[Floats] = []
        self._trouble_before_s = self._town.customers.seconds.copy()
        self._deposit_before_g_m = self._town.model.deposit_g_m.copy()
        self._peak_ms = np.zeros(len(self._deposit_before_g_m))
        self._sample(0.0)
        engine.clock.every(engine.steps.network_s, Phase.OBSERVERS, self._sample)

    def _sample(self, _: float) -> None:
        self._times.append(self._engine.time_s)
        self._rows.append(self._engine.image.truth[self._tags])
        np.maximum(self._peak_ms, np.abs(self._town.model.velocity_ms), out=self._peak_ms)

    def troubled(self) -> Bools:
        return self._town.customers.seconds > self._trouble_before_s

    def result(self) -> State:
        model, series = self._town.model, dict(zip(self._names, np.array(self._rows).T, strict=True))
        if model.failure:
            raise ArithmeticError(f"the network can't be solved: {model.failure}")
        troubled = self.troubled()
        measures: State = count_connections(troubled, model.network)
        measures |= {key: extreme(series[tag]) for key, (tag, extreme) in _EXTREMES.items()}
        measures |= {
            key: sum(series[tag][-1] - series[tag][0] for tag in tags) for key, tags in _TOTALS.items()
        }
        kept = slice(None, None, -(-len(self._times) // MOST_POINTS))
        lifted_g = np.maximum(self._deposit_before_g_m - model.deposit_g_m, 0) * model.network.length_m
        return {
            "measures": measures,
            "after_s": np.array(self._times[kept]) - self._times[0],
            "trends": np.array([series[name][kept] for name in self._trends]),
            "troubled": troubled,
            "peak_ms": self._peak_ms.astype(np.float32),
            "lifted_g": lifted_g.astype(np.float32),
        }
