import math

import pytest

from simulator import InputError, Refused, Simulation
from simulator.engine.commands import Reason
from simulator.engine.tags import Quality
from simulator.site import town_of
from tests.village import village


@pytest.fixture
def sim(tmp_path):
    return Simulation(network=village(tmp_path))


def true(sim, tag):
    return sim.get(tag, true=True)


def assert_balanced(sim):
    summary = sim.summary()
    assert summary["water_balance_error"] < 1e-4
    assert summary["solids_balance_error"] < 1e-6


def test_the_towns_demand_is_what_leaves_the_plant_and_the_pumps_set_its_pressure(sim):
    sim.advance("10m")
    assert true(sim, "Distribution.Flow") == pytest.approx(800, rel=2e-3)
    before = true(sim, "Network.Nodes.Gate.Pressure")
    sim["Distribution.PressureControl.Setpoint"] -= 40
    sim.advance("10m")
    assert true(sim, "Network.Nodes.Gate.Pressure") == pytest.approx(before - 40, abs=3)
    assert_balanced(sim)


@pytest.mark.parametrize(("total", "share", "export"), [(200, 1, 600), (3200, 0.25, 0)])
def test_a_network_of_another_size_is_made_up_by_an_export_or_a_share(tmp_path, total, share, export):
    sim = Simulation(network=village(tmp_path, total_m3h=total))
    sim.advance("10m")
    feed = sim.summary()["feed"]
    assert (feed["share"], feed["export_m3h"]) == pytest.approx((share, export), rel=1e-3)
    assert true(sim, "Network.Demand") == pytest.approx(total, rel=1e-3)
    assert true(sim, "Distribution.Flow") == pytest.approx(800, rel=2e-3)
    assert_balanced(sim)


def test_an_unknown_source_is_refused_with_the_right_one(tmp_path):
    with pytest.raises(InputError, match=r"village.inp: 'Work' is not a source. Did you mean 'Works'"):
        Simulation(network=village(tmp_path), source="Work")


def test_the_plants_water_arrives_after_the_volume_of_the_main_over_its_flow(sim):
    sim.advance("1h")
    travel_h = math.pi * 0.3**2 * 1000 / 800
    assert true(sim, "Network.Nodes.Gate.Age") - true(sim, "Distribution.Age") == pytest.approx(
        travel_h, abs=0.15
    )
    source = sim.do("trace", node="Gate")["sources"]["Works"]
    assert (source["fraction"], source["mean_travel_time_h"]) == pytest.approx((1, travel_h), rel=0.02)


def test_a_hydrant_gives_a_pressure_dip_and_then_turbidity(sim):
    before = true(sim, "Network.Nodes.End.Pressure")
    sim.do("set_hydrant", node="End", position=100)
    trend = sim.run("10m", every=5, tags=["Network.Nodes.End"], true=True)
    pressure, turbidity = trend["Network.Nodes.End.Pressure"], trend["Network.Nodes.End.Turbidity"]
    assert pressure[25] < before - 100
    assert turbidity.max() > 10 * turbidity[0] and turbidity.idxmax() > 25
    assert true(sim, "Network.Totals.Flushed") == pytest.approx(
        true(sim, "Network.Hydrants.End.Flow") / 6, rel=0.05
    )
    assert true(sim, "Network.Totals.Burst") < 0.01
    assert_balanced(sim)


def test_cleaned_mains_give_a_hydrant_no_deposit(sim):
    dirty = sim.fork()
    sim.do("clean_pipes", place="Spur")
    assert sim.links().deposit_g_m["Spur"] == 0 < dirty.links().deposit_g_m["Spur"]
    assert_balanced(sim)


def test_customers_behind_a_shut_main_get_no_water_and_ring_up(tmp_path):
    sim = Simulation(network=village(tmp_path))
    homes = sim.nodes().connections["End"]
    sim.do("set_valve", link="Spur", position=0, duration_s="2m")
    sim.advance("1m")
    assert sim.do("network_place", kind="link", id="Spur")["position_percent"] == pytest.approx(50)
    assert sim["Network.NoWater"] == 0
    sim.advance("2h")
    assert sim["Network.NoWater"] == homes
    assert sim.nodes().demand_m3h["End"] == 0
    assert sim["Network.Totals.NoWaterHours"] == pytest.approx(homes * (2 - 1 / 60), rel=0.01)
    assert sim.events().query("kind == 'call'").text.str.contains("no water at End").any()
    sim.do("set_valve", link="Spur", position=100)
    sim.advance("2m")
    assert (sim["Network.NoWater"], sim["Network.Totals.NoWater"]) == (0, homes)
    assert_balanced(sim)


def test_a_pump_takes_a_setpoint_only_in_manual_and_a_trip_needs_repair_and_reset(sim):
    pump = "Network.Pumps.Lift"
    with pytest.raises(Refused) as refusal:
        sim[f"{pump}.SpeedSetpoint"] = 80
    assert refusal.value.reason is Reason.IN_AUTOMATIC
    full = true(sim, "Network.Nodes.Hill_1.Pressure")
    sim[f"{pump}.Manual"], sim[f"{pump}.SpeedSetpoint"] = True, 80
    sim.advance(20)
    shutoff_kpa = 4 / 3 * 25 * 9.81  # EPANET's curve through one point
    assert true(sim, "Network.Nodes.Hill_1.Pressure") == pytest.approx(full - 0.36 * shutoff_kpa, abs=5)
    sim.do("inject_fault", kind="pump_trip", target=pump)
    sim.advance(20)
    assert sim[f"{pump}.Tripped"] and true(sim, f"{pump}.Flow") == 0
    with pytest.raises(Refused, match="still there"):
        sim[f"{pump}.Reset"] = True
    sim.do("clear_fault", kind="pump_trip", target=pump)
    sim[f"{pump}.Reset"], sim[f"{pump}.Manual"] = True, False
    sim.advance(20)
    assert true(sim, "Network.Nodes.Hill_1.Pressure") == pytest.approx(full, abs=5)


def test_a_burst_draws_on_the_plant_until_it_is_isolated(sim):
    sim.do("inject_fault", kind="main_burst", target="Cross", severity=0.02)
    sim.advance("10m")
    leak_m3h = true(sim, "Distribution.Flow") - true(sim, "Network.Demand")
    assert leak_m3h > 50
    assert true(sim, "Network.Totals.Burst") == pytest.approx(leak_m3h / 6, rel=0.1)
    assert sim.events().text.str.contains("water in the street along Cross").any()
    sim.do("set_valve", link="Cross", position=0)
    sim.advance("5m")
    assert true(sim, "Distribution.Flow") == pytest.approx(800, rel=5e-3)
    assert_balanced(sim)


@pytest.mark.parametrize("head_m", [35.7, 60])
def test_the_town_runs_dry_when_the_plant_stops(tmp_path, head_m):
    sim = Simulation(network=village(tmp_path, head_m=head_m))
    sim.do("inject_fault", kind="power_failure")
    sim.advance("5m")
    assert sim["Network.NoWater"] == sim.nodes().connections.sum()
    assert true(sim, "Network.Demand") == true(sim, "Distribution.Flow") == 0
    assert_balanced(sim)


def test_a_failed_solver_holds_the_last_state_marks_it_uncertain_and_recovers(sim, monkeypatch):
    engine, tag = sim._engine, "Network.Nodes.End.Pressure"
    sim.advance("1m")
    before = true(sim, tag)
    with monkeypatch.context() as patch:
        patch.setattr(town_of(engine).model.hydraulics, "_try", lambda: "no solution")
        sim.do("set_hydrant", node="End", position=100)
        sim.advance("2m")
    assert true(sim, tag) == pytest.approx(before, abs=1)
    assert engine.frame().quality[engine.image.indices[tag]] == Quality.UNCERTAIN
    assert "can't be solved" in sim.events().query("kind == 'system'").text.iloc[-1]
    sim.advance("1m")
    assert true(sim, tag) < before - 100
    assert engine.frame().quality[engine.image.indices[tag]] == Quality.GOOD
    assert_balanced(sim)


def test_the_map_names_what_is_shut_and_suggests_a_misspelt_place(sim):
    sim.do("set_valve", link="Cross", position=0, duration_s=1)
    sim.advance(5)
    layout, values = sim.do("network_map"), sim.do("network_values", quantity="velocity")
    speeds = dict(zip(layout["links"]["id"], values["values"], strict=True))
    assert values["closed"] == ["Cross"] and speeds["Cross"] == 0
    assert speeds["Main"] == pytest.approx(800 / 3600 / (math.pi * 0.3**2), abs=2e-3)
    with pytest.raises(Refused, match="Did you mean 'Spur'"):
        sim.do("set_valve", link="Spurr", position=0)
