"""A client that makes each request by hand, so that a test sees just what is on the wire."""

import asyncio
import time

from asyncua import ua
from asyncua.ua.ua_binary import struct_from_binary

PATIENCE_S = 60
PASSWORD = "correct horse"
LEVEL, SETPOINT, MANUAL, HIGH = (
    "Rig.Tank.Level",
    "Rig.Pump.SpeedSetpoint",
    "Rig.Pump.Manual",
    "Rig.Tank.LevelHigh",
)

Ids, Attribute, Type = ua.ObjectIds, ua.AttributeIds, ua.VariantType


def nid(key):
    return key if isinstance(key, ua.NodeId) else ua.NodeId(key, 2 if isinstance(key, str) else 0)


def names(results):
    return [getattr(result, "StatusCode", result).name for result in results]


async def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        await asyncio.sleep(0.01)


def field(path):
    if path == "ConditionId":
        return ua.SimpleAttributeOperand(nid(Ids.ConditionType), [], Attribute.NodeId)
    return ua.SimpleAttributeOperand(
        nid(Ids.BaseEventType), [ua.QualifiedName(name) for name in path.split(".")], Attribute.Value
    )


class Scada:
    def __init__(self, client):
        self.client = client

    async def open_channel(self):
        await self.client.connect_socket()
        await self.client.send_hello()
        await self.client.open_secure_channel()

    async def ask(self, service, *, explain=False, **parameters):
        """The response, or its parameters where it has them."""
        request = getattr(ua, f"{service}Request")()
        request.RequestHeader.ReturnDiagnostics = 0x3FF if explain else 0
        for name, value in parameters.items():
            setattr(getattr(request, "Parameters", request), name, value)
        data = await self.client.uaclient.protocol.send_request(request)
        response = struct_from_binary(getattr(ua, f"{service}Response"), data)
        return getattr(response, "Parameters", response)

    async def read(self, key, attribute=Attribute.Value, index_range=None):
        return (
            await self.ask("Read", NodesToRead=[ua.ReadValueId(nid(key), attribute, index_range)])
        ).Results[0]

    async def value(self, key, attribute=Attribute.Value):
        result = await self.read(key, attribute)
        result.StatusCode.check()
        return result.Value.Value

    async def write(self, *pairs, explain=False):
        items = [ua.WriteValue(nid(key), Attribute.Value, None, ua.DataValue(value)) for key, value in pairs]
        response = await self.ask("Write", NodesToWrite=items, explain=explain)
        return response if explain else names(response.Results)

    async def call(self, owner, method, *arguments):
        request = ua.CallMethodRequest(nid(owner), nid(method), [ua.Variant(value) for value in arguments])
        return (await self.ask("Call", MethodsToCall=[request])).Results[0]

    async def sim(self, method, *arguments):
        result = await self.call("Sim", f"Sim.{method}", *arguments)
        result.StatusCode.check()
        return result.OutputArguments[0].Value

    async def browse(self, key, kind=Ids.HierarchicalReferences, direction=ua.BrowseDirection.Forward):
        item = ua.BrowseDescription(nid(key), direction, nid(kind), True, 0, 63)
        return [
            ref.NodeId.Identifier
            for ref in (await self.ask("Browse", NodesToBrowse=[item])).Results[0].References
        ]

    async def run_pump(self, speed, seconds):
        assert await self.write((MANUAL, True), (SETPOINT, speed)) == ["Good", "Good"]
        await self.sim("Step", seconds)

    async def subscribe(self, interval_ms=20, **parameters):
        usual = {"RequestedMaxKeepAliveCount": 1, "RequestedLifetimeCount": 10**5, "PublishingEnabled": True}
        result = await self.ask(
            "CreateSubscription", RequestedPublishingInterval=interval_ms, **usual | parameters
        )
        return Subscription(self, result.SubscriptionId)

    async def publish(self, *acknowledgements):
        items = [ua.SubscriptionAcknowledgement(*pair) for pair in acknowledgements]
        return await self.ask("Publish", SubscriptionAcknowledgements=items)


class Subscription:
    def __init__(self, scada, number):
        self.scada, self.number = scada, number
        self.keys, self.fields = [], ()

    async def ask(self, service, **parameters):
        return await self.scada.ask(service, SubscriptionId=self.number, **parameters)

    async def watch(
        self,
        key,
        filter=None,
        *,
        queue=100,
        interval_ms=0,
        attribute=Attribute.Value,
        oldest=True,
        mode=ua.MonitoringMode.Reporting,
    ):
        parameters = ua.MonitoringParameters(len(self.keys), interval_ms, filter, queue, oldest)
        self.keys.append(key)
        item = ua.MonitoredItemCreateRequest(ua.ReadValueId(nid(key), attribute), mode, parameters)
        return (await self.ask("CreateMonitoredItems", ItemsToCreate=[item])).Results[0]

    async def listen(self, key, *fields, where=()):
        self.fields = fields
        selection = ua.EventFilter([field(path) for path in fields], ua.ContentFilter(list(where)))
        return await self.watch(key, selection, attribute=Attribute.EventNotifier)

    async def notifications(self):
        """All up to the second keep-alive in a row, since the first may be from a cycle that began earlier."""
        found, quiet = [], 0
        while quiet < 2:
            data = (await self.scada.publish()).NotificationMessage.NotificationData
            found, quiet = found + data, 0 if data else quiet + 1
        return found

    async def changes(self):
        return [
            (self.keys[item.ClientHandle], item.Value)
            for data in await self.notifications()
            for item in data.MonitoredItems
        ]

    async def values(self):
        return [change.Value.Value for _, change in await self.changes()]

    async def events(self):
        """Each as a dict of its fields; 'at' is the node that it was heard at."""
        return [
            {"at": self.keys[event.ClientHandle]}
            | dict(zip(self.fields, map(_plain, event.EventFields), strict=True))
            for data in await self.notifications()
            for event in data.Events
        ]


def _plain(variant):
    value = variant.Value
    return (
        value.Text
        if isinstance(value, ua.LocalizedText)
        else value.Identifier
        if isinstance(value, ua.NodeId)
        else value
    )
