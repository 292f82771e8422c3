"""Playing a record's journal into an engine."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from network_models.state import State
from simulator.engine.commands import Entry, Refused
from simulator.engine.core import Engine
from simulator.engine.events import KEPT_EVENTS
from simulator.record.recorder import digest
from simulator.record.store import Record, Snapshot


def restore(engine: Engine, record: Record, snapshot: Snapshot, state: State | None = None) -> None:
    """With the events that led up to it. `state` is the snapshot's, if it has been read already."""
    state = state or record.state(snapshot)
    with record.reading():
        engine.restore(state)
    engine.log.recent.clear()
    engine.log.recent.extend(record.log_before(snapshot, KEPT_EVENTS))


class Player:
    """Gives an engine that stands at a snapshot the commands that followed it."""

    def __init__(self, engine: Engine, commands: Sequence[tuple[int, Entry]]) -> None:
        self._engine, self._all, self._commands = engine, commands, deque(commands)

    def rewind(self, time_s: float) -> None:
        """For an engine that is back at this time, before any command of that moment."""
        self._commands = deque(item for item in self._all if item[1].time_s >= time_s)

    def play_to(self, time_s: float, before_id: float = float("inf")) -> None:
        while self._commands and self._commands[0][1].time_s <= time_s and self._commands[0][0] < before_id:
            self._engine.advance_to(self._commands[0][1].time_s)
            self._give_next()
        self._engine.advance_to(time_s)

    def give_due(self, before_s: float) -> None:
        """For a task of the clock, which must not advance it."""
        while self._commands and self._commands[0][1].time_s < before_s:
            self._give_next()

    def _give_next(self) -> None:
        with suppress(Refused):  # as it was the first time, or else the digests will differ
            self._engine.apply(self._commands.popleft()[1].command)


@dataclass(frozen=True)
class Verdict:
    """`differs_at_s` is the time of the first snapshot that the replay did not match."""

    simulated_s: float
    commands: int
    compared: int
    differs_at_s: float | None


def verify(
    engine: Engine, record: Record, on_progress: Callable[[float], None] = lambda fraction: None
) -> Verdict:
    """Run it all again from the first snapshot, and compare every tag at each later one."""
    first = record.latest_snapshot(0.0)
    later = [snapshot for snapshot in record.checkpoints() if snapshot.id > first.id]
    restore(engine, record, first)
    player, span_s, differences = (
        Player(engine, record.commands(first.id)),
        record.reached_s() - first.time_s,
        [],
    )
    for snapshot in later:
        player.play_to(snapshot.time_s, snapshot.id)
        if digest(engine, record.tags) != snapshot.digest:
            differences.append(snapshot.time_s)
        on_progress((snapshot.time_s - first.time_s) / (span_s or 1))
    player.play_to(record.reached_s())
    commands = sum(entry.command.action != "checkpoint" for _, entry in record.commands())
    return Verdict(span_s, commands, len(later), min(differences, default=None))
