"""What can be measured on equipment, in the operator's units, and the limits at which it alarms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from network_models.files.durations import HOUR
from plant_models.layout import Layout
from plant_models.tables import Cell


@dataclass(frozen=True)
class Quantity:
    """A unit, and the instrument that measures it. Noise is one standard deviation, as a share of the span."""

    unit: str
    decimals: int
    scale: float = 1.0
    noise: float = 0.0
    lag_s: float = 0.0
    cutoff: float = 0.0  # a reading below this share of the span shows as zero


FLOW = Quantity("m³/h", 0, HOUR, 0.001, 2.0, 0.002)
LEVEL = Quantity("m", 2, 1.0, 0.0005, 1.0)
PRESSURE = Quantity("kPa", 1, 1.0, 0.0005, 1.0, 0.001)
TURBIDITY = Quantity("FTU", 2, 1.0, 0.0003, 15.0)
CONCENTRATION = Quantity("mg/L", 3, 1.0, 0.001, 60.0)
PH = Quantity("pH", 2, 1.0, 0.0005, 30.0)
HOURS = Quantity("h", 1, 1 / HOUR)
VOLUME = Quantity("m³", 0)
PERCENT = Quantity("%", 1)
POWER = Quantity("kW", 1, 1e-3)
ENERGY = Quantity("kWh", 1, 1e-3 / HOUR)


@dataclass(frozen=True)
class Limit:
    """An alarm on a gauge. It is suppressed while its unit is not in service, unless it holds `always`."""

    priority: Literal["low", "medium", "high"]
    cause: str
    consequence: str
    response: str
    delay_s: float = 30.0
    always: bool = False
    value: float = 0.0

    def at(self, value: float) -> "Limit":
        return replace(self, value=value)


@dataclass(frozen=True, eq=False)
class Gauge:
    """Reads `offset` + `gain` × (the sum of `cells` − that of `less`). `limits` go by Low, HighHigh and so on."""

    description: str
    quantity: Quantity
    cells: Sequence[Cell]
    span: tuple[float, float]
    normal: tuple[float, float] | None = None
    limits: Mapping[str, Limit] = field(default_factory=dict)
    gain: float = 1.0
    offset: float = 0.0
    less: Sequence[Cell] = ()

    @property
    def terms(self) -> list[tuple[Cell, float]]:
        weight = self.gain * self.quantity.scale
        return [(cell, weight) for cell in self.cells] + [(cell, -weight) for cell in self.less]

    def read(self) -> float:
        return self.offset + sum(weight * cell.get() for cell, weight in self.terms)


def flow_gauge(
    layout: Layout, description: str, streams: Sequence[int], usual_m3h: float, **limits: Limit
) -> Gauge:
    """`usual_m3h` is the most that it carries in normal running."""
    cells = [layout.streams.cell(stream, "flow") for stream in streams]
    return Gauge(
        description, FLOW, cells, (0, rounded(2.5 * usual_m3h)), (0, rounded(1.15 * usual_m3h)), limits
    )


def level_gauge(layout: Layout, place: int, full_depth_m: float, **limits: Limit) -> Gauge:
    low, high = (
        limits[name].value if name in limits else end for name, end in (("Low", 0), ("High", full_depth_m))
    )
    cells = [layout.places.cell(place, "depth")]
    return Gauge(
        "Water level", LEVEL, cells, (0, round(full_depth_m, 3)), (round(low, 3), round(high, 3)), limits
    )


def rounded(value: float) -> float:
    return float(f"{value:.2g}")
