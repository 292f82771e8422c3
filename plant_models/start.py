"""The state in which a plant starts. What is not given follows from the plant's own automation."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from network_models.files.definitions import Definition
from network_models.files.problems import suggest
from plant_models.connections import Flaw
from plant_models.definition import PlantDefinition
from plant_models.equipment.basin import Vessel
from plant_models.equipment.rapid_filter import RapidFilter
from plant_models.parts import NotNegative


class PlantStart(Definition):
    """Units go by their own name (F1) or their path (Filters.F1).

    With `manual`, production stays at `flow_m3h`. `duty` is complete for each stage that it names a unit of.
    """

    flow_m3h: NotNegative | None = None
    manual: bool = False
    levels_m: dict[str, NotNegative] = Field(default_factory=dict)
    run_time_h: dict[str, Annotated[float, Field(ge=0, le=1000)]] = Field(default_factory=dict)
    duty: tuple[str, ...] = ()
    out_of_service: tuple[str, ...] = ()

    def flaws(self, definition: PlantDefinition) -> Iterator[Flaw]:
        """What does not fit this plant, with keys that start at this table."""
        units = {own_name(path): unit for path, unit in definition.units.items()} | definition.units
        vessels = {name: unit for name, unit in units.items() if isinstance(unit, Vessel)}
        filters = [name for name, unit in units.items() if isinstance(unit, RapidFilter)]
        staged = [name for name, unit in units.items() if unit.has_duty]
        for key, names, known, what in (
            ("levels_m", self.levels_m, vessels, "a reservoir or a basin"),
            ("run_time_h", self.run_time_h, filters, "a filter"),
            ("duty", self.duty, staged, "a unit that can be on duty"),
            ("out_of_service", self.out_of_service, staged, "a unit that can be on duty"),
        ):
            for name in names:
                if name not in known:
                    yield (key,), f"'{name}' is not {what}", suggest(name, known)
        for name, level in self.levels_m.items():
            if name in vessels and level > vessels[name].depth_m:
                yield ("levels_m", name), "above the overflow", f"Give at most {vessels[name].depth_m:g}."
        for name in sorted(set(map(own_name, self.duty)) & set(map(own_name, self.out_of_service))):
            yield ("duty",), f"{name} is also out of service", "Take it off one of the two lists."


def own_name(name: str) -> str:
    return name.rpartition(".")[2]
