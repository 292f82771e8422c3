"""A scenario's view of the engine: its tags and alarms by name, and its faults as kind:target."""

from functools import partial

from network_models.files.problems import suggest
from scenarios.conditions import Signal, Signals, matcher
from simulator.engine.commands import Refused, Role
from simulator.engine.core import Engine
from simulator.engine.tags import TagType


def true_signals(engine: Engine) -> Signals:
    """What events and scoring go by."""
    return partial(_find, engine, is_true=True)


def shown_signals(engine: Engine) -> Signals:
    """What an operator has to go by."""
    return partial(_find, engine, is_true=False)


def _find(engine: Engine, pattern: str, *, is_true: bool) -> list[Signal]:
    image, alarms = engine.image, engine.alarms
    kind, _, target = pattern.partition(":")
    if target and pattern not in image.indices and "." not in kind:
        if not is_true:
            raise ValueError("an operator can't see a fault. Go by a reading or an alarm")
        return [_fault_signal(engine, kind, target)]
    rows = {alarm.name: row for row, alarm in enumerate(alarms.declared)}
    names = [pattern]
    if pattern not in image.indices and pattern not in rows:
        known = [*image.indices, *rows]
        if not (names := list(filter(matcher([pattern]), known))):
            raise ValueError(f"there is no tag or alarm '{pattern}'. {suggest(pattern, known)}")

    def tag_signal(index: int) -> Signal:
        tag = image.tags[index]
        if tag.type is TagType.TEXT:
            raise ValueError(
                f"{tag.name} is text, which a condition can't compare. Use a tag with a number or a state"
            )
        if not is_true and tag.read_role is Role.INSTRUCTOR:
            raise ValueError(f"an operator can't see {tag.name}. Go by a reading or an alarm")
        states = tag.states or (("false", "true") if tag.type is TagType.BOOLEAN else ())
        return Signal(
            tag.name,
            partial((image.truth if is_true else image.shown).item, index),
            tag.description,
            tag.unit,
            states,
        )

    def alarm_signal(row: int) -> Signal:
        alarm = alarms.declared[row]
        return Signal(
            alarm.name, lambda: alarms.statuses[row].is_active, alarm.message, states=("clear", "active")
        )

    return [alarm_signal(rows[name]) if name in rows else tag_signal(image.indices[name]) for name in names]


def _fault_signal(engine: Engine, kind: str, target: str) -> Signal:
    try:
        engine.faults.find(kind, target)
    except Refused as refusal:
        raise ValueError(str(refusal)) from None

    def is_at_work() -> bool:
        return any(fault["kind"] == kind and fault["target"] == target for fault in engine.faults.active)

    return Signal(
        f"the fault “{kind.replace('_', ' ')}” at {target}", is_at_work, states=("absent", "still there")
    )
