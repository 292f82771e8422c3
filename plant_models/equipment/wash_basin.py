"""A wash-water basin. A pump on a float switch empties it to the drain."""

from typing import Literal

from network_models.files.durations import HOUR
from plant_models.equipment.base import Equipment, Stage, Unit
from plant_models.equipment.basin import Vessel
from plant_models.gauges import Limit, flow_gauge, level_gauge
from plant_models.layout import DRAIN, Layout
from plant_models.parts import Elevation, Pipe, Pump

_FULL = Limit(
    "medium",
    "Washes follow each other faster than the basin is emptied, its pump has stopped, or a valve leaks into it.",
    "No filter can be washed, and wash water will overflow.",
    "Check its pump, and the filters' wash and waste valves.",
    always=True,
)


class WashBasin(Vessel):
    pump: Pump
    pipe: Pipe
    drain_m: Elevation

    @property
    def is_open_to_all(self) -> bool:
        return True


class WashBasinStage(Stage[WashBasin]):
    kind: Literal["wash_basin"]

    def build(self, layout: Layout) -> Equipment:
        basins = Equipment(layout)
        for name, unit in self.units.items():
            depth, pump = unit.depth_m, layout.motor(unit.pump)
            stop = max(0.15 * depth, 0.5)
            place = layout.surface(name, unit.area_m2, unit.floor_m, unit.overflow_m, stop)
            stream = layout.route(name, place, DRAIN, unit.drain_m, Pump=pump, Pipe=unit.pipe)
            gauges = {
                "Level": level_gauge(layout, place, depth, High=_FULL.at(0.9 * depth)),
                "Flow": flow_gauge(layout, "Flow to the drain", [stream], 1.4 * unit.pump.best_flow * HOUR),
            }
            switch = (stop, stop + 0.1 * depth)
            basins.units.append(
                Unit(name, gauges, {"Pump": pump}, duty=("Pump",), surface=place, float_switch=switch)
            )
        return basins
