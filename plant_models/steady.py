"""A steady state to start from: levels that stay, loops at rest, and the water quality that goes with them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from network_models.compiled import Floats
from network_models.files.durations import HOUR
from plant_models.chemistry import AGE
from plant_models.equipment.base import Loop
from plant_models.equipment.rapid_filter import Filters
from plant_models.equipment.reservoir import Reservoirs
from plant_models.layout import BOUNDARY, Drive
from plant_models.model import PlantModel

_MOST_ROUNDS, _FINE_ENOUGH = 120, 2e-5
_FLUSHES = 300  # steps that each pass a third of the smallest place's water


@dataclass
class Knob:
    """Something from 0 to 1 that has to be turned up for as long as `shortfall` is positive."""

    turn: Callable[[float], None]
    shortfall: Callable[[], float]
    value: float = 0.5


def set_drive(model: PlantModel, drive: Drive, is_on: bool, setpoint: float = 1.0) -> None:
    """Put a drive where it is asked to be, at once."""
    spec, state = model.layout.drives.spec[drive.row], model.layout.drives.state[drive.row]
    if drive.is_valve:
        state["setpoint"] = state["value"] = setpoint * is_on
    else:
        state["run"], state["setpoint"] = is_on, setpoint
        state["value"] = is_on * (spec["low"] + setpoint * (spec["high"] - spec["low"]))


def net_inflow(model: PlantModel, place: int) -> float:
    streams = model.layout.streams
    flows = streams.state["flow"]
    return float(flows[streams.spec["target"] == place].sum() - flows[streams.spec["source"] == place].sum())


def level_knob(model: PlantModel, place: int) -> Knob:
    """A free surface, which finds the level at which it passes on what it gets."""
    full_depth = float(model.layout.places.spec["full_depth"][place])
    return Knob(lambda share: model.set_depth(place, share * full_depth), partial(net_inflow, model, place))


def loop_knob(model: PlantModel, loop: Loop, drives: Sequence[Drive], setpoint: float) -> Knob:
    def turn(output: float) -> None:
        for drive in drives:
            set_drive(model, drive, True, output)

    if loop.surface >= 0:
        return Knob(turn, partial(net_inflow, model, loop.surface))
    return Knob(turn, lambda: setpoint - loop.measured.read())


def trim(model: PlantModel, knobs: Sequence[Knob], first_step: float = 0.1) -> bool:
    """Turn all knobs at once, each in steps that halve when it overshoots. False if the last solve failed.

    This asks only for signs, so a dry weir or a pump below its lift, which have no slope, do not mislead it.
    """
    steps, last = np.full(len(knobs), first_step), np.zeros(len(knobs))
    for _ in range(_MOST_ROUNDS):
        for knob in knobs:
            knob.turn(knob.value)
        model.move(0.0)
        is_solved = model.solve()
        signs = np.sign([knob.shortfall() for knob in knobs])
        steps = np.clip(steps * np.where(signs * last > 0, 1.2, 0.5), 1e-7, 0.1)
        values = np.array([knob.value for knob in knobs])
        wanted = np.clip(values + signs * steps, 0.0, 1.0)
        if np.all(np.abs(wanted - values) < _FINE_ENOUGH):
            break
        for knob, value in zip(knobs, wanted.tolist(), strict=True):
            knob.value = value
        last = signs
    return is_solved


def settle_quality(model: PlantModel, run_times_s: Mapping[str, float]) -> None:
    """Fill the plant with the water that its present flows make, over beds that have run for so long."""
    places = model.layout.places
    _flush(model, run_times_s)
    # Units at rest hold clear water, and the flush leaves that alone.
    _fill(model, places.spec["kind"] != BOUNDARY, places.state["water"][model.distribution.sump].copy())
    _flush(model, run_times_s)
    _flush(model, run_times_s)
    _age_beds(model, run_times_s)
    places.state["sludge"] = 0.0
    places.state["mass"][places.spec["kind"] == BOUNDARY] = 0.0
    model.treat(1e-9)


def _flush(model: PlantModel, run_times_s: Mapping[str, float]) -> None:
    layout = model.layout
    places, streams = layout.places, layout.streams
    flows, targets = np.maximum(streams.state["flow"], 0.0), streams.spec["target"]
    volumes = places.state["volume"] + places.spec["hold_up"]
    inflows = np.bincount(targets, flows, len(places))
    is_inside = places.spec["kind"] != BOUNDARY
    # Water stays for hours in the reservoirs, so they and the sump take the filtrate's quality directly.
    stores = np.zeros(len(places), bool)
    stores[[unit.surface for stage in model.stages_of(Reservoirs).values() for unit in stage.units]] = True
    feeds = np.where(stores[targets], flows, 0.0)
    stores[model.distribution.sump] = True
    dt = min(1 / max(3 * float((inflows / volumes)[is_inside].max()), 1e-9), 60.0)
    _age_beds(model, run_times_s)
    beds = [(stage.beds.state, stage.beds.state.copy()) for stage in model.stages_of(Filters).values()]
    for _ in range(_FLUSHES // 3):
        streams.state["passed"] = flows * dt
        model.treat(dt)
        _fill(model, is_inside, places.state["water"][is_inside])
    for state, before in beds:
        state[:] = before
    if feeds.any():
        water = feeds @ streams.state["carried"] / feeds.sum()
        water[AGE] += volumes[stores].sum() / (model.definition.average_production_m3h / HOUR)
        _fill(model, stores, water)


def _fill(model: PlantModel, chosen: np.ndarray, water: Floats) -> None:
    places = model.layout.places
    volumes = places.state["volume"] + places.spec["hold_up"]
    places.state["water"][chosen] = water
    places.state["mass"][chosen] = places.state["water"][chosen] * volumes[chosen, None]


def _age_beds(model: PlantModel, run_times_s: Mapping[str, float]) -> None:
    for stage in model.stages_of(Filters).values():
        stage.age([run_times_s.get(unit.name, 0.0) for unit in stage.units])
