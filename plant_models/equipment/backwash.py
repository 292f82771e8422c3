"""The wash pump and the air blower, which serve one filter at a time."""

from typing import Annotated, Literal

from pydantic import Field

from network_models.files.durations import HOUR, MINUTE, Duration
from plant_models.equipment.base import Equipment, InLine, Unit
from plant_models.gauges import flow_gauge
from plant_models.layout import Layout
from plant_models.parts import Fan, Pipe, Pump

LONGEST_STEP_S = HOUR
StepTime = Annotated[Duration, Field(le=LONGEST_STEP_S)]


class BackwashStage(InLine):
    needs_basin = ("from",)

    kind: Literal["backwash"]
    pump: Pump
    pipe: Pipe
    blower: Fan
    air_scour: StepTime = 3 * MINUTE
    water_wash: StepTime = 6 * MINUTE
    settle: StepTime = 2 * MINUTE
    filter_to_waste: StepTime = 8 * MINUTE

    def build(self, layout: Layout) -> "WashStation":
        return WashStation(self, layout)


class WashStation(Equipment):
    def __init__(self, stage: BackwashStage, layout: Layout) -> None:
        super().__init__(layout)
        self.stage = stage
        pump, blower = layout.motor(stage.pump), layout.motor(stage.blower)
        ends = layout.place(stage.source), layout.place(stage.to)
        self.stream = layout.route("Wash-main", *ends, Pump=pump, Pipe=stage.pipe)
        layout.places.amend(ends[1], hold_up=stage.pump.best_flow * MINUTE)
        layout.blowers.append(layout.drives.cell(blower.row, "value"))
        flow = flow_gauge(layout, "Wash water", [self.stream], 1.2 * stage.pump.best_flow * HOUR)
        self.whole = Unit("", {"Flow": flow}, {"Pump": pump, "Blower": blower})
