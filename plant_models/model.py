"""The plant's physics as one model. It has no clock: its owner says how far to move, and when to solve."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from network_models.files.durations import HOUR
from plant_models import motion
from plant_models.chemistry import solids
from plant_models.definition import PlantDefinition
from plant_models.elements import Elements
from plant_models.equipment.base import Equipment, Unit
from plant_models.equipment.distribution import Distribution
from plant_models.equipment.well import Wells
from plant_models.hydraulics import Hydraulics
from plant_models.layout import AQUIFER, BOUNDARY, SURFACE, Layout
from plant_models.mixing import mix
from plant_models.tables import allocate

Kind = TypeVar("Kind", bound=Equipment)


@dataclass(frozen=True)
class Account:
    """Of water in m³ or of solids in g: what came from the aquifer, what has left, and what is in the plant."""

    entered: float
    left: float
    held: float


class PlantModel:
    def __init__(self, definition: PlantDefinition, step_s: float = 0.0) -> None:
        """`step_s` is the longest time that a solve has to hold; 0 for a static solve."""
        self.definition = definition
        usual_m3s = definition.average_production_m3h / HOUR
        layout = self.layout = Layout(definition.temperature_c, definition.ftu_per_mg_l, usual_m3s)
        self.stages = {name: stage.build(layout) for name, stage in definition.stages.items()}
        self.units: dict[str, Unit] = {}
        for name, equipment in self.stages.items():
            self.units |= {name: equipment.whole} | {f"{name}.{unit.name}": unit for unit in equipment.units}
        self.memory = allocate(layout.tables)
        self.surfaces: list[int] = np.flatnonzero(layout.places.spec["kind"] == SURFACE).tolist()
        self.hydraulics = Hydraulics(layout)
        for place in self.surfaces:
            self.look_ahead(place, step_s)
        (self.wells,) = self.stages_of(Wells).values()
        (self.distribution,) = self.stages_of(Distribution).values()
        self._moving = [stage for stage in self.stages.values() if type(stage).move is not Equipment.move]
        self._treating = [stage for stage in self.stages.values() if type(stage).treat is not Equipment.treat]
        self._waters = (layout.places.spec, layout.places.state, layout.streams.spec, layout.streams.state)
        self._drives = (layout.drives.spec, layout.drives.state)
        self._resistances = (layout.resistances.spec, layout.resistances.state)
        self.treat(1e-9)  # gives the aquifers and the beds their resistance

    def stages_of(self, kind: type[Kind]) -> dict[str, Kind]:
        return {name: stage for name, stage in self.stages.items() if isinstance(stage, kind)}

    def look_ahead(self, place: int, step_s: float) -> None:
        """Solve with the level that this surface will have after `step_s`: backward Euler, stable for any basin.

        In EPANET that is a junction joined to the present level by a resistance of step/area.
        """
        spec = self.layout.places.spec[place]
        self.layout.settings.state["wanted"][spec["storage"]] = step_s / spec["area"]

    def move(self, dt: float) -> bool:
        """Advance drives and levels at the present flows. True if the flows should be solved again now."""
        for stage in self._moving:
            stage.move(dt)
        return motion.move(*self._drives, *self._waters, dt)

    def solve(self) -> bool:
        """Find the flows. If the solver fails this says False, and the last good flows stay while water lasts."""
        layout = self.layout
        motion.prepare(*self._drives, *self._waters, *self._resistances, layout.settings.state)
        solved = self.hydraulics.solve()
        if not solved:
            depths = layout.places.state["depth"][self.surfaces]
            if depths.min() < motion.CHOKING_DEPTH:
                layout.streams.state["flow"][layout.streams.spec["imposed"] == 0] = 0.0
        motion.follow(*self._drives, layout.streams.state, *self._resistances)
        return solved

    def treat(self, dt: float) -> None:
        """Bring the water quality up to date with the `dt` seconds moved since the last call."""
        for stage in self._treating:
            stage.treat(dt)
        mix(*self._waters, dt, self.layout.temperature_c, self.layout.ftu_per_mg_l)

    def set_depth(self, place: int, depth_m: float) -> None:
        """Fill or drain a surface at once, with the water that it has. No balance counts this."""
        spec, state = self.layout.places.spec[place], self.layout.places.state[place]
        state["depth"], state["volume"] = depth_m, depth_m * spec["area"]
        state["mass"] = state["water"] * (state["volume"] + spec["hold_up"])

    def water(self) -> Account:
        return self._account(self.layout.places.state["volume"], 0.0)

    def solids(self) -> Account:
        places = self.layout.places.state
        settled = float(places["sludge"].sum()) + sum(stage.held_solids() for stage in self.stages.values())
        return self._account(np.array([solids(mass) for mass in places["mass"]]), settled)

    def _account(self, by_place: np.ndarray, also_held: float) -> Account:
        outside = self.layout.places.spec["kind"] == BOUNDARY
        entered = -float(by_place[AQUIFER])
        return Account(
            entered, float(by_place[outside].sum()) + entered, float(by_place[~outside].sum()) + also_held
        )

    def as_inp(self) -> str:
        """The state of the last solve, as the text of a file that EPANET opens."""
        return Elements(self.layout).as_inp(self.definition.name, self.layout.settings.state["wanted"])

    def close(self) -> None:
        self.hydraulics.close()
