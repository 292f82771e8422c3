"""Loops, manual control, interlocks, staging, and the outside controller."""

import numpy as np
import pytest

from simulator.engine.commands import Reason, Refused
from tests.plant_rig import Works


def refusal(works, tag, value):
    with pytest.raises(Refused) as raised:
        works[tag] = value
    return raised.value


@pytest.mark.parametrize("plant", ["harderbroek", "heideveld"])
def test_the_plant_starts_at_rest_in_its_loops(plant):
    works = Works(plant, manual=True)
    tags = (
        "Plant.RawFlow",
        "Plant.FilteredFlow",
        "Filters.F1.Level",
        "Distribution.Pressure",
        "Distribution.Oxygen",
    )
    before = [works[tag] for tag in tags]
    works.run(600)
    assert [works[tag] for tag in tags] == pytest.approx(before, rel=0.01)
    assert works.engine.log.count == 0


def test_a_start_takes_up_what_it_is_given():
    works = Works(
        flow_m3h=600,
        manual=True,
        levels_m={"R1": 1.5},
        run_time_h={"F7": 20},
        duty=("F6", "F7", "F8"),
        out_of_service=("C1",),
    )
    assert works.serving("Filters") == ["F6", "F7", "F8"]
    assert works.serving("Cascades") == ["C2", "C3"]
    given = [works[tag] for tag in ("Plant.FilteredFlow", "Reservoirs.R1.Level", "Filters.F7.RunTime")]
    assert given == pytest.approx([600, 1.5, 20], rel=1e-3)


def test_a_stopped_plant_holds_drinking_water_and_starts_on_request():
    works = Works(flow_m3h=0, manual=True, levels_m={"R1": 2, "R2": 2}).run(120)
    assert works["Plant.RawFlow"] == 0
    assert works["Distribution.Oxygen"] > 8
    works["Plant.FlowSetpoint"] = 500
    assert works.run(1200)["Plant.RawFlow"] == pytest.approx(500, rel=0.02)


@pytest.mark.parametrize(
    ("tag", "value"),
    [
        ("Filters.F1.Pump.SpeedSetpoint", 70),
        ("Wells.W02.Pump.Running", False),
        ("Cascades.C1.Inlet.PositionSetpoint", 10),
        ("Plant.FlowSetpoint", 900),
        ("Wells.FlowControl.Setpoint", 900),
        ("Filters.F1.LevelControl.Output", 10),
        ("Filters.F8.Duty", True),
    ],
)
def test_what_is_in_automatic_refuses_a_write(tag, value):
    works = Works()
    before = works[tag]
    assert refusal(works, tag, value).reason is Reason.IN_AUTOMATIC
    assert works[tag] == before


@pytest.mark.parametrize("change", [1, 25])
def test_a_speed_set_by_hand_shows_within_two_seconds(change):
    works = Works().run(6)
    flow, level = works["Filters.F1.Flow"], works["Filters.F1.Level"]
    works.by_hand("Filters.F1.Pump", SpeedSetpoint=works["Filters.F1.Pump.Speed"] + change)
    works.run(2)
    assert works["Filters.F1.Flow"] > flow + 3
    assert works["Filters.F1.Level"] < level


def test_a_valve_takes_its_stroke_time_and_a_pump_its_ramp():
    works = Works()
    works.by_hand("Cascades.C1.Inlet", PositionSetpoint=0)
    works.by_hand("Wells.W05.Pump", Running=True)
    works.run(16)
    assert works["Cascades.C1.Inlet.Position"] == pytest.approx(100 - 100 * 16 / 60)
    assert works["Wells.W05.Pump.Speed"] == pytest.approx(100 * 15 / 30)  # it starts at the next scan


@pytest.mark.parametrize("pump", ["Filters.F1.Pump", "Distribution.P1.Pump", "Wells.W01.Pump"])
def test_going_to_manual_and_back_is_bumpless(pump):
    works = Works().run(30)
    speed = works[f"{pump}.Speed"]
    works[f"{pump}.Manual"] = True
    assert works.run(10)[f"{pump}.Speed"] == pytest.approx(speed, abs=0.5)
    works[f"{pump}.SpeedSetpoint"] = speed - 8
    works.run(120)[f"{pump}.Manual"] = False
    assert np.abs(np.diff([speed - 8, *works.trace(f"{pump}.Speed", 60, 1)])).max() < 1


def test_a_saturated_loop_does_not_wind_up():
    works = Works()
    works["Distribution.Staging"] = False
    works["Distribution.P2.Duty"] = False  # one pump can't hold the pressure at 800 m³/h
    assert works.run(900)["Distribution.PressureControl.Output"] > 99
    works["Distribution.PressureControl.Setpoint"] = 200
    assert works.run(90)["Distribution.Pressure"] == pytest.approx(200, abs=5)


def test_the_tunings_are_tags():
    works = Works()
    loop = "Filters.F1.LevelControl"
    works[f"{loop}.Gain"], works[f"{loop}.IntegralTime"] = 50, 0
    before = works[f"{loop}.Output"]
    works[f"{loop}.Setpoint"] = 0.9
    works.run(200)
    assert works[f"{loop}.Output"] - before == pytest.approx(50 * (works["Filters.F1.Level"] - 0.9), abs=0.3)


def test_derivative_action_adds_the_gain_times_the_rate_of_rise():
    outputs = []
    for derivative_s in (0, 60):
        works = Works()
        works["Filters.F1.LevelControl.Gain"], works["Filters.F1.LevelControl.DerivativeTime"] = (
            5,
            derivative_s,
        )
        works.fail("valve_stuck", "Filters.F1.Inlet")
        works.by_hand("Filters.F1.Outlet", PositionSetpoint=15)
        levels = works.trace("Filters.F1.Level", 100)
        outputs.append(works["Filters.F1.LevelControl.Output"])
    assert outputs[1] - outputs[0] == pytest.approx(5 * 60 * (levels[-1] - levels[-2]) / 10, rel=0.2)


def test_a_loop_follows_a_drifting_reading_and_holds_on_a_dead_one():
    works = Works(manual=True)
    works.fail("sensor_drift", "Filters.F1.Level", 0.1)
    works.fail("sensor_dead", "Filters.F2.Level")
    output = works.run(2)["Filters.F2.LevelControl.Output"]
    assert works.run(2400)["Filters.F1.Level"] == pytest.approx(0.85, abs=0.01)
    assert works["Filters.F2.LevelControl.Output"] == output


def test_dry_running_stops_a_pump_and_says_why():
    works = Works()
    works.by_hand("Filters.F1.Pump", SpeedSetpoint=100)
    works.until("Filters.F1.Pump.Running", False, 900)
    assert works["Filters.F1.Pump.Blocked"] == "Dry running: the level in F1 is too low"
    assert refusal(works, "Filters.F1.Pump.Running", True).reason is Reason.INTERLOCKED
    assert "Filters.F1.LevelLow" in works.alarms


def test_wells_stop_with_no_open_path_and_come_back_one_by_one():
    works = Works()
    for number in range(1, 5):
        works.by_hand(f"Cascades.C{number}.Inlet", PositionSetpoint=0)
    assert works.run(150).serving("Wells") == []
    assert works["Wells.W02.Pump.Blocked"].startswith("No open path")
    works["Cascades.C1.Inlet.Manual"] = False
    assert 1 <= len(works.run(150).serving("Wells")) <= 3


def test_a_high_level_stops_the_pumps_before_anything_spills_unless_its_sensor_lies():
    def overfilled(fault):
        works = Works(flow_m3h=1200, manual=True, levels_m={"R1": 3.8, "R2": 3.8}, draw=lambda _: 100)
        if fault:
            works.fail(fault, "Reservoirs.R1.Level")
        return works.run(1800)

    guarded, misled = overfilled(None), overfilled("sensor_frozen")
    assert guarded["Filters.F1.Pump.Blocked"].startswith("High level")
    assert guarded["Plant.RawFlow"] == guarded["Plant.Totals.Spilled"] == 0
    assert misled["Plant.Totals.Spilled"] > 100
    assert "Plant.OverflowHigh" in misled.alarms
    misled.assert_balanced()


def test_a_pump_may_start_six_times_an_hour():
    works, pump = Works(), "Wells.W05.Pump"
    for _ in range(6):
        works.by_hand(pump, Running=True)
        works.run(5)[f"{pump}.Running"] = False
        works.run(5)
    assert "6 in the last hour" in refusal(works, f"{pump}.Running", True).message
    works.run(3545)[f"{pump}.Running"] = True


def test_units_are_staged_up_and_down_with_the_flow():
    works = Works(manual=True, draw=lambda time_s: 1200 if time_s < 2400 else 400)
    counts = lambda: [len(works.serving(stage)) for stage in ("Wells", "Cascades", "Filters", "Distribution")]  # noqa: E731
    works["Plant.FlowSetpoint"], works["Backwash.Automatic"] = 1300, False
    works.run(2400)
    assert counts() == [12, 4, 6, 3]
    works["Plant.FlowSetpoint"] = 450
    works.run(3600)
    assert counts() == [5, 2, 5, 1]
    assert works["Plant.RawFlow"] == pytest.approx(450, rel=0.02)


def test_production_rises_smoothly_as_the_reservoirs_fall():
    works = Works(draw=lambda _: 1300)
    setpoints = works.trace("Plant.FlowSetpoint", 3600, 60)
    assert 900 < setpoints[-1] < 1100
    assert 0 <= np.diff(setpoints).min() <= np.diff(setpoints).max() < 5


def test_the_unit_with_the_most_hours_is_relieved():
    works = Works()
    hours = works.engine.components["plant"].control.program.units.state["hours"]
    towers = next(
        group for group in works.engine.components["plant"].control.groups if group.name == "Towers"
    )
    hours[towers.members[1].row] = 30
    assert works.run(3800).serving("Towers") == ["T1", "T3"]
    assert works.alarms == []


def test_a_silent_outside_controller_loses_its_loop():
    works, loop = Works(), "Filters.F1.LevelControl"
    works[f"{loop}.External"] = True
    works[f"{loop}.Output"] = 58
    for beat in range(5):
        works.run(20)["Plant.Heartbeat"] = beat
    assert works["Filters.F1.Pump.Speed"] == pytest.approx(58)
    assert 29 < works.until(f"{loop}.External", False, 60) < 34
    assert works.run(2).alarms == ["Plant.WatchdogAlarm"]
    assert works["Filters.F1.Pump.Speed"] == pytest.approx(58, abs=1)
    assert works.run(1800)["Filters.F1.Level"] == pytest.approx(1, abs=0.02)


def test_the_whole_automation_comes_back_but_for_what_the_operator_had_in_manual():
    works = Works()
    works.by_hand("Cascades.C1.Inlet", PositionSetpoint=80)
    works["Plant.External"] = True
    works["Plant.FlowSetpoint"], works["Towers.T3.Duty"], works["Wells.FlowControl.Output"] = 0, True, 0
    works.by_hand("Distribution.P1.Pump", Running=False)
    assert not works["Backwash.Automatic"]
    works.until("Plant.External", False, 40)
    assert [works[f"{path}.Manual"] for path in ("Plant", "Distribution.P1.Pump", "Cascades.C1.Inlet")] == [
        False,
        False,
        True,
    ]
    assert (
        works["Filters.Staging"] and works["Backwash.Automatic"] and not works["Wells.FlowControl.External"]
    )
    assert works.run(120)["Distribution.Pressure"] == pytest.approx(350, abs=20)
    works["Plant.External"] = False
    assert not works["Plant.WatchdogExpired"]
