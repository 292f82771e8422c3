"""The tags of the PID loops."""

from functools import partial

from network_models.files.durations import DAY, HOUR
from plant_models.equipment.base import Loop
from plant_models.gauges import rounded
from plant_models.tables import NONE
from simulator.engine.commands import Reason, Refused
from simulator.engine.image import WriteHandler
from simulator.engine.tags import Equipment, Tag
from simulator.plant.logic import Program
from simulator.plant.panel import Panel


class Loops:
    def __init__(self, panel: Panel, program: Program) -> None:
        self.by_path: dict[str, Loop] = {}
        self.rows: dict[str, int] = {}
        self._panel, self._image, self._program = panel, panel.image, program

    def declare(self, path: str, loop: Loop, on_setpoint: WriteHandler | None = None) -> None:
        panel, tuning, measured = self._panel, loop.tuning, self._panel.tag_of[loop.measured]
        tag = self._image.tags[measured]
        row = self.rows[path] = len(self._program.loops)
        self.by_path[path] = loop
        self._image.describe(Equipment(path, "loop", f"Loop on {tag.name}"))
        reading = Tag(
            f"{path}.Measured",
            f"The reading of {tag.name}",
            unit=tag.unit,
            low=tag.low,
            high=tag.high,
            normal=tag.normal,
            decimals=tag.decimals,
        )
        low, high = (round(end, 3) for end in loop.setpoint_span)
        self._program.loops.add(
            measured=measured,
            reading=self._image.declare(reading),
            setpoint=panel.setting(
                f"{path}.Setpoint",
                "The value to hold",
                round(loop.setpoint, 6),
                on_setpoint,
                unit=tag.unit,
                low=low,
                high=high,
                decimals=tag.decimals,
            ),
            output=panel.setting(
                f"{path}.Output",
                "Output; writable while External",
                loop.start_pct,
                partial(self._write_output, path),
                unit="%",
            ),
            gain=panel.setting(
                f"{path}.Gain",
                f"Percent of output for each {tag.unit} of error",
                tuning.gain,
                high=max(rounded(100 * tuning.gain), 1.0),
                decimals=3,
            ),
            integral=panel.setting(
                f"{path}.IntegralTime",
                "Integral time; 0 for none",
                tuning.integral_s,
                unit="s",
                high=2 * DAY,
                decimals=0,
            ),
            derivative=panel.setting(
                f"{path}.DerivativeTime",
                "Derivative time",
                tuning.derivative_s,
                unit="s",
                high=max(HOUR, tuning.derivative_s),
                decimals=0,
            ),
            external=panel.switch(
                f"{path}.External", "An outside controller writes the output", "Internal", "External"
            ),
            sign=-1 if loop.surface == NONE else 1,
            start=loop.start_pct,
        )
        for drive in loop.drives:
            self._program.drives.amend(drive.row, loop=row)

    def _write_output(self, path: str, _: float) -> None:
        if not self._image.truth[self._program.loops.spec["external"][self.rows[path]]]:
            cure = "Take its pump or valve to manual, or set External."
            raise Refused(Reason.IN_AUTOMATIC, f"{path} is in automatic. {cure}")

    def any_external(self) -> bool:
        return any(self._image.truth[self._program.loops.spec["external"]].tolist())
