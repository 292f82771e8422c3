import asyncio

import pytest
from asyncua import ua

from simulator.engine.core import Engine
from simulator.opcua.settings import Limits
from tests.rig import rig_engine
from tests.simulator.opcua.scada import LEVEL, MANUAL, Ids, names, nid, until

DIAL = "Rig.Secret"  # from 0 to 100, and only a write moves it
Mode = ua.MonitoringMode


def deadband(kind, size):
    return ua.DataChangeFilter(ua.DataChangeTrigger.StatusValue, kind, size)


async def turn(scada, *values):
    for value in values:
        await scada.write((DIAL, value))


@pytest.fixture
async def subscription(scada):
    return await scada.subscribe()


async def test_a_deadband_counts_from_the_last_report_so_a_slow_ramp_gets_through(scada, subscription):
    await subscription.watch(DIAL, deadband(ua.DeadbandType.Absolute, 2.5))
    await turn(scada, *range(1, 11))
    assert await subscription.values() == [0, 3, 6, 9]


async def test_a_percent_deadband_is_of_the_range_and_lets_a_new_status_through(scada, subscription):
    await subscription.watch("Rig.Pump.Starts", deadband(ua.DeadbandType.Percent, 25))
    for starts in range(5, 11):
        await scada.write(("Rig.Pump.Starts", starts))
    await scada.sim("SetBadQuality", "Rig")
    await scada.sim("RestoreCommunication")
    assert await subscription.values() == [4, 7, 10, None, 10]


async def test_wrong_items_are_refused_one_by_one(subscription):
    results = [
        await subscription.watch("Rig.Nothing"),
        await subscription.watch("Rig"),
        await subscription.watch(MANUAL, deadband(ua.DeadbandType.Absolute, 1)),
        await subscription.watch(LEVEL, deadband(ua.DeadbandType.Percent, 101)),
    ]
    assert names(results) == [
        "BadNodeIdUnknown",
        "BadAttributeIdInvalid",
        "BadFilterNotAllowed",
        "BadDeadbandFilterInvalid",
    ]


@pytest.mark.parametrize(("oldest", "kept", "flagged"), [(True, [3, 4, 5], 0), (False, [0, 1, 5], 2)])
async def test_a_full_queue_says_that_it_overflowed(scada, subscription, oldest, kept, flagged):
    await subscription.watch(DIAL, queue=3, oldest=oldest)
    await turn(scada, 1, 2, 3, 4, 5)
    changes = [change for _, change in await subscription.changes()]
    assert [change.Value.Value for change in changes] == kept
    assert [change.StatusCode.value for change in changes] == [
        0x480 * (place == flagged) for place in range(3)
    ]


async def test_a_slow_item_waits_for_its_interval_and_can_be_modified(scada, subscription):
    item = await subscription.watch(DIAL, interval_ms=3600_000)
    await subscription.values()
    await turn(scada, 1)
    assert await subscription.values() == []
    change = ua.MonitoredItemModifyRequest(
        item.MonitoredItemId, ua.MonitoringParameters(0, 15, None, 5000, True)
    )
    (result,) = (await subscription.ask("ModifyMonitoredItems", ItemsToModify=[change])).Results
    assert (result.RevisedSamplingInterval, result.RevisedQueueSize) == (20, 1000)
    assert await subscription.values() == [1]


async def test_modify_subscription_changes_the_interval(scada):
    subscription = await scada.subscribe(3600_000)
    await subscription.watch(DIAL)
    result = await subscription.ask(
        "ModifySubscription", RequestedPublishingInterval=25, RequestedLifetimeCount=10**5
    )
    assert result.RevisedPublishingInterval == 25 and await subscription.values() == [0]


async def test_modes_and_triggering(scada, subscription):
    trigger, item = (
        await subscription.watch(MANUAL),
        await subscription.watch(DIAL, mode=Mode.Sampling, queue=1),
    )
    await subscription.ask(
        "SetTriggering", TriggeringItemId=trigger.MonitoredItemId, LinksToAdd=[item.MonitoredItemId]
    )
    await turn(scada, 7)
    assert await subscription.values() == [False]
    await scada.write((MANUAL, True))
    assert await subscription.values() == [True, 7]
    for mode, expected in ((Mode.Disabled, []), (Mode.Reporting, [7])):
        await subscription.ask(
            "SetMonitoringMode", MonitoringMode=mode, MonitoredItemIds=[item.MonitoredItemId]
        )
        assert await subscription.values() == expected
    for is_enabled, expected in ((False, []), (True, [8])):
        await scada.ask(
            "SetPublishingMode", PublishingEnabled=is_enabled, SubscriptionIds=[subscription.number]
        )
        await turn(scada, 8)
        assert await subscription.values() == expected
    await subscription.ask("DeleteMonitoredItems", MonitoredItemIds=[item.MonitoredItemId])
    await turn(scada, 9)
    assert await subscription.values() == []


async def test_the_servers_clock_can_be_monitored(scada, subscription):
    await subscription.watch(Ids.Server_ServerStatus_CurrentTime)
    messages = [(await scada.publish()).NotificationMessage for _ in range(3)]
    times = [
        message.NotificationData[0].MonitoredItems[-1].Value.Value.Value
        for message in messages
        if message.NotificationData
    ]
    assert len(set(times)) > 1


async def test_a_large_batch_is_split(scada):
    subscription = await scada.subscribe(MaxNotificationsPerPublish=2)
    await subscription.watch(DIAL)
    await turn(scada, 1, 2, 3, 4)
    assert [len(data.MonitoredItems) for data in await subscription.notifications()] == [2, 2, 1]


async def first_message(scada):
    while not (message := (await scada.publish()).NotificationMessage).NotificationData:
        pass
    return message


async def test_republish_has_a_message_until_it_is_acknowledged(scada, subscription):
    await subscription.watch(DIAL)
    message = await first_message(scada)
    assert (await subscription.ask("Republish", RetransmitSequenceNumber=1)).NotificationMessage == message
    result = await scada.publish((subscription.number, 1), (subscription.number, 1), (0, 1))
    assert names(result.Results) == ["Good", "BadSequenceNumberUnknown", "BadSubscriptionIdInvalid"]
    assert (result.NotificationMessage.SequenceNumber, result.AvailableSequenceNumbers) == (2, [])
    for number in (1, 2):
        with pytest.raises(ua.uaerrors.BadMessageNotAvailable):
            await subscription.ask("Republish", RetransmitSequenceNumber=number)


async def test_a_session_carries_on_after_its_connection_is_dropped(server, scada, subscription):
    await subscription.watch(DIAL)
    await turn(scada, 1)
    token, protocol = scada.client.uaclient.protocol.authentication_token, scada.client.uaclient.protocol
    await scada.sim("DropConnections")
    await until(lambda: protocol.transport is None)
    await scada.open_channel()
    scada.client.uaclient.protocol.authentication_token = token
    with pytest.raises(ua.uaerrors.BadSecureChannelIdInvalid):
        await scada.read(DIAL)
    await scada.client.activate_session()
    await turn(scada, 2)
    assert await subscription.values() == [0, 1, 2]


async def test_only_its_owner_can_touch_or_take_a_subscription(server, connect):
    anna, bob, anna_again = [await connect(server, name) for name in ("anna", "bob", "anna")]
    subscription = await anna.subscribe()
    await subscription.watch(DIAL)
    await subscription.values()
    numbers = {"SubscriptionIds": [subscription.number]}
    assert names((await bob.ask("DeleteSubscriptions", **numbers)).Results) == ["BadSubscriptionIdInvalid"]
    assert names((await bob.ask("TransferSubscriptions", **numbers)).Results) == ["BadUserAccessDenied"]
    assert names(
        (await anna_again.ask("TransferSubscriptions", SendInitialValues=True, **numbers)).Results
    ) == ["Good"]
    assert (await anna.publish()).NotificationMessage.NotificationData[
        0
    ].Status.name == "GoodSubscriptionTransferred"
    subscription.scada = anna_again
    assert await subscription.values() == [0]


async def test_a_subscription_that_no_one_asks_for_times_out(server, scada):
    await scada.subscribe(RequestedLifetimeCount=3)
    await until(lambda: not server.subscriptions.by_number)
    assert (await scada.publish()).NotificationMessage.NotificationData[0].Status.name == "BadTimeout"
    with pytest.raises(ua.uaerrors.BadNoSubscription):
        await scada.publish()


async def test_waiting_publish_requests_are_bounded_and_all_answered(scada):
    subscription = await scada.subscribe(3600_000)
    waiting = asyncio.gather(*(scada.publish() for _ in range(23)), return_exceptions=True)
    await scada.read(DIAL)
    await scada.ask("DeleteSubscriptions", SubscriptionIds=[subscription.number])
    assert [type(error).__name__ for error in await waiting] == ["BadTooManyPublishRequests"] * 2 + [
        "BadNoSubscription"
    ] * 21


async def test_limits_refuse_clearly_but_what_is_abandoned_gives_way(start, connect):
    server = await start(limits=Limits(subscriptions=2, items_per_subscription=1))
    one, other = await connect(server), await connect(server)
    subscription = await one.subscribe()
    assert names([await subscription.watch(DIAL), await subscription.watch(LEVEL)]) == [
        "Good",
        "BadTooManyMonitoredItems",
    ]
    await one.subscribe()
    with pytest.raises(ua.uaerrors.BadTooManySubscriptions):
        await other.subscribe()
    await one.ask("CloseSession", DeleteSubscriptions=False)
    await other.subscribe()


async def test_items_follow_their_names_into_another_run(server, scada, subscription):
    await subscription.watch(DIAL)
    await turn(scada, 5)
    empty = Engine()
    empty.start()
    for engine in (empty, rig_engine()):
        await asyncio.wrap_future(
            server.session.call(lambda engine=engine: server.session.replace_engine(engine))
        )
        await scada.sim("Pause")
    changes = [change for _, change in await subscription.changes()]
    assert [change.Value.Value for change in changes] == [0, 5, None, 0]
    assert changes[2].StatusCode.name == "BadNodeIdUnknown"


async def test_asyncuas_own_subscription_gets_changes(scada):
    seen = []

    class Handler:
        def datachange_notification(self, node, value, data):
            seen.append(value)

    subscription = await scada.client.create_subscription(20, Handler())
    await subscription.subscribe_data_change(scada.client.get_node(nid(DIAL)))
    await turn(scada, 42)
    await until(lambda: 42 in seen)
    await scada.client.close_session()
