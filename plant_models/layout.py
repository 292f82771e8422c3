"""The plant as places, and streams between them. Equipment adds itself to a layout; solvers read the result.

A place is a header, a free surface or a boundary. A stream is a chain of EPANET elements with one flow.
"""

from dataclasses import dataclass, field
from enum import IntEnum

from network_models.files.durations import HOUR, MINUTE
from plant_models.chemistry import SPECIES
from plant_models.parts import MAINS_HZ, Fan, Motor, Pipe, Pump, Valve, Weir
from plant_models.tables import NONE, Cell, Table

HEADER, SURFACE, BOUNDARY = range(3)
AQUIFER, TOWN, DRAIN, OVERFLOW = range(4)  # the boundaries are the first places
BOUNDARIES = ("(aquifer)", "(town)", "(drain)", "(overflow)")
HOLD_UP_S = MINUTE  # of the usual production: the water in a place's pipes, which mixes with what passes
OPENING_EXPONENT = {"quick_opening": 0.5, "linear": 1.0, "butterfly": 2.0, "equal_percentage": 0.0}


class Sets(IntEnum):
    """What a setting sets in EPANET."""

    SPEED = 0
    LOSS = 1  # of a throttle valve; 0 shuts it
    HEAD = 2
    DEMAND = 3
    SLOPE = 4  # of a linear resistance
    OFFSET = 5  # its loss at no flow; always the setting after its SLOPE


@dataclass(frozen=True)
class Drive:
    """A pump, fan or valve."""

    row: int
    part: Motor | Valve
    setting: int = NONE

    @property
    def is_valve(self) -> bool:
        return isinstance(self.part, Valve)

    @property
    def is_variable(self) -> bool:
        return isinstance(self.part, Valve) or self.part.min_hz is not None


@dataclass(frozen=True)
class Resistance:
    """A loss in proportion to the flow, which may change: an aquifer, a filter bed."""

    row: int
    setting: int


Element = Pipe | Weir | Drive | Resistance


@dataclass(frozen=True)
class Route:
    """The elements of a stream, by name. `head_m` is that of its boundary, if it starts or ends at one."""

    unit: str
    source: int
    target: int
    elements: dict[str, Element]
    head_m: float
    stream: int


@dataclass
class Layout:
    temperature_c: float
    ftu_per_mg_l: float
    usual_m3s: float
    place_names: list[str] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    floor_valves: dict[int, Valve] = field(default_factory=dict)
    blowers: list[Cell] = field(default_factory=list)  # the speed of what blows air into the wash main

    def __post_init__(self) -> None:
        self.places = Table(
            indices="kind head demand storage floor_valve",
            spec="area floor full_depth hold_up settling floor_loss floor_bore",
            state=f"volume depth solved_depth spill spilling sludge mass:{SPECIES} water:{SPECIES} ph turbidity",
        )
        self.streams = Table(
            indices="source target valve imposed one_way", state=f"flow passed total carried:{SPECIES}"
        )
        self.drives = Table(
            indices="is_valve setting stream",
            spec="rate low high open_loss exponent shutoff steepness best_flow efficiency rated_power",
            state="run setpoint value solved_value percent running hours power energy "
            "tripped stuck leak wear idle",
        )
        self.resistances = Table(indices="setting stream", state="slope offset loss")
        self.settings = Table(indices="sets", state="wanted sent")
        self.tables = [self.places, self.streams, self.drives, self.resistances, self.settings]
        self._place_by_name: dict[str, int] = {}
        for name in BOUNDARIES:
            self.places.amend(self.place(name), kind=BOUNDARY)

    def table(self, *, indices: str = "", spec: str = "", state: str = "") -> Table:
        """A table of the equipment's own, whose state is saved with the rest."""
        self.tables.append(Table(indices=indices, spec=spec, state=state))
        return self.tables[-1]

    def place(self, name: str) -> int:
        """The place of that name: a header, unless it is made a surface."""
        if name not in self._place_by_name:
            self._place_by_name[name] = self.places.add(kind=HEADER, hold_up=self.usual_m3s * HOLD_UP_S)
            self.place_names.append(name)
        return self._place_by_name[name]

    def surface(
        self,
        name: str,
        area_m2: float,
        floor_m: float,
        overflow_m: float,
        depth_m: float,
        *,
        settling_ms: float = 0.0,
        outlet: Valve | None = None,
    ) -> int:
        """A free surface. All that leaves it passes `outlet`, which chokes as the surface runs dry."""
        place = self.place(name)
        outlet = self.floor_valves[place] = outlet or Valve(diameter_mm=1000, loss=0.1)
        self.places.amend(
            place,
            kind=SURFACE,
            head=self.settings.add(sets=Sets.HEAD),
            demand=self.settings.add(sets=Sets.DEMAND),
            storage=self._slope_setting(),
            floor_valve=self.settings.add(sets=Sets.LOSS),
            floor_loss=outlet.loss,
            floor_bore=outlet.diameter_mm / 1000,
            area=area_m2,
            floor=floor_m,
            full_depth=overflow_m - floor_m,
            settling=settling_ms,
            volume=area_m2 * depth_m,
            depth=depth_m,
        )
        return place

    def valve(self, part: Valve) -> Drive:
        setting = self.settings.add(sets=Sets.LOSS)
        row = self.drives.add(
            is_valve=1,
            setting=setting,
            rate=1 / part.stroke_s,
            high=1.0,
            open_loss=part.loss,
            exponent=OPENING_EXPONENT[part.characteristic],
        )
        return Drive(row, part, setting)

    def motor(self, part: Pump | Fan) -> Drive:
        high = part.max_hz / MAINS_HZ
        low = high if part.min_hz is None else part.min_hz / MAINS_HZ
        row = self.drives.add(is_valve=0, rate=1 / part.ramp_s, low=low, high=high, setpoint=1.0)
        if isinstance(part, Fan):
            self.drives.amend(row, rated_power=part.power_kw * 1000)
            return Drive(row, part)
        (_, shutoff), (_, head), _ = part.curve
        setting = self.settings.add(sets=Sets.SPEED)
        self.drives.amend(
            row,
            setting=setting,
            shutoff=shutoff,
            exponent=part.exponent,
            steepness=(shutoff - head) / part.best_flow**part.exponent,
            best_flow=part.best_flow,
            efficiency=part.efficiency_pct / 100,
        )
        return Drive(row, part, setting)

    def _slope_setting(self) -> int:
        self.settings.add(sets=Sets.SLOPE)
        return self.settings.add(sets=Sets.OFFSET) - 1

    def resistance(self, loss_m: float, at_m3h: float) -> Resistance:
        setting = self._slope_setting()
        return Resistance(self.resistances.add(setting=setting, slope=loss_m / at_m3h * HOUR), setting)

    def route(self, unit: str, source: int, target: int, head_m: float = 0.0, **elements: Element) -> int:
        """A stream through the elements in their order. Gives the stream's row."""
        stream = self.streams.add(source=source, target=target, imposed=0, one_way=0)
        for element in elements.values():
            if isinstance(element, Resistance):
                self.resistances.amend(element.row, stream=stream)
            elif isinstance(element, Drive):
                self.drives.amend(element.row, stream=stream)
                if element.is_valve:
                    self.streams.amend(stream, valve=element.row)
            if isinstance(element, Weir) or (isinstance(element, Drive) and not element.is_valve):
                self.streams.amend(stream, one_way=1)
        self.routes.append(Route(unit, source, target, elements, head_m, stream))
        return stream

    def draw(self, source: int, target: int, pump: Drive) -> int:
        """A pumped stream from a surface to a boundary, whose flow is given and not solved."""
        stream = self.streams.add(source=source, target=target, imposed=1, one_way=1)
        self.drives.amend(pump.row, stream=stream, setting=NONE)
        return stream
