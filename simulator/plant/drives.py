"""Pumps, fans and valves: their tags, what the operator may do with them, and why they are blocked."""

from functools import partial

from network_models.files.durations import HOUR
from network_models.water import GRAVITY
from plant_models.gauges import PERCENT, POWER, Gauge, Quantity, rounded
from plant_models.layout import Drive, Layout
from plant_models.parts import MAINS_HZ, Fan, Motor, Pump
from plant_models.tables import NONE
from simulator.engine.commands import Reason, Refused
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.engine.tags import Equipment
from simulator.plant import logic
from simulator.plant.panel import Panel

_RUNNING_HOURS = Quantity("h", 1)


class Drives:
    def __init__(self, engine: Engine, panel: Panel, layout: Layout, program: logic.Program) -> None:
        self.paths: dict[int, str] = {}
        self.parts: dict[int, Drive] = {}
        self.has_changed = False  # by hand, since the last solve
        self._engine, self._image, self._panel = engine, engine.image, panel
        self._layout, self._program = layout, program
        self._blocked: dict[int, int] = {}
        for spec in layout.drives.spec:
            program.drives.add(
                is_valve=spec["is_valve"], forced=NONE, starts=[-HOUR] * logic.REMEMBERED_STARTS
            )

    def declare(self, path: str, owner: str, drive: Drive) -> None:
        row, panel, part = drive.row, self._panel, drive.part
        self.paths[row], self.parts[row] = path, drive
        kind = "valve" if drive.is_valve else "fan" if isinstance(part, Fan) else "pump"
        role = path.rpartition(".")[2]
        title = f"{role} valve" if drive.is_valve and role != "Valve" else role
        self._image.describe(Equipment(path, kind, f"{title} of {owner}"))
        quantity = "Position" if drive.is_valve else "Speed"
        scale = (
            f": 0 % is {part.min_hz:g} Hz and 100 % is {part.max_hz:g} Hz"
            if isinstance(part, Motor) and part.min_hz
            else ""
        )
        tags = {
            "manual": panel.switch(
                f"{path}.Manual",
                "Worked by the operator",
                "Automatic",
                "Manual",
                on_write=partial(self._write_manual, row),
            ),
            "setpoint": panel.setting(
                f"{path}.{quantity}Setpoint",
                f"{quantity} asked for",
                100,
                partial(self._write_setpoint, row),
                unit="%",
            ),
        }
        cell = self._layout.drives.cell
        panel.gauge(f"{path}.{quantity}", Gauge(quantity + scale, PERCENT, [cell(row, "percent")], (0, 100)))
        if isinstance(part, Motor):
            tags |= self._declare_motor(path, row, part)
        else:
            tags["discrepancy"] = panel.flag(
                f"{path}.Discrepancy", "It does not follow its setpoint", "Follows", "Stalled"
            )
        self._blocked[row] = panel.text(f"{path}.Blocked", "Why it can't be operated")
        self._program.drives.amend(row, **tags)

    def _declare_motor(self, path: str, row: int, motor: Motor) -> dict[str, int]:
        panel, cell, layout = self._panel, self._layout.drives.cell, self._layout
        tags = {
            "running": panel.switch(
                f"{path}.Running",
                "Running; write it in manual to start or stop",
                "Stopped",
                "Running",
                on_write=partial(self._write_running, row),
            ),
            "tripped": panel.flag(f"{path}.Tripped", "Stopped by its protection", "Healthy", "Tripped"),
            "most_starts": motor.starts_per_hour,
        }
        panel.switch(f"{path}.Reset", "Write true to reset a trip", on_write=partial(self._write_reset, row))
        panel.gauge(
            f"{path}.Power",
            Gauge("Electrical power", POWER, [cell(row, "power")], (0, rounded(2 * rated_kw(motor)))),
        )
        panel.gauge(
            f"{path}.Hours", Gauge("Running hours", _RUNNING_HOURS, [cell(row, "hours")], (0, 100_000))
        )
        if (stream := layout.drives.spec["stream"][row]) != NONE:
            tags |= {end: int(layout.streams.spec[end][stream]) for end in ("source", "target")}
        return tags

    def is_manual(self, row: int) -> bool:
        return bool(self._image.truth[self._program.drives.spec["manual"][row]])

    def set_manual(self, row: int, is_manual: bool) -> None:
        self._image.truth[self._program.drives.spec["manual"][row]] = is_manual
        self._write_manual(row, is_manual)

    def _write_manual(self, row: int, is_manual: float) -> None:
        """Nothing moves at the change: the drive stays as it is, or glides back to its loop."""
        spec, control = self._program.drives.spec[row], self._program.drives.state[row]
        drive, truth = self._layout.drives.state[row], self._image.truth
        if is_manual and not control["was_manual"]:
            control["hand"] = drive["run"]
            if spec["is_valve"]:
                truth[spec["setpoint"]] = drive["percent"]
        elif not is_manual and control["was_manual"] and spec["loop"] != NONE:
            control["lag"] = truth[self._program.loops.spec["output"][spec["loop"]]] / 100 - drive["setpoint"]
        control["was_manual"] = is_manual

    def _require_manual(self, row: int) -> None:
        if not self.is_manual(row):
            raise Refused(Reason.IN_AUTOMATIC, f"{self.paths[row]} is in automatic. Take it to manual first.")

    def _require_free(self, row: int) -> None:
        spec, control = self._program.drives.spec[row], self._program.drives.state[row]
        is_running, places = bool(self._layout.drives.state["run"][row]), self._program.places.state
        block = logic.interlock(spec, control, is_running, places, self._image.truth, self._engine.time_s)
        if block != logic.FREE:
            raise Refused(Reason.INTERLOCKED, f"{self.paths[row]} is blocked. {self._reason(row, block)}.")

    def _write_setpoint(self, row: int, percent: float) -> None:
        self._require_manual(row)
        drive = self.parts[row]
        if not drive.is_variable and percent != 100:
            raise Refused(
                Reason.OUT_OF_RANGE, f"{self.paths[row]} has one speed. Start or stop it with Running."
            )
        if drive.is_valve:
            self._require_free(row)
        self._layout.drives.state["setpoint"][row] = percent / 100
        self.has_changed = True

    def _write_running(self, row: int, is_running: float) -> None:
        self._require_manual(row)
        if is_running:
            self._require_free(row)
        self._program.drives.state["hand"][row] = is_running

    def _write_reset(self, row: int, is_asked: float) -> None:
        path, truth = self.paths[row], self._image.truth
        if is_asked:
            if self._program.drives.state["fault"][row]:
                raise Refused(Reason.INTERLOCKED, f"{path} trips again: its fault is still there.")
            truth[self._program.drives.spec["tripped"][row]] = False
        truth[self._image.indices[f"{path}.Reset"]] = False

    def trip(self, row: int, severity: float) -> None:
        self._program.drives.state["fault"][row] = severity
        if severity:
            self._image.truth[self._program.drives.spec["tripped"][row]] = True

    def explain(self) -> None:
        """Put each new reason for a block in words."""
        controls = self._program.drives.state
        for row in (controls["block"] != controls["told"]).nonzero()[0].tolist():
            block = controls["told"][row] = int(controls["block"][row])
            text = self._image.texts[self._blocked[row]] = self._reason(row, block)
            # A pump that stands by behind its own shut valves is blocked all day, and that is no news.
            if block in (logic.DRY, logic.FULL, logic.NO_PATH) and self._layout.drives.state["running"][row]:
                self._engine.log.add(EventKind.PROCESS, self.paths[row], f"Stopped by an interlock. {text}")

    def _reason(self, row: int, block: int) -> str:
        spec = self._program.drives.spec[row]
        match block:
            case logic.NO_POWER:
                return "No power"
            case logic.TRIPPED:
                return "Tripped: write Reset once the cause is gone"
            case logic.DRY:
                return f"Dry running: the level in {self._layout.place_names[spec['source']]} is too low"
            case logic.NO_PATH:
                return "No open path: every way downstream is shut"
            case logic.FULL:
                return "High level: there is no room downstream"
            case logic.TOO_MANY_STARTS:
                return f"Too many starts: {spec['most_starts']} in the last hour"
        return ""


def rated_kw(motor: Motor) -> float:
    """At full speed and best efficiency."""
    if isinstance(motor, Pump):
        at_mains = GRAVITY * motor.best_flow * motor.curve[1][1] / (motor.efficiency_pct / 100)
    else:
        assert isinstance(motor, Fan)
        at_mains = motor.power_kw
    return at_mains * (motor.max_hz / MAINS_HZ) ** 3
