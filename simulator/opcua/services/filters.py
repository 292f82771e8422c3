"""The filters of monitored items: deadbands for values, and the select and where clauses for events."""

import fnmatch
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from asyncua import ua
from asyncua.ua.uaprotocol_auto import (
    DataChangeFilter,  # ua's own is a subclass, which the decoder never makes
)

from simulator.engine.tags import Tag, TagType
from simulator.opcua.codec import Fault, Sample
from simulator.opcua.model.events import Notice
from simulator.opcua.model.nodes import AddressSpace, Ids, NodeClass, key_of, node_id
from simulator.opcua.model.server_object import MAX_FILTER_CLAUSES
from simulator.opcua.services.request import GOOD, each

_Trigger, _Deadband, _Operator = ua.DataChangeTrigger, ua.DeadbandType, ua.FilterOperator
_NOTHING = ua.Variant()
_WILDCARDS = str.maketrans({"%": "*", "_": "?", "*": "[*]", "?": "[?]"})


def has_filter(given: Any) -> bool:
    return not isinstance(given, ua.ExtensionObject) or not given.TypeId.is_null()


@dataclass(frozen=True)
class ValueFilter:
    trigger: int = _Trigger.StatusValue
    deadband: float = 0.0

    def passes(self, new: Sample, last: Sample) -> bool:
        """`last` is the last one reported, so that a slow ramp gets through in the end."""
        if new.status != last.status:
            return True
        if self.trigger == _Trigger.Status:
            return False
        if self.deadband and last.value is not None:
            return bool(abs(new.value - last.value) > self.deadband)
        return new.value != last.value or (
            self.trigger == _Trigger.StatusValueTimestamp and new.source != last.source
        )


def value_filter(given: Any, tag: Tag | None, attribute: int) -> ValueFilter:
    if not has_filter(given):
        return ValueFilter()
    if isinstance(given, ua.EventFilter) or attribute != ua.AttributeIds.Value:
        raise Fault("BadFilterNotAllowed")
    if not isinstance(given, DataChangeFilter):
        raise Fault("BadMonitoredItemFilterUnsupported")
    if given.DeadbandType == _Deadband.None_:
        return ValueFilter(given.Trigger)
    if tag is None or tag.type not in (TagType.ANALOG, TagType.INTEGER):
        raise Fault("BadFilterNotAllowed")
    most = {_Deadband.Absolute: math.inf, _Deadband.Percent: 100}.get(given.DeadbandType, -1)
    if not 0 <= given.DeadbandValue <= most:
        raise Fault("BadDeadbandFilterInvalid")
    scale = (tag.high - tag.low) / 100 if given.DeadbandType == _Deadband.Percent else 1
    return ValueFilter(given.Trigger, given.DeadbandValue * scale)


def _like(value: str, pattern: str) -> bool:
    return fnmatch.fnmatchcase(value, pattern.translate(_WILDCARDS).replace("[^", "[!"))


# Each operator with its number of operands; InList takes any number from two.
_OPERATORS: dict[int, tuple[Callable[..., Any], int]] = {
    _Operator.Equals: (operator.eq, 2),
    _Operator.IsNull: (lambda value: value is None, 1),
    _Operator.GreaterThan: (operator.gt, 2),
    _Operator.LessThan: (operator.lt, 2),
    _Operator.GreaterThanOrEqual: (operator.ge, 2),
    _Operator.LessThanOrEqual: (operator.le, 2),
    _Operator.Like: (_like, 2),
    _Operator.Not: (lambda value: None if value is None else not value, 1),
    _Operator.Between: (lambda value, low, high: low <= value <= high, 3),
    _Operator.InList: (lambda value, *choices: value in choices, 2),
    _Operator.And: (lambda one, other: one and other, 2),
    _Operator.Or: (lambda one, other: one or other, 2),
    _Operator.OfType: (bool, 1),
    _Operator.BitwiseAnd: (lambda one, other: int.__and__(one, other), 2),
    _Operator.BitwiseOr: (lambda one, other: int.__or__(one, other), 2),
}


class EventFilter:
    """`result` tells the client of the clauses that are wrong; with a wrong where clause it `is_valid` no more."""

    def __init__(self, given: Any, space: AddressSpace) -> None:
        if not isinstance(given, ua.EventFilter):
            raise Fault("BadFilterNotAllowed" if has_filter(given) else "BadEventFilterInvalid")
        self._selected, self._elements = given.SelectClauses, given.WhereClause.Elements
        operands = sum(len(element.FilterOperands) for element in self._elements)
        if not 0 < len(self._selected) <= MAX_FILTER_CLAUSES or operands > MAX_FILTER_CLAUSES:
            raise Fault("BadEventFilterInvalid")
        selects = each(self._selected, lambda operand: _check_field(space, operand))
        wheres = each(range(len(self._elements)), lambda place: self._check_element(space, place))
        self.is_valid = GOOD in selects and all(status == GOOD for status in wheres)
        where_result = ua.ContentFilterResult([ua.ContentFilterElementResult(status) for status in wheres])
        self.result = ua.EventFilterResult(selects, [], where_result)

    def _check_element(self, space: AddressSpace, place: int) -> None:
        element = self._elements[place]
        if element.FilterOperator not in _OPERATORS:
            raise Fault("BadFilterOperatorUnsupported")
        needed, count = _OPERATORS[element.FilterOperator][1], len(element.FilterOperands)
        if count < needed or (count > needed and element.FilterOperator != _Operator.InList):
            raise Fault("BadFilterOperandCountMismatch")
        for operand in element.FilterOperands:
            if isinstance(operand, ua.SimpleAttributeOperand):
                _check_field(space, operand)
            elif not isinstance(operand, ua.LiteralOperand) and not (
                isinstance(operand, ua.ElementOperand) and place < operand.Index < len(self._elements)
            ):
                raise Fault("BadFilterOperandInvalid")

    def select(self, notice: Notice) -> list[Any]:
        return [_field(notice, operand) for operand in self._selected]

    def passes(self, space: AddressSpace, notice: Notice) -> bool:
        """Elements point only to later ones, so they are worked out from the last. None stands for unknown."""
        results: dict[int, Any] = {}
        for place, element in reversed(list(enumerate(self._elements))):
            values = [
                results[operand.Index]
                if isinstance(operand, ua.ElementOperand)
                else _operand(notice, operand)
                for operand in element.FilterOperands
            ]
            if element.FilterOperator == _Operator.OfType:
                values = [
                    isinstance(values[0], ua.NodeId) and space.is_subtype(notice.type, key_of(values[0]))
                ]
            try:
                results[place] = _OPERATORS[element.FilterOperator][0](*values)
            except (TypeError, AttributeError):
                results[place] = None
        return results.get(0, True) is True


def _check_field(space: AddressSpace, operand: Any) -> None:
    node = space.nodes.get(key_of(operand.TypeDefinitionId) or Ids.BaseEventType)
    if node is None or node.node_class != NodeClass.ObjectType:
        raise Fault("BadTypeDefinitionInvalid")
    if operand.AttributeId not in (ua.AttributeIds.Value, ua.AttributeIds.NodeId):
        raise Fault("BadAttributeIdInvalid")


def _field(notice: Notice, operand: Any) -> Any:
    """Found by its path alone: clients often name a type that lacks the field, or the wrong subtype."""
    if operand.AttributeId == ua.AttributeIds.NodeId and not operand.BrowsePath:
        return ua.Variant(node_id(notice.condition)) if notice.condition else _NOTHING
    return notice.fields.get(".".join(name.Name or "" for name in operand.BrowsePath), _NOTHING)


def _operand(notice: Notice, operand: Any) -> Any:
    value = (operand.Value if isinstance(operand, ua.LiteralOperand) else _field(notice, operand)).Value
    return value.Text if isinstance(value, ua.LocalizedText) else value
