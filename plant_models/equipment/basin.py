"""A basin: a canal, a sump or any other free surface that units name as their `from` or `to`."""

from typing import Literal, Self

from pydantic import model_validator

from plant_models.equipment.base import Equipment, Stage, Unit, UnitSpec
from plant_models.gauges import Limit, level_gauge
from plant_models.layout import Layout
from plant_models.parts import Area, Elevation

_LIMITS = {
    "Low": Limit(
        "high",
        "Less comes in than is taken out: a valve upstream is shut, or the stores are empty.",
        "Pumps that draw from it will stop on dry running.",
        "Check the valves and levels upstream, and take less out meanwhile.",
    ),
    "High": Limit(
        "medium",
        "More comes in than the units after it take.",
        "It will overflow, or the pumps that fill it will stop.",
        "Put more of the units after it on duty, or lower the production.",
    ),
}


class Vessel(UnitSpec):
    area_m2: Area
    floor_m: Elevation
    overflow_m: Elevation

    @model_validator(mode="after")
    def _holds_water(self) -> Self:
        if not 1 <= self.depth_m <= 100:
            raise ValueError("overflow_m does not fit. Put it between 1 and 100 m above floor_m")
        return self

    @property
    def depth_m(self) -> float:
        return self.overflow_m - self.floor_m


class Basin(Vessel):
    low_m: Elevation | None = None  # alarm levels
    high_m: Elevation | None = None

    @model_validator(mode="after")
    def _alarms_can_ring(self) -> Self:
        if any(
            level is not None and not self.floor_m < level < self.overflow_m
            for level in (self.low_m, self.high_m)
        ):
            raise ValueError("an alarm level lies outside the basin. Put it between floor_m and overflow_m")
        return self

    @property
    def is_open_to_all(self) -> bool:
        return True


class BasinStage(Stage[Basin]):
    kind: Literal["basin"]

    def build(self, layout: Layout) -> Equipment:
        basins = Equipment(layout)
        for name, unit in self.units.items():
            place = layout.surface(name, unit.area_m2, unit.floor_m, unit.overflow_m, 0.5 * unit.depth_m)
            levels = {"Low": unit.low_m, "High": unit.high_m}
            limits = {
                alarm: _LIMITS[alarm].at(level - unit.floor_m)
                for alarm, level in levels.items()
                if level is not None
            }
            basins.units.append(
                Unit(name, {"Level": level_gauge(layout, place, unit.depth_m, **limits)}, surface=place)
            )
        return basins
