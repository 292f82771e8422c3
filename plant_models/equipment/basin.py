"""A basin: a canal, a sump or any other free surface that units name as their `from` or `to`."""

from typing import Literal, Self

from pydantic import model_validator

from plant_models.equipment.base import Equipment, Stage, Unit, UnitSpec
from plant_models.gauges import level_gauge
from plant_models.layout import Layout
from plant_models.parts import Area, Elevation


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
            limits = {alarm: level - unit.floor_m for alarm, level in levels.items() if level is not None}
            basins.units.append(
                Unit(name, {"Level": level_gauge(layout, place, unit.depth_m, **limits)}, surface=place)
            )
        return basins
