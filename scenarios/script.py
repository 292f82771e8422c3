"""Fires a scenario's cues when they fall due."""

import random
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

from network_models.state import State
from scenarios.conditions import Condition, Signals
from scenarios.cues import Cue, ScenarioEvent

AnyCue = TypeVar("AnyCue", bound=Cue)


def draw(seed: int, purpose: str) -> float:
    """From 0 up to 1. Each purpose has its own draw, so adding an event at the end moves no other."""
    return random.Random(f"{seed} {purpose}").random()


class Script(Generic[AnyCue]):
    """Times are seconds from the start of the exercise. Events run side by side, and steps one after another."""

    def __init__(self, cues: Sequence[AnyCue], signals: Signals, seed: int) -> None:
        self.cues = cues
        self.fired_s: list[float | None] = [None] * len(cues)
        self._met_s: list[float | None] = [None] * len(cues)
        self._conditions = [Condition(cue.when, signals) if cue.when else None for cue in cues]
        self._at_s = [
            cue.at[0] + round((cue.at[1] - cue.at[0]) * draw(seed, f"{type(cue).__name__} {place}"))
            for place, cue in enumerate(cues)
        ]
        self._places = {cue.name: place for place, cue in enumerate(cues) if isinstance(cue, ScenarioEvent)}

    def time_of(self, name: str) -> float | None:
        """When the named event fired, if it has. No name means the start."""
        return self.fired_s[self._places[name]] if name else 0.0

    def due(self, now_s: float) -> Iterator[AnyCue]:
        """Carry each out before taking the next, whose condition may depend on it."""
        for place, cue in enumerate(self.cues):
            if self.fired_s[place] is not None:
                continue
            is_event = isinstance(cue, ScenarioEvent)
            origin_s = self.time_of(cue.after) if isinstance(cue, ScenarioEvent) else 0.0
            if self._met_s[place] is None and origin_s is not None and now_s >= origin_s + self._at_s[place]:
                condition = self._conditions[place]
                if condition is None or condition.holds():
                    self._met_s[place] = now_s
            met_s = self._met_s[place]
            if met_s is not None and now_s >= met_s + cue.delay:
                self.fired_s[place] = now_s
                yield cue
            elif not is_event:
                return

    def save(self) -> State:
        return {"fired_s": list(self.fired_s), "met_s": list(self._met_s)}

    def load(self, state: State) -> None:
        self.fired_s, self._met_s = list(state["fired_s"]), list(state["met_s"])
