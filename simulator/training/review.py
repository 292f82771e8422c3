"""What a debrief is made from: the recorded run, beside the same exercise with no action and with the reference."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from network_models.compiled import Floats
from network_models.network import Network
from scenarios.conditions import comparisons, parse_condition
from scenarios.objectives import Total
from scenarios.scoring import Scorecard
from simulator.engine.commands import Command, Entry, Role
from simulator.engine.core import Engine
from simulator.engine.events import Event
from simulator.engine.tags import Tag
from simulator.record.recorder import SAMPLE_S
from simulator.record.replay import Player
from simulator.record.store import Record
from simulator.site import town_of
from simulator.training.definition import RunDefinition
from simulator.training.exercise import exercise_of
from simulator.training.launch import build_run, engine_in

USUAL_TRENDS = (
    "Plant.RawFlow",
    "Plant.Storage",
    "Distribution.Turbidity",
    "Network.MinPressure",
    "Network.MaxTurbidity",
)
MOST_TRENDS = 6

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Attempt:
    """One way through the exercise. `truth` and `shown` have a row for each trend and a column for each time.

    `gains` is how much each tag grew, and `trouble_s` how long each node had each of the customers' troubles.
    """

    scorecard: Scorecard | None
    events: list[Event]
    times_s: Floats
    truth: Floats
    shown: Floats
    gains: dict[str, float]
    trouble_s: Floats
    steps_s: list[float | None]


@dataclass(frozen=True)
class Review:
    """Times are on the engine's clock. `left_s` is when an unfinished exercise was left to run by itself."""

    path: Path
    trainee: str
    created: str
    definition: RunDefinition
    network: Network
    start_clock_s: float
    began_s: float
    ended_s: float
    left_s: float | None
    backtracks: list[tuple[float, float]]
    trends: list[Tag]
    own: Attempt
    idle: Attempt | None
    reference: Attempt | None


def review(path: Path, on_progress: Progress = lambda fraction: None, *, compare: bool = True) -> Review:
    with Record.open(path) as record:
        definition, engine = engine_in(record)
        exercise = exercise_of(engine)
        # The score that the trainee was given stands, even if a run on this machine or release would differ.
        given = exercise.scorecard() if exercise.is_finished and exercise.is_scored else None
        if engine.time_s > exercise.began_s + exercise.elapsed_s:
            definition, engine = engine_in(record, exercise.began_s + exercise.elapsed_s)
            exercise = exercise_of(engine)
        trends, stopped_s = _trend_tags(definition, engine), engine.time_s
        left_s = stopped_s if exercise.is_running else None
        own = _recorded(record, engine, trends, lambda fraction: on_progress(fraction / 3))
        own = replace(own, scorecard=given or own.scorecard)
        commands, created, backtracks = record.commands(), record.created(), record.backtracks()
    # What the instructor did on the spot is part of the exercise, so the other runs get it too.
    staged = [item for item in commands if _is_the_instructors(item[1], engine)]

    def other(place: int, plays_reference: bool) -> Attempt:
        twin = build_run(replace(definition, plays_reference=plays_reference))
        end_s = exercise.ends_s or engine.time_s
        return _play_out(twin, trends, end_s, staged, lambda fraction: on_progress((place + fraction) / 3))

    authors = Counter(
        entry.command.author
        for _, entry in commands
        if entry.command.author and not _is_the_instructors(entry, engine)
    )
    return Review(
        path,
        "the reference solution"
        if definition.plays_reference
        else next(iter(authors.most_common(1)), ("",))[0],
        created,
        definition,
        town_of(engine).model.network,
        engine.start_clock_s,
        exercise.began_s,
        engine.time_s,
        left_s,
        backtracks,
        trends,
        own,
        other(1, False) if compare else None,
        other(2, True) if compare and definition.scenario.reference else None,
    )


def _is_the_instructors(entry: Entry, engine: Engine) -> bool:
    action = entry.command.action
    return not entry.refusal and action != "checkpoint" and engine.actions[action].role is Role.INSTRUCTOR


def _trend_tags(definition: RunDefinition, engine: Engine) -> list[Tag]:
    """The scenario's own choice, or else what its objectives go by and then the usual ones."""
    image, scenario = engine.image, definition.scenario
    names = [objective.tag for objective in scenario.objectives if isinstance(objective, Total)]
    for objective in scenario.objectives:
        if condition := getattr(objective, "condition", None):
            names += [part.name for part in comparisons(parse_condition(condition)) if part.relation]
    known = [name for name in dict.fromkeys([*names, *USUAL_TRENDS]) if name in image.indices]
    return [image.tags[image.indices[name]] for name in scenario.trends or known[:MOST_TRENDS]]


def _recorded(record: Record, engine: Engine, trends: Sequence[Tag], on_progress: Progress) -> Attempt:
    """The record, and then what follows by itself if the exercise was left unfinished."""
    exercise, stopped_s = exercise_of(engine), engine.time_s
    first = record.state(record.latest_snapshot(0.0))["parts"]
    names, chunks = [tag.name for tag in trends], record.chunk_ids(end_s=stopped_s)
    truth, shown = (record.series(names, chunks, true=true) for true in (True, False))
    is_before = truth[0].times_s < stopped_s
    if exercise.is_running:
        engine.apply(Command("hand_over"))
    end_s = exercise.ends_s if exercise.is_running and exercise.ends_s else stopped_s
    rest = _play_out(engine, trends, end_s, (), on_progress, keeps_earlier_events=False)
    at_first = dict(zip(first["image"]["names"].split("\n"), first["image"]["truth"], strict=True))
    image = engine.image
    return replace(
        rest,
        events=record.events(end_s=stopped_s) + rest.events,
        times_s=np.concatenate((truth[0].times_s[is_before], rest.times_s)),
        truth=np.hstack(([series.values[is_before] for series in truth], rest.truth)),
        shown=np.hstack(([series.values[is_before] for series in shown], rest.shown)),
        gains={name: float(image.truth[image.indices[name]] - value) for name, value in at_first.items()},
        trouble_s=town_of(engine).customers.seconds - first["town"]["customers"]["seconds"],
    )


def _play_out(
    engine: Engine,
    trends: Sequence[Tag],
    end_s: float,
    commands: Sequence[tuple[int, Entry]],
    on_progress: Progress,
    *,
    keeps_earlier_events: bool = True,
) -> Attempt:
    image, exercise, customers = engine.image, exercise_of(engine), town_of(engine).customers
    columns, player = [image.indices[tag.name] for tag in trends], Player(engine, commands)
    events = list(engine.log.recent) if keeps_earlier_events else []
    engine.log.listeners.append(events.append)
    start_s, start_truth, start_trouble_s = engine.time_s, image.truth.copy(), customers.seconds.copy()
    samples = [(start_s, image.truth[columns], image.shown[columns])]
    while engine.time_s < end_s and not exercise.is_finished:
        player.play_to(min(engine.time_s + SAMPLE_S, end_s))
        samples.append((engine.time_s, image.truth[columns], image.shown[columns]))
        on_progress((engine.time_s - start_s) / (end_s - start_s))
    engine.log.listeners.remove(events.append)
    times_s, truth, shown = (np.array(column).T for column in zip(*samples, strict=True))
    return Attempt(
        exercise.scorecard() if exercise.is_scored else None,
        events,
        times_s,
        truth,
        shown,
        dict(zip(image.indices, (image.truth - start_truth).tolist(), strict=True)),
        customers.seconds - start_trouble_s,
        exercise.steps.fired_s,
    )
