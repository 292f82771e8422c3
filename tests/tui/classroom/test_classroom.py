import psutil

from simulator.engine.commands import Role
from simulator.opcua.client import PlantClient
from tests.console_rig import User, has_ended, until
from tui.classroom.app import ClassroomApp
from tui.classroom.seats import Classroom

SHORT = """version = 1
title = "A short one"
briefing = "Keep the wells going."
duration = "10m"
speed = 1
[[objectives]]
title = "Keep the raw water coming"
kind = "avoid"
condition = "Plant.RawFlow < 600"
bad = "2m"
points = 100
"""


async def test_a_class_is_paced_faulted_watched_survives_a_crash_and_is_debriefed(tmp_path):
    (tmp_path / "short.toml").write_text(SHORT, encoding="utf-8")
    classroom, announced, before = Classroom(2, tmp_path), [], psutil.Process().children()
    first, second = classroom.seats
    try:
        await classroom.start([str(tmp_path / "short.toml")], announced.append)
        servers = [child for child in psutil.Process().children() if child not in before]
        assert announced == [first, second] and first.door.url != second.door.url
        async with PlantClient(first.door.url, user="anna") as trainee:
            assert trainee.catalogue.role is Role.OPERATOR
            await trainee.write("Plant.Manual", True)
            await trainee.write("Plant.FlowSetpoint", 400)
        app = ClassroomApp(classroom, "http://the-site")
        async with app.run_test(size=(120, 36)) as pilot:
            instructor = User(app, pilot)
            await instructor.sees("A short one", "anna", first.door.url, second.door.url)
            await instructor.press("m", "Good morning", "enter", "space", "down", "down", "space")
            assert [seat.client.values["Sim.Running"] for seat in classroom.seats] == [True, False]
            assert all(
                any(event.text == "Good morning" for event in seat.client.events) for seat in classroom.seats
            )
            await instructor.press("f", "pump trip", "enter", "W03", "enter", "enter", "enter")
            faults = [(await seat.client.call("list_faults"))["active"] for seat in classroom.seats]
            assert [len(active) for active in faults] == [0, 1]

            next(server for server in servers if str(second.record) in " ".join(server.cmdline())).kill()
            await instructor.sees("crashed")
            reached_s = first.client.time_s
            await until(lambda: first.client.time_s > reached_s)
            url = second.door.url
            await instructor.press("up", "space", "down", "r")
            await until(lambda: second.is_connected and not second.has_crashed)
            assert second.door.url == url
            await instructor.press("enter", "0")
            await instructor.sees("pump trip", "Wells.W03.Pump")

            servers = [child for child in psutil.Process().children() if child not in before]
            await instructor.press("q", "b", "y")
            await instructor.sees("The debrief is at")
            assert first.client.values["Exercise.Score"] < 50 < second.client.values["Exercise.Score"]
        assert "anna" in classroom.page.read_text(encoding="utf-8")
    finally:
        await classroom.stop()
    assert all(map(has_ended, servers))
