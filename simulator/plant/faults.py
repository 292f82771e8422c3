"""The plant's faults. Each sets a cause in the model, and the physics does the rest."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

from plant_models.equipment.base import Cause
from plant_models.parts import Motor, Pump
from simulator.engine.commands import Reason, Refused
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.engine.faults import Fault
from simulator.plant.control import Control

GENERATOR_UP_TO = 0.5  # of a power failure's severity

_TRIP = Cause("pump_trip", "The pump or fan stops, and can't be reset until it is repaired.")
_WEAR = Cause("pump_wear", "The pump loses two fifths of its head.")
_STUCK = Cause("valve_stuck", "The valve stays where it is.")
_LEAK = Cause("valve_leak", "The shut valve passes a quarter of its capacity.")
_POWER = Cause(
    "power_failure", "All motors stop. Up to severity 0.5, a generator carries the distribution pumps."
)

Setter = Callable[[float], None]


def declare_faults(engine: Engine, control: Control) -> None:
    setters: defaultdict[Cause, dict[str, Setter]] = defaultdict(dict)
    cell = control.model.layout.drives.cell
    for row, path in control.drives.paths.items():
        part = control.drives.parts[row].part
        if isinstance(part, Motor):
            setters[_TRIP][path] = partial(control.drives.trip, row)
        else:
            setters[_STUCK][path], setters[_LEAK][path] = cell(row, "stuck").set, cell(row, "leak").set
        if isinstance(part, Pump):
            setters[_WEAR][path] = cell(row, "wear").set
    for path, unit in control.model.units.items():
        for cause, condition in unit.conditions.items():
            setters[cause][path] = condition.set
    setters[_POWER]["Plant"] = Mains(engine, control).fail
    for cause, by_target in setters.items():
        engine.faults.declare(
            Fault(cause.kind, cause.description, list(by_target), partial(_apply, by_target))
        )


def _apply(setters: Mapping[str, Setter], target: str, severity: float) -> None:
    setters[target](severity)


class Mains:
    """After a power failure the automation stays halted until the operator restarts it."""

    def __init__(self, engine: Engine, control: Control) -> None:
        self._image, self._log, self._control = engine.image, engine.log, control
        self._power = control.panel.flag(
            "Plant.MainsPower", "The grid supplies power", "Failed", "Present", initial=True
        )
        self._restart = control.panel.switch(
            "Plant.Restart", "Write true to restart after a power failure", on_write=self._write_restart
        )

    def fail(self, severity: float) -> None:
        truth, control = self._image.truth, self._control
        controls = control.program.drives.state
        controls["unpowered"] = severity > 0
        if truth[self._power] == (severity > 0):
            self._log.add(
                EventKind.PROCESS, "Plant", "The power has failed" if severity else "The power is back"
            )
        truth[self._power] = not severity
        if not severity:
            return
        truth[control.halted] = True
        backed_up = [unit.drives["Pump"].row for unit in control.model.distribution.units]
        controls["unpowered"][backed_up] = severity > GENERATOR_UP_TO
        controls["keeps_going"][backed_up] = severity <= GENERATOR_UP_TO
        for group in control.groups:
            if group.stage is control.model.wells:  # so that they come back one by one
                truth[[member.duty for member in group.members]] = False

    def _write_restart(self, is_asked: float) -> None:
        truth = self._image.truth
        if is_asked:
            if not truth[self._power]:
                raise Refused(Reason.INTERLOCKED, "There is no power yet.")
            truth[self._control.halted] = False
        truth[self._restart] = False
