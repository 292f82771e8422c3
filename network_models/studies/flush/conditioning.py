"""Conditions a trunk main: its flow goes up in steps, each small enough to keep the water clear.

A washout at the main's downstream end draws what the customers don't.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from network_models.compiled import Bools, Floats
from network_models.files.durations import HOUR
from network_models.files.problems import bad_input
from network_models.model import NetworkModel
from network_models.network import DAY_S, Network
from network_models.readings import Affected
from network_models.sediment.fouled import Fouling
from network_models.studies.flush.rules import PressureGuard, Rules
from network_models.studies.flush.trial import Witness
from network_models.studies.runs import Run
from network_models.studies.usual import UsualDay, start_model, usual_day

SAFETY = 2.0  # the plan holds with this many times the deposits
SAMPLE_S = 60
LONGEST_S = 7 * DAY_S

_RAMP_SAMPLES = 10
_SHORTEST_HOLD_S, _LONGEST_HOLD_S, _ROUND_S = 1800, 8 * 3600, 300
_SMALLEST_RISE = 0.002  # of the flow to reach
_FLOW_TOLERANCE = 0.001


@dataclass(frozen=True)
class Level:
    flow_m3s: float
    duration_s: int


@dataclass(frozen=True, eq=False)
class Conditioning:
    """The curves have a value every `SAMPLE_S`. Turbidity is the highest in any watched pipe or node."""

    main: Run
    target_m3s: float
    limit_ftu: float
    levels: list[Level]
    obstacle: str  # empty if the target is reached
    flow_m3s: Floats
    draw_m3s: Floats
    turbidity_ftu: Floats
    high_turbidity_ftu: Floats
    solids_g: float
    disturbed: Affected
    fouling: Fouling


def as_main(network: Network, area: Bools, usual: UsualDay) -> Run:
    """The pipes in the order that water usually passes them."""
    counts = np.bincount(network.ends[area].ravel())
    run = Run(tuple(np.flatnonzero(counts == 1)[:1].tolist()))
    while (
        run.nodes
        and counts.max() <= 2
        and (
            onward := [link for link in network.links_at(run.hydrant) if area[link] and link not in run.links]
        )
    ):
        run = run.then(network, onward[0])
    if len(run.links) != area.sum():
        raise bad_input(
            "these pipes are not one main",
            "Name pipes that lie end to end, without a branch.",
            file=network.name,
        )
    if run.along(network, usual.mean_flow_m3s).sum() < 0:
        run = run.reversed()
    run = run if network.is_junction[run.hydrant] else run.reversed()
    if not network.is_junction[run.hydrant]:
        raise bad_input(
            "neither end of the main is a junction", "Leave out its last pipe.", file=network.name
        )
    return run


class _Washout:
    """Keeps the least flow along the main at a level, and notes the flow, its own draw and the turbidity."""

    def __init__(
        self, model: NetworkModel, main: Run, usual: UsualDay, limit_ftu: float, rules: Rules
    ) -> None:
        self._model, self._main, self._rules = model, main, rules
        self._guard = PressureGuard(model, rules.min_pressure_kpa)
        self._watched = usual.peak_turbidity_ftu < limit_ftu  # others pass the limit by themselves
        self._watched[list(main.nodes[1:])] = True
        self._watched_pipes = self._watched[model.network.ends].all(axis=1) & (
            usual.peak_link_turbidity_ftu < limit_ftu
        )
        self.witness = Witness(model, usual)
        self.notes: list[tuple[float, float, float]] = []

    def flow_m3s(self) -> float:
        self._model.solve()
        return float(self._main.along(self._model.network, self._model.flow_m3s).min())

    def hold(self, before_m3s: float, level: Level, limit_ftu: float = math.inf) -> str:
        """Gives the obstacle, if it meets one."""
        model = self._model
        for sample in range(1, level.duration_s // SAMPLE_S + 1):
            wanted_m3s = before_m3s + (level.flow_m3s - before_m3s) * min(sample / _RAMP_SAMPLES, 1.0)
            flow_m3s, draw_m3s = self._steer(wanted_m3s)
            obstacle = self._guard.complaint(self._main.hydrant)
            if flow_m3s < wanted_m3s - 10 * _FLOW_TOLERANCE * level.flow_m3s:
                obstacle = (
                    obstacle
                    or f"a draw of {draw_m3s * HOUR:.0f} m³/h at its end does not bring more through it"
                )
            self.witness.advance(SAMPLE_S, SAMPLE_S)
            in_pipes = model.link_turbidity_ftu[self._watched_pipes].max(initial=0.0)
            self.notes.append((flow_m3s, draw_m3s, max(model.turbidity_ftu[self._watched].max(), in_pipes)))
            if self.notes[-1][2] > limit_ftu:
                obstacle = obstacle or f"the turbidity would pass {limit_ftu:g} FTU"
            if obstacle and math.isfinite(limit_ftu):
                return obstacle
        return ""

    def _steer(self, wanted_m3s: float) -> tuple[float, float]:
        draw, flow, gain = self.notes[-1][1] if self.notes else 0.0, self.flow_m3s(), 1.0
        for _ in range(6):
            new = min(max(draw + (wanted_m3s - flow) / gain, 0.0), self._rules.max_flow_m3s)
            if abs(wanted_m3s - flow) <= _FLOW_TOLERANCE * abs(wanted_m3s) or new == draw:
                break
            self._model.set_draw(self._main.hydrant, new)
            reached = self.flow_m3s()
            draw, flow, gain = new, reached, min(max((reached - flow) / (new - draw), 0.1), 1.0)
        return flow, draw


def plan_conditioning(
    network: Network,
    fouling: Fouling,
    area: Bools,
    target_m3s: float,
    limit_ftu: float,
    rules: Rules,
    progress: Callable[[float], None] = lambda _: None,
) -> Conditioning:
    usual = usual_day(network, fouling, rules.start_clock_s)
    main = as_main(network, area, usual)
    with start_model(network, fouling, rules.start_clock_s) as model:
        model.scale_sediment(deposit=SAFETY)
        cautious = _Washout(model, main, usual, limit_ftu, rules)
        start_m3s = min(cautious.flow_m3s(), target_m3s)
        levels, obstacle = _climb(model, cautious, main, start_m3s, target_m3s, limit_ftu, progress)
    with start_model(network, fouling, rules.start_clock_s) as model:
        washout, before_g = (
            _Washout(model, main, usual, limit_ftu, rules),
            model.deposit_g_m * network.length_m,
        )
        for before_m3s, level in zip(
            [start_m3s, *(level.flow_m3s for level in levels)], levels, strict=False
        ):
            washout.hold(before_m3s, level)
        solids_g = float((before_g - model.deposit_g_m * network.length_m)[main.indices].sum())
        flow, draw, turbidity = np.reshape(washout.notes, (-1, 3)).T
        high = np.reshape(cautious.notes, (-1, 3))[:, 2]
        after = model.fouling(fouling.years)
        return Conditioning(
            main,
            target_m3s,
            limit_ftu,
            levels,
            obstacle,
            flow,
            draw,
            turbidity,
            high,
            solids_g,
            washout.witness.connections,
            after,
        )


def _climb(
    model: NetworkModel,
    washout: _Washout,
    main: Run,
    start_m3s: float,
    target_m3s: float,
    limit_ftu: float,
    progress: Callable[[float], None],
) -> tuple[list[Level], str]:
    """Each rise is twice the last, halved until it passes. Where none does, the flow is held for longer."""
    volume_m3, levels = model.network.volume_m3[main.indices].sum(), list[Level]()
    flow_m3s, rise_m3s, smallest_m3s = start_m3s, target_m3s - start_m3s, _SMALLEST_RISE * target_m3s
    while flow_m3s < target_m3s or not levels:
        if model.time_s > LONGEST_S:
            return levels, "it would take more than a week"
        saved, noted = model.save(), len(washout.notes)
        while True:
            next_m3s = min(flow_m3s + rise_m3s, target_m3s)
            hold_s = np.clip(2 * volume_m3 / max(next_m3s, 1e-9), _SHORTEST_HOLD_S, _LONGEST_HOLD_S)
            level = Level(next_m3s, _ROUND_S * math.ceil(hold_s / _ROUND_S))
            if not (obstacle := washout.hold(flow_m3s, level, limit_ftu)):
                break
            model.load(saved)
            del washout.notes[noted:]
            rise_m3s = (next_m3s - flow_m3s) / 2
            if next_m3s == flow_m3s or (rise_m3s < smallest_m3s and "turbidity" not in obstacle):
                return levels, obstacle
            rise_m3s *= rise_m3s >= smallest_m3s
        if levels and next_m3s == flow_m3s:
            level = Level(flow_m3s, levels.pop().duration_s + level.duration_s)
        levels.append(level)
        flow_m3s, rise_m3s = next_m3s, 2 * max(rise_m3s, smallest_m3s)
        progress((flow_m3s - start_m3s) / (target_m3s - start_m3s or 1.0))
    return levels, ""
