"""Live hydraulics, and the traps that EPANET sets for them."""

import math
import tempfile

import pytest

from network_models.epanet.codes import Link
from network_models.epanet.project import Project
from network_models.files.problems import InputError
from network_models.hydraulics.results import Result
from network_models.model import NetworkModel
from network_models.water import GRAVITY
from tests.small_networks import HOUR, inp, network

STREET = {
    "junctions": "A 0 10 / B 0 5",
    "reservoirs": "R 40",
    "pipes": "RA R A 10 500 0.1 / AB A B 10 500 0.1",
    "tags": "NODE A connections=30 / NODE B connections=12",
}
TOWER = {
    "junctions": "A 0 36",
    "reservoirs": "R 0",
    "tanks": f"T 20 2 0 4 {math.sqrt(400 / math.pi)!r} 0",
    "pipes": "AT A T 10 300 0.1",
    "pumps": "P R A HEAD curve",
    "curves": "curve 100 25",
}


def solved(model):
    model.solve()
    return model


@pytest.mark.parametrize("status", ["", "0 CV"])
def test_customers_behind_a_shut_pipe_get_nothing_at_a_sane_pressure(status):
    model = NetworkModel(network(**STREET | {"pipes": f"{STREET['pipes']} {status}"}))
    model.set_opening(1, 0)
    model.advance(60)
    assert model.cut_off.tolist() == [False, True, False]
    assert (model.pressure_kpa[1], model.demand_m3s[1], model.flow_m3s[1]) == (0, 0, 0)
    assert model.shortfall_m3s[1] * HOUR == pytest.approx(5, rel=1e-4)
    assert model.affected() == (0, 0, 12)
    model.set_opening(1, None)
    assert solved(model).affected() == (0, 0, 0)
    assert model.flow_m3s[1] * HOUR == pytest.approx(5, rel=1e-4)


def test_supply_falls_with_the_root_of_the_pressure():
    model = NetworkModel(network(**STREET | {"reservoirs": "R 2.5"}))
    assert model.demand_m3s[:2] * HOUR == pytest.approx([5, 2.5], rel=1e-3)
    assert model.affected() == (0, 42, 0)


def test_discoloured_connections_are_those_above_four_ftu():
    model = NetworkModel(network(**STREET))
    for mg_l, count in ((3.9, 0), (4.5, 42)):
        model.set_source_quality(2, mg_l)
        model.advance(2 * HOUR)
        assert model.affected().discoloured == count


def test_hydrants_and_bursts_are_orifices_and_take_in_no_water():
    model = NetworkModel(network(**STREET))
    model.set_hydrant(1, 0.5)
    assert solved(model).outflow_m3s[1] * HOUR == pytest.approx(30 * math.sqrt(4), rel=2e-3)
    model.set_hydrant(1, 0)
    model.set_burst(1, 0.001)
    hole = 0.6 * 0.001 * math.pi / 4 * 0.5**2 * math.sqrt(2 * GRAVITY * 40)
    model.advance(600)
    assert (model.outflow_m3s.sum(), model.lost_m3) == pytest.approx((hole, 600 * hole), rel=2e-3)
    model.set_source_head(2, -5)
    assert solved(model).outflow_m3s.sum() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("pressure_driven", [True, False])
@pytest.mark.parametrize("open_up", [NetworkModel.set_hydrant, NetworkModel.set_burst])
def test_a_trickle_that_is_stopped_takes_no_more_water(open_up, pressure_driven):
    model = NetworkModel(
        network(**STREET | {"junctions": "A 0 1000 / B 0 5"}), pressure_driven=pressure_driven
    )
    open_up(model, 1, 0.01 if open_up is NetworkModel.set_hydrant else 1e-4)
    model.advance(60)
    assert 0 < model.outflow_m3s.sum() * HOUR < 10
    open_up(model, 1, 0)
    model.advance(HOUR)
    assert model.hydraulics.nodes[Result.DEMAND].sum() * HOUR == pytest.approx(1005, abs=1e-3)
    assert model.water_balance().error < 1e-6


def test_an_inflow_that_was_turned_down_is_whole_again_once_its_pipe_opens():
    pipes = "RA R A 10 500 0.1 / AB A B 10 500 0.1"
    model = NetworkModel(network(junctions="A 0 1000 / B 0 -2", reservoirs="R 40", pipes=pipes))
    for opening in (1, 0, 1):
        model.set_opening(1, opening)
        model.advance(HOUR)
    assert model.hydraulics.supply_m3s[1] * HOUR == pytest.approx(2, abs=1e-3)
    assert model.water_balance().error < 1e-6


def test_a_gate_takes_hold_only_when_nearly_shut():
    pipes = network(junctions="A 0", reservoirs="R 40 / S 30", pipes="a R A 500 100 0.1 / b A S 500 100 0.1")
    model, flows = NetworkModel(pipes), []
    for opening in (1, 0.5, 0.1, 0.02, 0):
        model.set_opening(0, opening)
        flows.append(solved(model).flow_m3s[0])
    assert flows == sorted(flows, reverse=True)
    assert (
        flows[1] > 0.98 * flows[0] and flows[3] < 0.25 * flows[0] and flows[4] == pytest.approx(0, abs=1e-7)
    )


@pytest.mark.parametrize("valve", ["PRV 20", "PSV 5", "PBV 3", "FCV 50", "TCV 8", "GPV loss", "PCV 60"])
def test_every_kind_of_valve_shuts_and_goes_back_to_its_setting(valve):
    model = NetworkModel(
        network(
            junctions="A 0 / B 0 / C 0 20",
            reservoirs="R 40",
            pipes="a R A 10 200 0.1 / b B C 10 200 0.1",
            valves=f"V A B 100 {valve} 2",
            curves="loss 0 0 / loss 40 5",
        )
    )
    before = model.pressure_kpa.copy()
    model.set_opening(2, 0)
    model.advance(60)
    assert model.cut_off[2] and not model.is_open[2]
    model.set_opening(2, None)
    assert solved(model).pressure_kpa == pytest.approx(before, abs=0.05)


@pytest.mark.parametrize(
    "automation",
    [
        {"controls": "LINK P OPEN IF NODE T BELOW 3"},
        {"controls": "LINK P OPEN IF NODE A BELOW 50"},
        {"rules": "RULE 1 / IF TANK T LEVEL BELOW 3 / THEN PUMP P STATUS IS OPEN"},
        {"pumps": "P R A HEAD curve PATTERN on", "patterns": "on 1"},
    ],
)
def test_a_pump_run_by_hand_is_out_of_the_files_control_until_given_back(automation):
    model = NetworkModel(network(**TOWER | automation))
    model.set_speed(1, 0)
    model.advance(HOUR)
    assert solved(model).flow_m3s[1] == 0
    assert model.tank_level_m[0] == pytest.approx(2 - 0.36, abs=1e-3)  # EN_TANKLEVEL would still read 2
    model.set_speed(1, None)
    model.advance(600)
    assert model.flow_m3s[1] * HOUR > 100 and model.pump_speed(1) == 1 and model.pump_power_kw(1) > 5


def test_a_tank_that_runs_empty_cuts_the_step_short_and_gives_no_more_than_it_had():
    model = NetworkModel(network(**TOWER), max_step_s=HOUR)
    model.set_speed(1, 0)
    steps = [model.step(HOUR) for _ in range(8)]
    assert sum(steps[:6]) == pytest.approx(20_000, abs=1)
    assert model.affected().no_water > 0
    assert model.water_balance().outflow == pytest.approx(200, abs=0.02)


def test_a_valve_that_makes_water_from_nothing_is_a_failure_and_not_a_result():
    """EPANET reports this PSV as solved, with nothing going in and 100 m³/h coming out."""
    pipes = network(
        junctions="A 0 / B 0 / C 0 100",
        reservoirs="R 40",
        pipes="a R A 100 200 0.1 / b B C 100 200 0.1",
        valves="V A B 200 PSV 60",
    )
    assert (
        NetworkModel(pipes, pressure_driven=False).hydraulics.doubtful_solves
        or (NetworkModel(pipes, pressure_driven=False).cut_off[2])
    )
    model = NetworkModel(pipes)
    model.advance(600)
    assert model.demand_m3s[2] == pytest.approx(0, abs=1e-5) and model.water_balance().outflow < 0.01


WELL = {
    "junctions": "well 0 -20 / A 0 10",
    "tanks": "T 20 0.5 0 1 4 0",
    "pipes": "in well A 10 200 0.1 / AT A T 10 200 0.1",
}


def test_a_full_tank_spills_what_an_inflow_has_no_other_way_for():
    model = NetworkModel(network(**WELL))
    model.advance(3 * HOUR)
    assert model.pressure_kpa[1] == pytest.approx(21 * GRAVITY, abs=0.1) and not model.cut_off.any()
    assert model.hydraulics.spilled_m3 == pytest.approx(30 - 2 * math.pi, abs=0.01)
    assert model.water_balance().error < 1e-4 and model.solids_balance().error < 1e-9


def test_customers_share_an_inflow_once_the_tank_is_empty():
    model = NetworkModel(network(**WELL | {"junctions": "well 0 -20 / A 0 40"}))
    model.advance(HOUR)
    assert model.demand_m3s[1] * HOUR == pytest.approx(20, rel=1e-3)
    assert model.pressure_kpa[1] == pytest.approx(2.5 * GRAVITY, abs=0.1)


@pytest.mark.parametrize("level", [0.5, 1])
@pytest.mark.parametrize(("shut", "m3h"), [(0, 0), (1, 10)])
def test_an_inflow_behind_a_shut_pipe_gives_what_its_own_customers_take(shut, m3h, level):
    model = NetworkModel(network(**WELL | {"tanks": f"T 20 {level} 0 1 4 0"}))
    pressure = model.pressure_kpa[0]
    model.set_opening(shut, 0)
    model.advance(600)
    assert not model.failure and model.pressure_kpa[0] == pytest.approx(pressure, rel=0.01)
    assert (6 * model.supplied_m3(0), model.lost_m3) == pytest.approx((m3h, 0), abs=0.01)
    assert model.demand_m3s[1] * HOUR == pytest.approx(10, rel=1e-3)


def test_patterns_keep_their_turn_after_the_files_duration():
    pipes = network(**STREET | {"junctions": "A 0 10 day / B 0"}, patterns="day 1 2 3", times="Duration 1:00")
    model = NetworkModel(pipes, max_step_s=HOUR)
    model.advance(50 * HOUR)
    assert solved(model).demand_m3s[0] * HOUR == pytest.approx(30, rel=1e-4)


def test_scratch_files_stay_out_of_the_users_folder_do_not_grow_and_go(tmp_path, monkeypatch):
    work, scratch = tmp_path / "work", tmp_path / "scratch"
    work.mkdir(), scratch.mkdir()
    monkeypatch.chdir(work)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    with NetworkModel(network(**STREET | {"reservoirs": "R -5"}), pressure_driven=False) as model:
        model.advance(24 * HOUR)  # a warning of negative pressures at each solve
        assert 0 < sum(file.stat().st_size for file in scratch.rglob("*.*")) < 2000
    assert not [*work.iterdir(), *scratch.iterdir()]


def test_without_a_scratch_folder_the_user_is_told_the_cure(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(InputError, match="Set TMPDIR"):
        Project(inp(**STREET))


def test_readings_go_into_an_array_that_is_kept_and_a_closed_project_refuses():
    with Project(inp(**STREET)) as project:
        read = project.reader(Link.LENGTH)
        assert read() is read() and read().tolist() == pytest.approx([10, 10])
    for use in (read, project.solve, project.start):
        with pytest.raises(ValueError, match="closed"):
            use()
