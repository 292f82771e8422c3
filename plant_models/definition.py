"""The plant file: stages of equipment, the production rule, and the user's own alarms."""

from importlib.resources import files
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from network_models.files.definitions import LIMIT_MB, MAX_PROBLEMS, Definition, parse_definition, problem_at
from network_models.files.durations import DAY, Duration
from network_models.files.problems import InputError, bad_input, suggest
from network_models.files.text import read_text
from network_models.files.toml_text import parse_toml
from plant_models.connections import connection_flaws
from plant_models.equipment import AnyStage
from plant_models.equipment.base import Stage, UnitSpec
from plant_models.parts import Name, NotNegative, Percentage, Positive
from plant_models.sharing import written_at

DEFAULT_PLANT = "harderbroek"
MOST_STAGES = 50

Text = Annotated[str, Field(min_length=1, max_length=500)]


class Production(Definition):
    """Raw flow falls in a straight line from `most_m3h` at `low_pct` of storage to `least_m3h` at `high_pct`."""

    least_m3h: NotNegative
    most_m3h: Positive
    low_pct: Percentage = 40.0
    high_pct: Percentage = 88.0
    stop_pct: Percentage = 94.0
    smoothing: Annotated[Duration, Field(le=DAY)] = 1200.0

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if self.least_m3h >= self.most_m3h:
            raise ValueError("production has no room to follow the reservoirs. Put least_m3h below most_m3h")
        if not self.low_pct < self.high_pct < self.stop_pct:
            raise ValueError("the levels are out of order. Give low_pct < high_pct < stop_pct")
        return self

    @property
    def storage_pct(self) -> tuple[float, float, float]:
        return self.low_pct, self.high_pct, self.stop_pct

    @property
    def flows_m3h(self) -> tuple[float, float, float]:
        return self.most_m3h, self.least_m3h, 0.0


class AlarmRule(Definition):
    """An alarm of the user's own. With the name of a built-in alarm, it changes only the keys that it gives."""

    name: Annotated[str, Field(pattern=r"^[A-Za-z]\w*(\.[A-Za-z]\w*)+$", max_length=100)]
    tag: Text | None = None
    above: float | None = None
    below: float | None = None
    priority: Literal["low", "medium", "high", "off"] | None = None
    deadband: NotNegative | None = None
    delay: Duration | None = None
    enabled_by: Text | None = None
    message: Text | None = None
    cause: Text | None = None
    consequence: Text | None = None
    response: Text | None = None

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if self.above is not None and self.below is not None:
            raise ValueError(
                "an alarm has one limit. Give above or below, and make a second alarm for the other"
            )
        return self


class PlantDefinition(Definition):
    name: Annotated[str, Field(min_length=1, max_length=100)]
    average_production_m3h: Annotated[float, Field(ge=1, le=1e5)]
    temperature_c: Annotated[float, Field(ge=1, le=40)] = 11.0
    ftu_per_mg_l: Positive = 1.0
    production: Production
    stages: Annotated[dict[Name, AnyStage], Field(min_length=1, max_length=MOST_STAGES)]
    alarms: Annotated[tuple[AlarmRule, ...], Field(max_length=5000)] = ()

    @property
    def units(self) -> dict[str, UnitSpec]:
        """By their path, such as Filters.F1."""
        stages = {name: stage for name, stage in self.stages.items() if isinstance(stage, Stage)}
        return {f"{name}.{own}": unit for name, stage in stages.items() for own, unit in stage.units.items()}

    @model_validator(mode="after")
    def _can_keep_up(self) -> Self:
        if self.average_production_m3h > self.production.most_m3h:
            raise ValueError(
                "the reservoirs would run dry. Put production.most_m3h above average_production_m3h"
            )
        return self


def library_plants() -> list[str]:
    entries = (files("plant_models") / "library").iterdir()
    return sorted(entry.name.removesuffix(".toml") for entry in entries if entry.name.endswith(".toml"))


def plant_text(plant: str | PathLike[str] = DEFAULT_PLANT) -> str:
    """The text of a plant file, or of a built-in plant by its name."""
    path, name = Path(plant), str(plant).lower()
    if name in library_plants() and not path.is_file():
        return (files("plant_models") / "library" / f"{name}.toml").read_text(encoding="utf-8")
    if name.isidentifier() and not path.exists():
        raise bad_input("no such file or built-in plant", suggest(name, library_plants()), file=plant)
    return read_text(path, limit_mb=LIMIT_MB)


def parse_plant(text: str, name: str | PathLike[str] = "plant") -> PlantDefinition:
    """`name` stands for the file in messages. Raises InputError with every problem."""
    definition = parse_definition(PlantDefinition, text, name)
    if flaws := list(islice(connection_flaws(definition.stages), MAX_PROBLEMS)):
        data = parse_toml(text, name)
        problems = (
            problem_at(text, name, written_at(data, path), message, cure) for path, message, cure in flaws
        )
        raise InputError(*dict.fromkeys(problems))
    return definition


def read_plant(plant: str | PathLike[str] = DEFAULT_PLANT) -> PlantDefinition:
    return parse_plant(plant_text(plant), plant)
