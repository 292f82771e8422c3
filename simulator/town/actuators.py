"""Valves, hydrants and pumps in the network. Any of them can be moved by an action; the named ones have tags too."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from enum import StrEnum
from functools import partial

from network_models.files.durations import DAY
from network_models.files.problems import suggest
from network_models.model import NetworkModel
from network_models.state import State
from simulator.engine.alarms import Alarm, Priority
from simulator.engine.commands import Action, Parameter, Reason, Refused, Role
from simulator.engine.component import Component
from simulator.engine.core import Engine
from simulator.engine.faults import Fault
from simulator.engine.tags import Equipment, Tag, TagType
from simulator.town.places import Places

QUICK_PERCENT_S = 0.5  # anything that moves faster has the network solved at every scan
MAX_SPEED_PERCENT = 150.0


class Kind(StrEnum):
    VALVE = "valve"
    HYDRANT = "hydrant"
    PUMP = "pump"


STROKE_S = {Kind.VALVE: 60.0, Kind.HYDRANT: 20.0, Kind.PUMP: 10.0}  # assumed
Key = tuple[Kind, int]


@dataclass
class Drive:
    """One that is held by hand, or by a fault. Its position, or a pump's speed, is in percent."""

    position: float
    target: float
    percent_s: float = 0.0
    is_manual: bool = True
    is_faulty: bool = False
    is_tripped: bool = False


class Actuators(Component):
    def __init__(
        self, engine: Engine, model: NetworkModel, places: Places, catch_up: Callable[[], None]
    ) -> None:
        self.drives: dict[Key, Drive] = {}
        self._image, self._model, self._network = engine.image, model, model.network
        self._alarms, self._catch_up = engine.alarms, catch_up
        self._tags: dict[Key, dict[str, int]] = {}
        paths: dict[Key, str] = {}
        for kind, named in (
            (Kind.VALVE, places.valves),
            (Kind.HYDRANT, places.hydrants),
            (Kind.PUMP, places.pumps),
        ):
            for index, path in named.items():
                paths[kind, index] = path
                self._declare((kind, index), path)
        self._automatic = [key for key in paths if self._has_automatic(key)]
        self._declare_actions(engine)
        for name, kind, description in (
            ("valve_stuck", Kind.VALVE, "The valve stays where it is."),
            ("pump_trip", Kind.PUMP, "The pump stops, and can't be reset until it is repaired."),
        ):
            keys = {path: key for key, path in paths.items() if key[0] is kind}
            engine.faults.declare(Fault(name, description, list(keys), partial(self._fail, keys)))

    def _declare(self, key: Key, path: str) -> None:
        kind, operator = key[0], Role.OPERATOR
        self._image.describe(Equipment(path, f"network_{kind}", f"{kind.title()} {self._name(key)}"))
        tags = self._tags[key] = {}

        def declare(
            role: str, tag: Tag, initial: float = 0.0, on_write: "partial[None] | None" = None
        ) -> None:
            tags[role] = self._image.declare(tag, initial, on_write)

        manual = Tag(
            f"{path}.Manual",
            "Moved by hand, not by the network's controls",
            TagType.BOOLEAN,
            states=("Automatic", "Manual"),
            write_role=operator,
        )
        declare("manual", manual, not self._has_automatic(key), partial(self._write_manual, key))
        quantity, time, top = (
            ("Speed", "RampTime", MAX_SPEED_PERCENT) if kind is Kind.PUMP else ("Position", "StrokeTime", 100)
        )
        setpoint = Tag(
            f"{path}.{quantity}Setpoint", f"{quantity} asked for", unit="%", high=top, write_role=operator
        )
        declare("setpoint", setpoint, 100, partial(self._write_setpoint, key))
        declare("position", Tag(f"{path}.{quantity}", quantity, unit="%", high=top))
        stroke = Tag(
            f"{path}.{time}",
            "Time from 0 to 100 %",
            unit="s",
            low=1,
            high=DAY,
            decimals=0,
            write_role=operator,
        )
        declare("stroke", stroke, STROKE_S[kind], partial(self._write_stroke, key))
        declare("blocked", Tag(f"{path}.Blocked", "Why it can't be operated", TagType.TEXT))
        if kind is Kind.PUMP:
            running = Tag(
                f"{path}.Running",
                "Running; write to start or stop",
                TagType.BOOLEAN,
                states=("Stopped", "Running"),
                write_role=operator,
            )
            declare("running", running, False, partial(self._write_running, key))
            declare(
                "tripped", Tag(f"{path}.Tripped", "Tripped", TagType.BOOLEAN, states=("Healthy", "Tripped"))
            )
            declare(
                "reset",
                Tag(f"{path}.Reset", "Write true to reset a trip", TagType.BOOLEAN, write_role=operator),
                False,
                partial(self._write_reset, key),
            )
            self._alarms.declare(
                Alarm(
                    f"{path}.Trip",
                    f"{path}.Tripped",
                    Priority.MEDIUM,
                    f"Pump {self._name(key)} has tripped",
                    cause="Its motor protection has stopped it.",
                    consequence="The area behind it loses pressure, or lives on its reservoir.",
                    response="Watch the pressures and levels behind it, and reset it once it is repaired.",
                )
            )

    def _declare_actions(self, engine: Engine) -> None:
        link, node = Parameter("link", str, "the link's id"), Parameter("node", str, "the junction's id")
        position = Parameter("position", float, "how far open, in percent", None, 0, 100)
        speed = Parameter("speed", float, "in percent; 0 stops it", None, 0, MAX_SPEED_PERCENT)
        duration = Parameter(
            "duration_s", float, "how long the move takes; 0 for its usual pace", 0.0, 0, DAY
        )
        for name, description, perform, parameters in (
            (
                "set_valve",
                "Open, throttle or shut any pipe or valve.",
                self._set_valve,
                (link, position, duration),
            ),
            (
                "set_hydrant",
                "Open or shut a hydrant at any junction.",
                self._set_hydrant,
                (node, position, duration),
            ),
            (
                "set_pump",
                "Run or stop a pump in the network by hand.",
                self._set_pump,
                (link, speed, duration),
            ),
            (
                "release_link",
                "Give a pump or valve back to the network's controls.",
                self._release_link,
                (link,),
            ),
        ):
            engine.actions.declare(Action(name, description, perform, parameters, Role.OPERATOR))

    def _name(self, key: Key) -> str:
        return (self._network.node_ids if key[0] is Kind.HYDRANT else self._network.link_ids)[key[1]]

    def _has_automatic(self, key: Key) -> bool:
        kind, index = key
        return kind is not Kind.HYDRANT and (
            not self._network.is_pipe[index] or index in self._model.controlled_links
        )

    def find(self, kind: Kind | None, name: str) -> Key:
        """With no kind, a link as the pump or the valve that it is. Raises Refused."""
        network = self._network
        indices = network.node_index if kind is Kind.HYDRANT else network.link_index
        if name not in indices:
            what = "node" if kind is Kind.HYDRANT else "link"
            raise Refused(Reason.UNKNOWN, f"There is no {what} '{name}'. {suggest(name, indices)}")
        index = indices[name]
        if kind is Kind.HYDRANT:
            if not network.is_junction[index]:
                raise Refused(Reason.WRONG_TYPE, f"{name} is a tank or a source. A hydrant needs a junction.")
            return kind, index
        actual = Kind.PUMP if index in network.pumps else Kind.VALVE
        if kind not in (None, actual):
            raise Refused(Reason.WRONG_TYPE, f"{name} is not a {kind}. Use set_{actual}.")
        return actual, index

    def position(self, key: Key) -> float:
        kind, index = key
        if key in self.drives:
            return self.drives[key].position
        if kind is Kind.PUMP:
            return 100 * self._model.pump_speed(index)
        return 100.0 if kind is Kind.VALVE and self._model.is_open[index] else 0.0

    def is_manual(self, key: Key) -> bool:
        return self.drives[key].is_manual if key in self.drives else not self._has_automatic(key)

    def _hold(self, key: Key) -> Drive:
        self._catch_up()
        if key not in self.drives:
            position = self.position(key)
            self.drives[key] = Drive(position, position, is_manual=self.is_manual(key))
        return self.drives[key]

    def _release_if_free(self, key: Key) -> None:
        drive = self.drives.get(key)
        if drive and not (drive.is_manual or drive.is_faulty or drive.is_tripped):
            self._catch_up()
            del self.drives[key]
            self._apply(key, None)

    def _apply(self, key: Key, percent: float | None) -> None:
        kind, index = key
        fraction = None if percent is None else percent / 100
        if kind is Kind.HYDRANT:
            self._model.set_hydrant(index, fraction or 0.0)
        else:
            (self._model.set_speed if kind is Kind.PUMP else self._model.set_opening)(index, fraction)

    def _move(self, key: Key, target: float, duration_s: float = 0.0) -> None:
        if target and key in self.drives and self.drives[key].is_tripped:
            raise Refused(Reason.INTERLOCKED, f"Pump {self._name(key)} has tripped. Reset it first.")
        drive = self._hold(key)
        stroke_s = self._image.truth[self._tags[key]["stroke"]] if key in self._tags else STROKE_S[key[0]]
        drive.percent_s = abs(target - drive.position) / duration_s if duration_s else 100 / float(stroke_s)
        drive.target, drive.is_manual = target, True
        self._show(key)

    def _set_valve(self, author: str, link: str, position: float, duration_s: float) -> None:
        self._move(self.find(Kind.VALVE, link), position, duration_s)

    def _set_hydrant(self, author: str, node: str, position: float, duration_s: float) -> None:
        self._move(self.find(Kind.HYDRANT, node), position, duration_s)

    def _set_pump(self, author: str, link: str, speed: float, duration_s: float) -> None:
        self._move(self.find(Kind.PUMP, link), speed, duration_s)

    def _release_link(self, author: str, link: str) -> None:
        self._write_manual(self.find(None, link), False)

    def _write_manual(self, key: Key, is_manual: float) -> None:
        if not self._has_automatic(key):
            if not is_manual:
                raise Refused(
                    Reason.WRONG_STATE, f"{self._name(key)} has no automatic control: it is moved by hand."
                )
            return
        self._hold(key).is_manual = bool(is_manual)
        self._release_if_free(key)
        self._show(key)

    def _require_manual(self, key: Key) -> None:
        if not self.is_manual(key):
            raise Refused(Reason.IN_AUTOMATIC, f"{self._name(key)} is in automatic. Take it to manual first.")

    def _write_setpoint(self, key: Key, percent: float) -> None:
        self._require_manual(key)
        if key[0] is not Kind.PUMP or self.drives[key].target:
            self._move(key, percent)

    def _write_stroke(self, key: Key, stroke_s: float) -> None:
        if key in self.drives:
            self.drives[key].percent_s = 100 / stroke_s

    def _write_running(self, key: Key, is_running: float) -> None:
        self._require_manual(key)
        self._move(key, float(self._image.truth[self._tags[key]["setpoint"]]) if is_running else 0.0)

    def _write_reset(self, key: Key, is_asked: float) -> None:
        if is_asked and key in self.drives:
            if self.drives[key].is_faulty:
                raise Refused(
                    Reason.INTERLOCKED, f"Pump {self._name(key)} trips again: its fault is still there."
                )
            self.drives[key].is_tripped = False
            self._release_if_free(key)
        self._image.truth[self._tags[key]["reset"]] = False
        self._show(key)

    def _fail(self, keys: dict[str, Key], target: str, severity: float) -> None:
        key = keys[target]
        drive = self._hold(key)
        drive.is_faulty = severity > 0
        if drive.is_faulty and key[0] is Kind.PUMP:
            drive.position, drive.target, drive.is_tripped = 0.0, 0.0, True
        self._release_if_free(key)
        self._show(key)

    def scan(self, step_s: float) -> bool:
        """Move what is under way, and say whether the network should be solved now."""
        is_urgent = False
        for key, drive in self.drives.items():
            gap = drive.target - drive.position
            if gap and not drive.is_faulty:
                travel = drive.percent_s * step_s
                drive.position = (
                    drive.target
                    if abs(gap) <= travel * (1 + 1e-9)
                    else drive.position + (travel if gap > 0 else -travel)
                )
                self._show(key)
                is_urgent |= drive.percent_s > QUICK_PERCENT_S or drive.position == drive.target
        return is_urgent

    def pass_on(self) -> None:
        """Give the network the positions that have been reached."""
        for key, drive in self.drives.items():
            self._apply(key, drive.position)

    def start(self) -> None:
        for key in self._tags:
            self._show(key)

    def publish(self) -> None:
        for key in self._automatic:
            self._show(key)

    def _show(self, key: Key) -> None:
        if key not in self._tags:
            return
        truth, tags, drive = self._image.truth, self._tags[key], self.drives.get(key)
        truth[tags["position"]] = position = self.position(key)
        truth[tags["manual"]] = self.is_manual(key)
        target = drive.target if drive else position
        if target or key[0] is not Kind.PUMP:
            truth[tags["setpoint"]] = target
        if key[0] is Kind.PUMP:
            truth[tags["running"]] = bool(target or position)
            truth[tags["tripped"]] = is_tripped = bool(drive and drive.is_tripped)
            self._image.texts[tags["blocked"]] = "Tripped" if is_tripped else ""

    def save(self) -> State:
        drives = [[str(kind), index, asdict(drive)] for (kind, index), drive in self.drives.items()]
        return {"drives": drives}

    def load(self, state: State) -> None:
        self.drives = {(Kind(kind), index): Drive(**drive) for kind, index, drive in state["drives"]}
