import os
from multiprocessing import resource_tracker

from textual import events

from tests.console_rig import console, console_at, served, until


async def test_the_map_finds_zooms_shades_operates_and_shows_the_calls():
    async with console("burst-isolation") as user:
        await user.press("6")
        await user.sees("Turbidity FTU", "zoom 1×", "Harbour")
        assert "☎" not in user.screen.replace("☎ call", "")
        for legend in ("Pressure kPa", "Velocity m/s", "Age h", "Deposit g/m", "Turbidity FTU"):
            await user.press("c")
            await user.sees(legend)
        await user.press("f", "V_RingNorth1", "enter", "v", "enter", "enter", "y")
        await user.skip("25m")
        await user.sees("V_RingNorth1 shut")
        assert user.values["Network.Valves.V_RingNorth1.Position"] == 0
        await user.press("home")
        await until(lambda: any("☎" in row for row in user.app.workplace.page.shown.body.characters))
        assert f"☎ {user.values['Network.RecentCalls']}" in user.screen.splitlines()[1]
        await user.press("n")
        await user.sees(": discoloured water")
        await user.press("f", "H_Looped1", "enter", "h", "40", "enter", "enter", "y", "enter")
        await user.sees("Hydrant H_Looped1")
        assert user.values["Network.Hydrants.H_Looped1.PositionSetpoint"] == 40


async def test_the_map_answers_the_mouse():
    async with console() as user:
        await user.press("6")
        await user.sees("Booster", "Node Plant")
        x, y = user.place_of("■Storage")
        await user.pilot.click(offset=(x, y))
        await user.sees("Node Storage")
        user.app.post_message(events.MouseDown(None, 50, 15, 0, 0, 1, False, False, False))
        user.app.post_message(events.MouseMove(None, 44, 17, -6, 2, 1, False, False, False))
        await until(lambda: user.place_of("■Storage") == (x - 6, y + 2), lambda: user.screen)
        user.app.post_message(events.MouseScrollUp(None, x - 6, y + 2, 0, 0, 0, False, False, False))
        await user.sees("zoom 2×")


async def test_where_the_water_came_from_is_what_the_server_traces():
    async with console() as user:
        await user.press("6")
        await user.sees("zoom 1×")
        await user.press("f", "Hospital", "enter", "w")
        await user.sees("Water at Hospital", "Share of this water")
        trace = await user.app.client.call("trace", node="Hospital")
        source = trace["sources"]["Plant"]
        line = user.line_with(f"{source['fraction']:.0%} from Plant, {source['mean_travel_time_h']:.1f} h")
        assert f"{source['paths']} path" in line and f"{source['turbidity_ftu']:.2f} FTU" in line
        await user.press("escape")
        await user.sees("Turbidity FTU")


async def test_a_trend_has_what_happened_before_the_console_connected():
    async with served() as (url, _):
        async with console_at(url) as first:
            await first.skip("5m")
            await first.press("4", "b", "y")
            await first.skip("9m")
        async with console_at(url) as user:
            assert user.values["Filters.F1.Flow"] < 5
            await user.press("7", "f", "F1.Flow", "enter")
            await user.sees("15m window", "Filters.F1.Flow 0", "◆")
            await user.press("[")
            await user.sees("Cursor 00:05:00", "Filters.F1.BackwashRequest")
            await until(
                lambda: "Filters.F1.Flow 0" not in user.screen and "Filters.F1.Flow –" not in user.screen
            )
            assert 150 < float(user.line_with("Filters.F1.Flow").split()[3]) < 250
            await user.press("escape", "x", "r", "Storage", "enter")
            await user.sees("30m window, live")
            assert "Plant.Storage" not in user.screen


async def test_a_look_ahead_shows_both_futures_and_changes_nothing_until_asked():
    if os.name == "posix":
        resource_tracker.ensure_running()  # the worker needs it, and under the pilot it finds no standard error
    async with console() as user:
        await user.press("/", "Plant.FlowSetpoint", "enter", "p", "1100", "enter", "15m", "enter")
        await user.sees("with: Set Plant.FlowSetpoint to 1100 m³/h, in manual", "Plant.RawFlow with")
        words = user.line_with("Plant.RawFlow with").split()
        assert float(words[words.index("with") + 1]) > float(words[words.index("without") + 1]) + 200
        assert user.values["Plant.Manual"] is False and user.app.client.time_s == 0
        await user.press("y")
        assert (user.values["Plant.Manual"], user.values["Plant.FlowSetpoint"]) == (True, 1100)
        await user.press("0")
        await user.sees("Look ahead on")
        await user.press("p")
        await user.sees("Look ahead off")
        await user.press("7", "p", "enter")
        await user.sees("Refused")
