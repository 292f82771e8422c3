import asyncio
import gc
import subprocess
import sys

import pytest

from simulator.engine.commands import Reason, Refused, Role
from simulator.engine.core import Engine
from simulator.engine.tags import Quality
from simulator.opcua.client import PlantClient, Status, full_url
from tests.simulator.opcua.scada import HIGH, LEVEL, MANUAL, SETPOINT, until


@pytest.fixture
async def console(server):
    updates = []
    async with PlantClient(server.url, user="anna", interval_s=0.02, on_update=updates.append) as console:
        console.updates = updates
        yield console


async def test_it_mirrors_the_frame(server, console):
    await console.write(MANUAL, "on")
    await console.write(SETPOINT, "80,5")
    console.wants_truth = True
    assert await console.call("step", duration_s="5m") == 300 == console.time_s
    frame = server.session.frame
    assert list(console.catalogue.tags.values()) == list(frame.tags)
    assert console.values == {tag.name: frame[tag.name] for tag in frame.tags}
    assert console.truth[LEVEL] == frame.true_value(LEVEL) != console.values[LEVEL]
    assert [name for name, state in console.alarms.items() if state.is_listed] == [HIGH]
    assert [(event.kind, event.author) for event in console.events] == [
        ("action", "anna"),
        ("action", "anna"),
        ("alarm", ""),
    ]


async def test_a_refusal_keeps_its_reason(console):
    with pytest.raises(Refused, match="Take it to manual first") as refusal:
        await console.write(SETPOINT, 60)
    assert refusal.value.reason is Reason.IN_AUTOMATIC
    with pytest.raises(Refused, match="keeps no record"):
        await console.history([LEVEL], 0)


async def test_a_trainee_gets_no_secrets(start):
    server = await start(anonymous=Role.OPERATOR, instructor_password="secret")
    async with (
        PlantClient(server.url) as trainee,
        PlantClient(server.url, user="instructor", password="secret") as instructor,
    ):
        trainee.wants_truth = True
        await instructor.call("inject_fault", kind="sensor_dead", target=LEVEL)
        await instructor.call("step", duration_s=1)
        await trainee.write(MANUAL, True)
        assert trainee.quality[LEVEL] is Quality.BAD and not trainee.truth
        assert "Rig.Secret" in instructor.values.keys() - trainee.values.keys()
        assert [(event.number, event.kind) for event in trainee.events] == [(1, "action")]
        with pytest.raises(Refused, match="instructor role"):
            await trainee.call("list_faults")
    with pytest.raises(ConnectionError, match="password is wrong"):
        async with PlantClient(server.url, user="instructor"):
            pass


async def test_it_reconnects_by_itself(console):
    await console.write(MANUAL, True)
    await console.call("drop_connections", duration_s=0.5)
    await until(lambda: console.status is Status.LOST)
    with pytest.raises(Refused):
        await console.write(SETPOINT, 60)
    await console.refresh(60)
    assert console.status is Status.CONNECTED and console.values[MANUAL] is True
    assert [event.kind for event in console.events] == ["action", "system"]


async def test_it_follows_a_restore_and_another_run(server, console):
    session = server.session
    snapshot = await asyncio.wrap_future(session.call(session.engine.snapshot))
    await console.write(MANUAL, True)
    await asyncio.sleep(0)
    console.updates.clear()
    session.call(lambda: session.restore(snapshot))
    await until(lambda: any(update.jumped for update in console.updates))
    assert not console.events and console.values[MANUAL] is False
    empty = Engine()
    empty.start()
    session.call(lambda: session.replace_engine(empty))
    await until(lambda: any(update.catalogue for update in console.updates))
    assert LEVEL not in console.values and HIGH not in console.alarms


async def test_a_long_step_blocks_neither_values_nor_a_pause_and_may_be_given_up(console):
    step = asyncio.create_task(console.call("step", duration_s="31d"))
    await until(lambda: console.time_s > 0)
    step.cancel()
    await console.call("pause")
    assert console.time_s < 31 * 86400 and all(not update.status for update in console.updates[1:])


async def test_closing_with_a_question_under_way_logs_nothing(server, caplog):
    async with PlantClient(server.url) as console:
        step = asyncio.create_task(console.call("step", duration_s="31d"))
        await until(lambda: console.time_s > 0)
        step.cancel()
        await asyncio.gather(step, return_exceptions=True)
    del step
    await asyncio.sleep(0.05)
    gc.collect()
    assert "never retrieved" not in caplog.text


async def test_addresses():
    assert [full_url(url) for url in ("plant", "opc.tcp://[::1]:5/")] == [
        "opc.tcp://plant:4840",
        "opc.tcp://[::1]:5",
    ]
    with pytest.raises(ConnectionError, match="not an address"):
        async with PlantClient("http://127.0.0.1"):
            pass


def test_the_client_and_the_plugin_import_nothing_heavy():
    code = (
        "import sys, simulator.opcua.testing; assert 'numpy' not in sys.modules;"
        "import simulator.opcua.client, simulator.opcua.process; assert not {'asyncua', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
