"""Events as OPC UA has them: fields by browse path."""

import uuid
from dataclasses import dataclass
from typing import Any

from simulator.engine.commands import Role
from simulator.engine.events import Event, EventKind
from simulator.opcua import timestamps
from simulator.opcua.model.nodes import AddressSpace, Ids, Key, Node, NodeClass, node_id, variant
from simulator.opcua.names import NAMESPACE

PLANT_EVENT_TYPE = "PlantEventType"
_SEVERITIES = {EventKind.REFUSED: 200, EventKind.CALL: 300, EventKind.FAULT: 300}
_USUAL_SEVERITY = 100


@dataclass(frozen=True)
class Notice:
    """`fields` holds Variants by dotted path. `source` decides which areas hear of it, and `role` who."""

    type: Key
    source: str
    fields: dict[str, Any]
    condition: str = ""
    role: Role = Role.OBSERVER


def base_fields(
    event_type: Key, source: Key, message: str, severity: int = _USUAL_SEVERITY, stamp: int = 0
) -> dict[str, Any]:
    received = timestamps.now()
    return {
        "EventId": variant(uuid.uuid4().bytes, "ByteString"),
        "EventType": variant(node_id(event_type), "NodeId"),
        "SourceNode": variant(node_id(source), "NodeId"),
        "SourceName": variant(source if isinstance(source, str) else "Server", "String"),
        "Time": variant(timestamps.to_datetime(stamp or received), "UtcTime"),
        "ReceiveTime": variant(timestamps.to_datetime(received), "UtcTime"),
        "Message": variant(message, "LocalizedText"),
        "Severity": variant(severity, "UInt16"),
    }


def server_notice(event_type: int, message: str) -> Notice:
    return Notice(event_type, "", base_fields(event_type, Ids.Server, message))


def log_notice(space: AddressSpace, event: Event, stamp: int) -> Notice:
    """A line of the event log."""
    source: Key = event.source if event.source in space.nodes else Ids.Server
    fields = base_fields(
        PLANT_EVENT_TYPE, source, event.text, _SEVERITIES.get(event.kind, _USUAL_SEVERITY), stamp
    )
    fields |= {"Kind": variant(str(event.kind), "String"), "Author": variant(event.author, "String")}
    return Notice(PLANT_EVENT_TYPE, event.source, fields, role=event.role)


def add_event_type(space: AddressSpace) -> None:
    about = "A line of the event log: an action, a refusal, a customer's call, a step of a sequence"
    space.add(
        Ids.BaseEventType,
        Ids.HasSubtype,
        Node(PLANT_EVENT_TYPE, NodeClass.ObjectType, PLANT_EVENT_TYPE, description=about),
    )
    for name in ("Kind", "Author"):
        member = space.add_member(f"{PLANT_EVENT_TYPE}.{name}", "String", "")
        member.namespace = NAMESPACE
        space.link(member.key, Ids.HasModellingRule, Ids.ModellingRule_Mandatory)
