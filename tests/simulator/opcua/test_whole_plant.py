"""Against `clearwell serve` with the real plant and its record, through the shipped fixture."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from asyncua import ua

from simulator import Refused
from simulator.opcua.client import PlantClient
from simulator.opcua.model.units import UNITS
from simulator.record.history import Series
from simulator.session import Session
from tests.simulator.opcua.scada import Attribute, names, nid

TIME, FLOW = "Sim.Time", "Filters.F2.Flow"
UNSET = ua.get_win_epoch()


@pytest.fixture
async def scada(clearwell_plant, connect):
    return await connect(SimpleNamespace(url=clearwell_plant.url))


async def page(scada, tag, start=UNSET, end=UNSET, count=0, bounds=False, point=None):
    details = ua.ReadRawModifiedDetails(False, start, end, count, bounds)
    items = [ua.HistoryReadValueId(nid(tag), ContinuationPoint=point)]
    return (
        await scada.ask(
            "HistoryRead", HistoryReadDetails=details, NodesToRead=items, ReleaseContinuationPoints=False
        )
    ).Results[0]


async def history(scada, tag, start=UNSET, end=UNSET, count=0, bounds=False):
    found, point = [], None
    while True:
        result = await page(scada, tag, start, end, count, bounds, point)
        result.StatusCode.check()
        assert not count or len(result.HistoryData.DataValues) <= count
        found += result.HistoryData.DataValues
        if not (point := result.ContinuationPoint):
            return found


def values(found):
    return [one.Value.Value for one in found]


LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize("turn", range(2))
def test_the_fixture_gives_each_test_a_paused_plant_at_its_start(clearwell_plant, turn):
    plant = clearwell_plant
    assert [plant.read(tag) for tag in (TIME, "Sim.Running", "Sim.Speed", "Filters.F2.Pump.Manual")] == [
        0,
        False,
        1,
        False,
    ]
    with pytest.raises(Refused, match="automatic"):
        plant.write("Filters.F2.Pump.SpeedSetpoint", 30)
    before = plant.read(FLOW)
    plant.write("Filters.F2.Pump.Manual", True)
    plant.write("Filters.F2.Pump.SpeedSetpoint", 30)
    assert plant.step("1m") == 60 and plant.read(FLOW) < 0.8 * before
    plant.call("freeze_values")
    plant.call("set_speed", speed=10)
    plant.call("resume")


async def test_raw_history_comes_in_pages_in_either_direction(scada):
    await scada.sim("Step", 600)
    everything = await history(scada, TIME, LONG_AGO, datetime.now(UTC))
    assert set(range(0, 601, 10)) <= set(values(everything)) and values(everything) == sorted(
        set(values(everything))
    )
    assert await history(scada, TIME, LONG_AGO, count=7) == everything
    assert await history(scada, TIME, end=datetime.now(UTC), count=7) == everything[::-1]
    assert await scada.client.get_node(nid(TIME)).read_raw_history() == everything[::-1]
    early, late = everything[10].SourceTimestamp, everything[20].SourceTimestamp
    assert await history(scada, TIME, early, late, 3) == everything[10:20]
    assert await history(scada, TIME, late, early, 3) == everything[20:10:-1]
    assert await history(scada, TIME, early, early) == [everything[10]]
    assert everything[-1].SourceTimestamp == (await scada.read(TIME)).SourceTimestamp


@pytest.mark.parametrize("count", [0, 1, 5])
async def test_bounds_are_the_values_at_or_beyond_the_ends(scada, count):
    await scada.sim("Step", 300)
    everything, moment = await history(scada, TIME, LONG_AGO, count=100), timedelta(microseconds=2)
    early, late = everything[10].SourceTimestamp, everything[20].SourceTimestamp
    assert await history(scada, TIME, early, late, count, True) == everything[10:21]
    assert await history(scada, TIME, early + moment, late - moment, count, True) == everything[10:21]
    assert await history(scada, TIME, late - moment, early + moment, count, True) == everything[20:9:-1]
    beyond = await history(scada, TIME, LONG_AGO, datetime.now(UTC), count, True)
    assert names([beyond[0], beyond[-1]]) == ["BadBoundNotFound"] * 2 and beyond[1:-1] == everything


async def test_history_after_a_restore_holds_the_present_timeline_only(scada):
    await scada.sim("Step", 100)
    await scada.sim("Snapshot", "before")
    kept = await history(scada, FLOW, LONG_AGO, count=100)
    await scada.sim("InjectFault", "sensor_dead", FLOW)
    await scada.sim("Step", 100)
    assert names(await history(scada, FLOW, LONG_AGO, count=100))[-1] == "BadSensorFailure"
    point = (await page(scada, FLOW, LONG_AGO, count=2)).ContinuationPoint
    await scada.sim("Restore", "before")
    assert await scada.value(TIME) == 100
    assert names([await page(scada, FLOW, LONG_AGO, count=2, point=point)]) == ["BadContinuationPointInvalid"]
    restored = datetime.now(UTC)
    await scada.sim("Step", 200)
    found = await history(scada, FLOW, LONG_AGO, count=100)
    assert found[: len(kept)] == kept and set(names(found)) == {"Good"}
    assert all(one.SourceTimestamp > restored for one in found[len(kept) :]) and len(found) >= len(kept) + 20


@pytest.mark.parametrize("backwards", [False, True])
async def test_a_long_history_is_read_a_window_at_a_time(start, connect, monkeypatch, backwards):
    asked, times_s = [], np.arange(0, 101.0, 10)

    def histories(session, tags, start_s, end_s, true=False):
        asked.append(end_s - start_s)
        within = times_s[(times_s >= start_s) & (times_s <= end_s)]
        return [Series(within, within, np.zeros(len(within), int))]

    monkeypatch.setattr(Session, "histories", histories, raising=False)
    monkeypatch.setattr("simulator.opcua.services.history.WINDOW_S", 20)
    scada = await connect(await start(simulated_timestamps=True))
    await scada.sim("Step", 100)
    ends = [LONG_AGO, datetime.now(UTC)][:: -1 if backwards else 1]
    assert values(await history(scada, TIME, *ends, 4)) == sorted(times_s, reverse=backwards)
    assert max(asked) == pytest.approx(20)


async def test_history_refuses_what_it_does_not_have(scada):
    results = [
        await page(scada, "Instruments.Failed", LONG_AGO, count=1),
        await page(scada, FLOW, LONG_AGO, LONG_AGO + timedelta(1)),
    ]
    assert names(results) == ["BadHistoryOperationUnsupported", "GoodNoData"]
    assert (
        await scada.value(FLOW, Attribute.Historizing) and await scada.value(FLOW, Attribute.AccessLevel) == 5
    )


async def test_the_console_gets_thinned_trends_and_every_unit_is_known(clearwell_plant):
    clearwell_plant.step(600)
    async with PlantClient(clearwell_plant.url) as console:
        trend = await console.history([TIME, FLOW], 0, points=7)
        assert trend.time_s == trend.values[TIME] == list(range(0, 601, 100))
        assert (await console.history([FLOW], 900)).values == {FLOW: []}
        assert {tag.unit for tag in console.catalogue.tags.values()} <= set(UNITS)


def test_the_example_controller_holds_its_own_level_and_hands_back(clearwell_plant):
    plant, loop = clearwell_plant, "Filters.F2.LevelControl"
    wanted_m = plant.read(f"{loop}.Setpoint") + 0.1
    script = Path(__file__).parents[3] / "examples" / "outside_controller.py"
    subprocess.run([sys.executable, script, plant.url, "--level", str(wanted_m)], check=True, timeout=300)
    assert plant.read("Filters.F2.Level") == pytest.approx(wanted_m, abs=0.02)
    assert [plant.read(tag) for tag in (TIME, f"{loop}.External", "Plant.WatchdogExpired")] == [
        1800,
        False,
        False,
    ]


def test_the_watchdog_takes_a_loop_back_from_a_silent_controller(clearwell_plant):
    clearwell_plant.write("Filters.F2.LevelControl.External", True)
    clearwell_plant.step(40)
    assert [
        clearwell_plant.read(tag) for tag in ("Filters.F2.LevelControl.External", "Plant.WatchdogExpired")
    ] == [False, True]


@pytest.mark.clearwell("--timestamps", "simulated", "--anonymous", "observer")
async def test_history_in_simulated_time_keeps_to_the_roles(clearwell_plant, scada):
    clearwell_plant.step("10m")
    midnight, now = datetime(2024, 1, 1, tzinfo=UTC), await scada.read("Sim.TimeOfDay")
    assert now.SourceTimestamp == midnight + timedelta(seconds=now.Value.Value)
    found = await history(scada, TIME, now.SourceTimestamp - timedelta(minutes=10), now.SourceTimestamp, 25)
    assert [time_s for time_s in values(found) if time_s % 10 == 0] == list(range(0, 600, 10))
    assert names([await page(scada, "Exercise.Score", LONG_AGO, count=1)]) == ["BadUserAccessDenied"]
    async with PlantClient(clearwell_plant.url) as console:
        with pytest.raises(Refused, match="instructor role"):
            await console.history([FLOW], 0, true=True)
