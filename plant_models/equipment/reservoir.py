"""A clear-water reservoir between two valves. It is fully mixed, and some of its solids settle."""

from typing import Annotated, Literal

from pydantic import Field

from plant_models.equipment.base import Equipment, InLine, Stage, Unit
from plant_models.equipment.basin import Vessel
from plant_models.gauges import Limit, level_gauge
from plant_models.layout import Layout
from plant_models.parts import Pipe, Valve

_NEARLY_EMPTY = Limit(
    "high",
    "The town has drawn more than the plant has made for hours.",
    "The distribution pumps are about to stop on dry running.",
    "Produce all that the filters allow, hold the washes, and lower the pressure.",
    always=True,
)
_LOW = Limit(
    "medium",
    "Production is behind the demand.",
    "There is little in hand for a fire, a burst or a wash.",
    "Check that enough wells run, and raise the production.",
    always=True,
)
_HIGH = Limit(
    "medium",
    "Production is ahead of the demand.",
    "The pumps that fill it will stop abruptly, or it will overflow.",
    "Lower the production, or give it back to the automation.",
    always=True,
)


class Reservoir(Vessel, InLine):
    inlet: Valve
    outlet: Valve
    pipe: Pipe  # on either side
    settling_ms: Annotated[float, Field(ge=0, le=0.01)] = 5.5e-6


class ReservoirStage(Stage[Reservoir]):
    kind: Literal["reservoir"]

    def build(self, layout: Layout) -> "Reservoirs":
        return Reservoirs(self, layout)


class Reservoirs(Equipment):
    def __init__(self, stage: ReservoirStage, layout: Layout) -> None:
        super().__init__(layout)
        for name, unit in stage.units.items():
            depth = unit.depth_m
            place = layout.surface(
                name, unit.area_m2, unit.floor_m, unit.overflow_m, 0.7 * depth, settling_ms=unit.settling_ms
            )
            inlet, outlet = layout.valve(unit.inlet), layout.valve(unit.outlet)
            layout.route(name, layout.place(unit.source), place, Inlet=inlet, Pipe=unit.pipe)
            layout.route(name, place, layout.place(unit.to), Outlet=outlet, Main=unit.pipe)
            limits = {
                "LowLow": _NEARLY_EMPTY.at(0.15 * depth),
                "Low": _LOW.at(0.3 * depth),
                "High": _HIGH.at(0.95 * depth),
            }
            gauges = {"Level": level_gauge(layout, place, depth, **limits)}
            drives = {"Inlet": inlet, "Outlet": outlet}
            self.units.append(Unit(name, gauges, drives, duty=tuple(drives), surface=place))
