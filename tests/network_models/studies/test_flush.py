import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from network_models.fouling import foul
from network_models.inp import parse_network
from network_models.model import NetworkModel
from network_models.studies.assets import Hydrant
from network_models.studies.flush.conditioning import plan_conditioning
from network_models.studies.flush.plan import plan_flushing
from network_models.studies.flush.rules import Rules
from network_models.studies.flush.trial import try_plan
from network_models.studies.runs import Run, valves_for


def network_of(pipes, head_m=50, demand_m3h=0.2):
    """Pipes are "from to metres mm [status]", fed by the reservoir R."""
    rows = [pipe.split() for pipe in pipes]
    nodes = dict.fromkeys(node for row in rows for node in row[:2] if node != "R")
    lines = [
        "[JUNCTIONS]",
        *(f"{node} 0 {demand_m3h}" for node in nodes),
        "[RESERVOIRS]",
        f"R {head_m}",
        "[PIPES]",
    ]
    lines += [f"{a}{b} {a} {b} {metres} {mm} 0.1 0 {''.join(status)}" for a, b, metres, mm, *status in rows]
    return parse_network("\n".join([*lines, "[OPTIONS]", "Units CMH", "Headloss D-W"]), "test.inp")


LOOP = ("R a 100 150", "a b 100 100", "b c 100 100", "a d 100 100", "d c 100 100", "b e 50 50")


def clean(network):
    with NetworkModel(network) as model:
        return model.fouling()


def planned(network, **rules):
    return plan_flushing(network, clean(network), network.is_pipe, Rules(**rules))


def names(network, links):
    return [network.link_ids[link] for link in links]


def reasons(network, plan):
    return {network.link_ids[link]: reason for link, reason in plan.unreached.items()}


def test_one_pipe_gets_its_flow_for_three_turnovers():
    (step,) = planned(network_of(["R a 300 100"])).steps
    assert step.flow_m3s == pytest.approx(1.5 * math.pi / 4 * 0.1**2, rel=0.04)
    assert (step.duration_s, step.valves) == (3 * 300 / 1.5, ())


def test_only_valves_that_let_water_round_the_run_are_shut():
    network = network_of(LOOP)
    run = Run((network.node("a"),)).then(network, network.link("ab")).then(network, network.link("bc"))
    every = network.is_pipe
    assert names(network, valves_for(network, run, every, every)) == ["dc"]
    assert names(network, valves_for(network, run, every, np.isin(network.link_ids, ["ad", "be"]))) == ["ad"]


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.sampled_from([0, 80, 100, 150]), st.integers(20, 300)), min_size=12, max_size=12)
)
def test_any_grid_is_flushed_outwards_at_the_velocity_and_pressure(sizes):
    across = [(f"n{x}{y}", f"n{x + 1}{y}") for x in range(2) for y in range(3)]
    down = [(f"n{x}{y}", f"n{x}{y + 1}") for x in range(3) for y in range(2)]
    kept = [*across, *down[:2]]
    pipes = [
        f"{a} {b} {m} {mm or 100}"
        for (a, b), (mm, m) in zip(across + down, sizes, strict=True)
        if mm or (a, b) in kept
    ]
    network = network_of(["R n00 100 150", *pipes])
    plan = planned(network)
    flushed = [link for step in plan.steps for link in step.cleans]
    assert sorted([*flushed, *plan.unreached]) == list(range(len(network.link_ids)))
    front = {network.node("R"), *network.ends[list(plan.unreached)].ravel()}
    for step in plan.steps:
        assert step.run.nodes[0] in front
        front |= set(step.run.nodes)
    trial = try_plan(network, clean(network), plan)
    assert min(outcome.velocity_ms for outcome in trial.outcomes) >= 1.5
    assert trial.disturbed == (0, 0, 0)


def test_pipes_that_cannot_be_flushed_are_named_and_the_front_goes_on():
    network = network_of(["R a 100 400", "a b 100 100", "b c 2000 60", "b d 10 100 Closed", "d e 50 100"])
    plan = planned(network)
    why = reasons(network, plan)
    assert names(network, plan.steps[0].cleans) == ["ab"]
    assert "679 m³/h" in why["Ra"]
    assert "the pressure at c would fall" in why["bc"]
    assert why["bd"] == "it is shut"
    assert "no open way" in why["de"]


def test_the_plan_keeps_to_the_users_valves_and_hydrants():
    network = network_of(LOOP)
    valves = {network.link(name): name for name in ("ad", "ab")}
    plan = planned(network, valves=valves, hydrants={network.node("c"): Hydrant("H")})
    assert {step.run.hydrant for step in plan.steps} == {network.node("c")}
    assert {link for step in plan.steps for link in step.valves} <= valves.keys()
    assert reasons(network, plan) == {"be": "no hydrant lies within reach beyond it"}


def test_without_valves_the_hydrant_makes_up_for_the_loop():
    network = network_of(["R a 100 100", "R b 50 100", "b a 50 100"])
    step = planned(network, valves={}, hydrants={network.node("a"): Hydrant("H")}).steps[0]
    assert step.flow_m3s == pytest.approx(2 * 1.5 * math.pi / 4 * 0.1**2, rel=0.06)


def test_a_weak_hydrant_is_not_asked_for_more_than_it_gives():
    network = network_of(["R a 100 100"])
    plan = planned(network, hydrants={network.node("a"): Hydrant("H", 20 / 3600)})
    assert reasons(network, plan) == {"Ra": "it gets only 0.71 m/s at 20 m³/h"}


def test_what_leaves_the_pipes_comes_out_of_the_hydrants():
    network = network_of(LOOP)
    fouled = foul(network, 1.0)
    plan = plan_flushing(network, fouled, network.is_pipe, Rules())
    trial = try_plan(network, fouled, plan)
    before_g, after_g = (
        trial.deposit_before_g_m @ network.length_m,
        trial.deposit_after_g_m @ network.length_m,
    )
    assert after_g < 0.1 * before_g
    assert sum(outcome.solids_g for outcome in trial.outcomes) == pytest.approx(before_g - after_g, rel=0.1)
    for step, outcome in zip(plan.steps, trial.outcomes, strict=True):
        assert outcome.water_m3 == pytest.approx(step.flow_m3s * (step.duration_s + 50), rel=0.01)


@pytest.fixture(scope="module")
def trunk():
    network = network_of(["R a 1500 300", "a b 1500 300"], demand_m3h=80)
    return network, foul(network, 2.0)


def conditioned(trunk, flow_m3h, limit_ftu, **rules):
    network, fouled = trunk
    return plan_conditioning(
        network, fouled, network.is_pipe, flow_m3h / 3600, limit_ftu, Rules(max_flow_m3s=math.inf, **rules)
    )


def test_conditioning_stays_under_a_limit_that_one_step_would_pass(trunk):
    at_once, in_steps = conditioned(trunk, 220, 1000), conditioned(trunk, 220, 1)
    assert len(at_once.climb.levels) == 1
    assert max(sample.outlet_ftu for sample in at_once.samples) > 1
    flows = [level.flow_m3s * 3600 for level in in_steps.climb.levels]
    assert flows == sorted(flows)
    assert (flows[-1], in_steps.samples[-1].flow_m3s * 3600) == pytest.approx((220, 220), rel=0.002)
    assert max(sample.highest_ftu for sample in in_steps.climb.samples) <= 1
    assert in_steps.fouling.sediment == trunk[1].sediment


def test_conditioning_stops_where_the_pressure_would_fail(trunk):
    plan = conditioned(trunk, 900, 1000, min_pressure_kpa=300)
    assert "the pressure at b would fall" in plan.climb.obstacle
    assert 200 < plan.climb.reached_m3s * 3600 < 500
    assert plan.disturbed.low_pressure == 0
