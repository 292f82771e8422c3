"""The pumps that feed the town. The town decides the flow; the station answers with its pressure and its curve."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from network_models.compiled import Floats, kernel
from network_models.water import KPA_PER_METRE
from plant_models.analysers import analysers
from plant_models.chemistry import solids
from plant_models.equipment.base import Equipment, Loop, Stage, Staging, Unit, UnitSpec
from plant_models.gauges import PRESSURE, Gauge, Limit, flow_gauge
from plant_models.layout import TOWN, Layout
from plant_models.motion import CHOKING_DEPTH, useful_speed
from plant_models.parts import Elevation, Name, Pump, Tuning
from plant_models.tables import Rows

_LOW = Limit(
    "medium",
    "A pump has stopped or is worn, or the town draws more than the pumps can give, as at a burst.",
    "The highest and farthest customers lose pressure.",
    "Start another pump. If the flow is unusually high, look for a burst.",
)
_LOST = Limit(
    "high",
    "The distribution pumps have stopped.",
    "Customers are without water, and groundwater can seep into the mains.",
    "See why each pump is blocked, and start one gently.",
    delay_s=15,
)
_HIGH = Limit(
    "medium",
    "A pump runs too fast in manual, or the setpoint is too high.",
    "Weak mains can burst.",
    "Slow the pumps, or give them back to the pressure loop.",
)


class DistributionPump(UnitSpec):
    needs_basin = ("from",)

    source: Name = Field(alias="from")
    pump: Pump

    def intakes(self) -> Mapping[str, str]:
        return {"from": self.source}


class DistributionStage(Stage[DistributionPump]):
    kind: Literal["distribution"]
    staging: Staging
    pressure_kpa: Annotated[float, Field(ge=50, le=2500)]
    elevation_m: Elevation = 0.0  # of the pressure gauge
    pressure_control: Tuning = Tuning(gain=0.03, integral_s=3)

    def build(self, layout: Layout) -> "Distribution":
        return Distribution(self, layout)


class Distribution(Equipment):
    """Its curve is head = `shutoff` − `resistance`·flow² above the gauge, in m and m³/s, at the present flow."""

    def __init__(self, stage: DistributionStage, layout: Layout) -> None:
        super().__init__(layout, stage.staging)
        self.stage = stage
        self._pumps = layout.table(indices="drive stream")
        self.station = layout.table(
            indices="sump",
            spec="elevation",
            state="available shutoff resistance delivered solids draw pressure",
        )
        self.sump = layout.place(next(iter(stage.units.values())).source)
        self.station.add(sump=self.sump, elevation=stage.elevation_m)
        usual, streams = stage.staging.start_above_m3h, []
        for name, unit in stage.units.items():
            pump = layout.motor(unit.pump)
            streams.append(layout.draw(self.sump, TOWN, pump))
            self._pumps.add(drive=pump.row, stream=streams[-1])
            flow = flow_gauge(layout, "Flow", streams[-1:], usual)
            self.units.append(Unit(name, {"Flow": flow}, {"Pump": pump}, duty=("Pump",)))
        wanted = stage.pressure_kpa
        pressure = Gauge(
            "Pressure leaving the plant",
            PRESSURE,
            [self.station.cell(0, "pressure")],
            span=(0, 2 * wanted),
            normal=(0.85 * wanted, 1.15 * wanted),
            limits={
                "LowLow": _LOST.at(0.6 * wanted),
                "Low": _LOW.at(0.85 * wanted),
                "High": _HIGH.at(1.2 * wanted),
            },
        )
        flow = flow_gauge(layout, "Flow to the town", streams, usual * len(streams))
        variable = [unit.drives["Pump"] for unit in self.units if unit.drives["Pump"].is_variable]
        loop = Loop(
            pressure, wanted, (0.4 * wanted, 1.4 * wanted), stage.pressure_control, variable, start_pct=40
        )
        gauges = {"Flow": flow, "Pressure": pressure} | analysers(layout, self.sump)
        self.whole = Unit("", gauges, loops={"PressureControl": loop} if variable else {})

    @property
    def draw_m3s(self) -> float:
        return float(self.station.state["draw"][0])

    @draw_m3s.setter
    def draw_m3s(self, flow: float) -> None:
        self.station.state["draw"] = flow

    def offer(self) -> tuple[float, ...]:
        """Whether it delivers, its curve's shutoff and resistance, and the m³ and the g of solids sent so far."""
        return tuple(self.station.state.item(0)[:5])

    @property
    def water(self) -> Floats:
        """What the pumps send out."""
        water: Floats = self.layout.places.state["water"][self.sump]
        return water

    def move(self, dt: float) -> None:
        layout = self.layout
        _share(
            self.station.spec,
            self.station.state,
            self._pumps.spec,
            layout.drives.spec,
            layout.drives.state,
            layout.places.spec,
            layout.places.state,
            layout.streams.state,
            dt,
        )


@kernel
def _flow_at(spec: Any, drive: Any, lift: float) -> float:
    speed = useful_speed(drive["value"], drive["wear"])
    spare = spec["shutoff"] * speed**2 - lift
    if spare <= 0.0 or speed == 0.0:
        return 0.0
    return float(speed * (spare / speed**2 / spec["steepness"]) ** (1.0 / spec["exponent"]))


@kernel
def _total_at(pumps: Rows, specs: Rows, drives: Rows, lift: float) -> float:
    total = 0.0
    for row in range(len(pumps)):
        total += _flow_at(specs[pumps[row]["drive"]], drives[pumps[row]["drive"]], lift)
    return total


@kernel
def _share(
    station_specs: Rows,
    stations: Rows,
    pumps: Rows,
    specs: Rows,
    drives: Rows,
    place_specs: Rows,
    places: Rows,
    streams: Rows,
    dt: float,
) -> None:
    """Find the lift at which the pumps together give the town's draw."""
    station, sump = stations[0], station_specs[0]["sump"]
    top = 0.0
    for row in range(len(pumps)):
        drive = drives[pumps[row]["drive"]]
        top = max(
            top, specs[pumps[row]["drive"]]["shutoff"] * useful_speed(drive["value"], drive["wear"]) ** 2
        )
    # A pump that has lost its prime needs some depth of water to find it again.
    primed = top > 0.5 and places[sump]["depth"] > (1.0 if station["available"] else 1.5) * CHOKING_DEPTH
    draw = station["draw"] if primed else 0.0
    low, high = 0.0, top
    for _ in range(20):
        middle = 0.5 * (low + high)
        if _total_at(pumps, specs, drives, middle) > draw:
            low = middle
        else:
            high = middle
    total = _total_at(pumps, specs, drives, low)
    for row in range(len(pumps)):
        drive = pumps[row]["drive"]
        share = _flow_at(specs[drive], drives[drive], low) / total if total > 0.0 else 1.0 / len(pumps)
        streams[pumps[row]["stream"]]["flow"] = share * draw
    suction = place_specs[sump]["floor"] + places[sump]["depth"] - station_specs[0]["elevation"]
    station["delivered"] += draw * dt
    station["solids"] += draw * dt * solids(places[sump]["water"])
    working = min(low, 0.98 * top)
    station["available"] = 1.0 if primed else 0.0
    station["shutoff"] = suction + top
    station["resistance"] = (top - working) / _total_at(pumps, specs, drives, working) ** 2 if primed else 0.0
    station["pressure"] = max(suction + low, 0.0) * KPA_PER_METRE if primed else 0.0
