"""OPC UA clients for the server's benchmark and its endurance run."""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable, Sequence
from multiprocessing.sharedctypes import Synchronized
from multiprocessing.synchronize import Event
from typing import Any

from asyncua import Client, ua

from simulator.engine.tags import TagType
from simulator.opcua.client import PlantClient

TIMEOUT_S = 120

logging.getLogger("asyncua").setLevel(logging.CRITICAL)


class Handler:
    def __init__(self, on_value: Callable[[Any], object] = lambda value: None) -> None:
        self._on_value = on_value

    def datachange_notification(self, node: Any, value: Any, data: Any) -> None:
        self._on_value(value)

    def event_notification(self, event: Any) -> None:
        self._on_value(event)


def new_client(url: str) -> Any:
    return Client(url, TIMEOUT_S, watchdog_intervall=TIMEOUT_S)


def node(client: Any, name: str) -> Any:
    return client.get_node(ua.NodeId(name, 2))


async def liveliest_tags(url: str, count: int) -> list[str]:
    """The analog tags that change most often on the running plant: the hardest load that it has."""
    changes: Counter[str] = Counter()
    async with PlantClient(url, on_update=lambda update: changes.update(update.tags)) as console:
        await asyncio.sleep(2)
    return [name for name, _ in changes.most_common() if console.catalogue.tags[name].type is TagType.ANALOG][
        :count
    ]


async def subscribe(client: Any, names: Sequence[str], interval_ms: float, handler: Handler) -> Any:
    subscription = await client.create_subscription(interval_ms, handler)
    await subscription.subscribe_data_change(
        [node(client, name) for name in names], sampling_interval=interval_ms
    )
    return subscription


def watch(
    url: str, names: Sequence[str], clients: int, received: "Synchronized[int]", ready: Event, stop: Event
) -> None:
    """The work of one process: these many clients, each monitoring all the names at 1 s."""
    count = 0

    def note(_: object) -> None:
        nonlocal count
        count += 1

    async def run() -> None:
        connected = [new_client(url) for _ in range(clients)]
        for client in connected:
            await client.connect()
            await subscribe(client, names, 1000, Handler(note))
        ready.set()
        while not stop.is_set():
            await asyncio.sleep(0.1)
            received.value = count
        for client in connected:
            await client.disconnect()

    asyncio.run(run())


async def turn_deaf(url: str, names: Sequence[str]) -> Any:
    """A client that asks for much, and then reads nothing more."""
    client = new_client(url)
    await client.connect()
    await subscribe(client, names, 100, Handler())
    protocol, read = client.uaclient.protocol, ua.ReadRequest()
    read.Parameters.NodesToRead = [
        ua.ReadValueId(
            ua.NodeId(ua.ObjectIds.Server_ServerCapabilities_ServerProfileArray), ua.AttributeIds.Value
        )
    ] * 100
    protocol.transport.pause_reading()
    for request in [ua.PublishRequest()] * 20 + [read] * 300:
        protocol._send_request(request, 0).cancel()
    return client
