"""From a request's bytes to the service that answers it."""

import asyncio
import inspect
import logging
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import Any

from asyncua import ua
from asyncua.ua.ua_binary import nodeid_from_binary, struct_from_binary

from simulator.opcua.codec import Fault, ForwardBuffer
from simulator.opcua.names import camel_case
from simulator.opcua.services.channel import Channel
from simulator.opcua.services.request import Request
from simulator.opcua.services.sessions import Sessions

MAX_PENDING = 100  # requests of one connection that wait for the engine or the record
MAX_BYTES_BEFORE_LOGIN = 2**16
_WITHOUT_SESSION = (ua.GetEndpointsRequest, ua.FindServersRequest, ua.CreateSessionRequest)

Service = Callable[[Request], Any]
"""It gives the response, or None if it has responded itself or will do so later. It may be a coroutine."""

_log = logging.getLogger(__name__)


class Dispatcher:
    """A provider's method `read` serves ReadRequest, `browse_next` BrowseNextRequest, and so on."""

    def __init__(self, sessions: Sessions, *providers: object) -> None:
        self._sessions = sessions
        self._services: dict[Any, tuple[Any, Service]] = {}
        self._pending: Counter[Channel] = Counter()
        self._tasks: set[asyncio.Task[None]] = set()
        for provider in (sessions, *providers):
            for name, service in inspect.getmembers(provider, inspect.ismethod):
                if not name.startswith("_") and (kind := getattr(ua, f"{camel_case(name)}Request", None)):
                    self._services[kind().TypeId] = kind, service

    def close(self) -> None:
        for task in self._tasks:
            task.cancel()

    def dispatch(self, channel: Channel, number: int, body: ForwardBuffer) -> None:
        try:
            head = body.copy()
            type_id, request = (
                nodeid_from_binary(head),
                Request(channel, number, struct_from_binary(ua.RequestHeader, head)),
            )
        except Exception as error:  # asyncua has no one error for bytes that make no sense
            raise Fault("BadDecodingError", "The request's header can't be read.") from error
        try:
            response = self._prepare(request, type_id, body)(request)
            if inspect.iscoroutine(response):
                self._pending[channel] += 1
                task = asyncio.create_task(self._finish(request, response))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)
                # A task that is cancelled before its first step never reaches the service.
                task.add_done_callback(lambda _: response.close())
            elif response:
                request.respond(response)
        except Exception as error:
            self._refuse(request, error)

    def _prepare(self, request: Request, type_id: Any, body: ForwardBuffer) -> Service:
        if type_id not in self._services:
            raise Fault("BadServiceUnsupported")
        kind, service = self._services[type_id]
        if kind not in _WITHOUT_SESSION:
            self._sessions.attach(
                request,
                is_activation=kind is ua.ActivateSessionRequest,
                is_closing=kind is ua.CloseSessionRequest,
            )
        if not request.channel.has_session and len(body) > MAX_BYTES_BEFORE_LOGIN:
            raise Fault(
                "BadRequestTooLarge", f"Before logging in, a request may have {MAX_BYTES_BEFORE_LOGIN} bytes."
            )
        if inspect.iscoroutinefunction(service) and self._pending[request.channel] >= MAX_PENDING:
            raise Fault("BadServerTooBusy", f"{MAX_PENDING} requests of this connection are still waiting.")
        try:
            request.message = struct_from_binary(kind, body)
        except Exception as error:
            raise Fault("BadDecodingError") from error
        return service

    async def _finish(self, request: Request, response: Awaitable[Any]) -> None:
        try:
            request.respond(await response)
        except Exception as error:
            self._refuse(request, error)
        finally:
            self._pending -= Counter([request.channel])

    def _refuse(self, request: Request, error: Exception) -> None:
        if not isinstance(error, Fault):
            _log.error("a request failed", exc_info=error)
            error = Fault("BadInternalError", str(error))
        self._sessions.counts["RejectedRequestsCount"] += 1
        request.refuse(error)
