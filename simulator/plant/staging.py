"""Which units are on duty: started and stopped by their load, and rotated by their running hours."""

from dataclasses import dataclass
from functools import partial

from network_models.files.durations import HOUR
from network_models.state import State
from plant_models.equipment.base import Equipment, Rotation, Staging, Unit
from plant_models.equipment.well import Wells
from simulator.engine.commands import Reason, Refused
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.plant.logic import Program
from simulator.plant.panel import Panel

_OVERLOAD, _HURRY = 1.3, 10.0  # beyond this much of the start load, the delay runs so much faster
_BETWEEN_ROTATIONS_S = HOUR
_TRIM_RANGE = 0.8  # of a variable-speed well's rated flow


@dataclass(frozen=True)
class Member:
    """A unit that can be on duty. `row` is in the program's table of units; the other numbers are tags."""

    path: str
    unit: Unit
    row: int
    enabled: int
    duty: int
    in_service: int


class Group:
    """The units of a stage. Without a rule for staging, each is on duty for as long as it is enabled."""

    def __init__(self, engine: Engine, panel: Panel, program: Program, name: str, stage: Equipment) -> None:
        self.name, self.stage = name, stage
        self.washing: Member | None = None
        self._image, self._log, self._program = engine.image, engine.log, program
        self._timers = {"more": 0.0, "fewer": 0.0, "rotated": 0.0}
        self.staging = panel.switch(
            f"{name}.Staging", "Who puts units on duty", "Manual", "Automatic", initial=True
        )
        self.members = [self._declare(panel, unit) for unit in stage.units if unit.duty]
        self._panel = panel

    def _declare(self, panel: Panel, unit: Unit) -> Member:
        path, program = f"{self.name}.{unit.name}", self._program
        enabled = panel.switch(
            f"{path}.Enabled",
            "May be put on duty",
            "Out of service",
            "Enabled",
            initial=True,
            on_write=partial(self._write_enabled, path),
        )
        duty = panel.switch(
            f"{path}.Duty",
            "On duty; writable while Staging is manual",
            "Standby",
            "Duty",
            on_write=partial(self._write_duty, path),
        )
        in_service = panel.flag(
            f"{path}.InService", "Its valves are open and its motors run", "Idle", "In service"
        )
        row = program.units.add(duty=duty, in_service=in_service)
        lead = unit.drives[unit.duty[0]]
        for role in unit.duty:
            program.drives.amend(unit.drives[role].row, unit=row)
            if role != unit.duty[0] and lead.is_valve:
                program.drives.amend(unit.drives[role].row, lead=lead.row)
        return Member(path, unit, row, enabled, duty, in_service)

    def _write_enabled(self, path: str, is_enabled: float) -> None:
        if not is_enabled:
            self._image.truth[self._image.indices[f"{path}.Duty"]] = False

    def _write_duty(self, path: str, is_on_duty: float) -> None:
        truth = self._image.truth
        if truth[self.staging]:
            raise Refused(Reason.IN_AUTOMATIC, f"{self.name}.Staging is automatic. Write false to it first.")
        if is_on_duty and not truth[self._image.indices[f"{path}.Enabled"]]:
            raise Refused(
                Reason.INTERLOCKED, f"{path} is out of service. Write true to {path}.Enabled first."
            )

    def step(self, dt: float) -> None:
        if self._image.truth[self.staging]:
            self._stage(dt)

    def _stage(self, dt: float) -> None:
        truth, shown = self._image.truth, self._image.shown
        for member in self.members:
            is_wanted = bool(truth[member.enabled])
            if switch := member.unit.float_switch:
                level = shown[self._panel.tag_of[member.unit.gauges["Level"]]]
                is_wanted &= bool(level > switch[0 if truth[member.duty] else 1])
            truth[member.duty] = is_wanted

    def save(self) -> State:
        return dict(self._timers)

    def load(self, state: State) -> None:
        self._timers = dict(state)


class StagedGroup(Group):
    """As many on duty as the load needs."""

    def __init__(self, engine: Engine, panel: Panel, program: Program, name: str, stage: Equipment) -> None:
        super().__init__(engine, panel, program, name, stage)
        assert stage.rotation
        self.rule: Rotation = stage.rotation
        self.shortage = panel.flag(f"{name}.Shortage", "Another unit is needed, and none can start")
        self._first_choice: set[int] = set()  # these start first, stop last, and relieve only each other
        self._yields_to_interlocks = False  # blocked units leave duty, and so come back one by one
        self._rows = slice(self.members[0].row, self.members[-1].row + 1)
        self._loads = [panel.tag_of[member.unit.gauges[member.unit.load]] for member in self.members]
        loop = next((f"{name}.{role}.Output" for role in stage.whole.loops), None)
        self._output = engine.image.indices[loop] if loop else None

    def _trend(self, carrying: list[Member]) -> float:
        """Above 0 for one more, and then how fast the delay runs; below 0 for one fewer."""
        assert isinstance(self.rule, Staging)
        shown, count = self._image.shown, len(carrying)
        load = sum(map(shown.item, self._loads))
        output = 0.0 if self._output is None else shown.item(self._output)
        if load > self.rule.start_above_m3h * count or (count and output >= 100):
            return _HURRY if load > _OVERLOAD * self.rule.start_above_m3h * count else 1.0
        return -1.0 if count > 1 and load < self.rule.stop_below_m3h * (count - 1) and output < 95 else 0.0

    def _stage(self, dt: float) -> None:
        truth, timers, rule = self._image.truth, self._timers, self.rule
        carrying, ready, stoppable, failed = [], [], [], []
        surveyed = self._program.units.state[self._rows].tolist()
        for member, survey in zip(self.members, surveyed, strict=True):
            if member is self.washing:
                continue
            hours, carries, idle_by_hand, by_hand, tripped, stalled, blocked = survey
            order = (member.row not in self._first_choice, hours, member.row, member)
            is_unfit = tripped or (blocked and self._yields_to_interlocks)
            if not truth.item(member.duty):
                if carries and by_hand and truth[member.in_service]:
                    carrying.append(member)
                elif truth.item(member.enabled) and not (is_unfit or idle_by_hand):
                    ready.append(order)
            elif is_unfit:
                failed.append((member, stalled))
            elif carries:
                carrying.append(member)
                if not by_hand:
                    stoppable.append(order)
        # The last aerator stays open without its fan, since poorly aerated water is better than none.
        if failed and (ready or carrying or len(failed[0][0].unit.duty) == 1):
            self._replace(*failed[0], min(ready)[-1] if ready else None)
            return
        trend = self._trend(carrying)
        timers["more"] = timers["more"] + dt * trend if trend > 0 else 0.0
        timers["fewer"] = timers["fewer"] + dt if trend < 0 and len(carrying) > rule.minimum else 0.0
        timers["rotated"] += dt
        is_short = len(carrying) < rule.minimum
        needs_more = is_short or timers["more"] > rule.start_after
        truth[self.shortage] = needs_more and not ready and not self.washing
        if needs_more and ready:
            self._put(min(ready)[-1], True, "too few are in service" if is_short else "the load is high")
        elif timers["fewer"] > rule.stop_after and stoppable:
            self._put(max(stoppable)[-1], False, "the load is low")
        elif rule.rotate_after and timers["rotated"] >= _BETWEEN_ROTATIONS_S and ready and stoppable:
            (rank, most, _, tired), (other_rank, least, _, fresh) = max(stoppable), min(ready)
            if rank == other_rank and (most - least) * HOUR >= rule.rotate_after:
                timers["rotated"] = 0.0
                self._put(fresh, True, f"it relieves {tired.unit.name}")
                self._put(tired, False, "it has run the most hours")

    def _replace(self, member: Member, is_stalled: float, standby: Member | None) -> None:
        if is_stalled:  # shut, it would look sound, and be tried again
            self._image.truth[member.enabled] = False
        self._put(
            member, False, "a valve does not open, so it is out of service" if is_stalled else "it can't run"
        )
        if standby:
            self._put(standby, True, f"in place of {member.unit.name}")

    def _put(self, member: Member, is_on_duty: bool, why: str) -> None:
        self._image.truth[member.duty] = is_on_duty
        self._timers["more"] = self._timers["fewer"] = 0.0
        self._log.add(EventKind.PROCESS, member.path, f"{'On' if is_on_duty else 'Off'} duty: {why}")


class WellGroup(StagedGroup):
    """Wells are staged by the flow setpoint: a fixed-speed one starts or stops when the others can't trim to it."""

    def __init__(self, engine: Engine, panel: Panel, program: Program, name: str, stage: Wells) -> None:
        super().__init__(engine, panel, program, name, stage)
        self._flow, self._setpoint = panel.tag_of[stage.flow], engine.image.indices["Plant.FlowSetpoint"]
        pairs = list(zip(self.members, stage.rated_m3h, strict=True))
        self._trims = {
            member.row: _TRIM_RANGE * rated
            for member, rated in pairs
            if member.unit.drives["Pump"].is_variable
        }
        self._first_choice, self._yields_to_interlocks = set(self._trims), True
        self._step_m3h = max(stage.rated_m3h)

    def _trend(self, carrying: list[Member]) -> float:
        shown, manual = self._image.shown, self._program.drives.spec["manual"]
        setpoint = shown[self._setpoint]
        if setpoint < 0.1 * self._step_m3h:
            return -1.0
        trims = (member for member in carrying if member.row in self._trims)
        reach = sum(
            self._trims[member.row] for member in trims if not shown[manual[member.unit.drives["Pump"].row]]
        )
        # Where the trimming wells would have to be, from the middle of their range.
        wanted = (
            setpoint
            - shown[self._flow]
            + (0.0 if self._output is None else (shown[self._output] / 100 - 0.5) * reach)
        )
        margin = max(0.45 * reach, 0.6 * self._step_m3h)
        return (
            1.0
            if wanted > margin or not carrying
            else -1.0
            if wanted < -margin and len(carrying) > 1
            else 0.0
        )
