"""The OPC UA server of one session."""

import asyncio
import itertools
import socket
from collections import Counter
from datetime import UTC, datetime

from simulator.opcua.codec import Fault
from simulator.opcua.live import Live
from simulator.opcua.model.nodes import AddressSpace
from simulator.opcua.model.server_object import fill_server_object
from simulator.opcua.outages import Outages
from simulator.opcua.services.attributes import Attributes
from simulator.opcua.services.calls import Calls
from simulator.opcua.services.channel import Channel
from simulator.opcua.services.dispatch import Dispatcher
from simulator.opcua.services.history import Historian, History
from simulator.opcua.services.monitoring import Monitoring
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.security import Security
from simulator.opcua.services.sessions import Sessions
from simulator.opcua.services.subscriptions import Subscriptions
from simulator.opcua.services.view import View
from simulator.opcua.settings import Settings, endpoint_url, open_listener
from simulator.session import Session

_SWEEP_S = 0.5
_ANSWER_FIRST_S = 0.1  # between the answer to DropConnections and the drop


class PlantServer:
    """An async context manager. The session must have been started; it is not closed."""

    def __init__(self, session: Session, settings: Settings) -> None:
        self._session, self._settings = session, settings
        self.security = Security(settings)
        self._connections: dict[Channel, asyncio.Task[None]] = {}
        self._channel_numbers = itertools.count(1)
        self._away_until = 0.0

    async def __aenter__(self) -> "PlantServer":
        settings, limits = self._settings, self._settings.limits
        self._loop, self._started = asyncio.get_running_loop(), datetime.now(UTC)
        listener = open_listener(settings)
        address, port, *_ = listener.getsockname()
        self.url = endpoint_url(socket.gethostname() if address in ("0.0.0.0", "::") else settings.host, port)
        outages = Outages(self._session, self._drop_from_any_thread)
        await asyncio.wrap_future(self._session.call(outages.declare))
        self._live = Live(self._session, outages, simulated_timestamps=settings.simulated_timestamps)
        plant = Plant(self._live, self._fill, has_history=isinstance(self._session, Historian))
        self.subscriptions = Subscriptions(plant, limits)
        self.sessions = Sessions(self.url, self.security, self.subscriptions, limits)
        self._dispatcher = Dispatcher(
            self.sessions,
            self.subscriptions,
            View(plant, limits),
            Attributes(plant, limits),
            History(plant, limits),
            Monitoring(plant, self.subscriptions, limits),
            Calls(plant, self.subscriptions, limits),
        )
        await self._live.start()
        self._listener = await asyncio.start_server(self._accept, sock=listener)
        self._sweep()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._listener.close()
        self._sweeper.cancel()
        self._dispatcher.close()
        self._cut_all()
        await asyncio.gather(*self._connections.values())
        for subscription in list(self.subscriptions.by_number.values()):
            self.subscriptions.delete(subscription)
        await self._live.stop()
        self.security.close()

    def _fill(self, space: AddressSpace) -> None:
        uri, has_history = self.security.credentials.uri, isinstance(self._session, Historian)
        fill_server_object(
            space, uri, self._started, self._settings.limits, self._counts, has_history=has_history
        )

    def _counts(self) -> Counter[str]:
        subscriptions = self.subscriptions.by_number.values()
        return self.sessions.counts + Counter(
            CurrentSessionCount=len(self.sessions.by_token),
            CurrentSubscriptionCount=len(subscriptions),
            CumulatedSubscriptionCount=self.subscriptions.created,
            PublishingIntervalCount=len({subscription.interval_ms for subscription in subscriptions}),
        )

    def _sweep(self) -> None:
        self._sweeper = self._loop.call_later(_SWEEP_S, self._sweep)
        self.sessions.expire()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        limits, refusal = self._settings.limits, None
        # Even a refusal takes a socket for a moment, so far beyond the limit there is none.
        if self._loop.time() < self._away_until or len(self._connections) >= 2 * limits.connections:
            writer.transport.abort()
            return
        # asyncio would see to this only for a listener of its own making.
        writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        if len(self._connections) >= limits.connections:
            refusal = Fault(
                "BadMaxConnectionsReached", f"This server takes {limits.connections} connections at most."
            )
        channel = Channel(reader, writer, next(self._channel_numbers), self.security, limits)
        task = self._connections[channel] = asyncio.create_task(
            channel.run(self._dispatcher.dispatch, refusal)
        )
        task.add_done_callback(lambda _: self._connections.pop(channel))

    def _drop_from_any_thread(self, duration_s: float) -> None:
        self._loop.call_soon_threadsafe(self._loop.call_later, _ANSWER_FIRST_S, self._drop, duration_s)

    def _drop(self, duration_s: float) -> None:
        self._away_until = self._loop.time() + duration_s
        self._cut_all()

    def _cut_all(self) -> None:
        for channel in self._connections:
            channel.abort()
