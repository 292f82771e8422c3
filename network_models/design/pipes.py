"""Losses in one pipe, by Darcy–Weisbach with Colebrook–White."""

import math
from dataclasses import dataclass

from network_models.water import GRAVITY, density, friction_factor, viscosity


@dataclass(frozen=True)
class PipeFlow:
    velocity: float
    reynolds: float
    friction_factor: float
    friction_loss: float
    minor_loss: float
    shear: float

    @property
    def total_loss(self) -> float:
        return self.friction_loss + self.minor_loss


@dataclass(frozen=True)
class Pipeline:
    length: float
    diameter: float
    roughness: float
    minor_losses: float = 0.0
    temperature_c: float = 10.0

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4

    def carrying(self, flow: float) -> PipeFlow:
        velocity = flow / self.area
        reynolds = velocity * self.diameter / viscosity(self.temperature_c)
        factor = friction_factor(reynolds, self.roughness / self.diameter)
        velocity_head = velocity**2 / (2 * GRAVITY)
        return PipeFlow(
            velocity,
            reynolds,
            factor if flow else math.nan,
            friction_loss=factor * self.length / self.diameter * velocity_head,
            minor_loss=self.minor_losses * velocity_head,
            shear=factor * density(self.temperature_c) * velocity**2 / 8,
        )
