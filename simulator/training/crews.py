"""Field crews. They take time to get there, and see what no instrument shows."""

from copy import deepcopy

from network_models.files.durations import MINUTE
from network_models.files.problems import suggest
from network_models.state import State
from scenarios.definition import CrewSettings
from scenarios.prose import spoken
from simulator.engine.commands import Action, Command, Parameter, Reason, Refused, Role, write
from simulator.engine.component import Component
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.site import town_of
from simulator.training.subjects import network_path

CREW = "Crew"
TASKS = ("inspect", "repair", "open", "close")
HAND_WHEEL_S = 3 * MINUTE  # assumed

# What each fault looks like on the spot, and whether a crew can mend it.
_SIGNS = {
    "pump_trip": ("has tripped on its motor protection", True),
    "pump_wear": ("runs rough and gives less than it should", False),
    "valve_stuck": ("is seized and does not move", True),
    "valve_leak": ("lets water through when shut", True),
    "fan_failure": ("moves too little air", True),
    "failed_wash": ("does not wash properly", True),
    "well_clogging": ("draws down much further than it used to", False),
    "filter_breakthrough": ("has a disturbed bed, and its filtrate is cloudy", False),
    "raw_water": ("gives water that is browner than usual", False),
    "main_burst": ("has burst, and must be shut off before anyone can dig", False),
    "fire_flow": ("is in use by the fire brigade", False),
}


class Crews(Component):
    def __init__(self, engine: Engine, settings: CrewSettings) -> None:
        self._engine, self._settings = engine, settings
        self._jobs: list[State] = []
        task = Parameter("task", str, ", ".join(TASKS))
        target = Parameter("target", str, "a piece of equipment, a sensor's tag, or a link of the network")
        send = "Send someone out; answers with the seconds until they arrive."
        engine.actions.declare(Action("send_crew", send, self._send, (task, target), Role.OPERATOR))
        engine.actions.declare(
            Action("crews", "Who is out, and how many are free.", self._list, (), Role.OBSERVER, True)
        )
        engine.clock.on("crew_arrives", self._arrive)
        engine.clock.on("crew_has_repaired", self._finish_repair)

    def check(self, task: str, target: str) -> None:
        """Raises Refused if no crew could ever do this."""
        image, links = self._engine.image, town_of(self._engine).model.network.link_index
        if task not in TASKS:
            raise Refused(Reason.UNKNOWN, f"A crew has no task '{task}'. {suggest(task, TASKS)}")
        if task in ("open", "close"):
            known = [path for path in image.equipment if f"{path}.PositionSetpoint" in image.indices]
        else:
            known = [path for path in image.equipment if "." in path]
            known += [tag.name for tag in image.tags if tag.sensor]
        if target not in known and target not in links:
            raise Refused(
                Reason.UNKNOWN, f"A crew can't {task} '{target}'. {suggest(target, [*known, *links])}"
            )

    def _is_link(self, target: str) -> bool:
        return target not in self._engine.image.equipment and target not in self._engine.image.indices

    def _send(self, author: str, task: str, target: str) -> float:
        self.check(task, target)
        if any(job["target"] == target for job in self._jobs):
            raise Refused(Reason.WRONG_STATE, f"A crew is already seeing to {target}.")
        if len(self._jobs) >= self._settings.count:
            busy = "; ".join(f"{job['task']} {job['target']}" for job in self._jobs)
            raise Refused(
                Reason.WRONG_STATE, f"No crew is free ({busy})." if busy else "There is no crew on call."
            )
        is_in_town = target.startswith("Network.") or self._is_link(target)
        travel_s = self._settings.town_travel if is_in_town else self._settings.plant_travel
        self._jobs.append({"task": task, "target": target, "due_s": self._engine.time_s + travel_s})
        self._engine.clock.after(travel_s, "crew_arrives", target=target)
        text = f"Crew sent to {task} {target}; there in {spoken(travel_s)}"
        self._engine.log.add(EventKind.ACTION, CREW, text, author)
        return travel_s

    def _arrive(self, target: str) -> None:
        job = next(job for job in self._jobs if job["target"] == target)
        faults = self._faults_at(target)
        found = "; ".join(map(self._sign, faults)) or f"nothing wrong to be seen at {target}"
        if job["task"] in ("open", "close"):
            report = self._turn(target, 100 if job["task"] == "open" else 0)
        elif job["task"] == "inspect" or not faults:
            report = f"{found}."
        elif any(map(_is_mendable, faults)):
            job["due_s"] += self._settings.repair
            self._engine.clock.after(self._settings.repair, "crew_has_repaired", target=target)
            self._report(f"{found}. The repair takes {spoken(self._settings.repair)}.")
            return
        else:
            report = f"{found}. We can't mend that today."
        self._jobs.remove(job)
        self._report(report)

    def _finish_repair(self, target: str) -> None:
        for fault in filter(_is_mendable, self._faults_at(target)):
            self._engine.apply(
                Command("clear_fault", {"kind": fault["kind"], "target": fault["target"]}, CREW)
            )
        self._jobs = [job for job in self._jobs if job["target"] != target]
        self._report(f"{target} is repaired, and yours again.")

    def _turn(self, target: str, position: float) -> str:
        if any(fault["kind"] == "valve_stuck" for fault in self._faults_at(target)):
            return f"{target} is seized and does not move."
        if self._is_link(target):
            arguments: State = {"link": target, "position": position, "duration_s": HAND_WHEEL_S}
            commands = [Command("set_valve", arguments, CREW, Role.OPERATOR)]
        else:
            settings = ((f"{target}.Manual", True), (f"{target}.PositionSetpoint", position))
            commands = [write(tag, value, CREW, Role.OPERATOR) for tag, value in settings]
        try:
            for command in commands:
                self._engine.apply(command)
        except Refused as refusal:
            return f"we can't move {target}. {refusal}"
        return f"{'opening' if position else 'closing'} {target} now."

    def _faults_at(self, target: str) -> list[State]:
        places = (target, network_path("Valves", target), network_path("Pumps", target))
        return [
            fault
            for fault in self._engine.faults.active
            if fault["now"] and any(f"{fault['target']}.".startswith(f"{place}.") for place in places)
        ]

    def _sign(self, fault: State) -> str:
        image, target = self._engine.image, fault["target"]
        if not fault["kind"].startswith("sensor_"):
            return f"{target} {_SIGNS.get(fault['kind'], ('is not as it should be', False))[0]}"
        if fault["kind"] == "sensor_dead":
            return f"the transmitter of {target} gives no signal"
        index = image.indices[target]
        tag = image.tags[index]
        true, shown = (tag.spelt(round(values[index], tag.decimals)) for values in (image.truth, image.shown))
        return f"the transmitter of {target} is faulty: it gives {shown}, and we measure {true}"

    def _report(self, text: str) -> None:
        self._engine.log.add(EventKind.MESSAGE, CREW, f"The crew reports: {text}", CREW)

    def _list(self, author: str) -> State:
        return {"free": max(self._settings.count - len(self._jobs), 0), "jobs": deepcopy(self._jobs)}

    def save(self) -> State:
        return {"jobs": deepcopy(self._jobs)}

    def load(self, state: State) -> None:
        self._jobs = deepcopy(state["jobs"])


def _is_mendable(fault: State) -> bool:
    return bool(fault["kind"].startswith("sensor_") or _SIGNS.get(fault["kind"], ("", False))[1])
