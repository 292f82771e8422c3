import random
import re

import pytest

from network_models.epanet.library import public_networks
from simulator.engine.commands import Role
from simulator.opcua.server import PlantServer
from simulator.opcua.settings import Settings
from simulator.training.launch import define_run
from simulator.training.live import open_session
from tests.console_rig import console, console_at, served, until
from tui.console.app import ConsoleApp, Login
from tui.console.index import leaf

SIZES = (80, 24), (120, 36), (200, 50)


@pytest.mark.parametrize(
    "site", [{}, {"plant": "heideveld", "network": public_networks()["Net1"]}], ids=["built-in", "own"]
)
async def test_every_unit_is_on_the_overview_and_in_its_area_and_nothing_is_cut_off(site):
    async with console(**site) as user:
        stages = user.app.workplace.desk.index.stages
        units = [leaf(unit) for stage in stages if stage.kind != "pipe" for unit in stage.units]
        for size in SIZES[:: 2 if site else 1]:
            await user.resize(*size)
            seen = {}
            for key in "1234567890l":
                await user.press(key)
                await until(lambda: "Fetching" not in user.screen)
                seen[key] = user.screen
                assert "…" not in user.screen, user.screen
                assert re.search(r"Day 1 \d\d:00:00 .* 1×", user.screen) and "No alarms" in user.screen
                await user.press("end")
                seen[key] += user.screen
                await user.press("home")
            areas = "".join(seen[key] for key in "2345")
            assert [unit for unit in units if unit not in areas] == []
            assert {unit for unit in units if unit not in seen["1"]} <= {"Backwash", "B1"}
            await user.press("1")
            assert site or user.app.workplace.page.body.extent <= user.app.workplace.page.body.height
        await user.resize(120, 36)  # where the faceplate is narrowest
        await user.press("8")
        one_of_a_kind = {re.sub(r"\d+", "", path): path for path in user.app.client.catalogue.equipment}
        for path in one_of_a_kind.values():
            user.app.workplace.open(path)
            user.app.redraw()
            assert "…" not in user.screen, user.screen


async def test_random_keys_and_clicks_at_any_size_break_nothing():
    chance = random.Random(7)
    keys = [
        *"1234567890lmsbrtgfzxcvhwno[]?/!ayA",
        *["enter", "escape", "escape", "tab", "up", "down", "left", "right"] * 3,
    ]
    async with console("well-trip") as user:
        await user.app.client.call("allow_look_ahead", allowed=False)
        await user.skip("12m")
        for size in ((80, 24), (41, 13), (10, 3), (133, 27)):
            await user.resize(*size)
            for _ in range(50):
                if chance.random() < 0.15:
                    region, view = chance.choice(user.app.picture.placed)
                    view.click(chance.randrange(region.width), chance.randrange(region.height))
                elif user.app.workplace.page.title == "Exercise" and not user.app.dialog:
                    await user.press("6")
                await user.press(chance.choice(keys))
        assert user.app.is_running and "Clearwell" in user.screen


async def test_help_the_palette_and_the_themes():
    async with console(size=(80, 24)) as user:
        await user.press("4", "?")
        await user.sees("On this screen", "Put the filter in the queue")
        await user.press("end")
        await user.sees(user.app.url)
        await user.press("escape", "ctrl+p", "light theme", "enter")
        light = next(iter(user.app.picture.render_line(10))).style.bgcolor.triplet
        await user.press("d")
        dark = next(iter(user.app.picture.render_line(10))).style.bgcolor.triplet
        assert min(light) > 200 and max(dark) < 50
        await user.press("/", "reservoirs r2 level", "enter")
        await user.sees("Reservoir R2", "Reservoirs.R2.Level")
        user.app.press("q")
        assert (user.app.return_code, user.app.return_value) == (0, None)


async def test_a_lost_connection_marks_values_stale_and_mends_itself():
    with open_session(define_run(None), False, running=False) as session:
        first = await PlantServer(session, Settings(port=0)).__aenter__()
        async with console_at(first.url) as user:
            flow = user.app.workplace.desk.readings.text("Wells.W02.Flow", unit=False)
            await first.__aexit__()
            await user.sees("Connection lost", f"{flow}?")
            await user.press("space")
            await user.sees("Refused: There is no connection")
            async with served("hot-day", settings=Settings(port=int(first.url.rpartition(":")[2]))):
                await user.sees("PAUSED", define_run("hot-day").scenario.title)
                assert "Connection lost" not in user.screen


async def test_an_exercise_is_chosen_played_scored_and_debriefed(tmp_path):
    async with console(record=tmp_path / "run.clearwell") as user:
        summary = define_run("well-trip").scenario.summary
        await user.press("0", "e", "well-trip")
        await user.sees(summary)
        await user.press("escape", "1", "e", "well-trip")
        await user.sees("► Keep the raw water coming")
        assert summary not in user.screen
        await user.press("enter")
        await user.sees("Briefing", "Objectives", "40 points", "Press Enter")
        await user.press("h", "y")
        await user.sees("hint 1")
        await user.skip("11m")
        await user.press("a", "/", "W06.Duty", "enter", "enter", "9", "f", "y")
        await user.sees("Where points went", "The lesson")
        result = (await user.app.client.call("exercise"))["result"]
        assert 40 < result["score"] < 85
        assert f"Score {result['score']:.0f} of 100" in user.screen
        await user.press("b")
        await user.sees("The debrief is at")
        (page,) = tmp_path.glob("*.html")
        assert "Keep the raw water coming" in page.read_text(encoding="utf-8")


async def test_a_role_from_the_browser_login_limits_what_the_server_would_allow():
    async with served() as (url, _):
        async with console_at(url, login=Login("anna", "her password", Role.OPERATOR)) as user:
            assert "Instructor" not in user.screen and "anna, operator" in user.screen
            await user.press("space", "/", "Sim.Running", "enter", "enter")
            await user.sees("needs the instructor role")
            await user.press("/", "Plant.Manual", "enter", "m")
            assert (user.values["Plant.Manual"], user.values["Sim.Running"]) == (True, False)
            assert user.app.client.events[-1].author == "anna"
        async with console_at(url, login=Login("ben", "his password", Role.OBSERVER)) as user:
            await user.press("o", "m")
            await user.sees("needs the operator role")
            assert user.values["Plant.Manual"] is True


async def test_a_login_that_the_server_refuses_ends_the_console_with_the_reason():
    async with served() as (url, _):
        app = ConsoleApp(url, Login("anna", "a wrong password"))
        async with app.run_test():
            await until(lambda: app.return_value)
        assert "password" in app.return_value
