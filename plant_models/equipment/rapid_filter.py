"""A rapid sand filter: inlet valve, weir, bed and nozzles, and a pump or a control valve that holds its level."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from network_models.files.definitions import Definition
from network_models.files.durations import HOUR, MINUTE, Duration
from network_models.water import KPA_PER_METRE, viscosity
from plant_models import filter_bed
from plant_models.analysers import analysers
from plant_models.equipment.base import Cause, Equipment, InLine, Loop, Stage, Staging, Unit
from plant_models.gauges import HOURS, PRESSURE, Gauge, Limit, flow_gauge, level_gauge, rounded
from plant_models.layout import Layout, Resistance
from plant_models.parts import Area, Elevation, Name, NotNegative, Pipe, Positive, Pump, Tuning, Valve, Weir

_REFERENCE_GRAIN_MM, _REFERENCE_RATE_MH, _REFERENCE_C = 1.3, 8.0, 11.0
_NEARLY_DRY_M = 0.37  # lower than a wash takes the level, and higher than the pump's protection

_BREAKTHROUGH = Cause("filter_breakthrough", "The bed has channels, and holds a fifth of its usual deposit.")
_FAILED_WASH = Cause("failed_wash", "Wash water bypasses the bed, which stays as dirty as it was.")
_OVERLOADED = Limit(
    "medium",
    "Too few filters share the flow, or this one's outflow is too high in manual.",
    "The bed sheds its deposit, and lets iron through.",
    "Put another filter on duty, or lower the production.",
    delay_s=120,
)
_DRAINING = Limit(
    "medium",
    "More leaves the filter than comes in: its inlet is shut, or its outflow is too high in manual.",
    "Air is drawn into the bed, and a pump stops on dry running.",
    "Check the inlet's position, and give the outflow back to the level loop.",
)
_BACKING_UP = Limit(
    "medium",
    "The outflow has stopped or can't keep up with a clogged bed, or the inlet leaks.",
    "The filter's share goes to the others, which may be overloaded.",
    "Check the pump or control valve, and put a standby filter on duty.",
    always=True,
)
_CLOGGED = Limit(
    "medium",
    "The bed is overdue for a wash, or its last wash failed.",
    "It will break through, or fail to pass its share.",
    "Request a wash, and see that nothing blocks it.",
    delay_s=300,
)
_TURBID = Limit(
    "medium",
    "The bed has broken through, or sheds its deposit after a rise in flow.",
    "Solids go to the reservoirs, and on to the town.",
    "Wash the filter or take it off duty, and keep the flow steady.",
    delay_s=120,
)


class Bed(Definition):
    """The filter coefficient is that of clean 1.3 mm sand at 8 m/h and 11 °C; Lerk's rule scales it to this bed."""

    depth_m: Annotated[float, Field(ge=0.2, le=10)] = 1.8
    grain_mm: Annotated[float, Field(ge=0.3, le=10)] = 1.3
    porosity: Annotated[float, Field(ge=0.25, le=0.7)] = 0.42
    coefficient_per_m: Positive = 2.4
    capacity_pct: Annotated[float, Field(ge=5, le=85)] = 50.0  # of the pores
    deposit_kg_m3: Annotated[float, Field(ge=1, le=200)] = 10.0
    iron_per_h: NotNegative = 22.0
    manganese_per_h: NotNegative = 16.0
    ammonium_per_h: NotNegative = 15.0
    methane_per_h: NotNegative = 15.0
    ripening: Annotated[Duration, Field(ge=1)] = 12 * MINUTE
    shedding_per_h: NotNegative = 0.5
    wash_rate_mh: Positive = 45.0


class RapidFilter(InLine):
    needs_basin = ("wash_to",)

    area_m2: Area
    bed_top_m: Elevation
    level_m: Elevation
    overflow_m: Elevation
    sensor_m: Elevation | None = None  # the highest level that its sensor can read
    gauge_m: Elevation | None = None  # of the pressure gauge under the bed; else the bed's bottom
    bed: Bed = Bed()
    inlet: Valve
    weir: Weir
    nozzle_loss: Positive = 0.5  # on the velocity in the effluent pipe
    pump: Pump | None = None
    control: Valve | None = None
    outlet: Valve
    pipe: Pipe
    wash_from: Name
    wash_to: Name
    wash: Valve
    waste: Valve

    def intakes(self) -> Mapping[str, str]:
        return {"from": self.source, "wash_from": self.wash_from}

    def outfalls(self) -> Mapping[str, str]:
        return {"to": self.to, "wash_to": self.wash_to}

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if (self.pump is None) == (self.control is None):
            raise ValueError(
                "a filter holds its level with one thing. Give it either a pump or a control valve"
            )
        if self.pump and self.pump.min_hz is None:
            raise ValueError("a pump at a fixed speed can't hold a level. Give it a min_hz")
        top = min(self.overflow_m, self.sensor_m or self.overflow_m)
        if not (self.bed_top_m + 0.8 <= self.level_m <= top - 0.2 and self.level_m < self.weir.crest_m):
            raise ValueError(
                "level_m does not fit. Put it 0.8 m or more above bed_top_m, below the weir's crest, "
                "and 0.2 m or more below overflow_m and sensor_m"
            )
        return self


class WashWhen(Definition):
    run_time: Annotated[Duration, Field(ge=HOUR, le=1000 * HOUR)] = 36 * HOUR
    head_loss_kpa: Annotated[float, Field(ge=1, le=50)] = 6.0
    turbidity_ftu: Annotated[float, Field(ge=0.05, le=10)] = 0.8


class FilterStage(Stage[RapidFilter]):
    kind: Literal["filter"]
    staging: Staging
    level_control: Tuning = Tuning(gain=150, integral_s=900)
    wash_when: WashWhen = WashWhen()

    def build(self, layout: Layout) -> "Filters":
        return Filters(self, layout)


class Filters(Equipment):
    def __init__(self, stage: FilterStage, layout: Layout) -> None:
        super().__init__(layout, stage.staging)
        self.stage = stage
        self.beds = layout.table(indices=filter_bed.INDICES, spec=filter_bed.SPEC, state=filter_bed.STATE)
        self.outlets: list[int] = []
        for name, unit in stage.units.items():
            self._add(name, unit)

    def _add(self, name: str, unit: RapidFilter) -> None:
        layout = self.layout
        depth = unit.level_m - unit.bed_top_m
        nozzles = Valve(diameter_mm=unit.pipe.diameter_mm, loss=unit.nozzle_loss)
        top = layout.surface(name, unit.area_m2, unit.bed_top_m, unit.overflow_m, depth, outlet=nozzles)
        under, basin = layout.place(f"{name}.Under"), layout.place(unit.wash_to)
        for place in (top, under):
            layout.places.amend(place, hold_up=0.3 * unit.area_m2)
        valves = {"Inlet": unit.inlet, "Outlet": unit.outlet, "Waste": unit.waste, "Wash": unit.wash}
        drives = {role: layout.valve(valve) for role, valve in valves.items()}
        if unit.pump:
            regulator = {"Pump": layout.motor(unit.pump)}
        else:
            assert unit.control
            regulator = {"Control": layout.valve(unit.control)}
        sand = layout.resistance(0.0, 1.0)
        drain, gutter = (
            Pipe(diameter_mm=unit.waste.diameter_mm),
            Pipe(diameter_mm=unit.wash.diameter_mm, length_m=1, loss=0),
        )
        inflow = layout.route(name, layout.place(unit.source), top, Inlet=drives["Inlet"], Weir=unit.weir)
        stream = layout.route(name, top, under, 0.0, Bed=sand, **regulator)
        self.outlets.append(
            layout.route(name, under, layout.place(unit.to), Outlet=drives["Outlet"], Pipe=unit.pipe)
        )
        layout.route(name, under, basin, Waste=drives["Waste"], Drain=drain)
        rinse = layout.route(name, layout.place(unit.wash_from), basin, Wash=drives["Wash"], Gutter=gutter)
        row = self.beds.add(
            stream=stream,
            resistance=sand.row,
            wash_stream=rinse,
            wash_valve=drives["Wash"].row,
            **_bed_spec(unit, self.stage.staging.stop_below_m3h, layout.temperature_c),
        )
        gauges = self._gauges(unit, row, top, under, inflow, stream, sand)
        level = gauges["Level"]
        span = (0.5 * depth, level.span[1] - 0.1)
        loop = Loop(level, depth, span, self.stage.level_control, list(regulator.values()), 35, top)
        conditions = {
            _BREAKTHROUGH: self.beds.cell(row, "weakened"),
            _FAILED_WASH: self.beds.cell(row, "failed_wash"),
        }
        duty = ("Inlet", "Outlet", *regulator)
        self.units.append(
            Unit(
                name,
                gauges,
                regulator | drives,
                {"LevelControl": loop},
                conditions,
                duty,
                "InletFlow",
                top,
                sand,
            )
        )

    def _gauges(
        self, unit: RapidFilter, row: int, top: int, under: int, inflow: int, stream: int, sand: Resistance
    ) -> dict[str, Gauge]:
        layout, usual_m3h = self.layout, self.stage.staging.start_above_m3h
        depth = unit.level_m - unit.bed_top_m
        above_gauge = unit.bed.depth_m if unit.gauge_m is None else unit.bed_top_m - unit.gauge_m
        readable = min(unit.overflow_m, unit.sensor_m or unit.overflow_m) - unit.bed_top_m
        level = level_gauge(
            layout,
            top,
            readable,
            LowLow=replace(_DRAINING, always=True, value=_NEARLY_DRY_M),
            Low=_DRAINING.at(0.6 * depth),
            High=_BACKING_UP.at(depth + 0.55 * (readable - depth)),
        )
        when, effluent = self.stage.wash_when, analysers(layout, under)
        return {
            "Flow": flow_gauge(
                layout, "Effluent flow", [stream], usual_m3h, High=_OVERLOADED.at(1.45 * usual_m3h)
            ),
            "InletFlow": flow_gauge(layout, "Influent flow", [inflow], usual_m3h),
            "Level": level,
            "HeadLoss": Gauge(
                "Head loss over the bed",
                PRESSURE,
                [layout.resistances.cell(sand.row, "loss")],
                span=(0, 50),
                normal=(0, when.head_loss_kpa),
                limits={"High": _CLOGGED.at(1.25 * when.head_loss_kpa)},
                gain=KPA_PER_METRE,
            ),
            "BottomPressure": Gauge(
                "Pressure under the bed",
                PRESSURE,
                level.cells,
                span=(-20, rounded(KPA_PER_METRE * (above_gauge + readable) + 10)),
                gain=KPA_PER_METRE,
                offset=KPA_PER_METRE * above_gauge,
                less=[layout.resistances.cell(sand.row, "loss")],
            ),
            "Turbidity": replace(
                effluent["Turbidity"],
                description="Turbidity of the effluent",
                normal=(0, when.turbidity_ftu),
                limits={"High": _TURBID.at(when.turbidity_ftu)},
            ),
            "Iron": replace(effluent["Iron"], description="Iron in the effluent", limits={}),
            "RunTime": Gauge(
                "Time filtering since the last wash",
                HOURS,
                [self.beds.cell(row, "run_time")],
                span=(0, 1000),
                normal=(0, when.run_time / HOUR),
            ),
        }

    def treat(self, dt: float) -> None:
        layout = self.layout
        air = max((blower.get() for blower in layout.blowers), default=0.0)
        streams, drives, resistances = layout.streams.state, layout.drives.state, layout.resistances.state
        filter_bed.run_beds(self.beds.spec, self.beds.state, streams, drives, resistances, air, dt)

    def held_solids(self) -> float:
        specs = self.beds.spec
        return float(self.beds.state["deposit"].mean(axis=1) @ (specs["area"] * specs["depth"]))

    def age(self, run_times_s: Sequence[float]) -> None:
        """Load each bed as if it had filtered the present water at the design rate for so long."""
        specs, flows = self.beds.spec, self.layout.streams.state["flow"][self.beds.spec["stream"]]
        inflow = self.layout.places.state["water"][self.units[int(flows.argmax())].surface].copy()
        for row, run_time_s in enumerate(run_times_s):
            filter_bed.age_bed(specs, self.beds.state, row, inflow, run_time_s)
        self.beds.state["accustomed"] = flows / specs["area"] / specs["design_rate"]


def _bed_spec(unit: RapidFilter, design_m3h: float, temperature_c: float) -> dict[str, float]:
    bed, design_mh = unit.bed, design_m3h / unit.area_m2
    lerk = (
        (viscosity(_REFERENCE_C) / viscosity(temperature_c))
        * (_REFERENCE_RATE_MH / design_mh)
        * (_REFERENCE_GRAIN_MM / bed.grain_mm) ** 3
    )
    return {
        "area": unit.area_m2,
        "depth": bed.depth_m,
        "porosity": bed.porosity,
        "clean_gradient": filter_bed.clean_gradient(
            viscosity(temperature_c), bed.porosity, bed.grain_mm / 1000
        ),
        "coefficient": bed.coefficient_per_m * lerk,
        "capacity": bed.capacity_pct / 100 * bed.porosity * bed.deposit_kg_m3 * 1000,
        "deposit_density": bed.deposit_kg_m3 * 1000,
        "design_rate": design_mh / HOUR,
        "iron_rate": bed.iron_per_h / HOUR,
        "manganese_rate": bed.manganese_per_h / HOUR,
        "ammonium_rate": bed.ammonium_per_h / HOUR,
        "methane_rate": bed.methane_per_h / HOUR,
        "ripening": bed.ripening,
        "shedding": bed.shedding_per_h / HOUR,
        "wash_rate": bed.wash_rate_mh / HOUR,
    }
