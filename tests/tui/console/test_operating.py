import pytest

from tests.console_rig import console, until


async def test_a_pump_is_selected_taken_to_manual_and_its_flow_and_trend_respond():
    async with console() as user:
        await user.press("down", "enter", "tab")
        await user.sees("Well W01", "Automatic")
        flow = user.values["Wells.W01.Flow"]
        await user.press("enter", "60", "enter")
        await user.sees("Refused: Wells.W01.Pump is in automatic")
        await user.press("m", "enter", "6o", "enter")
        await user.sees("takes a number, not '6o'")
        await user.press("60,5", "enter", "right", "right", "left")
        assert user.values["Wells.W01.Pump.SpeedSetpoint"] == 61.5
        await user.skip("1m")
        assert user.values["Wells.W01.Flow"] < flow - 8
        await user.sees("W01M", f"━ Flow {user.values['Wells.W01.Flow']:.0f}")
        series = user.app.workplace.desk.history.series("Wells.W01.Flow", (120.0, None))
        await until(lambda: len(series.values) > 2 and series.values[0] - series.values[-1] > 8)


async def test_risky_actions_ask_first_and_enter_is_not_a_yes():
    async with console(size=(80, 24)) as user:
        await user.press("/", "w02 pump", "enter", "m", "s", "enter")
        await user.sees("Are you sure?", "Its flow stops")
        await user.press("escape")
        assert user.values["Wells.W02.Pump.Running"] is True
        await user.press("s", "y")
        assert user.values["Wells.W02.Pump.Running"] is False
        await user.press("s")
        assert user.values["Wells.W02.Pump.Running"] is True
        await user.press("/", "C1.Inlet", "enter", "m", "enter", "0", "enter")
        await user.sees("No water can pass")
        assert user.values["Cascades.C1.Inlet.PositionSetpoint"] == 100


async def test_a_wash_shows_its_queue_and_steps_and_a_loop_its_three_values():
    async with console(size=(80, 24)) as user:
        await user.press("4", "b", "y", "down", "b", "y")
        await user.skip("9m")
        await user.sees(
            "Queue F2", "✓ Isolating", f"F1 {user.app.workplace.desk.readings.state('Filters.F1')[0].lower()}"
        )
        await user.press("enter", "shift+tab")
        await user.sees("Filter F2", "PV", "SP", "OUT", "━ Measured")
        assert f"{user.values['Filters.F2.LevelControl.Output']:.1f} %" in user.line_with("OUT")


async def test_the_mouse_alone_drills_down_operates_and_paces():
    async with console() as user:
        await user.click("Cascades")
        await user.sees("Inlet")
        await user.click("4 Filters")
        await user.click("F3 ")
        assert "Filter F3" not in user.screen
        await user.click("F3 ")
        await user.click("m manual")
        await until(lambda: user.values["Filters.F3.Pump.Manual"])
        await user.click("s stop")
        await user.click("y yes")
        await until(lambda: not user.values["Filters.F3.Pump.Running"])
        await user.click("+ ")
        await user.click("PAUSED")
        await user.sees("running", "2×")
        assert user.values["Sim.Running"] is True


async def test_alarms_are_heard_seen_explained_acknowledged_shelved_and_logged():
    async with console(size=(80, 24)) as user:
        bells = []
        user.app.bell = lambda: bells.append(user.app.client.time_s)
        await user.press("0", "f", "pump trip", "enter", "W03", "enter", "enter", "enter", "1")
        await user.skip("20s")
        await user.sees("▲ 1", "has tripped", "W03▲trip", "Wells▲")
        assert len(bells) == 1
        await user.press("8")
        alarm = user.app.workplace.desk.readings.listed[0].alarm
        await user.sees("NEW", alarm.response[:30], alarm.cause[:30], alarm.consequence[:30])
        await user.press("a", "c", "[bold]<b>=1+1 水", "enter")
        await user.sees("acked", "[bold]<b>=1+1 水")
        await user.press("s", "10m", "enter")
        await user.sees("Shelved", "No alarms")
        assert user.app.client.alarms[alarm.name].shelved_until_s == pytest.approx(620)
        await user.press("s", "enter")
        await user.sees("Blocked: Tripped")
        await user.press("l")
        await user.sees("unshelved", "[bold]<b>=1+1 水")
        user.app.say("")
        await user.press("home")
        assert "pump_trip" not in user.screen
        await user.press("f", "acknowledged", "enter")
        assert "shelved" not in user.screen and "acknowledged" in user.screen


async def test_the_instructor_sees_the_truth_and_backtracks():
    async with console() as user:
        await user.press(
            "0", "s", "before", "enter", "f", "drift", "enter", "R1.Level", "enter", "0,1", "enter", "enter"
        )
        await user.press("m", "Look at [red]R1", "enter", ">", "3m", "enter")
        await until(lambda: user.app.client.time_s == 180)
        await user.sees("sensor drift", "≠", "Look at [red]R1")
        shown, true = user.values["Reservoirs.R1.Level"], user.app.client.truth["Reservoirs.R1.Level"]
        assert shown - true > 0.3
        assert f"{shown:.2f}" in user.line_with("≠") and f"≠ {true:.2f}" in user.line_with("≠")
        await user.app.client.call("inject_fault", kind="sensor_dead", target="Filters.F2.Level")
        await user.skip("2s")
        await user.press("1")
        await user.sees("F2✕")
        await user.press("0", "o", "Plant.RawFlow", "enter", "123", "enter")
        await user.sees("Plant.RawFlow shows 123")
        await user.press("m", "See to Towers.T2.Fan.", "enter", "/", "enter")
        user.app.say("A notice", seconds=600)
        await user.sees("Tower T2", "/ goes there", "A notice")
        await user.press("0", "b", "before", "enter")
        await user.sees("None at work")
        assert user.app.client.time_s == 0
        assert "See to" not in user.screen
