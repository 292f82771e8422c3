"""A fitted flush as a file, and the factors that a rehearsal draws from it."""

import math
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import tomli_w
from pydantic import Field

from network_models.files.definitions import Definition, read_definition
from network_models.files.problems import bad_input
from network_models.files.text import write_text
from network_models.sediment.parameters import NoLayer, Podds, Sediment, Vcdm

VERSION = 1

USUAL_EXCESS_PA = 1.0  # assumed: how far a disturbance takes a main beyond its daily shear

Positive = Annotated[float, Field(ge=1e-12, le=1e6)]
LogSpread = Annotated[float, Field(ge=0, le=10)]


def as_vcdm(layer: Vcdm | Podds, excess_pa: float) -> tuple[float, float]:
    """The α and β_e of the VCDM layer that gives as much, and at first as fast, at this shear above its strength.

    A VCDM layer starts at α·β_e·Δτ²/2 and gives α·Δτ in all; a PODDS layer, P·Δτⁿ and −k·Δτ.
    """
    if isinstance(layer, Vcdm):
        return layer.release_ftu_m_pa, layer.erosion_per_pa_s
    return -layer.gradient, 2 * layer.erosion_rate * excess_pa ** (
        layer.erosion_exponent - 2
    ) / -layer.gradient


class Estimate(Definition):
    """With its 95 % interval."""

    value: float
    low: float
    high: float


class Draws(Definition):
    """A joint log-normal distribution. A spread is the standard deviation of the logarithm."""

    release_ftu_m_pa: Positive
    erosion_per_pa_s: Positive
    release_spread: LogSpread
    erosion_spread: LogSpread
    correlation: float = Field(ge=-1, le=1)

    def factors(self, sediment: Sediment, chance: np.random.Generator) -> tuple[float, float]:
        """On a network's deposit, and on its rate of erosion."""
        if isinstance(sediment.layer, NoLayer):
            raise bad_input(
                "this network's sediment has no layer for a fit to describe", "Take out flush_fit."
            )
        release, erosion = as_vcdm(sediment.layer, USUAL_EXCESS_PA)
        first, other = chance.standard_normal(2)
        second = self.correlation * first + math.sqrt(1 - self.correlation**2) * other
        return (
            self.release_ftu_m_pa / release * math.exp(self.release_spread * first),
            self.erosion_per_pa_s / erosion * math.exp(self.erosion_spread * second),
        )


class FlushFit(Definition):
    model: Literal["vcdm", "podds"]
    parameters: dict[str, Estimate]
    draws: Draws


def read_flush_fit(path: Path) -> FlushFit:
    return read_definition(FlushFit, path, version=VERSION)


def write_flush_fit(path: Path, fit: FlushFit) -> None:
    heading = "# A calibration on one flush of one main. A plans file draws from it through flush_fit.\n"
    write_text(path, heading + tomli_w.dumps({"version": VERSION, **fit.model_dump()}))
