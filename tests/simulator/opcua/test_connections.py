import asyncio
import itertools
import struct
from urllib.parse import urlsplit

import pytest
from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua import ua_binary
from hypothesis import given
from hypothesis import strategies as st

from simulator.opcua import codec
from simulator.opcua.services.channel import CONGESTED_BYTES
from simulator.opcua.settings import Limits
from tests.simulator.opcua.scada import HIGH, LEVEL, SETPOINT, Attribute, nid, until


async def refusal_of(server, sent):
    reader, writer = await asyncio.open_connection("127.0.0.1", urlsplit(server.url).port)
    writer.write(sent)
    answer = await reader.read()
    writer.close()
    error = ua_binary.struct_from_binary(ua.ErrorMessage, Buffer(answer[answer.index(b"ERRF") + 8 :]))
    return error.Error.name, error.Reason


HELLO = ua_binary.uatcp_to_binary(ua.MessageType.Hello, ua.Hello())


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (b"GET / HTTP/1.1\r\n\r\n", "BadTcpMessageTypeInvalid"),
        (b"HELF" + struct.pack("<I", 2**20), "BadTcpMessageTooLarge"),
        (b"HELF" + struct.pack("<I", 9) + b"\0", "BadDecodingError"),
        (HELLO + b"MSGF" + struct.pack("<I", 24) + bytes(16), "BadTcpMessageTypeInvalid"),
        (HELLO + b"OPNF" + struct.pack("<I", 24) + bytes(16), "BadSecurityChecksFailed"),
    ],
)
async def test_what_is_not_opc_ua_gets_an_error_and_harms_no_one(server, scada, sent, status):
    assert (await refusal_of(server, sent))[0] == status
    assert await scada.value(SETPOINT) == 50


async def test_one_connection_too_many_is_told_so(start, connect):
    server = await start(limits=Limits(connections=1))
    await connect(server)
    assert await refusal_of(server, HELLO) == (
        "BadMaxConnectionsReached",
        "This server takes 1 connections at most.",
    )


async def test_one_session_too_many_is_refused_unless_another_is_abandoned(start, connect):
    server = await start(limits=Limits(sessions=1))
    first = await connect(server)
    with pytest.raises(ua.uaerrors.BadTooManySessions):
        await connect(server)
    first.client.disconnect_socket()
    await until(lambda: not any(session.channel.is_open for session in server.sessions.by_token.values()))
    assert await (await connect(server)).value(SETPOINT) == 50


async def test_a_silent_session_times_out(server, connect):
    async def hasty(client):
        client.session_timeout = 2000

    scada = await connect(server, prepare=hasty)
    await until(lambda: not server.sessions.by_token)
    with pytest.raises(ua.uaerrors.BadSessionIdInvalid):
        await scada.read(LEVEL)


async def test_nothing_is_served_before_the_login(scada):
    await scada.client.create_session()
    with pytest.raises(ua.uaerrors.BadSessionNotActivated):
        await scada.read(LEVEL)


async def test_messages_are_limited_in_both_directions(start, connect):
    async def modest(client):
        client.max_messagesize = 25_000

    scada = await connect(await start(limits=Limits(message_bytes=100_000)), prepare=modest)
    with pytest.raises(ua.uaerrors.BadResponseTooLarge):
        await scada.ask("Read", NodesToRead=[ua.ReadValueId(nid(LEVEL), Attribute.Value)] * 1000)
    with pytest.raises(ua.uaerrors.BadRequestTooLarge):
        await scada.write((SETPOINT, "x" * 200_000))


async def test_a_client_that_stops_reading_harms_no_one_and_is_dropped(start, connect):
    server = await start(limits=Limits(stall_s=3))
    deaf, other = await connect(server), await connect(server)
    channel = next(iter(server.sessions.by_token.values())).channel
    protocol = deaf.client.uaclient.protocol
    protocol.transport.pause_reading()
    request = ua.ReadRequest()
    request.Parameters.NodesToRead = [
        ua.ReadValueId(nid(ua.ObjectIds.Server_ServerCapabilities_ServerProfileArray), Attribute.Value)
    ] * 100
    while not channel.is_congested:
        protocol._send_request(request).cancel()
        await asyncio.sleep(0)
    for _ in range(50):
        protocol._send_request(request).cancel()
    assert await other.sim("Step", 1) == 1
    assert channel._writer.transport.get_write_buffer_size() < 2 * CONGESTED_BYTES
    await until(lambda: not channel.is_open)
    assert await other.sim("Step", 1) == 2


async def test_no_one_gets_in_during_a_long_drop(server, scada, connect):
    protocol = scada.client.uaclient.protocol
    await scada.sim("DropConnections", 3600)
    await until(lambda: protocol.transport is None)
    with pytest.raises((ConnectionError, ua.UaError)):
        await connect(server)


def test_asyncua_still_needs_the_guards_on_lengths():
    """Once these fail, asyncua has mended it, and the guard can go."""
    nulls, backwards = struct.pack("<i", 1000), struct.pack("<ii", 1000, -4)
    assert len(codec._unpack_array(ua.VariantType.Null, Buffer(nulls))) == 1000
    assert len(codec._unpack_array(ua.VariantType.String, Buffer(backwards))) == 1000
    for kind, data in ((ua.VariantType.Null, nulls), (ua.VariantType.String, backwards)):
        with pytest.raises(ua.UaError):
            ua_binary.variant_from_binary(codec.ForwardBuffer(bytes([0x80 | kind]) + data))


@given(st.floats(allow_nan=False), st.sampled_from(list(codec._SCALARS)), st.integers(1, 2**57))
def test_the_quick_encoding_is_read_back_by_asyncua(number, kind, microseconds):
    encoded = codec.data_value(codec.encode_tag(kind, number, 0), 0, microseconds * 10, microseconds * 10)
    decoded = ua_binary.struct_from_binary(ua.DataValue, Buffer(encoded))
    assert ua_binary.struct_to_binary(decoded) == encoded
    assert kind != "analog" or decoded.Value.Value == number


async def test_a_request_with_a_wrong_byte_anywhere_gets_a_proper_answer(server, scada, caplog):
    subscription, protocol = await scada.subscribe(), scada.client.uaclient.protocol
    bodies, encode = [], protocol._connection.message_to_binary
    protocol._connection.message_to_binary = lambda body, **details: (
        bodies.append(body) or encode(body, **details)
    )
    where = ua.ContentFilterElement(ua.FilterOperator.OfType, [ua.LiteralOperand(ua.Variant(nid(2041)))])
    await subscription.watch(LEVEL, ua.DataChangeFilter(1, 2, 5.0))
    await subscription.listen("Rig", "Severity", where=[where])
    await subscription.ask(
        "ModifySubscription", RequestedPublishingInterval=1000.0, RequestedLifetimeCount=10**5
    )
    await scada.browse("Rig")
    await scada.read(2255, index_range="1:2")
    await scada.write((SETPOINT, 5.0))
    await scada.sim("Override", LEVEL, 2.0)
    await scada.call(f"{HIGH}.ShelvingState", ua.ObjectIds.ShelvedStateMachineType_TimedShelve, 5000.0)
    await scada.client.nodes.objects.get_child("2:Rig")
    await scada.ask("GetEndpoints", EndpointUrl="opc.tcp://a:1")
    for body in bodies:
        rest = Buffer(body[4:])
        ua_binary.struct_from_binary(ua.RequestHeader, rest)
        for place, byte in itertools.product(range(len(body) - len(rest), len(body)), (0, 0xFF)):
            protocol._request_id += 1
            answer = protocol._callbackmap[protocol._request_id] = asyncio.Future()
            protocol.transport.write(
                encode(body[:place] + bytes([byte]) + body[place + 1 :], request_id=protocol._request_id)
            )
            await asyncio.wait_for(answer, 60)
    await scada.run_pump(80, 300)
    assert [record.exc_info for record in caplog.records if record.exc_info] == []
