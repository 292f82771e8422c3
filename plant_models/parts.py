"""The parts that equipment is made of, as a plant file describes them."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from network_models.files.definitions import Definition
from network_models.files.durations import HOUR

MAINS_HZ = 50.0
ROUGHNESS_MM = 0.1  # of every pipe (Worm et al. 2008)


def _name(text: str) -> str:
    if not (text.isascii() and text.isidentifier() and len(text) <= 16):
        raise ValueError(
            f"'{text[:40]}' can't be part of a tag. Use up to 16 letters and digits, a letter first"
        )
    return text


Name = Annotated[str, AfterValidator(_name)]
Positive = Annotated[float, Field(ge=1e-3, le=1e5)]
NotNegative = Annotated[float, Field(ge=0, le=1e5)]
Elevation = Annotated[float, Field(ge=-2000, le=6000)]
Diameter = Annotated[float, Field(ge=20, le=5000)]
Area = Annotated[float, Field(ge=1, le=1e6)]
Percentage = Annotated[float, Field(ge=0, le=100)]


class Pipe(Definition):
    length_m: Positive = 10.0
    diameter_mm: Diameter
    loss: NotNegative = 2.0

    def flow_m3h(self, velocity_ms: float) -> float:
        return velocity_ms * math.pi / 4 * (self.diameter_mm / 1000) ** 2 * HOUR


class Valve(Definition):
    diameter_mm: Diameter
    loss: Positive = 1.0  # fully open
    characteristic: Literal["butterfly", "linear", "equal_percentage", "quick_opening"] = "butterfly"
    stroke_s: Positive = 40.0


class Weir(Definition):
    crest_m: Elevation
    width_m: Annotated[float, Field(ge=0.2, le=200)] = 3.0
    contractions: Literal[0, 1, 2] = 2

    def flow(self, head_m: float) -> float:
        """In m³/s, over a sharp crest (Worm et al. 2008, eq. 1)."""
        return float(1.84 * (self.width_m - 0.1 * self.contractions * head_m) * head_m**1.5)


class Motor(Definition):
    """Speed is shown as 0 % at `min_hz` and 100 % at `max_hz`. Without `min_hz` the speed is fixed."""

    min_hz: Annotated[float, Field(ge=5, le=100)] | None = None
    max_hz: Annotated[float, Field(ge=10, le=120)] = MAINS_HZ
    ramp_s: Positive = 20.0  # from rest to 50 Hz
    starts_per_hour: Annotated[int, Field(ge=1, le=12)] = 6

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_hz is not None and self.min_hz >= self.max_hz:
            raise ValueError("min_hz is not below max_hz. Leave min_hz out for a fixed speed")
        return self


class Fan(Motor):
    air_m3h: Positive
    power_kw: Positive = 4.0


class Pump(Motor):
    """`curve` has three points of flow (m³/h) and head (m) at 50 Hz: shut-off, best efficiency and run-out."""

    curve: tuple[tuple[NotNegative, NotNegative], ...]
    efficiency_pct: Annotated[float, Field(ge=10, le=95)] = 72.0

    @model_validator(mode="after")
    def _falls(self) -> Self:
        cure = "Give three points [flow, head], the first at no flow, such as [[0, 32], [110, 21], [170, 6]]"
        if len(self.curve) != 3 or self.curve[0][0] != 0:
            raise ValueError(f"the curve needs three points. {cure}")
        (_, shutoff), (flow, head), (run_out, last_head) = self.curve
        if not (0.1 < flow < run_out - 0.1 and shutoff - 0.01 > head > last_head + 0.01):
            raise ValueError(f"along the curve, flow has to rise and head to fall. {cure}")
        if not 1 <= self.exponent <= 6:
            raise ValueError("no pump has a curve of this shape. Head falls ever faster as the flow rises")
        return self

    @property
    def exponent(self) -> float:
        """n in H = H₀ − b·Qⁿ, the curve that EPANET draws through three points."""
        (_, shutoff), (flow, head), (run_out, last_head) = self.curve
        return math.log((shutoff - last_head) / (shutoff - head)) / math.log(run_out / flow)

    @property
    def best_flow(self) -> float:
        """In m³/s."""
        return self.curve[1][0] / HOUR


class Tuning(Definition):
    """A PID loop. The gain is in % of output for each unit of the measurement; no integral time, no integral."""

    gain: NotNegative
    integral_s: NotNegative
    derivative_s: NotNegative = 0.0
