"""Read and Write."""

import asyncio
import re
from typing import Any

import numpy as np
from asyncua import ua
from asyncua.ua.ua_binary import variant_to_binary

from simulator.engine.commands import Reason, Refused, Role, Value
from simulator.engine.tags import TagType
from simulator.opcua import timestamps
from simulator.opcua.codec import INT32, NULL, Fault, Sample, data_value, encode_list, restamped, unstamped
from simulator.opcua.model.nodes import ARRAY, Node, NodeClass, node_id, variant
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.request import GOOD, ClientSession, Request, limited, wants_timestamps
from simulator.opcua.settings import Limits

Attribute, _Type = ua.AttributeIds, ua.VariantType

STATUS_OF_REASON = {
    Reason.UNKNOWN: "BadInvalidArgument",
    Reason.READ_ONLY: "BadNotWritable",
    Reason.WRONG_TYPE: "BadTypeMismatch",
    Reason.OUT_OF_RANGE: "BadOutOfRange",
    Reason.IN_AUTOMATIC: "BadInvalidState",
    Reason.INTERLOCKED: "BadRequestNotAllowed",
    Reason.WRONG_STATE: "BadInvalidState",
    Reason.NOT_ALLOWED: "BadUserAccessDenied",
}
NUMBERS = frozenset(_Type(number) for number in range(_Type.SByte, _Type.Double + 1))

_READ, _WRITE, _HISTORY = 1, 2, 4
_TYPES = (NodeClass.ObjectType, NodeClass.VariableType, NodeClass.ReferenceType, NodeClass.DataType)
_INDEX_RANGE = re.compile(r"(\d{1,9})(?::(\d{1,9}))?")


def access_level(node: Node, role: Role = Role.INSTRUCTOR) -> int:
    reading = (_READ | _HISTORY * node.has_history) if role >= node.read_role else 0
    return reading | _WRITE * may_use(node, role)


def may_use(node: Node, role: Role) -> bool:
    return node.use_role is not None and role >= node.use_role


def _attributes(node: Node, role: Role) -> dict[int, tuple[Any, str]]:
    """All but the value, each with the name of its type."""
    kind, standard = node.node_class, node.standard
    found = {
        Attribute.NodeId: (node_id(node.key), "NodeId"),
        Attribute.NodeClass: (int(kind), "Int32"),
        Attribute.BrowseName: (ua.QualifiedName(node.name, node.namespace), "QualifiedName"),
        Attribute.DisplayName: (node.name, "LocalizedText"),
        Attribute.Description: (node.description, "LocalizedText"),
        Attribute.WriteMask: (0, "UInt32"),
        Attribute.UserWriteMask: (0, "UInt32"),
    }
    if kind in (NodeClass.Variable, NodeClass.VariableType):
        dimensions = standard.ArrayDimensions if standard else [0] if node.value_rank == ARRAY else None
        found[Attribute.DataType] = node_id(node.data_type), "NodeId"
        found[Attribute.ValueRank] = node.value_rank, "Int32"
        found[Attribute.ArrayDimensions] = dimensions or None, "UInt32" if dimensions else "Null"
    if kind == NodeClass.Variable:
        found[Attribute.AccessLevel] = access_level(node), "Byte"
        found[Attribute.UserAccessLevel] = access_level(node, role), "Byte"
        found[Attribute.MinimumSamplingInterval] = 0.0, "Double"
        found[Attribute.Historizing] = node.has_history, "Boolean"
    elif kind == NodeClass.Object:
        found[Attribute.EventNotifier] = int(node.is_notifier), "Byte"
    elif kind == NodeClass.Method:
        found[Attribute.Executable] = node.use_role is not None, "Boolean"
        found[Attribute.UserExecutable] = may_use(node, role), "Boolean"
    elif kind in _TYPES:
        found[Attribute.IsAbstract] = bool(standard and standard.IsAbstract), "Boolean"
    if kind == NodeClass.ReferenceType:
        found[Attribute.Symmetric] = standard.Symmetric, "Boolean"
        found[Attribute.InverseName] = standard.InverseName.Text or "", "LocalizedText"
    elif kind == NodeClass.DataType and standard.DataTypeDefinition:
        found[Attribute.DataTypeDefinition] = standard.DataTypeDefinition, "ExtensionObject"
    return found


def _part(whole: Any, index_range: str) -> Any:
    match = _INDEX_RANGE.fullmatch(index_range)
    if not match or (match[2] and int(match[2]) <= int(match[1])):
        raise Fault("BadIndexRangeInvalid")
    if not isinstance(whole.Value, list | str | bytes) or int(match[1]) >= len(whole.Value):
        raise Fault("BadIndexRangeNoData")
    return ua.Variant(whole.Value[int(match[1]) : int(match[2] or match[1]) + 1], whole.VariantType)


def bad_sample(status: Any) -> Sample:
    now = timestamps.now()
    return Sample(None, status.value, 0, data_value(NULL, status.value, now, now))


def read_sample(plant: Plant, item: Any, role: Role) -> Sample:
    """`item` is a ReadValueId. Raises Fault."""
    node = plant.node(item.NodeId)
    if item.DataEncoding.Name and item.DataEncoding.Name != "Default Binary":
        raise Fault("BadDataEncodingUnsupported")
    if item.AttributeId == Attribute.Value and node.node_class in (
        NodeClass.Variable,
        NodeClass.VariableType,
    ):
        if role < node.read_role:
            raise Fault("BadUserAccessDenied")
        if node.tag is not None and not item.IndexRange:
            return plant.live.sample(node.tag)
        value = node.current()
    elif described := _attributes(node, role).get(item.AttributeId):
        value = variant(*described)
    else:
        raise Fault("BadAttributeIdInvalid")
    encoded, now = (
        variant_to_binary(_part(value, item.IndexRange) if item.IndexRange else value),
        timestamps.now(),
    )
    return Sample(encoded, 0, 0, data_value(encoded, 0, now, now))


def plain_value(given: Any) -> Value:
    """A Variant as a command takes it. A Float counts as the decimal that it stands for: 0.1, not 0.100000001."""
    if given.is_array or given.VariantType not in (*NUMBERS, _Type.Boolean, _Type.String):
        raise Fault("BadTypeMismatch", "It takes one number, Boolean or String.")
    value: Value = "" if given.Value is None else given.Value
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # asyncua lets through what is not UTF-8
    return float(str(np.float32(value))) if given.VariantType == _Type.Float else value


class Attributes:
    def __init__(self, plant: Plant, limits: Limits) -> None:
        self._plant, self._limits = plant, limits

    def read(self, request: Request) -> None:
        asked, role, now = request.parameters, request.session.role, timestamps.now()
        is_stamped = wants_timestamps(asked.TimestampsToReturn)
        if asked.MaxAge < 0:
            raise Fault("BadMaxAgeInvalid")
        results = []
        for item in limited(asked.NodesToRead, self._limits.operations):
            try:
                sample = read_sample(self._plant, item, role)
            except Fault as fault:
                sample = bad_sample(fault.status)
            is_value = item.AttributeId == Attribute.Value
            results.append(
                restamped(sample.encoded, now) if is_stamped and is_value else unstamped(sample.encoded)
            )
        request.respond(ua.ReadResponse(), encode_list(results) + INT32.pack(0))

    async def write(self, request: Request) -> Any:
        """The items are carried out in their order, so one request can take a pump to manual and set its speed."""
        items = limited(request.parameters.NodesToWrite, self._limits.commands)
        outcomes = await asyncio.gather(*(self._write(request.session, item) for item in items))
        response = ua.WriteResponse(Results=[status for status, _ in outcomes])
        return request.explain(response, [reason for _, reason in outcomes])

    async def _write(self, session: ClientSession, item: Any) -> tuple[Any, str]:
        try:
            await self._plant.live.submit(session.command("write", self._arguments(item, session.role)))
        except Fault as fault:
            return fault.status, fault.reason
        except Refused as refusal:
            return ua.StatusCode(STATUS_OF_REASON[refusal.reason]), refusal.message
        return GOOD, ""

    def _arguments(self, item: Any, role: Role) -> dict[str, Value]:
        node, given = self._plant.node(item.NodeId), item.Value
        if item.AttributeId != Attribute.Value or node.node_class != NodeClass.Variable:
            raise Fault(
                "BadNotWritable" if item.AttributeId in _attributes(node, role) else "BadAttributeIdInvalid"
            )
        if node.tag is None or node.use_role is None:
            raise Fault("BadNotWritable", f"{node.key} is read-only.")
        if item.IndexRange or (given.StatusCode and not given.StatusCode.is_good()):
            raise Fault("BadWriteNotSupported", "Write the whole value, without a status.")
        tag, value = self._plant.live.tags[node.tag], plain_value(given.Value)
        if isinstance(value, str) != (tag.type is TagType.TEXT):
            raise Fault(
                "BadTypeMismatch",
                f"{tag.name} takes {'a String' if tag.type is TagType.TEXT else 'a number'}.",
            )
        return {"tag": tag.name, "value": value}
