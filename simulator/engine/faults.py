"""Faults: causes that an instructor or a scenario sets, at once or growing over time."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass

from network_models.files.problems import suggest
from network_models.state import State
from simulator.engine.clock import Clock, Phase
from simulator.engine.commands import Action, Actions, Parameter, Reason, Refused, Role, as_number
from simulator.engine.component import Component
from simulator.engine.events import EventKind, EventLog


@dataclass(frozen=True)
class Fault:
    """`apply(target, severity)` sets the cause, and severity 0 removes it. Its component saves the effect.

    The description says what severity 1 means. Several components may declare one kind for different targets.
    """

    kind: str
    description: str
    targets: Sequence[str]
    apply: Callable[[str, float], None]
    is_signed: bool = False


class Faults(Component):
    def __init__(self, clock: Clock, actions: Actions, log: EventLog, ramp_step_s: float) -> None:
        self.declared: dict[str, dict[str, Fault]] = {}
        self.active: list[State] = []
        self._clock, self._log = clock, log
        clock.every(ramp_step_s, Phase.APPOINTMENTS, self._grow)
        kind = Parameter("kind", str, "the kind of fault")
        target = Parameter(
            "target", str, "the equipment, tag or pipe; may be empty if the kind has only one", ""
        )
        severity = Parameter("severity", float, "up to 1, the worst; a drift may be negative", 1.0, -1, 1)
        ramp = Parameter("ramp_s", float, "the time over which it grows", 0.0, 0, 1e9)
        actions.declare(
            Action("inject_fault", "Start a fault.", self._inject, (kind, target, severity, ramp))
        )
        actions.declare(Action("clear_fault", "Repair a fault.", self._clear, (kind, target)))
        actions.declare(
            Action("list_faults", "The faults on offer and those at work.", self._list, is_query=True)
        )

    def declare(self, fault: Fault) -> None:
        if fault.targets:
            self.declared.setdefault(fault.kind, {}).update(dict.fromkeys(fault.targets, fault))

    def find(self, kind: str, target: str) -> tuple[Fault, str]:
        """The fault and its target's full name. Raises Refused."""
        if kind not in self.declared:
            raise Refused(Reason.UNKNOWN, f"There is no fault '{kind}'. {suggest(kind, self.declared)}")
        targets = self.declared[kind]
        if not target and len(targets) == 1:
            target = next(iter(targets))
        if target not in targets:
            raise Refused(
                Reason.UNKNOWN, f"'{target}' can't have the fault {kind}. {suggest(target, targets)}"
            )
        return targets[target], target

    def _inject(self, author: str, kind: str, target: str, severity: float, ramp_s: float) -> None:
        fault, target = self.find(kind, target)
        as_number(severity, "severity", -1 if fault.is_signed else 0, 1)
        earlier = self._take(kind, target)
        origin = earlier["now"] if earlier else 0.0
        entry = {"kind": kind, "target": target, "severity": severity, "ramp_s": ramp_s, "origin": origin}
        self.active.append({**entry, "since_s": self._clock.time_s, "now": origin if ramp_s else severity})
        growth = f", growing over {ramp_s:g} s" if ramp_s else ""
        self._log.add(
            EventKind.FAULT, target, f"{kind} at severity {severity:g}{growth}", author, Role.INSTRUCTOR
        )
        if not ramp_s:
            fault.apply(target, severity)

    def _clear(self, author: str, kind: str, target: str) -> None:
        fault, target = self.find(kind, target)
        if not self._take(kind, target):
            raise Refused(Reason.WRONG_STATE, f"{target} does not have the fault {kind}.")
        self._log.add(EventKind.FAULT, target, f"{kind} repaired", author, Role.INSTRUCTOR)
        fault.apply(target, 0.0)

    def _take(self, kind: str, target: str) -> State | None:
        for place, entry in enumerate(self.active):
            if (entry["kind"], entry["target"]) == (kind, target):
                return self.active.pop(place)
        return None

    def _grow(self, _: float) -> None:
        for entry in self.active:
            if entry["now"] != entry["severity"]:
                left = max(1 - (self._clock.time_s - entry["since_s"]) / entry["ramp_s"], 0.0)
                entry["now"] = entry["severity"] + left * (entry["origin"] - entry["severity"])
                self.declared[entry["kind"]][entry["target"]].apply(entry["target"], entry["now"])

    def _list(self, author: str) -> State:
        kinds = [
            {"kind": kind, "description": next(iter(targets.values())).description, "targets": list(targets)}
            for kind, targets in self.declared.items()
        ]
        shown = ("kind", "target", "severity", "now", "since_s")
        return {"kinds": kinds, "active": [{key: entry[key] for key in shown} for entry in self.active]}

    def save(self) -> State:
        return {"active": deepcopy(self.active)}

    def load(self, state: State) -> None:
        self.active = deepcopy(state["active"])
