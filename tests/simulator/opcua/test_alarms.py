import asyncio

import pytest
from asyncua import ua

from simulator.engine.commands import Command, Role
from simulator.opcua.client import PlantClient
from simulator.opcua.settings import Limits
from tests.simulator.opcua.scada import HIGH, LEVEL, MANUAL, Ids, field, names, nid

ACKNOWLEDGE = Ids.AcknowledgeableConditionType_Acknowledge
FIELDS = (
    "EventId",
    "EventType",
    "ConditionId",
    "SourceName",
    "Message",
    "Severity",
    "ActiveState.Id",
    "AckedState.Id",
    "Retain",
    "Comment",
    "ClientUserId",
    "ShelvingState.CurrentState",
    "LimitState.CurrentState",
    "Kind",
    "Author",
)
Operator = ua.FilterOperator


def clause(operator, *operands):
    is_operand = ua.SimpleAttributeOperand | ua.ElementOperand
    return ua.ContentFilterElement(
        operator,
        [one if isinstance(one, is_operand) else ua.LiteralOperand(ua.Variant(one)) for one in operands],
    )


ALARMS_ONLY = [clause(Operator.OfType, nid(Ids.ConditionType))]


def states(events):
    return [(event["ActiveState.Id"], event["AckedState.Id"], event["Retain"]) for event in events]


@pytest.fixture
async def alarms(scada):
    subscription = await scada.subscribe()
    assert names([await subscription.listen(Ids.Server, *FIELDS, where=ALARMS_ONLY)]) == ["Good"]
    return subscription


async def test_an_alarm_reaches_the_server_and_its_areas_only(scada, alarms):
    for area in ("Rig", "Rig.Tank", "Instruments"):
        await alarms.listen(area, *FIELDS, where=ALARMS_ONLY)
    await scada.run_pump(80, 300)
    events = await alarms.events()
    assert [event["at"] for event in events] == [Ids.Server, "Rig", "Rig.Tank"]
    expected = {
        "ConditionId": HIGH,
        "SourceName": "Rig.Tank",
        "Message": "Level high",
        "Severity": 900,
        "LimitState.CurrentState": "High",
    }
    assert expected.items() <= events[0].items()
    assert "Rig" in await scada.browse(Ids.Server, Ids.HasNotifier) and HIGH in await scada.browse(
        "Rig.Tank", Ids.HasCondition
    )
    assert (await scada.value(f"{HIGH}.ActiveState.Id"), await scada.value(f"{HIGH}.HighLimit")) == (True, 3)
    assert names([await alarms.listen(LEVEL, *FIELDS)]) == ["BadNotReadable"]


async def test_acknowledging_keeps_step_with_the_console(server, scada, connect, alarms):
    await scada.run_pump(80, 300)
    (raised,) = await alarms.events()
    anna, remark = await connect(server, "anna"), ua.LocalizedText("<b>seen</b>")
    async with PlantClient(server.url, user="bob") as console:
        results = [
            await anna.call(HIGH, ACKNOWLEDGE, event_id, remark)
            for event_id in (b"old", raised["EventId"], raised["EventId"])
        ]
        assert names(results) == ["BadEventIdUnknown", "Good", "BadConditionBranchAlreadyAcked"]
        await console.refresh(60)
        assert (console.alarms[HIGH].is_acknowledged, console.alarms[HIGH].comment) == (True, "<b>seen</b>")
        await console.call("comment", alarm=HIGH, comment="on my way")
    await scada.run_pump(50, 300)
    events = await alarms.events()
    assert states(events) == [(True, True, True), (True, True, True), (False, True, False)]
    assert [(event["Comment"], event["ClientUserId"]) for event in events[:2]] == [
        ("<b>seen</b>", "anna"),
        ("on my way", "bob"),
    ]


async def test_an_alarm_that_comes_and_goes_between_two_frames_is_told(server, scada, alarms):
    def excursion():
        engine = server.session.engine
        engine.apply(Command("override", {"tag": LEVEL, "value": 4}))
        engine.advance(20)
        engine.apply(Command("release_override", {"tag": LEVEL}))
        engine.advance(20)

    for _ in range(2):
        await asyncio.wrap_future(server.session.call(excursion))
    events = await alarms.events()
    assert states(events) == [(True, False, True), (False, False, True)] * 2
    results = [await scada.call(HIGH, ACKNOWLEDGE, event["EventId"], "") for event in events[1:3]]
    assert names(results) == ["BadEventIdUnknown", "Good"]


async def test_shelving(scada, alarms):
    async def shelving(method, *arguments):
        return (
            await scada.call(
                f"{HIGH}.ShelvingState", getattr(Ids, f"ShelvedStateMachineType_{method}"), *arguments
            )
        ).StatusCode.name

    await scada.run_pump(80, 300)
    assert await shelving("Unshelve") == "BadConditionNotShelved"
    assert await shelving("TimedShelve", 1e12) == "BadShelvingTimeOutOfRange"
    assert [await shelving("TimedShelve", 60_000.0) for _ in range(2)] == [
        "Good",
        "BadConditionAlreadyShelved",
    ]
    await scada.sim("Step", 20)
    assert await scada.value(f"{HIGH}.ShelvingState.UnshelveTime") == 40_000
    await scada.sim("Step", 40)
    assert await shelving("OneShotShelve") == "Good"
    await scada.run_pump(50, 300)
    told = [event["ShelvingState.CurrentState"] for event in await alarms.events()]
    assert told == ["Unshelved", "TimedShelved", "Unshelved", "OneShotShelved", "OneShotShelved", "Unshelved"]


async def test_condition_refresh_lists_the_standing_alarms_between_two_marks(scada):
    await scada.run_pump(80, 300)
    late = await scada.subscribe()
    item = await late.listen(Ids.Server, *FIELDS, where=ALARMS_ONLY)
    for method, arguments in (
        (Ids.ConditionType_ConditionRefresh, ()),
        (Ids.ConditionType_ConditionRefresh2, (item.MonitoredItemId,)),
    ):
        assert names([await scada.call(Ids.ConditionType, method, late.number, *arguments)]) == ["Good"]
        told = [event["EventType"] for event in await late.events()]
        assert told == [Ids.RefreshStartEventType, Ids.ExclusiveLevelAlarmType, Ids.RefreshEndEventType]
    assert names([await scada.call(Ids.ConditionType, Ids.ConditionType_ConditionRefresh, 0)]) == [
        "BadSubscriptionIdInvalid"
    ]


async def test_a_restore_takes_alarms_back_and_repeats_no_old_events(server, scada):
    session, everything = server.session, await scada.subscribe()
    await everything.listen(Ids.Server, *FIELDS)
    await scada.write((MANUAL, True))
    snapshot = await asyncio.wrap_future(session.call(session.engine.snapshot))
    await scada.run_pump(80, 300)
    await everything.events()
    await asyncio.wrap_future(session.call(lambda: session.restore(snapshot)))
    assert states(await everything.events()) == [(False, True, False)]


async def test_the_log_comes_as_events_and_hides_faults_from_trainees(start, connect):
    server = await start(anonymous=Role.OPERATOR, instructor_password="secret")
    trainee, instructor = await connect(server, "anna"), await connect(server, "instructor", "secret")
    logs = [await scada.subscribe() for scada in (trainee, instructor)]
    for log in logs:
        await log.listen("Rig", *FIELDS)
    await instructor.sim("InjectFault", "pump_wear")
    await trainee.write((MANUAL, True))
    told = [[(event["Kind"], event["Author"]) for event in await log.events()] for log in logs]
    assert told == [[("action", "anna")], [("fault", "instructor"), ("action", "anna")]]


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ([clause(Operator.GreaterThan, field("Severity"), 500)], 1),
        ([clause(Operator.Between, field("Severity"), 1, 500)], 2),
        ([clause(Operator.Like, field("Message"), "%Manual = t_ue")], 1),
        ([clause(Operator.InList, field("EventType"), nid(Ids.BaseEventType), nid("PlantEventType"))], 2),
        ([clause(Operator.Not, ua.ElementOperand(1)), clause(Operator.IsNull, field("Retain"))], 1),
        (
            [
                clause(Operator.Or, ua.ElementOperand(1), ua.ElementOperand(2)),
                *ALARMS_ONLY,
                clause(Operator.Equals, field("Kind"), "action"),
            ],
            3,
        ),
        ([clause(Operator.LessThan, field("Message"), 5)], 0),
    ],
)
async def test_where_clauses(scada, where, count):
    subscription = await scada.subscribe()
    await subscription.listen(Ids.Server, "EventId", where=where)
    await scada.run_pump(80, 300)
    assert len(await subscription.events()) == count


async def test_a_wrong_where_clause_is_pointed_out(scada):
    where = [
        clause(Operator.Not, ua.ElementOperand(0)),
        clause(Operator.Equals, 1),
        clause(Operator.InView, 1),
    ]
    result = await (await scada.subscribe()).listen(Ids.Server, "EventId", where=where)
    assert names([result, *result.FilterResult.WhereClauseResult.ElementResults]) == [
        "BadEventFilterInvalid",
        "BadFilterOperandInvalid",
        "BadFilterOperandCountMismatch",
        "BadFilterOperatorUnsupported",
    ]


async def test_lost_events_are_owned_up_to(start, connect):
    scada = await connect(await start(limits=Limits(event_queue_size=2)))
    subscription = await scada.subscribe()
    await subscription.listen(Ids.Server, "EventType")
    await scada.write(*[(MANUAL, True)] * 5)
    assert [event["EventType"] for event in await subscription.events()] == [
        Ids.EventQueueOverflowEventType,
        *["PlantEventType"] * 2,
    ]
