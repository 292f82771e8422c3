"""Simulated time: periodic tasks and one-off appointments on a SimPy queue that can be rebuilt from data."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import simpy
from simpy.events import EventPriority

from network_models.state import State
from simulator.engine.component import Component

TICKS_PER_S = 1000  # whole ticks, so that time never drifts
_TASKS_PER_PHASE = 1000


@dataclass(frozen=True)
class Steps:
    """Step sizes in seconds. They never depend on the speed."""

    scan_s: float = 1.0
    plant_s: float = 5.0
    network_s: float = 10.0

    def scaled(self, factor: float) -> "Steps":
        return Steps(self.scan_s * factor, self.plant_s * factor, self.network_s * factor)


class Phase(IntEnum):
    """The order of all that falls due at one moment. Within a phase, the order of declaration."""

    PLANT = 1
    NETWORK = 2
    INSTRUMENTS = 3
    CONTROL = 4
    ALARMS = 5
    APPOINTMENTS = 6
    EXERCISE = 7
    CHECKPOINT = 8
    OBSERVERS = 9


class _Due(simpy.Event):
    """A timeout with a priority: SimPy would break ties by age, which a restore can't reproduce."""

    def __init__(
        self, env: simpy.Environment, tick: int, priority: int, callback: Callable[[Any], None]
    ) -> None:
        self.env = env
        self.callbacks = [callback]
        self._ok = True
        self._value = None
        env.schedule(self, EventPriority(priority), tick - env.now)


class Clock(Component):
    def __init__(self) -> None:
        self.time_s = 0.0
        self.is_stepping = False
        self._tick = 0
        self._env = simpy.Environment()
        self._tasks: list[tuple[int, int, Callable[[float], None]]] = []
        self._handlers: dict[str, Callable[..., None]] = {}
        self._appointments: list[State] = []

    def every(self, period_s: float, phase: Phase, task: Callable[[float], None]) -> None:
        """Call `task(period_s)` at each multiple of the period, for the interval that ends there."""
        self._tasks.append((max(_ticks(period_s), 1), phase * _TASKS_PER_PHASE + len(self._tasks), task))
        self._repeat(*self._tasks[-1])

    def on(self, name: str, handler: Callable[..., None]) -> None:
        """Name a handler for appointments; a name can be saved where a function can't."""
        self._handlers[name] = handler

    def after(self, delay_s: float, name: str, /, **details: Any) -> None:
        """Call the named handler once, with these plain details."""
        self._appointments.append({"tick": self._tick + _ticks(delay_s), "name": name, "details": details})
        self._book(self._appointments[-1])

    def run_until(self, time_s: float) -> None:
        """Do all that falls due up to and including this time."""
        end, env = max(_ticks(time_s), self._tick), self._env
        self.is_stepping = True
        try:
            while (tick := env.peek()) <= end:
                self._tick, self.time_s = int(tick), tick / TICKS_PER_S
                env.step()
        finally:
            self.is_stepping = False
        self._tick, self.time_s = end, end / TICKS_PER_S

    def _repeat(self, period: int, priority: int, task: Callable[[float], None]) -> None:
        env, period_s = self._env, period / TICKS_PER_S

        def run(_: simpy.Event) -> None:
            _Due(env, self._tick + period, priority, run)
            task(period_s)

        _Due(env, (self._tick // period + 1) * period, priority, run)

    def _book(self, appointment: State) -> None:
        def keep(_: simpy.Event) -> None:
            self._appointments.remove(appointment)
            self._handlers[appointment["name"]](**appointment["details"])

        _Due(self._env, appointment["tick"], Phase.APPOINTMENTS * _TASKS_PER_PHASE, keep)

    def save(self) -> State:
        return {"tick": self._tick, "appointments": deepcopy(self._appointments)}

    def load(self, state: State) -> None:
        self._tick, self.time_s = state["tick"], state["tick"] / TICKS_PER_S
        self._env = simpy.Environment(self._tick)
        for task in self._tasks:
            self._repeat(*task)
        self._appointments = deepcopy(state["appointments"])
        for appointment in self._appointments:
            self._book(appointment)

    def narrowed(self, state: State) -> State:
        return state | {
            "appointments": [due for due in state["appointments"] if due["name"] in self._handlers]
        }


def _ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_S)
