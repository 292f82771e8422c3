"""Which filters wait for a wash, and what puts them in the queue."""

from dataclasses import dataclass
from functools import partial

from network_models.files.durations import HOUR, MINUTE
from network_models.state import State
from plant_models.equipment.rapid_filter import Filters
from simulator.engine.commands import Reason, Refused
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.engine.tags import Tag, TagType
from simulator.plant.panel import Panel
from simulator.plant.staging import Group, Member
from simulator.plant.wash_sequence import Step

_SUSTAINED_S = 5 * MINUTE  # how long head loss or turbidity has to stay high
_RIPE_H = 1.0  # a younger bed is still ripening, so its turbidity says nothing
_RESPITE_S = 30 * MINUTE  # after a wash is aborted or cancelled


@dataclass(frozen=True)
class Washable:
    """A filter and its tags. `triggers` pairs each reading that can start a wash with its limit."""

    group: Group
    member: Member
    state: int
    remaining: int
    request: int
    triggers: tuple[tuple[int, int], ...]


class WashQueue:
    def __init__(self, engine: Engine, panel: Panel, name: str, groups: list[Group]) -> None:
        self._image, self._log = engine.image, engine.log
        self.filters: list[Washable] = []
        self.waiting: list[int] = []
        self.automatic = panel.switch(
            f"{name}.Automatic",
            "Run time, head loss and turbidity start washes",
            "On request",
            "Automatic",
            initial=True,
        )
        self._text = panel.text(f"{name}.Queue", "The filters that wait for a wash, the next one first")
        for group in groups:
            self._declare(panel, group)
        self._high_s = [0.0] * len(self.filters)

    def _declare(self, panel: Panel, group: Group) -> None:
        assert isinstance(group.stage, Filters)
        when = group.stage.stage.wash_when
        limits = {
            "RunTime": panel.setting(
                f"{group.name}.WashRunTime",
                "Wash after this run time",
                when.run_time / HOUR,
                unit="h",
                low=1,
                high=1000,
            ),
            "HeadLoss": panel.setting(
                f"{group.name}.WashHeadLoss",
                "Wash at this head loss",
                when.head_loss_kpa,
                unit="kPa",
                low=1,
                high=50,
            ),
            "Turbidity": panel.setting(
                f"{group.name}.WashTurbidity",
                "Wash at this turbidity",
                when.turbidity_ftu,
                unit="FTU",
                low=0.05,
                high=10,
                decimals=2,
            ),
        }
        for member in group.members:
            path, states = member.path, tuple(step.title for step in Step)
            remaining = Tag(
                f"{path}.StepRemaining",
                "The most time that this step of the wash still takes",
                unit="s",
                high=HOUR,
                decimals=0,
            )
            washable = Washable(
                group,
                member,
                self._image.declare(
                    Tag(f"{path}.State", "What the filter is doing", TagType.STATE, states=states)
                ),
                self._image.declare(remaining),
                panel.switch(
                    f"{path}.BackwashRequest",
                    "Waits for a wash; write true to ask, false to cancel",
                    on_write=partial(self._write_request, len(self.filters)),
                ),
                tuple((panel.tag_of[member.unit.gauges[gauge]], limit) for gauge, limit in limits.items()),
            )
            self.filters.append(washable)

    def _write_request(self, number: int, is_asked: float) -> None:
        washable = self.filters[number]
        if is_asked and washable.group.washing is washable.member:
            raise Refused(Reason.WRONG_STATE, f"{washable.member.path} is being washed already.")
        if is_asked and number not in self.waiting:
            self._add(number)
        elif not is_asked and number in self.waiting:
            self.remove(number)
            self.give_respite(number)

    def _add(self, number: int) -> None:
        self.waiting.append(number)
        self._show(number)

    def remove(self, number: int) -> None:
        self.waiting.remove(number)
        self._high_s[number] = 0.0
        self._show(number)

    def give_respite(self, number: int) -> None:
        self._high_s[number] = -_RESPITE_S

    def _show(self, number: int) -> None:
        self._image.truth[self.filters[number].request] = number in self.waiting
        self._image.texts[self._text] = ", ".join(
            self.filters[each].member.unit.name for each in self.waiting
        )

    def start(self) -> None:
        for washable in self.filters:
            self._image.truth[washable.state] = self._image.truth[washable.member.in_service]

    def step(self, dt: float) -> None:
        truth, shown, high_s = self._image.truth.item, self._image.shown.item, self._high_s
        for number, washable in enumerate(self.filters):
            if washable.group.washing is washable.member:
                continue
            is_filtering = self._image.truth[washable.state] = truth(washable.member.in_service)
            if high_s[number] < 0:
                high_s[number] = min(high_s[number] + dt, 0.0)
            elif is_filtering and truth(self.automatic) and number not in self.waiting:
                (run_time, longest), (head_loss, most_loss), (turbidity, most_turbid) = washable.triggers
                is_clogged = shown(head_loss) > truth(most_loss)
                is_turbid = shown(turbidity) > truth(most_turbid) and shown(run_time) > _RIPE_H
                high_s[number] = high_s[number] + dt if is_clogged or is_turbid else 0.0
                if shown(run_time) > truth(longest) or high_s[number] > _SUSTAINED_S:
                    cause = "head loss" if is_clogged else "turbidity" if is_turbid else "run time"
                    self._log.add(EventKind.PROCESS, washable.member.path, f"Due for a wash, on {cause}")
                    self._add(number)

    def save(self) -> State:
        return {"waiting": list(self.waiting), "high_s": list(self._high_s)}

    def load(self, state: State) -> None:
        self.waiting, self._high_s = list(state["waiting"]), list(state["high_s"])
