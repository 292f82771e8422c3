"""The backwash: takes one filter at a time from the queue, and leads it through the sequence."""

from dataclasses import asdict, dataclass

from network_models.state import State
from plant_models.equipment.backwash import LONGEST_STEP_S, WashStation
from plant_models.equipment.rapid_filter import Filters
from plant_models.layout import Drive
from plant_models.tables import NONE
from simulator.engine.commands import Reason, Refused
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.plant.control import Control
from simulator.plant.logic import OPEN
from simulator.plant.wash_queue import Washable, WashQueue
from simulator.plant.wash_sequence import LINE_UPS, LONGEST_WAIT_S, LOWERED_M, REGULATOR, VALVES, Step

LEAST_STORAGE_PCT = 20.0
_STALLED_S = 300.0
_LEAST_LOWERING = 1.3  # times the output from which the level loop starts


@dataclass
class Wash:
    filter: int
    step: int = Step.ISOLATING.value
    elapsed_s: float = 0.0
    waited_s: float = 0.0  # for a valve or a motor
    skips_waste: bool = False


class Backwash:
    def __init__(self, engine: Engine, control: Control, name: str, station: WashStation) -> None:
        self._image, self._log, self._control, self._station = engine.image, engine.log, control, station
        self._wash: Wash | None = None
        self.name, panel = name, control.panel
        groups = [group for group in control.groups if isinstance(group.stage, Filters)]
        self.queue = WashQueue(engine, panel, name, groups)
        self._active = panel.flag(f"{name}.Active", "A filter is being washed", "Idle", "Washing")
        self._stalled = panel.flag(f"{name}.Stalled", "A wash has waited five minutes for a valve or a motor")
        self._blocked = panel.text(f"{name}.Blocked", "Why the wash does not start or go on")
        self._hold = panel.switch(
            f"{name}.Hold", "Stops the wash where it is, and keeps the next from starting", "Free", "Held"
        )
        self._abort = panel.switch(
            f"{name}.Abort", "Write true to skip the rest of the wash", on_write=self._write_abort
        )
        self._times = {
            line_up.time: panel.setting(
                f"{name}.{line_up.time.title().replace('_', '')}Time",
                f"Length of the step {step.title}",
                getattr(station.stage, line_up.time),
                unit="s",
                high=LONGEST_STEP_S,
                decimals=0,
            )
            for step, line_up in LINE_UPS.items()
            if line_up.time
        }

    def _set_wash(self, wash: Wash | None) -> None:
        if self._wash:
            self.queue.filters[self._wash.filter].group.washing = None
        if wash:
            washable = self.queue.filters[wash.filter]
            washable.group.washing = washable.member
        self._wash = wash

    def _drives(self, washable: Washable) -> dict[str, Drive]:
        unit = washable.member.unit
        regulator = unit.loops["LevelControl"].drives[0]
        return (
            {role: unit.drives[role] for role in VALVES} | {REGULATOR: regulator} | self._station.whole.drives
        )

    def choose(self, dt: float) -> None:
        """Keep the queue, and start the first filter in it that can be washed."""
        self.queue.step(dt)
        if self._wash:
            return
        reasons = []
        for number in self.queue.waiting:
            reasons.append(self._objection(self.queue.filters[number]))
            if not reasons[-1]:
                self.queue.remove(number)
                wash, reasons = Wash(number), []
                self._set_wash(wash)
                self._enter(wash, Step.ISOLATING)
                break
        self._image.texts[self._blocked] = reasons[0] if reasons else ""

    def _objection(self, washable: Washable) -> str:
        control, truth = self._control, self._image.truth
        if truth[self._hold]:
            return "Held"
        if control.is_halted:
            return "The plant waits for power, or for its restart"
        for drive in self._drives(washable).values():
            if control.drives.is_manual(drive.row):
                return f"{control.drives.paths[drive.row]} is in manual"
            if not drive.is_valve and truth[control.program.drives.spec["tripped"][drive.row]]:
                return f"{control.drives.paths[drive.row]} has tripped"
        if control.production.storage_pct() < LEAST_STORAGE_PCT:
            return f"The reservoirs are below {LEAST_STORAGE_PCT:g} %"
        layout = control.model.layout
        basin = layout.streams.spec["target"][
            layout.drives.spec["stream"][washable.member.unit.drives["Wash"].row]
        ]
        area, full_depth = layout.places.spec[["area", "full_depth"]][basin]
        rise = self._station.stage.pump.best_flow * truth[self._times["water_wash"]] / area
        if (
            self._image.shown[control.program.places.spec["level"][basin]] + min(rise, 0.6 * full_depth)
            > 0.9 * full_depth
        ):
            return f"{layout.place_names[basin]} has no room for the wash water"
        return ""

    def _enter(self, wash: Wash, step: Step) -> None:
        washable, truth, program = self.queue.filters[wash.filter], self._image.truth, self._control.program
        wash.step, wash.elapsed_s, wash.waited_s = step.value, 0.0, 0.0
        truth[washable.state], truth[self._active] = step.value, True
        self._log.add(
            EventKind.PROCESS, washable.member.path, f"Backwash: {step.name.replace('_', ' ').lower()}"
        )
        loop = self._control.loops.rows[f"{washable.member.path}.LevelControl"]
        # The level is lowered at the rate that the bed is used to: a surge would shed its deposit.
        program.loops.state["frozen"][loop] = step <= Step.LOWERING
        if step is Step.ISOLATING:
            spec = program.loops.spec[loop]
            truth[spec["output"]] = max(truth[spec["output"]], _LEAST_LOWERING * spec["start"])

    def _finish(self, wash: Wash) -> None:
        washable, truth = self.queue.filters[wash.filter], self._image.truth
        for drive in self._drives(washable).values():
            self._control.program.drives.state["forced"][drive.row] = NONE
        truth[washable.state] = truth[washable.member.in_service]
        truth[[washable.remaining, self._active, self._stalled]] = 0
        self._image.texts[self._blocked] = ""
        self._set_wash(None)
        self._log.add(EventKind.PROCESS, washable.member.path, "Backwash: ended")

    def _write_abort(self, is_asked: float) -> None:
        """The filter is still refilled, and run to waste if its bed was stirred. A second abort skips those."""
        wash = self._wash
        if is_asked:
            if not wash:
                raise Refused(Reason.WRONG_STATE, "No filter is being washed.")
            self._image.truth[self._hold] = False
            self.queue.give_respite(wash.filter)
            if wash.step == Step.RETURNING:
                self._finish(wash)
            else:
                is_stirred = Step.AIR_SCOUR <= wash.step <= Step.SETTLING
                is_low = wash.step <= Step.SETTLING
                wash.skips_waste = not is_stirred
                self._enter(wash, Step.REFILLING if is_low else Step.RETURNING)
        self._image.truth[self._abort] = False

    def scan(self, dt: float) -> None:
        if not (wash := self._wash):
            return
        washable, truth, step = self.queue.filters[wash.filter], self._image.truth, Step(wash.step)
        is_held = bool(truth[self._hold]) or self._control.is_halted
        waits_for = self._line_up(washable, step, is_held)
        line_up = LINE_UPS[step]
        length_s = truth[self._times[line_up.time]] if line_up.time else LONGEST_WAIT_S
        if not is_held:
            wash.waited_s = wash.waited_s + dt if waits_for else 0.0
            wash.elapsed_s += 0.0 if waits_for else dt
        is_stalled = truth[self._stalled] = wash.waited_s > _STALLED_S
        self._image.texts[self._blocked] = (
            "Held" if is_held else f"Waiting for {waits_for}" if is_stalled else ""
        )
        truth[washable.remaining] = max(length_s - wash.elapsed_s, 0.0)
        if is_held or not (
            wash.elapsed_s >= length_s or (not waits_for and self._has_arrived(washable, step))
        ):
            return
        if step is Step.RETURNING:
            self._finish(wash)
        else:
            self._enter(
                wash, Step.RETURNING if step is Step.REFILLING and wash.skips_waste else Step(step + 1)
            )

    def _line_up(self, washable: Washable, step: Step, is_held: bool) -> str:
        """Ask for the step's valves and motor, and name the first that is not there yet."""
        control, line_up, waits_for = self._control, LINE_UPS[step], ""
        forced, drives = control.program.drives.state["forced"], control.model.layout.drives.state
        positions = drives["value"]
        for role, drive in self._drives(washable).items():
            if role in VALVES:
                is_on = role in line_up.valves and not (is_held and step is Step.REFILLING)
                has_arrived = positions[drive.row] > 1 - OPEN if is_on else positions[drive.row] < OPEN
            elif role == REGULATOR:
                is_on = role == line_up.runs and not (is_held and step <= Step.LOWERING)
                has_arrived = not is_on or step is not Step.FILTER_TO_WASTE or drives["run"][drive.row]
            else:
                is_on = role == line_up.runs and not (is_held or waits_for)
                has_arrived = not is_on or drives["run"][drive.row]
            forced[drive.row] = is_on
            if not (has_arrived or waits_for):
                waits_for = control.drives.paths[drive.row]
        return waits_for

    def _has_arrived(self, washable: Washable, step: Step) -> bool:
        path = washable.member.path
        level, setpoint = (
            self._image.shown[self._image.indices[f"{path}.{tag}"]]
            for tag in ("Level", "LevelControl.Setpoint")
        )
        if step is Step.LOWERING:
            return bool(level <= LOWERED_M)
        return (
            bool(level >= setpoint - 0.1)
            if step is Step.REFILLING
            else step in (Step.ISOLATING, Step.RETURNING)
        )

    def save(self) -> State:
        return {"wash": asdict(self._wash) if self._wash else None, "queue": self.queue.save()}

    def load(self, state: State) -> None:
        self._set_wash(Wash(**state["wash"]) if state["wash"] else None)
        self.queue.load(state["queue"])
