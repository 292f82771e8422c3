"""The Call service: the session's actions, and the standard methods of conditions and of the server."""

import json
from collections.abc import Awaitable, Callable
from typing import Any

from asyncua import ua

from simulator.engine.alarms import MAX_SHELVE_S
from simulator.engine.commands import Action, Reason, Refused, Value
from simulator.opcua.catalogue import plain
from simulator.opcua.codec import Fault
from simulator.opcua.model.conditions import Condition, is_retained, shelving_state
from simulator.opcua.model.events import server_notice
from simulator.opcua.model.methods import CONSOLE_METHOD
from simulator.opcua.model.nodes import Ids, Key, Node, NodeClass, key_of, variant
from simulator.opcua.services.attributes import NUMBERS, STATUS_OF_REASON, may_use, plain_value
from simulator.opcua.services.console import answer
from simulator.opcua.services.items import EventItem
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.request import GOOD, ClientSession, Request, each, limited
from simulator.opcua.services.subscriptions import Subscriptions
from simulator.opcua.settings import Limits

_Type = ua.VariantType
_BYTES, _TEXT = (_Type.ByteString,), (_Type.LocalizedText, _Type.String, _Type.Null)
_STATES = {
    Ids.ShelvedStateMachineType_TimedShelve: "TimedShelved",
    Ids.ShelvedStateMachineType_OneShotShelve: "OneShotShelved",
}
_ALIASES = {
    Ids.AlarmConditionType_ShelvingState_TimedShelve: Ids.ShelvedStateMachineType_TimedShelve,
    Ids.AlarmConditionType_ShelvingState_OneShotShelve: Ids.ShelvedStateMachineType_OneShotShelve,
    Ids.AlarmConditionType_ShelvingState_Unshelve: Ids.ShelvedStateMachineType_Unshelve,
}


class _BadArguments(Fault):
    def __init__(self, results: list[Any], reason: str) -> None:
        super().__init__("BadInvalidArgument", reason)
        self.results = results


def _values(given: list[Any], *kinds: Any) -> list[Any]:
    """The arguments of a standard method; each of `kinds` holds the types that will do."""
    if len(given) != len(kinds):
        raise Fault("BadArgumentsMissing" if len(given) < len(kinds) else "BadTooManyArguments")
    fits = [one.VariantType in kind and not one.is_array for one, kind in zip(given, kinds, strict=True)]
    if not all(fits):
        raise _BadArguments([GOOD if fit else ua.StatusCode("BadTypeMismatch") for fit in fits], "")
    return [one.Value for one in given]


def _comment(given: Any) -> Value:
    return plain_value(variant(getattr(given, "Text", given), "String"))


class Calls:
    def __init__(self, plant: Plant, subscriptions: Subscriptions, limits: Limits) -> None:
        self._plant, self._subscriptions, self._limits = plant, subscriptions, limits
        self._on_conditions: dict[Key, Callable[..., Awaitable[None]]] = {
            Ids.AcknowledgeableConditionType_Acknowledge: self._acknowledge,
            Ids.ConditionType_AddComment: self._acknowledge,
            Ids.ConditionType_Enable: self._enable,
            Ids.ConditionType_Disable: self._enable,
            Ids.ShelvedStateMachineType_TimedShelve: self._shelve,
            Ids.ShelvedStateMachineType_OneShotShelve: self._shelve,
            Ids.ShelvedStateMachineType_Unshelve: self._unshelve,
        }

    async def call(self, request: Request) -> Any:
        results, reasons = [], []
        for one in limited(request.parameters.MethodsToCall, self._limits.commands):
            result, reason = ua.CallMethodResult(), ""
            try:
                result.OutputArguments = await self._call(request.session, one)
            except Refused as refusal:
                result.StatusCode, reason = ua.StatusCode(STATUS_OF_REASON[refusal.reason]), refusal.message
            except Fault as fault:
                result.StatusCode, reason = fault.status, fault.reason
                result.InputArgumentResults = fault.results if isinstance(fault, _BadArguments) else []
            results.append(result)
            reasons.append(reason)
        return request.explain(ua.CallResponse(Results=results), reasons)

    async def _call(self, session: ClientSession, one: Any) -> list[Any]:
        owner, key, given = self._plant.node(one.ObjectId), key_of(one.MethodId), one.InputArguments or []
        key = _ALIASES.get(key, key)
        condition = self._plant.conditions.get(str(owner.key).removesuffix(".ShelvingState"))
        if condition and key in self._on_conditions:
            await self._on_conditions[key](session, condition, key, given)
            return []
        method = self._plant.space.nodes.get(key)
        if (
            not method
            or method.node_class != NodeClass.Method
            or key in self._on_conditions
            or not _owns(owner, key)
        ):
            raise Fault("BadMethodInvalid")
        if key in self._plant.methods:
            return await self._perform(session, self._plant.methods[key], given)
        if not may_use(method, session.role):
            raise Fault("BadNotImplemented")
        if key == CONSOLE_METHOD:
            return [
                variant(await answer(self._plant, session, *_values(given, (_Type.String,))), "ByteString")
            ]
        return self._about_subscription(session, key, given)

    async def _perform(self, session: ClientSession, action: Action, given: list[Any]) -> list[Any]:
        """Arguments that have a default may be left off the end, or be null."""
        if len(given) > len(action.parameters):
            raise Fault("BadTooManyArguments", f"{action.name} takes {len(action.parameters)} arguments.")
        if any(parameter.default is None for parameter in action.parameters[len(given) :]):
            raise Fault("BadArgumentsMissing", f"{action.name} takes {len(action.parameters)} arguments.")
        arguments: dict[str, Value] = {}
        reasons = []

        def check(pair: Any) -> None:
            parameter, value = pair
            alone = Action(action.name, "", action.perform, (parameter,))
            try:
                arguments.update(
                    alone.arguments({} if value.Value is None else {parameter.name: plain_value(value)})
                )
            except Refused as refusal:
                reasons.append(refusal.message)
                raise Fault(
                    "BadOutOfRange" if refusal.reason is Reason.OUT_OF_RANGE else "BadTypeMismatch"
                ) from None

        results = each(list(zip(action.parameters, given, strict=False)), check)
        if any(status != GOOD for status in results):
            raise _BadArguments(results, " ".join(reasons))
        result = await self._plant.live.submit(session.command(action.name, arguments))
        return [
            variant(result, "Double")
            if action.name == "step"
            else variant(json.dumps(result, default=plain), "String")
        ]

    async def _act(
        self,
        session: ClientSession,
        action: str,
        condition: Condition,
        if_wrong_state: str,
        **arguments: Value,
    ) -> None:
        try:
            await self._plant.live.submit(session.command(action, {"alarm": condition.name, **arguments}))
        except Refused as refusal:
            if refusal.reason is Reason.WRONG_STATE:
                raise Fault(if_wrong_state, refusal.message) from None
            raise

    async def _acknowledge(
        self, session: ClientSession, condition: Condition, key: Key, given: list[Any]
    ) -> None:
        event_id, comment = _values(given, _BYTES, _TEXT)
        if event_id not in condition.event_ids:
            raise Fault("BadEventIdUnknown", "That is no event of this alarm since it last became active.")
        action = "comment" if key == Ids.ConditionType_AddComment else "acknowledge"
        await self._act(
            session, action, condition, "BadConditionBranchAlreadyAcked", comment=_comment(comment)
        )

    async def _enable(self, session: ClientSession, condition: Condition, key: Key, given: list[Any]) -> None:
        status = "BadConditionAlreadyEnabled" if key == Ids.ConditionType_Enable else "BadNotSupported"
        raise Fault(status, "Alarms are always enabled. Shelve one to silence it.")

    async def _shelve(self, session: ClientSession, condition: Condition, key: Key, given: list[Any]) -> None:
        is_timed = key == Ids.ShelvedStateMachineType_TimedShelve
        (duration_ms,) = _values(given, *[NUMBERS] * is_timed) or [MAX_SHELVE_S * 1000]
        if not 1 <= duration_ms / 1000 <= MAX_SHELVE_S:
            raise Fault("BadShelvingTimeOutOfRange", f"Shelve for 1 s to {MAX_SHELVE_S:g} s.")
        if shelving_state(condition.status) == _STATES[key]:
            raise Fault("BadConditionAlreadyShelved")
        await self._act(
            session,
            "shelve",
            condition,
            "BadInvalidState",
            duration_s=duration_ms / 1000,
            one_shot=not is_timed,
        )

    async def _unshelve(
        self, session: ClientSession, condition: Condition, key: Key, given: list[Any]
    ) -> None:
        _values(given)
        await self._act(session, "unshelve", condition, "BadConditionNotShelved")

    def _about_subscription(self, session: ClientSession, key: Key, given: list[Any]) -> list[Any]:
        is_for_one_item = key == Ids.ConditionType_ConditionRefresh2
        number, *chosen = _values(given, *[NUMBERS] * (1 + is_for_one_item))
        subscription = self._subscriptions.find(session, number)
        if key == Ids.Server_GetMonitoredItems:
            items = subscription.items
            return [
                variant(list(items), "UInt32"),
                variant([item.handle for item in items.values()], "UInt32"),
            ]
        if key == Ids.Server_ResendData:
            subscription.resend()
            return []
        if chosen and chosen[0] not in subscription.event_items:
            raise Fault("BadMonitoredItemIdInvalid")
        self._refresh([subscription.event_items[number] for number in chosen or subscription.event_items])
        return []

    def _refresh(self, items: list[EventItem]) -> None:
        start = server_notice(Ids.RefreshStartEventType, "The list of alarms follows")
        end = server_notice(Ids.RefreshEndEventType, "That was the list of alarms")
        for item in items:
            item.add(start)
            for condition in self._plant.conditions.values():
                if is_retained(condition.status):
                    item.offer(condition.notice)
            item.add(end)


def _owns(owner: Node, method: Key) -> bool:
    """Some clients ask the Server object for a ConditionRefresh."""
    is_refresh = method in (Ids.ConditionType_ConditionRefresh, Ids.ConditionType_ConditionRefresh2)
    return method in owner.targets(Ids.HasComponent) or (is_refresh and owner.key == Ids.Server)
