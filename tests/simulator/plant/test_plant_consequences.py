"""Each mistake and each fault, followed to its consequence."""

import pytest

from network_models.epanet.codes import Outcome
from network_models.epanet.project import Project
from simulator.engine.commands import Refused, Role
from simulator.engine.tags import Quality
from tests.plant_rig import Works


def test_skipped_washes_lead_to_breakthrough():
    runs = [Works(run_time_h=dict.fromkeys(("F1", "F2", "F3", "F4"), hours)) for hours in (10, 36, 110)]
    losses, turbidities = (
        [works[f"Filters.F1.{tag}"] for works in runs] for tag in ("HeadLoss", "Turbidity")
    )
    assert losses == sorted(losses)
    assert turbidities[1] < 0.3 < 1 < turbidities[2]
    assert runs[2]["Filters.F1.Pump.Speed"] > runs[0]["Filters.F1.Pump.Speed"] + 2
    neglected = runs[2]
    neglected["Backwash.Automatic"] = False
    assert neglected.run(3600)["Filters.F1.Turbidity"] > 1.01 * turbidities[2]
    assert {"Filters.F1.TurbidityHigh", "Distribution.TurbidityHigh", "Distribution.IronHigh"} <= set(
        neglected.alarms
    )


def test_the_storage_shown_shares_a_level_sensors_fault():
    works = Works()
    assert works.engine.frame()["Plant.Storage"] == pytest.approx(works["Plant.Storage"], abs=0.2)
    works.fail("sensor_drift", "Reservoirs.R1.Level", -0.2)
    assert works.run(5).engine.frame()["Plant.Storage"] == pytest.approx(works["Plant.Storage"] - 10, abs=0.2)
    works.fail("sensor_dead", "Reservoirs.R2.Level")
    image = works.run(5).engine.image
    assert image.quality[image.indices["Plant.Storage"]] == Quality.UNCERTAIN


def test_a_lost_cascade_lowers_oxygen_and_ph():
    works = Works(manual=True)
    oxygen, ph = works["Cascades.C1.Oxygen"], works["Cascades.C1.pH"]
    works["Cascades.C4.Enabled"] = works["Cascades.C3.Enabled"] = False
    works.run(300)
    assert works["Cascades.C1.Oxygen"] < oxygen - 1
    assert works["Cascades.C1.pH"] < ph - 0.02
    assert "Cascades.NoStandby" in works.alarms


def test_a_failed_fan_lowers_oxygen_and_ph_while_its_motor_runs():
    works = Works(manual=True)
    works.fail("fan_failure", "Towers.T1")
    works.run(420)
    assert works["Towers.T1.pH"] < works["Towers.T2.pH"] - 0.4
    assert works["Towers.T1.Oxygen"] < works["Towers.T2.Oxygen"] - 0.2
    assert works["Towers.T1.Fan.Running"]
    assert works["Towers.T1.Fan.Power"] < 0.5 * works["Towers.T2.Fan.Power"]
    assert works.alarms == ["Towers.T1.pHLow"]


def test_four_filters_where_five_are_needed_let_more_iron_through():
    names = ("F1", "F2", "F3", "F4", "F5")
    four, five = (
        Works(flow_m3h=1100, duty=names[:count], run_time_h=dict.fromkeys(names, 18)) for count in (4, 5)
    )
    for substance in ("Iron", "Manganese", "Ammonium"):
        assert four[f"Distribution.{substance}"] > 1.5 * five[f"Distribution.{substance}"]


def test_a_stopped_effluent_pump_raises_the_level_and_moves_the_flow():
    works = Works(manual=True)
    works.by_hand("Filters.F1.Pump", Running=False)
    works.run(720)
    assert works["Filters.F1.Level"] > 1.3
    assert works["Filters.F1.InletFlow"] < 10
    assert works["Filters.F2.Flow"] == pytest.approx(800 / 3, rel=0.05)
    assert "Filters.F1.LevelHigh" in works.alarms


def test_a_gentle_rise_in_flow_sends_less_solids_than_a_rough_one():
    def solids_passed(minutes):
        works = Works(flow_m3h=700, manual=True, duty=("F1", "F2", "F3", "F4"))
        works["Filters.Staging"] = False
        # Both ramps are centred on the same moment, so both filter as much water.
        total = 0.0
        for minute in range(100):
            works["Plant.FlowSetpoint"] = 700 + 400 * min(max((minute - 35) / minutes + 0.5, 0), 1)
            total += works.run(60)["Filters.F1.Turbidity"] * works["Filters.F1.Flow"]
        return total

    assert solids_passed(1) > 1.2 * solids_passed(70)


def test_a_wash_sends_a_peak_from_the_other_filters_to_the_town():
    quiet, washed = Works(manual=True), Works(manual=True)
    washed["Filters.F4.BackwashRequest"] = True
    assert (
        washed.trace("Filters.F1.Turbidity", 1500).max() > 3 * quiet.trace("Filters.F1.Turbidity", 1500).max()
    )
    assert washed.run(900)["Plant.Totals.SolidsSent"] > 1.05 * quiet.run(900)["Plant.Totals.SolidsSent"]


def test_the_choice_of_wells_matters():
    good, bad = (
        Works(flow_m3h=500, duty=("W01", "W08", *wells))
        for wells in (("W02", "W09", "W16"), ("W05", "W12", "W15"))
    )
    assert bad["Distribution.Ammonium"] > 1.4 * good["Distribution.Ammonium"]


def test_worse_raw_water_uses_up_the_oxygen_and_passes_ammonium():
    works = Works(manual=True)
    oxygen, ammonium = works["Towers.T1.Oxygen"], works["Distribution.Ammonium"]
    for well in works.serving("Wells"):
        works.fail("raw_water", f"Wells.{well}")
    works.run(3 * 3600)
    assert works["Towers.T1.Oxygen"] < oxygen - 0.5
    assert works["Distribution.Ammonium"] > 2 * ammonium


@pytest.mark.parametrize(
    ("unit", "motor"),
    [("Wells.W02", "Pump"), ("Filters.F1", "Pump"), ("Towers.T1", "Fan"), ("Distribution.P1", "Pump")],
)
def test_a_standby_takes_over_from_a_tripped_unit(unit, motor):
    works, (stage, name) = Works(manual=True), unit.split(".")
    count = len(works.serving(stage))
    works.fail("pump_trip", f"{unit}.{motor}")
    serving = works.run(200).serving(stage)
    assert len(serving) == count
    assert name not in serving
    assert f"{unit}.{motor}.Trip" in works.alarms
    assert [works["Plant.RawFlow"], works["Distribution.Pressure"]] == pytest.approx([800, 350], rel=0.03)
    with pytest.raises(Refused, match="trips again"):
        works[f"{unit}.{motor}.Reset"] = True
    works.mend("pump_trip", f"{unit}.{motor}")
    assert works[f"{unit}.{motor}.Tripped"]
    works[f"{unit}.{motor}.Reset"] = True
    assert not works[f"{unit}.{motor}.Tripped"]


def test_wear_and_clogging_both_cut_a_wells_yield_and_its_level_tells_them_apart():
    works = Works(manual=True)
    works.fail("pump_wear", "Wells.W02.Pump")
    works.fail("well_clogging", "Wells.W03", 0.4)
    works.fail("well_clogging", "Wells.W15", 1.0)
    works.run(120)
    assert max(works["Wells.W02.Flow"], works["Wells.W03.Flow"]) < 0.92 * works["Wells.W16.Flow"]
    assert works["Wells.W03.Level"] < works["Wells.W16.Level"] < works["Wells.W02.Level"]
    assert works["Wells.W15.Pump.Tripped"]


def test_a_standby_whose_valve_does_not_open_is_passed_over():
    works = Works()
    works.fail("valve_stuck", "Filters.F5.Inlet")
    works["Filters.F1.Enabled"] = works["Filters.F2.Enabled"] = False
    works.run(120)
    assert not works["Filters.F5.Enabled"]
    assert "F6" in works.serving("Filters")
    assert "Filters.F5.Inlet.Stalled" in works.alarms


def test_a_leaking_waste_valve_loses_filtrate_to_the_wash_basin():
    works = Works(manual=True)
    works.fail("valve_leak", "Filters.F1.Waste")
    works.run(900)
    assert works["Filters.F1.Waste.Position"] == 0
    assert works["Plant.FilteredFlow"] < works["Plant.RawFlow"] - 30
    assert works["WashWater.B1.Level"] > 0.55


def test_a_channelled_bed_breaks_through_and_asks_for_its_wash():
    works = Works(manual=True)
    works.fail("filter_breakthrough", "Filters.F1")
    works.until("Filters.F1.State", "Isolating", 900)
    assert "Filters.F1.TurbidityHigh" in works.alarms


@pytest.mark.parametrize(("severity", "pressure"), [(1.0, 0), (0.5, 350)])
def test_after_a_power_failure_the_plant_waits_for_its_restart(severity, pressure):
    works = Works(manual=True)
    works.fail("power_failure", severity=severity)
    works.run(120)
    assert works["Plant.RawFlow"] == works["Plant.FilteredFlow"] == 0
    assert works["Distribution.Pressure"] == pytest.approx(pressure, abs=5)
    assert works.engine.components["handover"].available == bool(pressure)
    with pytest.raises(Refused, match="no power"):
        works["Plant.Restart"] = True
    works.mend("power_failure")
    assert works.run(120)["Plant.RawFlow"] == 0
    assert {"Plant.PowerFailure", "Plant.RestartNeeded"} <= set(works.alarms)
    works["Plant.Restart"] = True
    works.run(1800)
    assert [works["Plant.FilteredFlow"], works["Distribution.Pressure"]] == pytest.approx(
        [800, 350], rel=0.06
    )
    works.assert_balanced()


def test_power_is_the_hydraulic_work_over_the_efficiency_and_adds_up_to_the_energy():
    works = Works(manual=True)
    lift_m = works["Distribution.Pressure"] / 9.81 - (works["Suction.Sump.Level"] - 2.2)
    assert works["Distribution.P1.Pump.Power"] == pytest.approx(9.81 * 400 / 3600 * lift_m / 0.8, rel=0.02)
    power = works["Plant.Power"]
    works.run(1800)
    assert works["Plant.Energy"] == pytest.approx(power / 2, rel=0.01)
    assert works["Plant.SpecificEnergy"] == pytest.approx(power / 800, rel=0.01)


def test_when_the_solver_fails_the_flows_hold_are_marked_and_recover(monkeypatch):
    works = Works(manual=True).run(10)
    flow, index = works["Filters.F1.Flow"], works.engine.image.indices["Filters.F1.Flow"]
    with monkeypatch.context() as broken:
        broken.setattr(Project, "solve", lambda self: Outcome.UNBALANCED)
        works.by_hand("Filters.F1.Pump", SpeedSetpoint=60)
        assert works.run(30)["Filters.F1.Flow"] == flow
        assert works.engine.frame().quality[index] == Quality.UNCERTAIN
    assert works.run(10)["Filters.F1.Flow"] > flow + 30
    assert works.engine.frame().quality[index] == Quality.GOOD
    told = [event for event in works.engine.log.recent if event.kind == "system"]
    assert [event.role for event in told] == [Role.INSTRUCTOR] * 2
    works.assert_balanced()
