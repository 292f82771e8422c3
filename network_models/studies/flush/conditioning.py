"""Conditions a trunk main: its flow goes up in steps, each small enough to keep the water clear."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from network_models.compiled import Bools
from network_models.files.durations import HOUR
from network_models.files.problems import bad_input
from network_models.network import DAY_S, Network
from network_models.readings import Affected
from network_models.sediment.fouled import Fouling
from network_models.studies.flush.rules import Rules
from network_models.studies.flush.washout import TOO_TURBID, Level, Sample, Washout
from network_models.studies.runs import Run, put_back, valves_for
from network_models.studies.usual import UsualDay, start_model, usual_day

SAFETY = 2.0  # the plan holds with this many times the deposits

_LONGEST_S = 7 * DAY_S
_HOLD_RANGE_S, _ROUND_S = (1800, 8 * 3600), 300
_TURNOVERS = 2
_SMALLEST_RISE = 0.005  # of the flow to reach; no crew can set a flow more finely
_PATIENCE = 4  # holds at one flow


@dataclass(frozen=True)
class Climb:
    valves: list[int]
    levels: list[Level]
    obstacle: str  # empty if the target is reached
    samples: list[Sample]  # with `SAFETY` times the deposits

    @property
    def reached_m3s(self) -> float:
        return max([0.0, *(level.flow_m3s for level in self.levels)])


@dataclass(frozen=True)
class Conditioning:
    main: Run
    target_m3s: float
    limit_ftu: float
    rules: Rules
    climb: Climb
    samples: list[Sample]  # with the expected deposits
    solids_g: float
    disturbed: Affected
    fouling: Fouling


def plan_conditioning(
    network: Network,
    fouling: Fouling,
    area: Bools,
    target_m3s: float,
    limit_ftu: float,
    rules: Rules,
    progress: Callable[[float], None] = lambda _: None,
) -> Conditioning:
    """With all valves open if that will do, and else with those shut that let water round the main."""
    # The washout moves over minutes. The model would take each of its small moves for a sudden one.
    gently = Fouling(fouling.state | {"sediment": fouling.state["sediment"] | {"acceleration": False}})
    usual = usual_day(network, gently, rules.start_clock_s)
    main = as_main(network, area, usual)
    if (daily_m3s := (usual.peak_velocity_ms * network.area_m2)[area].min()) >= target_m3s:
        message = f"the main already carries {daily_m3s * HOUR:.0f} m³/h on a usual day"
        raise bad_input(message, "Give a higher flow.", key="--condition")

    def attempt(*, isolated: bool) -> Climb:
        with start_model(network, gently, rules.start_clock_s) as model:
            model.scale_sediment(deposit=SAFETY)
            valves = valves_for(network, main, model.is_open, rules.has_valve(network)) if isolated else []
            washout = Washout(model, main, valves, usual, limit_ftu, rules)
            return Climb(valves, *_climb(washout, target_m3s, progress), washout.samples)

    climb = attempt(isolated=False)
    if climb.obstacle:
        climb = max(climb, attempt(isolated=True), key=lambda climb: climb.reached_m3s)
    with start_model(network, gently, rules.start_clock_s) as model:
        washout, before = Washout(model, main, climb.valves, usual, limit_ftu, rules), model.deposit_g_m
        flow_m3s = min(washout.start_m3s, target_m3s)
        for level in climb.levels:
            washout.hold(flow_m3s, level, whatever_happens=True)
            flow_m3s = level.flow_m3s
        solids_g = max(float((before - model.deposit_g_m) @ (network.length_m * area)), 0.0)
        put_back(model, main, climb.valves)
        model.solve()
        after = Fouling(model.fouling(fouling.years).state | {"sediment": fouling.state["sediment"]})
    disturbed = washout.witness.connections
    return Conditioning(
        main, target_m3s, limit_ftu, rules, climb, washout.samples, solids_g, disturbed, after
    )


def as_main(network: Network, area: Bools, usual: UsualDay) -> Run:
    """The pipes in the order that water usually passes them."""
    counts = np.bincount(network.ends[area].ravel())
    run = Run(tuple(np.flatnonzero(counts == 1)[:1].tolist()))
    while run.nodes and counts.max() <= 2:
        if not (
            onward := [link for link in network.links_at(run.hydrant) if area[link] and link not in run.links]
        ):
            break
        run = run.then(network, onward[0])
    if len(run.links) != area.sum():
        cure = "Name pipes that lie end to end, without a branch."
        raise bad_input("these pipes are not one main", cure, file=network.name)
    runs = [way for way in (run, run.reversed()) if network.is_junction[way.hydrant]]
    if not runs:
        raise bad_input(
            "neither end of the main is a junction", "Leave out its last pipe.", file=network.name
        )
    return max(runs, key=lambda way: way.along(network, usual.mean_flow_m3s).sum())


def _climb(washout: Washout, target_m3s: float, progress: Callable[[float], None]) -> tuple[list[Level], str]:
    """Each rise is twice the last, halved until it passes. Where none does, the flow is held for longer."""
    model, levels = washout.model, list[Level]()
    volume_m3 = float(model.network.volume_m3[washout.main.indices].sum())
    flow_m3s = start_m3s = min(washout.start_m3s, target_m3s)
    rise_m3s, smallest_m3s = target_m3s - start_m3s, _SMALLEST_RISE * target_m3s
    holds = 0
    while flow_m3s < target_m3s or not levels:
        if model.time_s > _LONGEST_S:
            return levels, "it would take more than a week"
        saved, sampled = model.save(), len(washout.samples)
        while True:
            next_m3s = target_m3s if rise_m3s >= target_m3s - flow_m3s else flow_m3s + rise_m3s
            hold_s = np.clip(_TURNOVERS * volume_m3 / max(abs(next_m3s), 1e-9), *_HOLD_RANGE_S)
            level = Level(next_m3s, _ROUND_S * math.ceil(hold_s / _ROUND_S))
            if not (obstacle := washout.hold(flow_m3s, level)):
                break
            model.load(saved)
            del washout.samples[sampled:]
            rise_m3s = (next_m3s - flow_m3s) / 2
            if rise_m3s < smallest_m3s:
                if next_m3s == flow_m3s or holds == _PATIENCE or not obstacle.startswith(TOO_TURBID):
                    return levels, obstacle
                rise_m3s = 0.0
        holds = holds + 1 if next_m3s == flow_m3s else 0
        if levels and next_m3s == flow_m3s:
            level = Level(flow_m3s, levels.pop().duration_s + level.duration_s)
        levels.append(level)
        flow_m3s, rise_m3s = next_m3s, max(2 * rise_m3s, smallest_m3s)
        progress((flow_m3s - start_m3s) / (target_m3s - start_m3s or 1.0))
    return levels, ""
