"""A tower aerator: water trickles down a packing while a fan blows air up through it."""

from typing import Literal

from network_models.files.durations import HOUR
from plant_models.equipment.aerator import Aerator, Aerators
from plant_models.equipment.base import Stage, Staging
from plant_models.layout import Layout
from plant_models.parts import Fan, Positive


class Tower(Aerator):
    fan: Fan
    hold_up_m3: Positive = 4.0  # the water in the packing
    transfer_per_s: Positive = 0.05


class TowerStage(Stage[Tower]):
    kind: Literal["tower"]
    staging: Staging

    def build(self, layout: Layout) -> Aerators:
        towers = Aerators(layout, self.staging)
        for name, unit in self.units.items():
            towers.add(
                name, unit, layout.motor(unit.fan), hold_up=unit.hold_up_m3, air_flow=unit.fan.air_m3h / HOUR
            )
        return towers
