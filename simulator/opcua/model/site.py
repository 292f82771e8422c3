"""The whole address space of one engine."""

from collections.abc import Callable, Sequence

from simulator.engine.commands import Action, Role
from simulator.engine.core import Engine
from simulator.engine.frame import Frame
from simulator.opcua.model.conditions import CONDITION_METHODS, SHELVING_METHODS, Condition
from simulator.opcua.model.events import add_event_type
from simulator.opcua.model.methods import add_methods
from simulator.opcua.model.nodes import AddressSpace, Ids
from simulator.opcua.model.plant import PlantModel
from simulator.opcua.names import parent_of

REFRESH_METHODS = (Ids.ConditionType_ConditionRefresh, Ids.ConditionType_ConditionRefresh2)


class SiteModel:
    """`stamp` gives the timestamp of a simulated time, and `time_s` the present one."""

    def __init__(
        self,
        space: AddressSpace,
        engine: Engine,
        frame: Frame,
        actions: Sequence[Action],
        *,
        stamp: Callable[[float], int],
        time_s: Callable[[], float],
        has_history: bool,
    ) -> None:
        self.space = space
        self._plant = PlantModel(space, frame.tags, engine.image.equipment, has_history=has_history)
        self.methods = add_methods(space, actions)
        self.conditions: dict[str, Condition] = {}
        add_event_type(space)
        for area in dict.fromkeys(tag.name.partition(".")[0] for tag in frame.tags if "." in tag.name):
            self._make_notifier(area)
        for status in frame.alarms:
            tag = frame.tags[frame.indices[status.alarm.tag]]
            condition = Condition(status, tag, stamp(status.since_s), time_s)
            self._make_notifier(parent_of(condition.name))
            condition.add_nodes(space)
            self.conditions[condition.name] = condition
        for key in (*CONDITION_METHODS, *SHELVING_METHODS):
            space.editable(key).use_role = Role.OPERATOR
        for key in REFRESH_METHODS:
            space.editable(key).use_role = Role.OBSERVER

    def _make_notifier(self, path: str) -> None:
        """Only areas get a HasNotifier reference: below them, a tag browser would list each unit twice."""
        node, parent = self._plant.ensure(path), parent_of(path)
        if parent:
            self._make_notifier(parent)
        elif not node.is_notifier:
            self.space.link(Ids.Server, Ids.HasNotifier, path)
        node.is_notifier = True
