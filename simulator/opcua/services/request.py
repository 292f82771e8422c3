"""A request on its way through the server, and the session that it belongs to."""

import secrets
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from simulator.engine.commands import Command, Role, Value
from simulator.opcua.codec import Fault
from simulator.opcua.services.channel import Channel
from simulator.opcua.services.security import Identity

GOOD = ua.StatusCode()
_NO_ONE = Identity("", Role.OBSERVER)
_WANTS_REASONS = 0x3E0  # any of the bits for diagnostics of single operations

Item = TypeVar("Item")


@dataclass(eq=False)
class ClientSession:
    """It outlives its connection until it times out, so that a client can carry on after a break."""

    number: int
    channel: Channel
    application_uri: str
    timeout_s: float
    max_response: int
    token: bytes = field(default_factory=lambda: secrets.token_bytes(32))
    nonce: bytes = field(default_factory=lambda: secrets.token_bytes(32))
    identity: Identity = _NO_ONE
    is_activated: bool = False
    last_heard: float = field(default_factory=time.monotonic)
    publish_requests: "deque[Request]" = field(default_factory=deque)
    status_changes: list[Any] = field(default_factory=list)
    continuations: OrderedDict[bytes, Any] = field(default_factory=OrderedDict)
    console: Any = None

    @property
    def role(self) -> Role:
        return self.identity.role

    def command(self, action: str, arguments: dict[str, Value]) -> Command:
        return Command(action, arguments, self.identity.name, self.role)

    def keep(self, rest: object, most: int) -> bytes:
        """A continuation point for what is left. The oldest gives way."""
        point = secrets.token_bytes(16)
        self.continuations[point] = rest
        if len(self.continuations) > most:
            self.continuations.popitem(last=False)
        return point

    def take(self, point: bytes, kind: type[Item]) -> Item:
        if not isinstance(rest := self.continuations.pop(point, None), kind):
            raise Fault("BadContinuationPointInvalid")
        return rest


@dataclass(eq=False)
class Request:
    channel: Channel
    number: int
    header: Any
    received: float = field(default_factory=time.monotonic)
    message: Any = field(init=False)
    session: ClientSession = field(init=False)
    acknowledgements: list[Any] = field(default_factory=list)
    max_response: int = 0

    @property
    def parameters(self) -> Any:
        return self.message.Parameters

    def respond(self, response: Any, encoded_rest: bytes = b"") -> None:
        """With `encoded_rest`, only the response's type and header are used."""
        response.ResponseHeader.RequestHandle = self.header.RequestHandle
        if encoded_rest:
            head = ua.ServiceFault(response.TypeId, response.ResponseHeader)
            body = struct_to_binary(head) + encoded_rest
        else:
            body = struct_to_binary(response)
        most = min(filter(None, (self.max_response, self.channel.max_response)), default=len(body))
        if len(body) > most and not isinstance(response, ua.ServiceFault):
            self.refuse(Fault("BadResponseTooLarge", f"The client takes {most} bytes at most. Ask for less."))
        else:
            self.channel.send(self.number, body)

    def refuse(self, fault: Fault) -> None:
        response = ua.ServiceFault()
        response.ResponseHeader.ServiceResult = fault.status
        if fault.reason:
            response.ResponseHeader.ServiceDiagnostics = ua.DiagnosticInfo(AdditionalInfo=fault.reason)
        self.respond(response)

    def explain(self, response: Any, reasons: Sequence[str]) -> Any:
        """Add the reason for each refused item, if the client asks for diagnostics."""
        if self.header.ReturnDiagnostics & _WANTS_REASONS and any(reasons):
            table = response.ResponseHeader.StringTable = list(dict.fromkeys(filter(None, reasons)))
            response.DiagnosticInfos = [
                ua.DiagnosticInfo(LocalizedText=table.index(reason), AdditionalInfo=reason)
                if reason
                else ua.DiagnosticInfo()
                for reason in reasons
            ]
        return response


def limited(items: list[Item] | None, most: int) -> list[Item]:
    if not items:
        raise Fault("BadNothingToDo")
    if len(items) > most:
        raise Fault("BadTooManyOperations", f"This request takes {most} items at most, not {len(items)}.")
    return items


def each(
    items: Sequence[Item],
    perform: Callable[[Item], Any],
    refused: Callable[[Any], Any] = lambda status: status,
) -> list[Any]:
    """Answer item by item. A result of None is Good, and `refused` makes a result of a status."""
    results = []
    for item in items:
        try:
            result = perform(item)
            results.append(GOOD if result is None else result)
        except Fault as fault:
            results.append(refused(fault.status))
    return results


def wants_timestamps(choice: Any) -> bool:
    """A value has both of its timestamps unless the client asks for neither."""
    if choice == ua.TimestampsToReturn.Invalid:
        raise Fault("BadTimestampsToReturnInvalid")
    return bool(choice != ua.TimestampsToReturn.Neither)
