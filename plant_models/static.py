"""The plant set to one logged moment and solved for its flows, as Worm et al. (2008) calibrate and validate it."""

import math
from collections.abc import Mapping
from functools import partial

from network_models.files.durations import YEAR
from plant_models import steady
from plant_models.definition import PlantDefinition
from plant_models.equipment.base import Equipment, Staging, Unit
from plant_models.equipment.basin import Basin
from plant_models.gauges import FLOW, Gauge
from plant_models.layout import Drive
from plant_models.losses import LEAST_VALVE_LOSS, lossy_parts
from plant_models.model import PlantModel
from plant_models.parts import Pipe

_NO_FLOW = 0.02  # of a meter's span
_LEFT_OUT = ("distribution", "backwash", "wash_basin")


class StaticPlant:
    """Readings go by tag name, in the tags' units. What a moment does not give is filled in:

    A unit is on if its flow is, or else if it is in service or its first drive is on. A stage of which nothing is
    known has as many on as its automation would. A variable-speed well without a speed is trimmed to its logged
    flow, which is then no result. A basin without a level, and a filter without a speed, pass on what they get.
    """

    def __init__(self, definition: PlantDefinition) -> None:
        model = self._model = PlantModel(definition)
        self._parts = dict(lossy_parts(definition))
        self._stages = {
            name: stage
            for name, stage in model.stages.items()
            if definition.stages[name].kind not in _LEFT_OUT
        }
        self._clean = model.memory.copy()
        self._basins = {path for path, spec in definition.units.items() if isinstance(spec, Basin)}
        self._flows: dict[str, Gauge] = {}
        self.inputs: list[str] = []
        self.outputs: dict[str, str] = {}  # each flow's kind of unit
        for name, stage in self._stages.items():
            for unit in stage.units:
                self._list_tags(f"{name}.{unit.name}", unit, definition.stages[name].kind)

    def _list_tags(self, path: str, unit: Unit, kind: str) -> None:
        names = [name for name in ("Level", "HeadLoss") if name in unit.gauges] + ["InService"] * bool(
            unit.duty
        )
        for role in unit.duty:
            is_valve = unit.drives[role].is_valve
            names += [f"{role}.Position"] if is_valve else [f"{role}.Running", f"{role}.Speed"]
        self.inputs += [f"{path}.{name}" for name in names]
        for name, gauge in unit.gauges.items():
            if gauge.quantity is FLOW:
                side = (
                    "" if "InletFlow" not in unit.gauges else " effluent" if name == "Flow" else " influent"
                )
                self._flows[f"{path}.{name}"], self.outputs[f"{path}.{name}"] = gauge, kind + side

    def set_losses(self, losses: Mapping[str, float]) -> None:
        drives = {
            id(drive.part): drive.row for unit in self._model.units.values() for drive in unit.drives.values()
        }
        for path, loss in losses.items():
            if isinstance(part := self._parts[path], Pipe):
                self._model.hydraulics.set_loss(part, loss)
            else:
                self._model.layout.drives.spec["open_loss"][drives[id(part)]] = max(loss, LEAST_VALVE_LOSS)

    def solve(self, readings: Mapping[str, float]) -> dict[str, float] | None:
        """Each flow in m³/h, or None if this moment has no solution. It depends on no earlier call."""
        model = self._model
        known = {tag: float(value) for tag, value in readings.items() if math.isfinite(value)}
        model.memory[:] = self._clean
        model.hydraulics.start_cold()
        knobs: list[steady.Knob] = []
        given: list[str] = []
        for name, stage in self._stages.items():
            for unit, is_on in zip(stage.units, self._line_up(name, stage, known), strict=True):
                path = f"{name}.{unit.name}"
                self._set_levels(path, unit, is_on, known)
                for role in unit.duty if is_on else ():
                    if not self._set_drive(f"{path}.{role}", unit.drives[role], known):
                        knobs += self._knob(path, stage, unit, unit.drives[role], known, given)
        if not (steady.trim(model, knobs) if knobs else model.solve()):
            return None
        return {tag: gauge.read() for tag, gauge in self._flows.items() if tag not in given}

    def _line_up(self, name: str, stage: Equipment, known: Mapping[str, float]) -> list[bool]:
        states = [self._is_on(f"{name}.{unit.name}", unit, known) for unit in stage.units]
        if stage.rotation is None:
            return [state is not False for state in states]
        if isinstance(stage.rotation, Staging) and all(state is None for state in states):
            wells = [tag for tag, kind in self.outputs.items() if kind == "well"]
            flow_m3h = (
                sum(known.get(tag, 0.0) for tag in wells) or self._model.definition.average_production_m3h
            )
            return [place < stage.rotation.needed(flow_m3h) for place in range(len(states))]
        return [bool(state) for state in states]

    def _is_on(self, path: str, unit: Unit, known: Mapping[str, float]) -> bool | None:
        for name in ("InletFlow", "Flow"):
            if f"{path}.{name}" in known:
                return known[f"{path}.{name}"] > _NO_FLOW * unit.gauges[name].span[1]
        names = [
            "InService",
            *(f"{role}.{tag}" for role in unit.duty for tag in ("Running", "Position", "Speed")),
        ]
        return next((known[f"{path}.{name}"] > 0 for name in names if f"{path}.{name}" in known), None)

    def _set_levels(self, path: str, unit: Unit, is_on: bool, known: Mapping[str, float]) -> None:
        model = self._model
        if unit.surface >= 0 and f"{path}.Level" in known:
            model.set_depth(unit.surface, max(known[f"{path}.Level"], 0.0))
        elif path in self._basins:
            model.look_ahead(unit.surface, YEAR)
        name = "HeadLoss" if "HeadLoss" in unit.gauges else "Level"
        if unit.resistance and is_on and f"{path}.{name}" in known:
            gauge, state = unit.gauges[name], model.layout.resistances.state[unit.resistance.row]
            state["slope"], state["offset"] = (
                0.0,
                max((known[f"{path}.{name}"] - gauge.offset) / gauge.gain, 0.0),
            )

    def _set_drive(self, path: str, drive: Drive, known: Mapping[str, float]) -> bool:
        """Whether its speed or position is given."""
        percent = known.get(f"{path}.{'Position' if drive.is_valve else 'Speed'}")
        setpoint = 1.0 if percent is None else min(max(percent / 100, 0.0), 1.0)
        steady.set_drive(self._model, drive, known.get(f"{path}.Running", 1) > 0, setpoint)
        return percent is not None

    def _knob(
        self,
        path: str,
        stage: Equipment,
        unit: Unit,
        drive: Drive,
        known: Mapping[str, float],
        given: list[str],
    ) -> list[steady.Knob]:
        turn = partial(steady.set_drive, self._model, drive, True)
        if any(drive in loop.drives for loop in unit.loops.values()):
            return [steady.Knob(turn, partial(steady.net_inflow, self._model, unit.surface))]
        if any(drive in loop.drives for loop in stage.whole.loops.values()) and f"{path}.Flow" in known:
            given.append(f"{path}.Flow")
            return [steady.Knob(turn, lambda: known[f"{path}.Flow"] - unit.gauges["Flow"].read())]
        return []

    def close(self) -> None:
        self._model.close()
