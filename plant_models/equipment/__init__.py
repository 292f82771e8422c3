"""The kinds of equipment, one to a file. A new kind is registered by adding its stage to `AnyStage`."""

from typing import Annotated

from pydantic import Field

from plant_models.equipment.backwash import BackwashStage
from plant_models.equipment.basin import BasinStage
from plant_models.equipment.cascade import CascadeStage
from plant_models.equipment.distribution import DistributionStage
from plant_models.equipment.line import PipeStage, TransferStage
from plant_models.equipment.rapid_filter import FilterStage
from plant_models.equipment.reservoir import ReservoirStage
from plant_models.equipment.tower import TowerStage
from plant_models.equipment.wash_basin import WashBasinStage
from plant_models.equipment.well import WellStage

AnyStage = Annotated[
    WellStage
    | CascadeStage
    | FilterStage
    | TowerStage
    | BasinStage
    | ReservoirStage
    | PipeStage
    | TransferStage
    | BackwashStage
    | WashBasinStage
    | DistributionStage,
    Field(discriminator="kind"),
]
