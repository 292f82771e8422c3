"""The event log: what happened, when, and who may know."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from network_models.state import State
from simulator.engine.clock import Clock
from simulator.engine.commands import Role
from simulator.engine.component import Component

KEPT_EVENTS = 5000


class EventKind(StrEnum):
    ALARM = "alarm"
    CLEARED = "cleared"
    ACKNOWLEDGED = "acknowledged"
    SHELVED = "shelved"
    UNSHELVED = "unshelved"
    COMMENT = "comment"
    ACTION = "action"
    REFUSED = "refused"
    PROCESS = "process"
    CALL = "call"
    MESSAGE = "message"
    FAULT = "fault"
    SYSTEM = "system"


@dataclass(frozen=True)
class Event:
    """`source` is a tag, an alarm or a piece of equipment. `role` is the least that may see the event."""

    number: int
    time_s: float
    kind: EventKind
    source: str
    text: str
    author: str = ""
    role: Role = Role.OBSERVER


class EventLog(Component):
    """Holds the latest events; the record holds them all."""

    def __init__(self, clock: Clock) -> None:
        self.recent: deque[Event] = deque(maxlen=KEPT_EVENTS)
        self.listeners: list[Callable[[Event], None]] = []
        self.count = 0
        self._clock = clock

    def add(
        self, kind: EventKind, source: str, text: str, author: str = "", role: Role = Role.OBSERVER
    ) -> None:
        self.count += 1
        event = Event(self.count, self._clock.time_s, kind, source, text, author, role)
        self.recent.append(event)
        for listener in self.listeners:
            listener(event)

    def save(self) -> State:
        return {"count": self.count}

    def load(self, state: State) -> None:
        self.count = state["count"]
        while self.recent and self.recent[-1].number > self.count:
            self.recent.pop()
