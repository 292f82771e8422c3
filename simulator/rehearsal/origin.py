"""The moment that a rehearsal starts from, as plain data from which any process can make the same engine."""

from dataclasses import dataclass, replace
from pathlib import Path

from network_models.files.durations import DAY
from network_models.files.problems import bad_input
from network_models.state import State
from simulator.engine.core import Engine
from simulator.rehearsal.plans import PlansFile
from simulator.training.definition import RunDefinition
from simulator.training.exercise import exercise_of
from simulator.training.launch import build_run, define_run, engine_at

_SITE_NUMBERS = {"fouling_years", "sediment_factor", "demand_factor"}


@dataclass(frozen=True)
class Origin:
    definition: RunDefinition
    snapshot: State
    clock_s: float

    def engine(self) -> Engine:
        """A new one each time, so that no run can leave a trace in the next."""
        engine = build_run(self.definition, will_restore=True)
        engine.restore(self.snapshot)
        return engine

    def save(self) -> State:
        return {"definition": self.definition.save(), "snapshot": self.snapshot, "clock_s": self.clock_s}

    @classmethod
    def load(cls, state: State) -> "Origin":
        return cls(RunDefinition.load(state["definition"]), state["snapshot"], state["clock_s"])


def beside(folder: Path, name: str) -> Path:
    return folder / name.replace("\\", "/")


def find_origin(file: PlansFile, path: Path) -> Origin:
    """`path` is the plans file, from whose folder the others are found. Raises InputError."""
    start, site, folder = file.start, file.site, path.parent

    def refuse_changes() -> None:
        if keys := sorted(site.model_fields_set | start.model_fields_set & {"time"}):
            message = "a snapshot or a record brings its own site and time of day"
            raise bad_input(message, f"Leave out {', '.join(keys)}.", file=path)

    def found_or_built_in(name: str | None) -> str | None:
        path = beside(folder, name) if name else None
        return str(path) if path and (path.exists() or path.suffix) else name

    if start.record:
        refuse_changes()
        definition, engine = engine_at(beside(folder, start.record), start.at)
        definition = replace(definition, plays_reference=False)  # from here on, only the plans act
    else:
        scenario = found_or_built_in(start.scenario or start.snapshot)
        if scenario and define_run(scenario).start:
            refuse_changes()
        definition = define_run(
            scenario,
            plant=found_or_built_in(site.plant),
            network=found_or_built_in(site.network),
            source=site.source or None,
            fouled=beside(folder, site.fouled) if site.fouled else None,
            watch=site.watch or None,
        )
        changes = site.model_dump(include=_SITE_NUMBERS, exclude_unset=True)
        changes |= {} if start.time is None else {"start_clock_s": start.time}
        definition = replace(definition, site=replace(definition.site, **changes))
        engine = build_run(definition)
        engine.advance(start.at or 0.0)
    if not start.events:
        exercise_of(engine).suspend()
    # The snapshot holds all state, so the workers are sent no second copy of it.
    definition = replace(definition, start=None, site=replace(definition.site, fouled=None))
    return Origin(definition, engine.snapshot(), (engine.start_clock_s + engine.time_s) % DAY)
