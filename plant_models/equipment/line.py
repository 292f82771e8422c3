"""Plain connections: a pipe, a pipe with a valve, and a pump that holds the level of the basin it draws from."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from plant_models.equipment.base import Equipment, InLine, Loop, Stage, Staging, Unit
from plant_models.gauges import flow_gauge, level_gauge
from plant_models.layout import Layout
from plant_models.parts import Pipe, Pump, Tuning, Valve

_USUAL_MS = 1.5


class Line(InLine, Pipe):
    valve: Valve | None = None

    @property
    def has_duty(self) -> bool:
        return self.valve is not None


class PipeStage(Stage[Line]):
    kind: Literal["pipe"]

    def build(self, layout: Layout) -> Equipment:
        lines = Equipment(layout)
        for name, unit in self.units.items():
            drives = {"Valve": layout.valve(unit.valve)} if unit.valve else {}
            stream = layout.route(
                name, layout.place(unit.source), layout.place(unit.to), 0.0, **drives, Pipe=unit
            )
            if drives:
                flow = flow_gauge(layout, "Flow", [stream], unit.flow_m3h(_USUAL_MS))
                lines.units.append(Unit(name, {"Flow": flow}, drives, duty=("Valve",)))
        return lines


class TransferPump(InLine):
    needs_basin = ("from",)

    pump: Pump
    pipe: Pipe

    @model_validator(mode="after")
    def _can_hold_a_level(self) -> Self:
        if self.pump.min_hz is None:
            raise ValueError("a pump at a fixed speed can't hold a level. Give it a min_hz")
        return self


class TransferStage(Stage[TransferPump]):
    kind: Literal["transfer"]
    staging: Staging
    depth_m: Annotated[float, Field(ge=0.8, le=100)]  # to hold in the basin
    level_control: Tuning = Tuning(gain=60, integral_s=240)

    def build(self, layout: Layout) -> Equipment:
        pumps = Equipment(layout, self.staging)
        for name, unit in self.units.items():
            pump, source = layout.motor(unit.pump), layout.place(unit.source)
            stream = layout.route(name, source, layout.place(unit.to), Pump=pump, Pipe=unit.pipe)
            flow = flow_gauge(layout, "Flow", [stream], self.staging.start_above_m3h)
            pumps.units.append(Unit(name, {"Flow": flow}, {"Pump": pump}, duty=("Pump",)))
        level = pumps.whole.gauges["Level"] = level_gauge(layout, source, 2 * self.depth_m)
        drives = [unit.drives["Pump"] for unit in pumps.units]
        span = (0.5 * self.depth_m, 1.5 * self.depth_m)
        pumps.whole.loops["LevelControl"] = Loop(
            level, self.depth_m, span, self.level_control, drives, 40, source
        )
        return pumps
