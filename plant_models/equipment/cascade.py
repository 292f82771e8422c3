"""A cascade: water falls over steps, and takes air down with it at each."""

from typing import Annotated, Literal

from pydantic import Field

from plant_models.equipment.aerator import Aerator, Aerators
from plant_models.equipment.base import Stage, Staging
from plant_models.layout import Layout
from plant_models.parts import Positive


class Cascade(Aerator):
    steps: Annotated[int, Field(ge=1, le=20)] = 4
    step_volume_m3: Positive = 0.9
    air_ratio: Positive = 0.4  # RQ
    transfer_per_s: Positive = 0.04


class CascadeStage(Stage[Cascade]):
    kind: Literal["cascade"]
    staging: Staging

    def build(self, layout: Layout) -> Aerators:
        cascades = Aerators(layout, self.staging)
        for name, unit in self.units.items():
            cascades.add(name, unit, steps=unit.steps, hold_up=unit.step_volume_m3, air_ratio=unit.air_ratio)
        return cascades
