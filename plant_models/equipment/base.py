"""What every kind of equipment has: a stage in the plant file, and units in the running plant."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Generic, Self, TypeVar

from pydantic import Field, ModelWrapValidatorHandler, ValidationError, model_validator

from network_models.files.definitions import Definition
from network_models.files.durations import HOUR, MINUTE, Duration
from plant_models.gauges import Gauge
from plant_models.layout import Drive, Layout, Resistance
from plant_models.parts import Name, Positive, Tuning
from plant_models.sharing import blame, merge
from plant_models.tables import NONE, Cell

MOST_UNITS = 500


class UnitSpec(Definition):
    needs_basin: ClassVar[tuple[str, ...]] = ()  # the keys that have to name a basin

    def intakes(self) -> Mapping[str, str]:
        """The places that it takes water from, by the key that names them."""
        return {}

    def outfalls(self) -> Mapping[str, str]:
        """The places that it sends water to, by the key that names them."""
        return {}

    @property
    def is_open_to_all(self) -> bool:
        """Whether it is a basin, which other units can name as their `from` or `to`."""
        return False

    @property
    def has_duty(self) -> bool:
        """Whether it can be put in and out of service."""
        return not self.is_open_to_all


class InLine(UnitSpec):
    source: Name = Field(alias="from")
    to: Name

    def intakes(self) -> Mapping[str, str]:
        return {"from": self.source}

    def outfalls(self) -> Mapping[str, str]:
        return {"to": self.to}


class Rotation(Definition):
    minimum: Annotated[int, Field(ge=0, le=MOST_UNITS)] = 1
    start_after: Duration = MINUTE
    stop_after: Duration = 20 * MINUTE
    rotate_after: Duration = 24 * HOUR  # the lead in running hours at which a unit is relieved; 0 for never


class Staging(Rotation):
    """One more starts when each carries over `start_above_m3h`; one stops if the rest stay under `stop_below_m3h`."""

    start_above_m3h: Positive
    stop_below_m3h: Positive

    @model_validator(mode="after")
    def _does_not_hunt(self) -> Self:
        if self.stop_below_m3h >= self.start_above_m3h:
            raise ValueError("units would start and stop in turn. Put stop_below_m3h below start_above_m3h")
        return self

    def needed(self, load_m3h: float) -> int:
        """How many units carry this load in steady running."""
        return max(int(load_m3h // self.start_above_m3h) + 1, self.minimum)


@dataclass(frozen=True)
class Loop:
    """Holds the gauge `measured` at a setpoint with `drives`, which start from `start_pct`.

    A loop on the level of a `surface` drains it, so its output rises with the reading. Any other falls.
    """

    measured: Gauge
    setpoint: float
    setpoint_span: tuple[float, float]
    tuning: Tuning
    drives: list[Drive]
    start_pct: float
    surface: int = NONE


@dataclass(frozen=True)
class Cause:
    """A kind of fault. The description says what severity 1 means."""

    kind: str
    description: str


@dataclass
class Unit:
    """`duty` names the drives that run or open while it is on duty; the others wait for the first to shut.

    `load` is the gauge that it is staged by. A unit with a `float_switch` is on duty from the higher level down to
    the lower. `conditions` are the causes of its own faults, from 0 (sound) to 1.
    """

    name: str
    gauges: dict[str, Gauge] = field(default_factory=dict)
    drives: dict[str, Drive] = field(default_factory=dict)
    loops: dict[str, Loop] = field(default_factory=dict)
    conditions: dict[Cause, Cell] = field(default_factory=dict)
    duty: tuple[str, ...] = ()
    load: str = "Flow"
    surface: int = NONE
    resistance: Resistance | None = None
    float_switch: tuple[float, float] | None = None


class Equipment:
    """One stage in the running plant. `whole` holds what belongs to the stage and to no one unit."""

    def __init__(self, layout: Layout, rotation: Rotation | None = None) -> None:
        self.layout = layout
        self.rotation = rotation
        self.units: list[Unit] = []
        self.whole = Unit("")

    def move(self, dt: float) -> None:
        """Set the flows that are not solved, before each control scan's move."""

    def treat(self, dt: float) -> None:
        """Change what the stage's streams carry. They have `passed` their volume in the last `dt` seconds."""

    def held_solids(self) -> float:
        """In g."""
        return 0.0


Spec = TypeVar("Spec", bound=UnitSpec)


class Stage(Definition, Generic[Spec]):
    """Units of one kind. Keys under `each` apply to every unit that does not give its own."""

    units: Annotated[dict[Name, Spec], Field(min_length=1, max_length=MOST_UNITS)]

    def build(self, layout: Layout) -> Equipment:
        raise NotImplementedError

    @model_validator(mode="wrap")
    @classmethod
    def _share(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return validate(data)
        data = {
            key.lower() if key.lower() in ("each", "units") else key: value for key, value in data.items()
        }
        each, units = data.get("each"), data.get("units")
        if not (isinstance(each, dict) and isinstance(units, dict)):
            return validate(data)
        del data["each"]
        try:
            return validate(data | {"units": {name: merge(each, own) for name, own in units.items()}})
        except ValidationError as failure:
            raise ValidationError.from_exception_data(cls.__name__, list(blame(failure, units))) from None
