"""From a definition to an engine, and from there to a recorded run."""

import re
import secrets
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from network_models.files.problems import InputError, bad_input
from simulator.engine.core import Engine
from simulator.record.file import SUFFIX, Unwritable
from simulator.record.recorder import Recorder, new_record
from simulator.record.replay import Player, restore
from simulator.record.store import Record
from simulator.site import build_engine
from simulator.training.checking import scenario_problems, start_problems
from simulator.training.crews import Crews
from simulator.training.definition import RunDefinition, define_run
from simulator.training.exercise import Exercise, exercise_of
from simulator.training.listing import records_folder
from simulator.training.starting_states import is_snapshot

__all__ = ["Run", "RunDefinition", "build_run", "define_run", "engine_at", "resume_run", "start_run"]

Destination = Path | None | Literal[False]
"""Where a record goes: None is a new file in the data folder, and False keeps none."""


def build_run(definition: RunDefinition, *, will_restore: bool = False) -> Engine:
    """A started engine with its exercise. Raises InputError if the scenario does not fit the site.

    With `will_restore` the mains start clean, which saves working out their deposits.
    """
    site, scenario = definition.site, definition.scenario
    if problems := start_problems(definition):
        raise InputError(*problems)

    def add_training(engine: Engine) -> None:
        engine.add("crews", Crews(engine, scenario.crews))
        exercise = Exercise(
            engine, scenario if definition.text else None, plays_reference=definition.plays_reference
        )
        engine.add("exercise", exercise)

    is_overwritten = will_restore or definition.start
    engine = build_engine(
        replace(site, fouled=None, fouling_years=0) if is_overwritten else site, add_training
    )
    if not will_restore and (problems := scenario_problems(definition, engine)):
        raise InputError(*problems)
    if definition.start:
        try:
            engine.restore(definition.start)
        except (ValueError, TypeError, LookupError) as error:
            raise bad_input(
                f"its snapshot does not fit: {error}", "Save it again.", file=definition.file
            ) from None
    exercise_of(engine).begin()
    return engine


@dataclass(frozen=True)
class Run:
    """Apply commands to the engine and advance it; all is recorded."""

    definition: RunDefinition
    engine: Engine
    recorder: Recorder

    @property
    def exercise(self) -> Exercise:
        return exercise_of(self.engine)

    @property
    def record(self) -> Record:
        return self.recorder.record

    def close(self, *, is_sound: bool = True) -> None:
        """An engine that was stopped in the middle of a step is not sound, and gets no last snapshot."""
        try:
            if is_sound:
                self.recorder.snapshot()
            else:
                self.recorder.store(with_history=True)
        except Unwritable:
            if is_sound:
                raise
        finally:
            self.record.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.close(is_sound=failure is None)


def _new_path(name: str) -> Path:
    try:
        records_folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cure = "Give --record FILE, or name another folder in CLEARWELL_DATA."
        raise bad_input(
            f"no record can be kept here: {error.strerror}", cure, file=records_folder()
        ) from None
    label = re.sub(r"[^\w-]+", "-", name)[:60]
    return records_folder() / f"{datetime.now():%Y%m%d-%H%M%S}-{label}-{secrets.token_hex(2)}{SUFFIX}"


def start_run(definition: RunDefinition, record: Destination = None) -> Run:
    return record_run(definition, build_run(definition), record)


def record_run(definition: RunDefinition, engine: Engine, record: Destination) -> Run:
    path = _new_path(definition.name) if record is None else Path(record) if record else None
    recorder = Recorder(engine, new_record(path, definition.save(), engine))
    recorder.listen()
    return Run(definition, engine, recorder)


def definition_of(record: Record) -> RunDefinition:
    with record.reading():
        return RunDefinition.load(record.definition())


def resume_run(path: Path) -> Run:
    """Carries on where the record ends, however it ended."""
    record = Record.open(path, is_writing=True)
    try:
        definition, snapshot = definition_of(record), record.latest_snapshot()
        engine = build_run(definition, will_restore=True)
        restore(engine, record, snapshot)
        recorder = Recorder(engine, record)
        Player(engine, record.commands(snapshot.id)).play_to(record.reached_s())
    except BaseException:
        record.close()
        raise
    recorder.listen()
    return Run(definition, engine, recorder)


def engine_in(record: Record, time_s: float | None = None) -> tuple[RunDefinition, Engine]:
    """The run as it stood at this time, or at its end."""
    definition, first_s, last_s = (
        definition_of(record),
        record.latest_snapshot(0.0).time_s,
        record.reached_s(),
    )
    time_s = last_s if time_s is None else time_s
    if not first_s <= time_s <= last_s:
        cure = f"Give a time from {first_s:g} to {last_s:g} s."
        raise bad_input(f"the record has no moment {time_s:g} s", cure, file=record.path)
    engine, snapshot = build_run(definition, will_restore=True), record.latest_snapshot(time_s)
    restore(engine, record, snapshot)
    Player(engine, record.commands(snapshot.id)).play_to(time_s)
    return definition, engine


def engine_at(path: Path, time_s: float | None = None) -> tuple[RunDefinition, Engine]:
    """From a record, or from a snapshot file, which has only the one moment."""
    if is_snapshot(path):
        definition = define_run(path)
        return definition, build_run(definition)
    with Record.open(path) as record:
        return engine_in(record, time_s)
