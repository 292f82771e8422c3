"""A live, recorded run with the instructor's functions: snapshots, backtrack, loading, finishing and the debrief."""

import itertools
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from network_models.files.durations import format_duration
from network_models.files.problems import InputError, suggest
from network_models.state import State
from scenarios.catalogue import library_files
from simulator.engine.clock import Phase
from simulator.engine.commands import Action, Actions, Command, Parameter, Reason, Refused, Role
from simulator.engine.events import Event, EventKind
from simulator.record.file import Unwritable
from simulator.record.history import Series
from simulator.record.replay import Player, restore
from simulator.record.store import Record, Snapshot
from simulator.rehearsal.look_ahead import offer_look_ahead
from simulator.session import Session
from simulator.training.definition import FREE_PLAY_NAME, RunDefinition, define_run
from simulator.training.launch import (
    Destination,
    Run,
    build_run,
    definition_of,
    record_run,
    resume_run,
    start_run,
)
from simulator.training.listing import all_scenarios, records_folder, saved_files, saved_path
from simulator.training.starting_states import NAME, write_snapshot

_FOR_A_LONE_TRAINEE = (
    "pause",
    "resume",
    "set_speed",
    "step",
    "scenarios",
    "load_scenario",
    "snapshots",
    "backtrack",
)


class TrainingSession(Session):
    """`histories` is for any thread."""

    def __init__(
        self, run: Run, *, speed: float | None = None, running: bool = True, alone: bool = False
    ) -> None:
        super().__init__(run.engine, speed=speed or run.definition.scenario.speed, running=running)
        self._first = run
        self._is_unwritable = False
        self._writer = ThreadPoolExecutor(1, "debrief")
        self._attach(run)
        self.notice_listeners.append(self._keep)
        self.cleanup.callback(lambda: self.run.close(is_sound=not self.failure))
        self.cleanup.callback(self._writer.shutdown, cancel_futures=True)
        self._declare_training()
        if alone:
            declared, self.actions = self.actions, Actions()
            for action in declared:
                self.actions.declare(
                    replace(action, role=Role.OPERATOR) if action.name in _FOR_A_LONE_TRAINEE else action
                )

    def _declare_training(self) -> None:
        name = Parameter("name", str, "the snapshot's name")
        scenario = Parameter("name", str, "a name from 'scenarios'; empty for free play", "")
        seed = Parameter(
            "seed", int, "seeds noise and random events; -1 keeps the present one", -1, -1, 2**32 - 1
        )
        snapshot = Parameter("snapshot", int, "an id from 'snapshots'")
        for action in (
            Action(
                "scenarios",
                "The exercises and saved snapshots.",
                lambda author: all_scenarios(),
                is_query=True,
            ),
            Action("load_scenario", "Start afresh, paused, with a new record.", self._load, (scenario, seed)),
            Action(
                "snapshots", "The moments to which you can backtrack.", self._list_snapshots, is_query=True
            ),
            Action("snapshot", "Take a snapshot under a name.", self._snapshot, (name,)),
            Action(
                "save_snapshot",
                "Take a snapshot, and keep it as a starting state.",
                self._save_snapshot,
                (name,),
            ),
            Action("restore", "Go to the latest snapshot of this name.", self._restore_named, (name,)),
            Action("backtrack", "Go to a snapshot, and pause.", self._backtrack, (snapshot,)),
            Action(
                "finish",
                "Hand over, and run the rest flat out; answers with the result.",
                self._finish,
                (),
                Role.OPERATOR,
            ),
            Action(
                "debrief",
                "Write the debrief; answers with its path and its HTML.",
                self._debrief,
                (),
                Role.OPERATOR,
            ),
        ):
            self.actions.declare(action)

    def _attach(self, run: Run) -> None:
        self.run, self._was_finished = run, run.exercise.is_finished
        run.recorder.on_failure = self._pause_for_the_disk
        run.engine.clock.every(run.engine.steps.scan_s, Phase.OBSERVERS, self._pause_at_the_end)

    def histories(
        self, tags: Sequence[str], start_s: float, end_s: float, *, true: bool = False
    ) -> list[Series]:
        run = self.run
        for tag in tags:
            if tag not in run.record.places:
                raise Refused(
                    Reason.UNKNOWN, f"There is no history of '{tag}'. {suggest(tag, run.record.places)}"
                )
        return run.recorder.histories(tags, start_s, end_s, true=true)

    def _pause_at_the_end(self, _: float) -> None:
        if self.run.exercise.is_finished and not self._was_finished:
            self.pace("", running=False)
        self._was_finished = self.run.exercise.is_finished

    def _keep(self, event: Event | None = None) -> None:
        """Store how far the run is, and with it what is no part of the run itself."""
        if event:
            self.run.recorder.note(event)
        if not self._is_unwritable:
            try:
                self.run.recorder.store()
            except Unwritable as error:
                self._pause_for_the_disk(error)

    def _note_for_the_record(self, text: str, author: str) -> None:
        """No one is told: steps come by the thousand, and a snapshot's name may give a fault away."""
        event = Event(0, self.engine.time_s, EventKind.SYSTEM, "Sim", text, author, Role.INSTRUCTOR)
        self.run.recorder.note(event)

    def _step(self, author: str, duration_s: float) -> "Future[float]":
        done = super()._step(author, duration_s)
        self._note_for_the_record(f"Step of {duration_s:g} s", author)
        done.add_done_callback(lambda _: self._keep())
        return done

    def _pause_for_the_disk(self, error: Unwritable) -> None:
        self._is_unwritable = True
        self.notice(str(error))
        self.pace("", running=False)

    def _carry_out(self, command: Command) -> Any:
        """While the record is behind, nothing may change until it has caught up."""
        actions = self.actions if command.action in self.actions else self.engine.actions
        try:
            if self._is_unwritable and not actions[command.action].is_query:
                self.run.recorder.store()
                self._is_unwritable = False
            return super()._carry_out(command)
        except Unwritable as error:
            if self._is_unwritable:
                raise Refused(Reason.WRONG_STATE, str(error)) from None
            self._pause_for_the_disk(error)
            raise Refused(Reason.WRONG_STATE, f"{error} This command is held in memory until then.") from None
        except (InputError, OSError) as error:
            raise Refused(Reason.WRONG_STATE, str(error)) from None

    def _load(self, author: str, name: str, seed: int) -> None:
        """Only by name: a client must not be able to make the server open files."""
        first, known = self._first.definition, saved_files() | library_files()
        seed = self.engine.seed if seed < 0 else seed
        if name == first.name or (not name and not first.text):
            definition = replace(first, site=replace(first.site, seed=seed))
        elif name in known:
            definition = replace(define_run(known[name], seed=seed), file=name)
        elif name in ("", FREE_PLAY_NAME):
            definition = RunDefinition(FREE_PLAY_NAME, replace(first.site, seed=seed), start=first.start)
        else:
            raise Refused(Reason.UNKNOWN, f"There is no scenario '{name}'. {suggest(name, known)}")
        self.run.recorder.store(with_history=True)
        earlier, is_sound = self.run, not self.failure
        self._attach(start_run(definition, self._next_record()))
        self.running, self.speed = False, definition.scenario.speed
        self.replace_engine(self.run.engine)
        self.notice(f"Loaded: {definition.scenario.title}", author)
        earlier.close(is_sound=is_sound)

    def _next_record(self) -> Destination:
        """Beside the first, unless that went to the data folder or was not kept."""
        first = self._first.record.path
        if first is None or first.parent == records_folder():
            return None if first else False
        paths = (first.with_name(f"{first.stem}-{number}{first.suffix}") for number in itertools.count(2))
        return next(path for path in paths if not path.exists())

    def _usable_snapshots(self) -> list[Snapshot]:
        return [item for item in self.run.record.snapshots() if item.is_present or item.name]

    def _list_snapshots(self, author: str) -> list[State]:
        return [
            {"id": item.id, "time_s": item.time_s, "name": item.name} for item in self._usable_snapshots()
        ]

    def _snapshot(self, author: str, name: str) -> None:
        self._take_snapshot(author, name)

    def _take_snapshot(self, author: str, name: str) -> State:
        if not name.strip():
            raise Refused(Reason.WRONG_TYPE, "A snapshot needs a name.")
        if self.failure:
            raise Refused(Reason.WRONG_STATE, f"The run has stopped: {self.failure}. Restore a snapshot.")
        self._note_for_the_record(f"Snapshot '{name}'", author)
        return self.run.recorder.snapshot(name)

    def _save_snapshot(self, author: str, name: str) -> str:
        if not NAME.fullmatch(name):
            raise Refused(Reason.WRONG_TYPE, "Name it with up to 60 letters, digits, spaces and hyphens.")
        if saved_path(name).exists() or name in library_files() or name == FREE_PLAY_NAME:
            raise Refused(
                Reason.WRONG_STATE, f"There is a scenario or a saved snapshot '{name}'. Choose another name."
            )
        saved_path(name).parent.mkdir(parents=True, exist_ok=True)
        write_snapshot(saved_path(name), self.run.definition.site, self._take_snapshot(author, name))
        return str(saved_path(name))

    def _restore_named(self, author: str, name: str) -> float:
        named = {item.name: item for item in self._usable_snapshots() if item.name}
        if name not in named:
            raise Refused(Reason.UNKNOWN, f"There is no snapshot '{name}'. {suggest(name, named)}")
        return self._go_to(named[name], author)

    def _backtrack(self, author: str, snapshot: int) -> float:
        by_id = {item.id: item for item in self._usable_snapshots()}
        if snapshot not in by_id:
            raise Refused(Reason.UNKNOWN, f"There is no snapshot {snapshot}. 'snapshots' lists them.")
        self.pace(author, running=False)
        return self._go_to(by_id[snapshot], author)

    def _go_to(self, snapshot: Snapshot, author: str) -> float:
        record, from_s = self.run.record, self.engine.time_s
        state = record.state(snapshot)  # first, so that a damaged one changes nothing
        self.run.recorder.branch_from(snapshot, author)
        restore(self.engine, record, snapshot, state)
        self._was_finished = self.run.exercise.is_finished
        self._jumped()
        self.notice(f"Back from {format_duration(from_s)} to {format_duration(snapshot.time_s)}", author)
        return snapshot.time_s

    def _finish(self, author: str) -> "Future[State] | State":
        exercise = self.run.exercise
        if exercise.is_finished:
            return exercise.result()
        self.engine.apply(Command("hand_over", {}, author, Role.OPERATOR))
        result: Future[State] = Future()

        def answer(_: object) -> None:
            if exercise.is_finished:
                result.set_result(exercise.result())
            else:
                result.set_exception(Refused(Reason.WRONG_STATE, "The run was stopped before the end."))

        left_s = exercise.scenario.duration - exercise.elapsed_s + self.engine.steps.scan_s
        self._step(author, left_s).add_done_callback(answer)
        return result

    def _debrief(self, author: str) -> "Future[State]":
        path = self.run.record.path
        if self.run.exercise.is_running:
            raise Refused(Reason.WRONG_STATE, "The debrief comes after the exercise. Finish it first.")
        if path is None:
            raise Refused(Reason.WRONG_STATE, "This run keeps no record, so it has no debrief.")
        self.run.recorder.store(with_history=True)
        return self._writer.submit(_write_debrief, path)


def _write_debrief(path: Path) -> State:
    from simulator.reports.debrief import debrief_page, default_page_path
    from simulator.training.review import review

    try:
        page = debrief_page(review(path))
        page.write(default_page_path(path))
    except InputError as error:
        raise Refused(Reason.WRONG_STATE, str(error)) from None
    return {"path": str(default_page_path(path)), "html": page.html()}


def _with_look_ahead(session: TrainingSession) -> TrainingSession:
    offer_look_ahead(session, lambda: session.run.definition.site)
    return session


def open_session(
    definition: RunDefinition,
    record: Destination = None,
    *,
    speed: float | None = None,
    running: bool = True,
    alone: bool = False,
) -> TrainingSession:
    """Not yet started. With `alone`, an operator may pace the run, backtrack and choose exercises."""
    return _with_look_ahead(
        TrainingSession(start_run(definition, record), speed=speed, running=running, alone=alone)
    )


def resume_session(
    path: Path, *, speed: float | None = None, running: bool = True, alone: bool = False
) -> TrainingSession:
    return _with_look_ahead(TrainingSession(resume_run(path), speed=speed, running=running, alone=alone))


class PlaybackSession(TrainingSession):
    """Plays a record to whoever watches. It can be paced and backtracked, but takes no other command."""

    _ALLOWED = ("pause", "resume", "set_speed", "step", "backtrack")

    def __init__(self, source: Record, *, speed: float | None, running: bool) -> None:
        definition, first = definition_of(source), source.latest_snapshot(0.0)
        engine = build_run(definition, will_restore=True)
        restore(engine, source, first)
        self._source, self._end_s = source, source.reached_s()
        self._player = Player(engine, source.commands(first.id))
        super().__init__(record_run(definition, engine, False), speed=speed, running=running, alone=True)
        self.cleanup.callback(source.close)
        engine.clock.every(engine.steps.scan_s, Phase.OBSERVERS, self._play)
        self._play(engine.steps.scan_s)

    def _play(self, step_s: float) -> None:
        self._player.give_due(self.engine.time_s + step_s)
        if self.engine.time_s + step_s > self._end_s:
            self.notice("The record ends here.")
            self.pace("", running=False)

    def _go_to(self, snapshot: Snapshot, author: str) -> float:
        super()._go_to(snapshot, author)
        self._player.rewind(snapshot.time_s)
        self._play(self.engine.steps.scan_s)
        return snapshot.time_s

    def _carry_out(self, command: Command) -> Any:
        actions = self.actions if command.action in self.actions else self.engine.actions
        is_pacing = command.action in self._ALLOWED or (
            command.action == "write" and command.arguments.get("tag") in ("Sim.Speed", "Sim.Running")
        )
        if not (is_pacing or actions[command.action].is_query):
            raise Refused(
                Reason.WRONG_STATE,
                "This is a replay, which takes no commands. 'clearwell resume' carries on a run.",
            )
        return super()._carry_out(command)


def playback_session(path: Path, *, speed: float | None = None, running: bool = True) -> TrainingSession:
    return PlaybackSession(Record.open(path), speed=speed, running=running)
