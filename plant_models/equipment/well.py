"""A well: an aquifer, a drawdown in proportion to the flow, and a submerged pump."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from network_models.compiled import Floats, kernel
from network_models.files.durations import HOUR, MINUTE
from plant_models import chemistry
from plant_models.chemistry import AMMONIUM, FERROUS, MANGANESE, METHANE, SPECIES
from plant_models.equipment.base import Cause, Equipment, Loop, Rotation, Stage, Unit, UnitSpec
from plant_models.gauges import LEVEL, Gauge, Limit, flow_gauge
from plant_models.layout import AQUIFER, Layout
from plant_models.parts import Elevation, Name, Pipe, Positive, Pump, Tuning
from plant_models.tables import Rows

WORST_CLOGGING = 4.0  # drawdown is at most this many times more
WORST_WATER = 3.0  # and so are iron, manganese, ammonium and methane

Concentration = Annotated[float, Field(ge=0, le=1000)]

_CLOGGING = Cause("well_clogging", "The screen clogs, to five times the drawdown.")
_RAW_WATER = Cause("raw_water", "The well gives four times the iron, manganese, ammonium and methane.")
_DRAWN_DOWN = Limit(
    "medium",
    "The well's screen is clogged.",
    "Its pump will trip on dry running.",
    "Take the well out of service, or slow its pump.",
)
_POOR_YIELD = Limit(
    "low",
    "The pump is worn, the screen is clogged, or the way downstream is throttled.",
    "More wells have to run, on more energy.",
    "Look at the well's level: low means clogging, high means wear. Put another well in its place.",
    delay_s=120,
)


class Well(UnitSpec):
    to: Name
    aquifer_m: Elevation
    sensor_m: Elevation  # the level sensor, just above the pump's intake
    drawdown_m: Positive = 3.0  # at 100 m³/h
    pump: Pump
    pipe: Pipe
    iron_mg_l: Concentration = 2.0
    manganese_mg_l: Concentration = 0.12
    ammonium_mg_l: Concentration = 0.5
    methane_mg_l: Concentration = 0.5
    oxygen_mg_l: Concentration = 0.0
    carbon_dioxide_mg_l: Concentration = 10.0
    bicarbonate_mg_l: Concentration = 125.0
    solids_mg_l: Concentration = 0.05

    def outfalls(self) -> Mapping[str, str]:
        return {"to": self.to}

    @model_validator(mode="after")
    def _is_under_water(self) -> Self:
        if self.sensor_m + 1 > self.aquifer_m:
            raise ValueError("the pump would run dry. Put sensor_m at least 1 m below aquifer_m")
        return self

    def water(self) -> dict[int, float]:
        return {
            chemistry.OXYGEN: self.oxygen_mg_l,
            METHANE: self.methane_mg_l,
            chemistry.CARBON_DIOXIDE: self.carbon_dioxide_mg_l,
            chemistry.BICARBONATE: self.bicarbonate_mg_l,
            FERROUS: self.iron_mg_l,
            MANGANESE: self.manganese_mg_l,
            AMMONIUM: self.ammonium_mg_l,
            chemistry.SILT: self.solids_mg_l,
        }


class WellStage(Stage[Well]):
    kind: Literal["well"]
    staging: Rotation = Rotation(minimum=0, start_after=MINUTE, stop_after=MINUTE)
    flow_control: Tuning | None = None

    def build(self, layout: Layout) -> "Wells":
        return Wells(self, layout)


class Wells(Equipment):
    def __init__(self, stage: WellStage, layout: Layout) -> None:
        super().__init__(layout, stage.staging)
        self._table = layout.table(
            indices="stream resistance", spec=f"slope water:{SPECIES}", state="clogging worse"
        )
        self.rated_m3h = [well.pump.best_flow * HOUR for well in stage.units.values()]
        self.streams = [self._add(name, well) for name, well in stage.units.items()]
        self.flow = flow_gauge(layout, "Flow from all wells", self.streams, 0.6 * sum(self.rated_m3h))
        pumps = [unit.drives["Pump"] for unit in self.units]
        trimmed = sum(rated for rated, pump in zip(self.rated_m3h, pumps, strict=True) if pump.is_variable)
        if trimmed:
            tuning = stage.flow_control or Tuning(gain=round(12.5 / trimmed, 4), integral_s=4)
            variable = [pump for pump in pumps if pump.is_variable]
            self.whole.loops["FlowControl"] = Loop(
                self.flow, 0.0, self.flow.span, tuning, variable, start_pct=30
            )

    def _add(self, name: str, well: Well) -> int:
        layout = self.layout
        aquifer, pump = layout.resistance(well.drawdown_m, 100.0), layout.motor(well.pump)
        target = layout.place(well.to)
        stream = layout.route(
            name, AQUIFER, target, well.aquifer_m, Aquifer=aquifer, Pump=pump, Pipe=well.pipe
        )
        water = [well.water().get(species, 0.0) for species in range(SPECIES)]
        slope = well.drawdown_m / 100.0 * HOUR
        row = self._table.add(stream=stream, resistance=aquifer.row, slope=slope, water=water)
        cover, rated = well.aquifer_m - well.sensor_m, well.pump.best_flow * HOUR
        level = Gauge(
            "Water above the sensor",
            LEVEL,
            [layout.resistances.cell(aquifer.row, "loss")],
            span=(0, round(1.2 * cover, 1)),
            normal=(0.25 * cover, 1.05 * cover),
            limits={"Low": _DRAWN_DOWN.at(0.25 * cover)},
            gain=-1.0,
            offset=cover,
        )
        limits = {} if pump.is_variable else {"Low": _POOR_YIELD.at(0.6 * rated)}
        gauges = {"Flow": flow_gauge(layout, "Flow", [stream], 1.3 * rated, **limits), "Level": level}
        conditions = {
            _CLOGGING: self._table.cell(row, "clogging"),
            _RAW_WATER: self._table.cell(row, "worse"),
        }
        self.units.append(Unit(name, gauges, {"Pump": pump}, {}, conditions, ("Pump",), resistance=aquifer))
        return stream

    def treat(self, dt: float) -> None:
        _abstract(
            self._table.spec, self._table.state, self.layout.streams.state, self.layout.resistances.state
        )


@kernel
def _abstract(specs: Rows, wells: Rows, streams: Rows, resistances: Rows) -> None:
    for row in range(len(wells)):
        spec, well = specs[row], wells[row]
        resistances[spec["resistance"]]["slope"] = spec["slope"] * (1.0 + WORST_CLOGGING * well["clogging"])
        water: Floats = streams[spec["stream"]]["carried"]
        for species in range(SPECIES):
            worsens = species in (FERROUS, MANGANESE, AMMONIUM, METHANE)
            water[species] = spec["water"][species] * (1.0 + WORST_WATER * well["worse"] * worsens)
