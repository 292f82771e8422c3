"""What can be measured on equipment, in the operator's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from network_models.files.durations import HOUR
from plant_models import chemistry
from plant_models.layout import Layout
from plant_models.tables import Cell


@dataclass(frozen=True)
class Quantity:
    """A unit, and the instrument that usually measures it. Noise is one standard deviation, as a share of the range."""

    unit: str
    scale: float = 1.0
    noise: float = 0.0
    lag_s: float = 0.0


FLOW = Quantity("m³/h", HOUR, 0.001, 2.0)
LEVEL = Quantity("m", 1.0, 0.0005, 1.0)
PRESSURE = Quantity("kPa", 1.0, 0.0005, 1.0)
TURBIDITY = Quantity("FTU", 1.0, 0.0003, 15.0)
CONCENTRATION = Quantity("mg/L", 1.0, 0.001, 60.0)
PH = Quantity("pH", 1.0, 0.0005, 30.0)
HOURS = Quantity("h", 1 / HOUR)
VOLUME = Quantity("m³")


@dataclass(frozen=True)
class Gauge:
    """Reads `offset` + `gain` × the sum of its cells. `limits` holds alarm limits by the name of the alarm."""

    description: str
    quantity: Quantity
    cells: Sequence[Cell]
    span: tuple[float, float]
    normal: tuple[float, float] | None = None
    limits: Mapping[str, float] = field(default_factory=dict)
    gain: float = 1.0
    offset: float = 0.0

    def read(self) -> float:
        return self.offset + self.gain * self.quantity.scale * sum(cell.get() for cell in self.cells)


def flow_gauge(
    layout: Layout, description: str, streams: Sequence[int], usual_m3h: float, **limits: float
) -> Gauge:
    cells = [layout.streams.cell(stream, "flow") for stream in streams]
    return Gauge(description, FLOW, cells, (0, _round(2.5 * usual_m3h)), (0, _round(usual_m3h)), limits)


def level_gauge(layout: Layout, place: int, full_depth_m: float, **limits: float) -> Gauge:
    normal = (limits.get("Low", 0.0), limits.get("High", full_depth_m))
    cells = [layout.places.cell(place, "depth")]
    return Gauge("Depth of water", LEVEL, cells, (0, round(full_depth_m, 3)), normal, limits)


def quality_gauges(layout: Layout, place: int) -> dict[str, Gauge]:
    """Analysers on drinking water. Alarms stand below the Dutch limits, which end the normal ranges."""

    def analyser(name: str, species: Sequence[int], top: float, legal: float) -> Gauge:
        cells = [layout.places.cell(place, "water", item) for item in species]
        return Gauge(name, CONCENTRATION, cells, (0, top), (0, legal), {"High": 0.75 * legal})

    turbidity, ph = ([layout.places.cell(place, name)] for name in ("turbidity", "ph"))
    oxygen, age = ([layout.places.cell(place, "water", item)] for item in (chemistry.OXYGEN, chemistry.AGE))
    return {
        "Turbidity": Gauge("Turbidity", TURBIDITY, turbidity, (0, 10), (0, 1), {"High": 0.5, "HighHigh": 1}),
        "Iron": analyser("Total iron", (chemistry.FERROUS, chemistry.FERRIC), 2.0, 0.2),
        "Manganese": analyser("Manganese", (chemistry.MANGANESE,), 0.5, 0.05),
        "Ammonium": analyser("Ammonium", (chemistry.AMMONIUM,), 2.0, 0.2),
        "Oxygen": Gauge("Dissolved oxygen", CONCENTRATION, oxygen, (0, 15), (4, 13), {"Low": 4}),
        "pH": Gauge("pH", PH, ph, (4, 11), (7, 9.5), {"Low": 7.2, "High": 9.2}),
        "Age": Gauge("Mean time since the water left the ground", HOURS, age, (0, 240)),
    }


def _round(value: float) -> float:
    return float(f"{value:.2g}")
