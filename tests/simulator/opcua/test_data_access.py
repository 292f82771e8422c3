import json
import math
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua

from tests.simulator.opcua.scada import LEVEL, MANUAL, SETPOINT, Attribute, Type, names, nid


async def test_a_value_has_both_timestamps_by_the_wall_clock(scada):
    unchanged, before = await scada.read(MANUAL), datetime.now(UTC) - timedelta(milliseconds=1)
    await scada.sim("Step", 3600)
    level = await scada.read(LEVEL)
    assert before <= level.SourceTimestamp <= level.ServerTimestamp <= datetime.now(UTC)
    assert (await scada.read(MANUAL)).SourceTimestamp == unchanged.SourceTimestamp


async def test_source_timestamps_follow_simulated_time_on_request(start, connect):
    scada = await connect(await start(simulated_timestamps=True))
    await scada.sim("Step", 3600)
    assert (await scada.read(LEVEL)).SourceTimestamp == datetime(2024, 1, 1, 1, tzinfo=UTC)


async def test_failed_sensors_give_bad_and_uncertain(scada):
    await scada.sim("InjectFault", "sensor_drift", LEVEL, 1.0)
    await scada.sim("Step", 1)
    drifted = await scada.read(LEVEL)
    assert drifted.StatusCode.name == "UncertainEngineeringUnitsExceeded" and drifted.Value.Value > 4.9
    await scada.sim("InjectFault", "sensor_dead", LEVEL)
    await scada.sim("Step", 1)
    dead = await scada.read(LEVEL)
    assert (dead.StatusCode.name, dead.Value.Value) == ("BadSensorFailure", None) and dead.SourceTimestamp


async def test_a_write_may_be_of_any_numeric_type_that_fits(scada):
    assert await scada.write((MANUAL, ua.Variant(1, Type.Byte))) == ["Good"]
    for number, kind in enumerate(range(Type.SByte, Type.Double + 1)):
        assert await scada.write((SETPOINT, ua.Variant(number, Type(kind)))) == ["Good"]
        assert (await scada.read(SETPOINT)).Value == ua.Variant(float(number), Type.Double)
    assert await scada.write((SETPOINT, ua.Variant(60.1, Type.Float)), ("Rig.Pump.Starts", 3.0)) == [
        "Good",
        "Good",
    ]
    assert (await scada.value(SETPOINT), await scada.value("Rig.Pump.Starts")) == (60.1, 3)


async def test_each_item_of_a_write_gets_its_own_status(scada):
    cases = [
        (SETPOINT, 60.0, "BadInvalidState"),
        (MANUAL, True, "Good"),
        (SETPOINT, 101.0, "BadOutOfRange"),
        (SETPOINT, math.nan, "BadOutOfRange"),
        (SETPOINT, math.inf, "BadOutOfRange"),
        (SETPOINT, [1.0], "BadTypeMismatch"),
        (SETPOINT, "60", "BadTypeMismatch"),
        (SETPOINT, True, "BadTypeMismatch"),
        (SETPOINT, None, "BadTypeMismatch"),
        (SETPOINT, 70.0, "Good"),
        (MANUAL, 2, "BadOutOfRange"),
        ("Rig.Pump.Starts", 2.5, "BadTypeMismatch"),
        (LEVEL, 1.0, "BadNotWritable"),
        (f"{LEVEL}.EURange", 1.0, "BadNotWritable"),
        ("Rig.Nothing", 1.0, "BadNodeIdUnknown"),
    ]
    assert await scada.write(*[case[:2] for case in cases]) == [case[2] for case in cases]
    assert await scada.value(SETPOINT) == 70


async def test_an_interlock_refuses_with_its_reason(scada):
    await scada.run_pump(90, 300)
    response = await scada.write((SETPOINT, 95), (SETPOINT, 50), explain=True)
    assert names(response.Results) == ["BadRequestNotAllowed", "Good"]
    assert (
        response.ResponseHeader.StringTable[response.DiagnosticInfos[0].LocalizedText]
        == "Rig.Pump is blocked: high level."
    )


async def test_only_a_whole_good_value_can_be_written(scada):
    items = [
        ua.WriteValue(nid(MANUAL), Attribute.Value, "0", ua.DataValue(True)),
        ua.WriteValue(nid(MANUAL), Attribute.Value, None, ua.DataValue(True, ua.StatusCode("Bad"))),
        ua.WriteValue(nid(MANUAL), Attribute.DisplayName, None, ua.DataValue(True)),
    ]
    results = (await scada.ask("Write", NodesToWrite=items)).Results
    assert names(results) == ["BadWriteNotSupported", "BadWriteNotSupported", "BadNotWritable"]
    await scada.client.get_node(nid(MANUAL)).write_value(True)  # which sends a timestamp along


async def test_step_returns_once_the_new_values_can_be_read(scada):
    await scada.write((MANUAL, True), (SETPOINT, 75))
    for seconds in range(10, 200, 10):
        assert await scada.sim("Step", 10) == seconds == await scada.value("Sim.Time")
    assert await scada.value(LEVEL) == pytest.approx(3 - math.exp(-1.9), abs=0.02)
    assert await scada.value("Sim.Running") is False


async def test_the_pace_is_set_by_methods_and_by_tags(scada):
    await scada.sim("SetSpeed", 60)
    await scada.sim("Resume")
    assert (await scada.value("Sim.Speed"), await scada.value("Sim.Running")) == (60, True)
    assert await scada.write(("Sim.Running", False), ("Sim.Speed", 0)) == ["Good", "BadOutOfRange"]
    assert await scada.value("Sim.Running") is False


async def test_a_method_checks_its_arguments(scada):
    wrong = await scada.call("Sim", "Sim.InjectFault", "pump_wear", 1.5, 7)
    assert names([wrong, *wrong.InputArgumentResults]) == [
        "BadInvalidArgument",
        "Good",
        "BadTypeMismatch",
        "BadOutOfRange",
    ]
    others = [
        await scada.call("Sim", "Sim.Step"),
        await scada.call("Sim", "Sim.Step", 1, 2),
        await scada.call("Rig", "Sim.Step", 1),
        await scada.call("Sim", "Sim.Time"),
        await scada.call("Sim", "Sim.InjectFault", "gremlins"),
    ]
    assert names(others) == [
        "BadArgumentsMissing",
        "BadTooManyArguments",
        "BadMethodInvalid",
        "BadMethodInvalid",
        "BadInvalidArgument",
    ]
    assert json.loads(await scada.sim("ListFaults"))["active"] == []


async def test_values_freeze_or_turn_bad_by_area_until_restored(server, scada):
    await scada.sim("FreezeValues", "Rig.Tank")
    frozen = await scada.read(LEVEL)
    await scada.run_pump(70, 100)
    still = await scada.read(LEVEL)
    assert (still.Value, still.StatusCode.name, still.SourceTimestamp) == (
        frozen.Value,
        "Good",
        frozen.SourceTimestamp,
    )
    assert server.session.frame[LEVEL] > 2.4 and await scada.value("Rig.Pump.Speed") == 70
    await scada.sim("SetBadQuality")
    assert names([await scada.read(MANUAL), await scada.read("Sim.Time")]) == [
        "BadCommunicationError",
        "Good",
    ]
    await scada.sim("RestoreCommunication")
    assert await scada.value(LEVEL) == server.session.frame[LEVEL]
    assert names([await scada.call("Sim", "Sim.FreezeValues", "Ri")]) == ["BadInvalidArgument"]
