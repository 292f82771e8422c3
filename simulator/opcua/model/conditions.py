"""Each alarm as a condition of OPC 10000-9. The engine holds the state; this only tells of it."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from asyncua import ua

from simulator.engine.alarms import MAX_SHELVE_S, AlarmStatus, Priority
from simulator.engine.events import EventKind
from simulator.engine.tags import Tag, TagType
from simulator.opcua import timestamps
from simulator.opcua.model.events import Notice, base_fields
from simulator.opcua.model.nodes import AddressSpace, Ids, Node, NodeClass, node_id, variant
from simulator.opcua.names import last_of, parent_of

SEVERITIES = {Priority.LOW: 300, Priority.MEDIUM: 600, Priority.HIGH: 900}
ALARM_KINDS = (
    EventKind.ALARM,
    EventKind.CLEARED,
    EventKind.ACKNOWLEDGED,
    EventKind.SHELVED,
    EventKind.UNSHELVED,
    EventKind.COMMENT,
)
CONDITION_METHODS = (
    Ids.AcknowledgeableConditionType_Acknowledge,
    Ids.ConditionType_AddComment,
    Ids.ConditionType_Enable,
    Ids.ConditionType_Disable,
)
SHELVING_METHODS = (
    Ids.ShelvedStateMachineType_TimedShelve,
    Ids.ShelvedStateMachineType_OneShotShelve,
    Ids.ShelvedStateMachineType_Unshelve,
)

_KEPT_EVENT_IDS = 32
_MACHINES = {"ShelvingState": Ids.ShelvedStateMachineType, "LimitState": Ids.ExclusiveLimitStateMachineType}
_DATA_TYPES = {
    **dict.fromkeys(("Time", "ReceiveTime", "SourceTimestamp"), "UtcTime"),
    **dict.fromkeys(("UnshelveTime", "MaxTimeShelved"), "Duration"),
}
_TWO_STATES = {
    "EnabledState": ("Disabled", "Enabled"),
    "ActiveState": ("Inactive", "Active"),
    "AckedState": ("Unacknowledged", "Acknowledged"),
    "SuppressedState": ("Unsuppressed", "Suppressed"),
}
_WITH_TIMESTAMP = ("Quality", "LastSeverity", "Comment")
_VARIABLE_TYPES = {
    **dict.fromkeys(_TWO_STATES, Ids.TwoStateVariableType),
    **dict.fromkeys(_WITH_TIMESTAMP, Ids.ConditionVariableType),
    "CurrentState": Ids.FiniteStateVariableType,
}


def is_retained(status: AlarmStatus) -> bool:
    return status.is_active or not status.is_acknowledged or status.shelved_until_s is not None


def shelving_state(status: AlarmStatus) -> str:
    return (
        "Unshelved"
        if status.shelved_until_s is None
        else "OneShotShelved"
        if status.is_one_shot
        else "TimedShelved"
    )


class Condition:
    """`event_ids` are those since it last became active: acknowledging an older one would miss the news."""

    def __init__(self, status: AlarmStatus, tag: Tag, stamp: int, time_s: Callable[[], float]) -> None:
        self.name, self._time_s = status.alarm.name, time_s
        has_limit = tag.type in (TagType.ANALOG, TagType.INTEGER)
        self.type = Ids.ExclusiveLevelAlarmType if has_limit else Ids.OffNormalAlarmType
        self.event_ids: deque[bytes] = deque(maxlen=_KEPT_EVENT_IDS)
        self.status, self._commented = status, stamp
        self._describe(stamp)

    def update(self, status: AlarmStatus, stamp: int) -> Notice | None:
        """The event for the change, unless the alarm is of no interest before or after it."""
        before, self.status = self.status, status
        if status == before:
            return None
        if status.is_active and (not before.is_active or status.since_s != before.since_s):
            self.event_ids.clear()
        has_new_comment = (status.comment, status.commenter) != (before.comment, before.commenter)
        self._commented = stamp if has_new_comment else self._commented
        self._describe(stamp)
        return self.notice if is_retained(before) or is_retained(status) or has_new_comment else None

    def replay(self, kind: EventKind, time_s: float, stamp: int) -> Notice | None:
        """An alarm may come and go between two frames; the log still has both."""
        if kind is EventKind.CLEARED:
            return self.update(replace(self.status, is_active=False), stamp)
        if kind is EventKind.ALARM and not self.status.is_active:
            return self.update(
                replace(self.status, is_active=True, is_acknowledged=False, since_s=time_s), stamp
            )
        return None

    def _describe(self, stamp: int) -> None:
        status, alarm = self.status, self.status.alarm
        fields = base_fields(
            self.type, parent_of(alarm.name), alarm.message, SEVERITIES[alarm.priority], stamp
        )
        fields |= {
            "ConditionClassId": variant(node_id(Ids.ProcessConditionClassType), "NodeId"),
            "ConditionClassName": variant("Process", "LocalizedText"),
            "ConditionName": variant(last_of(alarm.name), "String"),
            "BranchId": variant(ua.NodeId(), "NodeId"),
            "Retain": variant(is_retained(status), "Boolean"),
            "Quality": variant(ua.StatusCode(), "StatusCode"),
            "LastSeverity": fields["Severity"],
            "Comment": variant(status.comment, "LocalizedText"),
            "ClientUserId": variant(status.commenter, "String"),
            "InputNode": variant(node_id(alarm.tag), "NodeId"),
            "SuppressedOrShelved": variant(
                status.is_suppressed or status.shelved_until_s is not None, "Boolean"
            ),
            "MaxTimeShelved": variant(MAX_SHELVE_S * 1000, "Duration"),
            **_machine("ShelvingState", "ShelvedStateMachineType", shelving_state(status)),
            "ShelvingState.UnshelveTime": self._unshelve_time(),
        }
        for name in _WITH_TIMESTAMP:
            changed = self._commented if name == "Comment" else stamp
            fields[f"{name}.SourceTimestamp"] = variant(timestamps.to_datetime(changed), "UtcTime")
        flags = (True, status.is_active, status.is_acknowledged, status.is_suppressed)
        for (name, words), flag in zip(_TWO_STATES.items(), flags, strict=True):
            fields |= {name: variant(words[flag], "LocalizedText"), f"{name}.Id": variant(flag, "Boolean")}
        if self.type == Ids.ExclusiveLevelAlarmType:
            side = "Low" if alarm.is_low else "High"
            fields[f"{side}Limit"] = variant(float(alarm.limit), "Double")
            fields |= _machine(
                "LimitState", "ExclusiveLimitStateMachineType", side if status.is_active else ""
            )
        else:
            fields["NormalState"] = variant(ua.NodeId(), "NodeId")
        self.event_ids.append(fields["EventId"].Value)
        self.notice = Notice(self.type, alarm.name, fields, condition=alarm.name)

    def _unshelve_time(self) -> Any:
        return variant(max((self.status.shelved_until_s or 0.0) - self._time_s(), 0.0) * 1000, "Duration")

    def _field(self, path: str) -> Any:
        return self._unshelve_time() if last_of(path) == "UnshelveTime" else self.notice.fields[path]

    def add_nodes(self, space: AddressSpace) -> None:
        alarm, source = self.status.alarm, parent_of(self.name)
        about = f"{alarm.message}. Cause: {alarm.cause} Consequence: {alarm.consequence} Response: {alarm.response}"
        space.add(
            source,
            Ids.HasComponent,
            Node(
                self.name, NodeClass.Object, last_of(self.name), description=about, type_definition=self.type
            ),
        )
        space.link(source, Ids.HasCondition, self.name)
        for path, value in self.notice.fields.items():
            owner, name = parent_of(path), last_of(path)
            if owner in _MACHINES and f"{self.name}.{owner}" not in space.nodes:
                machine = Node(
                    f"{self.name}.{owner}", NodeClass.Object, owner, 0, type_definition=_MACHINES[owner]
                )
                space.add(self.name, Ids.HasComponent, machine)
            type_name = _DATA_TYPES.get(name, value.VariantType.name)
            kind = _VARIABLE_TYPES.get(name, Ids.PropertyType)
            space.add_member(
                f"{self.name}.{path}", type_name, partial(self._field, path), type_definition=kind
            )
        # Conditions share the methods of their types.
        for owner, methods in (
            (self.name, CONDITION_METHODS),
            (f"{self.name}.ShelvingState", SHELVING_METHODS),
        ):
            for method in methods:
                space.link(owner, Ids.HasComponent, method, both_ways=False)


def _machine(name: str, machine_type: str, state: str) -> dict[str, Any]:
    state_id = node_id(getattr(Ids, f"{machine_type}_{state}") if state else 0)
    return {
        f"{name}.CurrentState": variant(state, "LocalizedText"),
        f"{name}.CurrentState.Id": variant(state_id, "NodeId"),
    }
