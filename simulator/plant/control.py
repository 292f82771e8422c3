"""The plant's control system: every unit's tags, and the program that works its drives."""

from graphlib import TopologicalSorter

from network_models.state import State
from plant_models.equipment.base import Equipment as Stage
from plant_models.equipment.base import Unit
from plant_models.equipment.well import Wells
from plant_models.layout import HEADER
from plant_models.model import PlantModel
from plant_models.tables import allocate, load_tables, save_tables
from simulator.engine.core import Engine
from simulator.engine.tags import Equipment
from simulator.plant import logic
from simulator.plant.drives import Drives
from simulator.plant.loops import Loops
from simulator.plant.panel import Panel
from simulator.plant.production import Production
from simulator.plant.staging import Group, StagedGroup, WellGroup


class Control:
    def __init__(self, engine: Engine, model: PlantModel, panel: Panel) -> None:
        self.model, self.panel, self.program = model, panel, logic.Program()
        self._engine, self._image = engine, engine.image
        self.production = Production(panel, engine.instruments, model)
        self.drives = Drives(engine, panel, model.layout, self.program)
        self.loops = Loops(panel, self.program)
        self.halted = panel.flag(
            "Plant.Halted", "The automation has stopped on a power failure, and waits for Restart"
        )
        self.groups: list[Group] = []
        self._map_the_ways()
        for number, (name, stage) in enumerate(model.stages.items()):
            self._declare_stage(number, name, stage)
        self._memory = allocate(self.program.tables)

    def _map_the_ways(self) -> None:
        places, streams = self.model.layout.places.spec, self.model.layout.streams.spec
        for kind in places["kind"].tolist():
            self.program.places.add(kind=kind)
        from_headers = [stream for stream in streams if places["kind"][stream["source"]] == HEADER]
        downstream = TopologicalSorter[int]()
        for stream in from_headers:
            downstream.add(int(stream["source"]), int(stream["target"]))
        order = {place: rank for rank, place in enumerate(downstream.static_order())}
        for stream in sorted(from_headers, key=lambda stream: order[stream["source"]]):
            self.program.streams.add(**{name: stream[name] for name in ("source", "target", "valve")})

    def _declare_stage(self, number: int, name: str, stage: Stage) -> None:
        kind, describe = self.model.definition.stages[name].kind, self._image.describe
        title = kind.replace("_", " ").capitalize()
        if stage.units:
            describe(Equipment(name, "stage", name))
        elif stage.whole.drives:
            describe(Equipment(name, kind, title, number))
        self._declare_unit(name, stage.whole)
        for unit in stage.units:
            describe(Equipment(f"{name}.{unit.name}", kind, f"{title} {unit.name}", number))
            self._declare_unit(f"{name}.{unit.name}", unit)
        arguments = self._engine, self.panel, self.program, name
        if isinstance(stage, Wells):
            self.groups.append(WellGroup(*arguments, stage))
            for unit in stage.units:
                self.program.drives.amend(
                    unit.drives["Pump"].row, well_level=self.panel.tag_of[unit.gauges["Level"]]
                )
        elif any(unit.duty for unit in stage.units):
            self.groups.append((StagedGroup if stage.rotation else Group)(*arguments, stage))

    def _declare_unit(self, path: str, unit: Unit) -> None:
        for name, gauge in unit.gauges.items():
            self.panel.gauge(f"{path}.{name}", gauge)
        if unit.surface >= 0:
            level = unit.gauges["Level"]
            self.program.places.amend(unit.surface, level=self.panel.tag_of[level], span=level.span[1])
        for role, drive in unit.drives.items():
            self.drives.declare(f"{path}.{role}", unit.name or path, drive)
        for role, loop in unit.loops.items():
            is_production = loop.measured is self.model.wells.flow
            self.loops.declare(
                f"{path}.{role}", loop, self.production.write_setpoint if is_production else None
            )
            if is_production:
                self.production.setpoints.append(self._image.indices[f"{path}.{role}.Setpoint"])

    @property
    def is_halted(self) -> bool:
        return bool(self._image.truth[self.halted])

    def scan(self, dt: float) -> None:
        program, image, drives = self.program, self._image, self.model.layout.drives.state
        if logic.scan(
            program.drives.spec,
            program.drives.state,
            drives,
            program.units.spec,
            program.loops.spec,
            program.loops.state,
            program.places.spec,
            program.places.state,
            program.streams.spec,
            image.truth,
            image.shown,
            image.quality,
            self.halted,
            self._engine.clock.time_s,
            dt,
        ):
            self.drives.explain()

    def survey(self, dt: float) -> None:
        units, controls = self.program.units, self.program.drives
        drives = self.model.layout.drives.state
        logic.survey_units(
            units.spec, units.state, controls.spec, controls.state, drives, self._image.truth, dt
        )

    def automate(self, dt: float) -> None:
        self.survey(dt)
        if not self.is_halted:
            self.production.step(dt)
            for group in self.groups:
                group.step(dt)

    def save(self) -> State:
        groups = {group.name: group.save() for group in self.groups}
        return {
            "program": save_tables(self.program.tables, self._memory),
            "groups": groups,
            "has_changed": self.drives.has_changed,
        }

    def load(self, state: State) -> None:
        load_tables(self.program.tables, state["program"])
        self.drives.has_changed = state["has_changed"]
        for group in self.groups:
            group.load(state["groups"][group.name])
