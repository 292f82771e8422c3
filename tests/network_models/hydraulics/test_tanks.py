"""Tanks at their limits make no water and lose none."""

import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from network_models.epanet.library import public_networks
from network_models.inp import read_network
from network_models.model import NetworkModel
from simulator.validation.epanet import run_epanet, run_ours
from tests.small_networks import HOUR, network


@given(
    floor=st.integers(0, 300).map(lambda dm: dm / 10),
    low=st.integers(0, 9).map(lambda dm: dm / 10),
    high=st.integers(20, 60).map(lambda dm: dm / 10),
    diameter=st.integers(3, 30),
    filling=st.booleans(),
    restarted=st.booleans(),
)
@example(floor=2, low=0.2, high=5, diameter=26, filling=True, restarted=False)
def test_a_tank_of_any_size_shuts_at_its_limit(floor, low, high, diameter, filling, restarted):
    """EPANET compares heads, and rounding may leave that of a full tank a hair under its limit."""
    limit, level, source = (high, high - 0.01, floor + 10) if filling else (low, low + 0.01, floor - 5)
    pipes = network(
        junctions="A -20 1",
        reservoirs=f"R {source}",
        tanks=f"T {floor} {level} {low} {high} {diameter} 0",
        pipes="RA R A 100 200 0.1 / AT A T 100 200 0.1",
    )
    with NetworkModel(pipes) as model:
        for _ in range(4):
            model.advance(300)
            if restarted:
                model.hydraulics.make_cold()
        model.solve()
        assert model.flow_m3s[1] == 0
        assert model.hydraulics.tank_m3[0] == pytest.approx(math.pi / 4 * diameter**2 * limit, abs=1e-4)


AUTOMATION = [
    {},
    {"controls": "LINK P OPEN IF NODE A ABOVE -100"},
    {"controls": "LINK P OPEN IF NODE T BELOW 9"},
]
SHAPES = [("", ""), ("shape", " / shape 0 0 / shape 1 10 / shape 4 200")]


def booster(shape=SHAPES[0], inflow_m3h=0, **automation):
    """A pump from a tank that is nearly empty, into a town that a reservoir supplies too."""
    return network(
        junctions=f"A 0 500 / well 0 {-inflow_m3h}",
        reservoirs="R 30",
        tanks=f"T 2 0.21 0.2 4 8 0 {shape[0]}",
        pipes="RA R A 500 300 0.1 / in well T 10 200 0.1",
        pumps="P T A HEAD curve",
        curves=f"curve 400 30{shape[1]}",
        **automation,
    )


def unaccounted_m3(model):
    balance = model.water_balance()
    return balance.inflow - balance.outflow - balance.stored


@pytest.mark.parametrize("automation", AUTOMATION)
def test_a_pump_gets_nothing_from_an_empty_tank(automation):
    model = NetworkModel(booster(**automation))
    model.advance(600)
    steps = [model.step(60) for _ in range(5)]
    assert steps == [60] * 5 and not model.failure
    assert model.flow_m3s * HOUR == pytest.approx([500, 0, 0], abs=0.01)
    assert model.pump_speed(2) == 1 and model.pump_power_kw(2) == 0
    assert unaccounted_m3(model) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("automation", AUTOMATION)
def test_a_pump_on_an_empty_tank_passes_on_just_what_comes_in(shape, automation):
    model = NetworkModel(booster(shape, 50, **automation), max_step_s=5)
    start_m3 = model.hydraulics.tank_m3[0] - model.network.tanks[0].min_volume_m3
    model.advance(HOUR)
    assert model.supplied_m3(model.network.node_index["R"]) == pytest.approx(450 - start_m3, abs=0.2)
    assert unaccounted_m3(model) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("demand_m3h", [0, 40])
def test_a_pump_puts_into_a_full_tank_just_what_goes_out(demand_m3h):
    pipes = network(
        junctions=f"A 0 {demand_m3h}",
        reservoirs="R 0",
        tanks="T 20 4 0 4 8 0",
        pipes="TA T A 10 200 0.1",
        pumps="P R T HEAD curve",
        curves="curve 400 25",
    )
    model = NetworkModel(pipes, max_step_s=5)
    model.advance(HOUR)
    assert model.supplied_m3(1) == pytest.approx(demand_m3h, abs=0.2)
    assert unaccounted_m3(model) == pytest.approx(0, abs=0.01)


def test_a_stalled_pump_that_is_run_by_hand_stays_in_hand():
    model = NetworkModel(booster(inflow_m3h=50, controls="LINK P CLOSED IF NODE T BELOW 9"), max_step_s=5)
    model.set_speed(2, 0.9)
    model.advance(600)
    assert model.pump_speed(2) == 0.9


def test_what_a_tank_has_to_make_up_is_saved():
    model, other = (NetworkModel(booster()) for _ in range(2))
    model.advance(600)
    other.hydraulics.load(model.hydraulics.save())
    assert other.hydraulics.stored_m3 == pytest.approx(model.hydraulics.stored_m3, abs=1e-9)
    assert other.hydraulics.stored_m3 < model.network.tanks[0].min_volume_m3 - 0.01


def test_the_files_own_model_stays_epanets_to_the_last_digit():
    path = public_networks()["Net2"]
    pipes = read_network(path)
    assert run_ours(pipes).head_m.tolist() == run_epanet(path, pipes).head_m.tolist()
