"""The engine. Definition, seed and journal give the same run, bit for bit, however it is paced."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from network_models.files.durations import DAY, YEAR
from network_models.state import State
from simulator.engine.alarms import Alarm, Alarms, Priority
from simulator.engine.clock import Clock, Phase, Steps
from simulator.engine.commands import (
    Action,
    Actions,
    Command,
    Entry,
    Parameter,
    Reason,
    Refused,
    Role,
    Value,
    require_role,
)
from simulator.engine.component import Balances, Component
from simulator.engine.events import EventKind, EventLog
from simulator.engine.faults import Faults
from simulator.engine.frame import Frame
from simulator.engine.image import ProcessImage
from simulator.engine.instruments import Instruments
from simulator.engine.tags import Tag, TagType

SNAPSHOT_VERSION = 1
CHECKPOINT_S = 300.0
"""Solvers start cold at each multiple of this, so a snapshot taken there leaves the run as it would have been."""
MIN_SPEED, MAX_SPEED = 0.1, 10_000.0

# These say something about the operator; the others are slips of a program, and leave no trace.
_JOURNALLED_REFUSALS = (Reason.IN_AUTOMATIC, Reason.INTERLOCKED, Reason.NOT_ALLOWED)

AnyComponent = TypeVar("AnyComponent", bound=Component)


class Engine:
    """Build it, `add` components, `start` it; then `apply` commands and `advance`. One thread at a time."""

    def __init__(self, seed: int = 0, steps: Steps | None = None, start_clock_s: float = 0.0) -> None:
        self.seed, self.steps, self.start_clock_s = seed, steps or Steps(), start_clock_s
        self.clock, self.image, self.actions = Clock(), ProcessImage(), Actions()
        self.journal_listeners: list[Callable[[Entry], None]] = []
        self.components: dict[str, Component] = {}
        self._is_cold = self._is_applying = False
        self._role = Role.INSTRUCTOR
        self._declare_own()
        self.log = EventLog(self.clock)
        self.faults = Faults(self.clock, self.actions, self.log, self.steps.plant_s)
        self.instruments = Instruments(
            self.image, self.clock, self.actions, self.faults, seed, self.steps.scan_s
        )
        self.alarms = Alarms(self.image, self.clock, self.actions, self.log)
        self.alarms.declare(_SIGNAL_LOST)
        self._own: dict[str, Component] = {
            name: getattr(self, name) for name in ("image", "clock", "log", "faults", "instruments", "alarms")
        }
        self.clock.every(self.steps.scan_s, Phase.ALARMS, self._finish_scan)
        self.clock.every(CHECKPOINT_S, Phase.CHECKPOINT, lambda _: self._make_cold())

    def _declare_own(self) -> None:
        declare, instructor = self.image.declare, Role.INSTRUCTOR
        self._time = declare(
            Tag("Sim.Time", "Simulated time since the start", unit="s", high=10 * YEAR, decimals=0)
        )
        self._time_of_day = declare(
            Tag("Sim.TimeOfDay", "Simulated time since midnight", unit="s", high=DAY, decimals=0),
            self.start_clock_s % DAY,
        )
        speed = Tag(
            "Sim.Speed",
            "Simulated seconds in a real second",
            low=MIN_SPEED,
            high=MAX_SPEED,
            write_role=instructor,
        )
        running = Tag(
            "Sim.Running",
            "Whether time runs",
            TagType.BOOLEAN,
            states=("Paused", "Running"),
            write_role=instructor,
        )
        declare(speed, 1, _refuse_pacing)
        declare(running, True, _refuse_pacing)
        parameters = Parameter("tag", str, "the tag's name"), Parameter("value", object, "its new value")
        self.actions.declare(Action("write", "Write to a tag.", self._write, parameters, Role.OPERATOR))
        self.actions.declare(
            Action(
                "checkpoint", "Start the solvers cold, as a snapshot does.", lambda author: self._make_cold()
            )
        )

    @property
    def time_s(self) -> float:
        return self.clock.time_s

    def add(self, name: str, component: AnyComponent) -> AnyComponent:
        """Components start, and are saved, in the order of adding."""
        self.components[name] = component
        return component

    def start(self) -> None:
        self.image.allocate()
        for component in (*self.components.values(), self.instruments, self.alarms):
            component.start()
        self._make_cold()

    def advance(self, seconds: float) -> None:
        self.advance_to(self.time_s + seconds)

    def advance_to(self, time_s: float) -> None:
        self.clock.run_until(time_s)

    def _finish_scan(self, step_s: float) -> None:
        self._is_cold = False
        truth, now = self.image.truth, self.clock.time_s
        truth[self._time], truth[self._time_of_day] = now, (self.start_clock_s + now) % DAY
        self.instruments.refresh()
        self.alarms.scan(step_s)

    def apply(self, command: Command) -> Any:
        """Carry out a command now and give its result, or raise Refused.

        One that a task gives, such as a scenario's event, follows from the definition and is not journalled.
        """
        action = self.actions[command.action]
        command = replace(command, arguments=action.arguments(command.arguments))
        if action.is_query:
            require_role(command.role, action.role, action.name)
            return action.perform(command.author, **command.arguments)
        source, text = self._describe(command)
        events_before, is_outermost, self._is_applying = self.log.count, not self._is_applying, True
        try:
            require_role(command.role, action.role, text if action.name == "write" else action.name)
            self._role, self._is_cold = command.role, False
            result = action.perform(command.author, **command.arguments)
        except Refused as refusal:
            if refusal.reason in _JOURNALLED_REFUSALS:
                self.log.add(
                    EventKind.REFUSED, source, f"{text}: {refusal}", command.author, self._audience(command)
                )
                self._journal(Entry(self.time_s, command, refusal.message), is_outermost)
            raise
        finally:
            self._is_applying = not is_outermost
        if action.name != "checkpoint":
            if action.name == "write" or self.log.count == events_before:
                self.log.add(EventKind.ACTION, source, text, command.author, self._audience(command))
            self.instruments.refresh()
        self._journal(Entry(self.time_s, command), is_outermost)
        return result

    def _write(self, author: str, tag: str, value: Value) -> None:
        self.image.write(tag, value, self._role)

    def _describe(self, command: Command) -> tuple[str, str]:
        """The command's subject and a line for the log."""
        arguments = command.arguments
        if command.action != "write":
            return str(next(iter(arguments.values()), "")), self.actions[command.action].spelt(arguments)
        tag = self.image.tags[self.image.index(str(arguments["tag"]))]
        value = self.image.checked(tag.name, arguments["value"])
        return tag.name, f"{tag.name} = {value if isinstance(value, str) else tag.spelt(value)}"

    def _audience(self, command: Command) -> Role:
        """What only an instructor may do, only an instructor may see."""
        needed: Role | None = self.actions[command.action].role
        if command.action == "write":
            needed = self.image.tags[self.image.indices[str(command.arguments["tag"])]].write_role
        return Role.INSTRUCTOR if needed is Role.INSTRUCTOR else Role.OBSERVER

    def _journal(self, entry: Entry, is_outermost: bool) -> None:
        if is_outermost and not self.clock.is_stepping:
            for listener in self.journal_listeners:
                listener(entry)

    def frame(self) -> Frame:
        image = self.image
        arrays = image.shown.copy(), image.truth.copy(), image.quality.copy()
        return Frame(self.time_s, image.tags, image.indices, *arrays, dict(image.texts), self.alarms.statuses)

    def balances(self) -> dict[str, Balances]:
        return {name: kept for name, component in self.components.items() if (kept := component.balances())}

    def _make_cold(self) -> None:
        for component in self.components.values():
            component.make_cold()
        self._is_cold = True

    def snapshot(self) -> State:
        """All state as plain data. Take it between steps, or in an observer at a multiple of CHECKPOINT_S."""
        if not self._is_cold:
            self.apply(Command("checkpoint", author=""))
        return self.save()

    def save(self) -> State:
        """A snapshot that leaves the run untouched. A copy made from it follows the run closely, not bit for bit."""
        parts = {name: component.save() for name, component in (self._own | self.components).items()}
        return {"version": SNAPSHOT_VERSION, "time_s": self.time_s, "parts": parts}

    def restore(self, snapshot: State, *, partly: bool = False) -> None:
        """Components that the snapshot lacks stay as they are. Raises ValueError if it does not fit.

        With `partly`, it may come from an engine with more components, whose tags and appointments are left out.
        """
        if snapshot["version"] > SNAPSHOT_VERSION:
            raise ValueError("the snapshot was taken by a newer Clearwell")
        for name, component in (self._own | self.components).items():
            if name in snapshot["parts"]:
                state = snapshot["parts"][name]
                component.load(component.narrowed(state) if partly else state)
        self._make_cold()


def _refuse_pacing(value: float) -> None:
    raise Refused(Reason.WRONG_STATE, "Only a live run has a speed and can be paused.")


_SIGNAL_LOST = Alarm(
    "Instruments.SignalLost",
    "Instruments.FailedCount",
    Priority.MEDIUM,
    "An instrument's signal is lost",
    cause="A transmitter or its wiring has failed. Instruments.Failed names it.",
    consequence="Loops and alarms that use it work on its last reading.",
    response="Take any loop that uses it to manual, and steer by the neighbouring readings.",
    on_delay_s=5,
)
