import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_models.inp import parse_network, read_network
from network_models.sediment.parameters import Sediment
from network_models.studies.history import FlowHistory, FlowLog, simulate_flows
from network_models.studies.trace.study import trace
from network_models.town import TOWN_FILE

HOUR = 3600
METRES_A_M3 = 1 / (math.pi / 4 * 0.1**2)


def made_of(pipes, reservoirs="A", mixing=""):
    """Pipes are (from, to, m³); T is a tank of 200 m³."""
    nodes = dict.fromkeys(node for pipe in pipes for node in pipe[:2])
    lines = ["[JUNCTIONS]", *(f"{node} 0 1" for node in nodes if node not in [*reservoirs, "T"])]
    lines += ["[RESERVOIRS]", *(f"{node} 50" for node in reservoirs), "[PIPES]"]
    lines += [f"{a}{b} {a} {b} {m3 * METRES_A_M3!r} 100 130" for a, b, m3 in pipes]
    if mixing:
        lines += ["[TANKS]", f"T 0 1 0 2 {math.sqrt(400 / math.pi)} 0", "[MIXING]", f"T {mixing}"]
    return parse_network("\n".join([*lines, "[OPTIONS]", "Units CMH"]), "test.inp")


def flowing(*stretches, tank_m3=()):
    """Each stretch is its hours, then each link's m³/h."""
    table = np.array(stretches, float)
    volumes = np.array(tank_m3, float).reshape(len(table) + 1, -1)
    return FlowHistory(np.r_[0, np.cumsum(table[:, 0])] * HOUR, table[:, 1:] / HOUR, volumes)


def shares(network, result, field="fraction"):
    return {network.node_ids[node]: getattr(share, field) for node, share in result.ends.items()}


def test_a_pipe_is_left_when_its_volume_has_passed():
    network, history = made_of([("A", "j", 10)]), flowing((2, 1), (10, 4), (1, 2))
    assert trace(network, history, network.node("A"), backward=False).mean_travel_time_h == pytest.approx(
        2 + 8 / 4
    )
    assert trace(network, history, network.node("j")).mean_travel_time_h == pytest.approx(1 + 8 / 4)


def test_shares_follow_the_flows_at_the_moment_of_arrival():
    network = made_of([("A", "j", 6), ("B", "j", 2), ("j", "k", 8)], "AB")
    result = trace(network, flowing((10, 3, 1, 4), (1, 0, 4, 4)), network.node("k"))
    assert shares(network, result) == pytest.approx({"A": 0.75, "B": 0.25})
    assert shares(network, result, "mean_travel_time_h") == pytest.approx({"A": 4, "B": 4})
    assert [network.link_ids[link] for link in result.paths[0].links] == ["Aj", "jk"]


def test_paths_and_their_distribution_in_a_loop():
    network = made_of([("A", "j", 10), ("j", "k", 7), ("j", "m", 6), ("m", "k", 6)])
    result = trace(network, flowing((24, 10, 7, 3, 3)), network.node("k"), cutoff=0.5)
    (share,) = result.ends.values()
    assert (share.shortest_travel_time_h, share.longest_travel_time_h) == pytest.approx((2, 5))
    assert share.mean_travel_time_h == pytest.approx(0.7 * 2 + 0.3 * 5)
    assert [result.distribution.time_h(part) for part in (0.5, 0.95)] == pytest.approx([2, 5])
    assert (share.paths, result.path_fraction, result.traced_fraction) == pytest.approx((1, 0.7, 1))


def test_turbidity_is_the_sources_plus_what_each_pipe_releases():
    network = made_of([("A", "j", 6), ("B", "j", 4)], "AB")
    sources = {"B": {"solids_mg_l": 0.5, "release_factor": 5}}
    sediment = Sediment(solids_mg_l=0.1, ftu_per_mg_l=2, release_ftu_h={"unknown": 0.1}, sources=sources)
    result = trace(network, flowing((9, 3, 1)), network.node("j"), sediment=sediment)
    assert shares(network, result, "turbidity_ftu") == pytest.approx({"A": 0.2 + 0.1 * 2, "B": 1 + 0.5 * 4})
    assert [path.turbidity_ftu for path in result.paths] == pytest.approx([0.4, 3.0])
    assert result.turbidity_ftu == pytest.approx(0.75 * 0.4 + 0.25 * 3)


def test_water_that_was_there_at_the_start_is_not_traced():
    network = made_of([("A", "j", 100), ("B", "j", 1)], "AB")
    result = trace(network, flowing((5, 3, 1)), network.node("j"))
    assert result.traced_fraction == pytest.approx(0.25)
    assert math.isnan(result.distribution.time_h(0.5))


def test_water_waits_at_a_node_where_nothing_flows():
    network = made_of([("A", "j", 1)])
    result = trace(network, flowing((5, 1), (3, 0)), network.node("j"))
    assert result.stands_still
    assert result.mean_travel_time_h == result.paths[0].travel_time_h == pytest.approx(4)


@pytest.mark.parametrize("backward", [True, False])
@pytest.mark.parametrize(
    ("mixing", "mean_h", "median_h"),
    [("MIXED", 10, 10 * math.log(2)), ("FIFO", 10, 10), ("LIFO", 0, 0), ("2COMP 0.2", 4, 4 * math.log(2))],
)
def test_a_tank_with_steady_flow_follows_its_mixing_model(mixing, mean_h, median_h, backward):
    network = made_of([("A", "T", 10), ("T", "j", 10)], mixing=mixing)
    history = flowing(*[(5, 10, 10)] * 40, tank_m3=[100] * 41)
    result = trace(network, history, network.node("j" if backward else "A"), backward=backward)
    assert result.mean_travel_time_h == pytest.approx(2 + mean_h, rel=0.005)
    assert result.distribution.time_h(0.5) == pytest.approx(2 + median_h, rel=0.01)
    assert result.paths[0].travel_time_h == pytest.approx(2 + mean_h, rel=0.01)


@pytest.mark.parametrize(("mixing", "hours"), [("LIFO", 4.2), ("FIFO", 10.2)])
def test_a_tank_that_fills_and_then_empties(mixing, hours):
    network = made_of([("A", "T", 1), ("T", "j", 1)], mixing=mixing)
    history = flowing((10, 10, 0), (2.1, 0, 10), tank_m3=[0, 100, 79])
    assert trace(network, history, network.node("j")).mean_travel_time_h == pytest.approx(hours)


@given(st.lists(st.tuples(st.floats(0.1, 3), st.floats(0.5, 9), st.floats(-9, 9)), min_size=1, max_size=12))
def test_all_paths_together_give_the_totals(stretches):
    """A loop in which one pipe runs either way."""
    network = made_of([("A", "j", 1), ("j", "k", 2), ("j", "m", 3), ("k", "m", 1)])
    flows = [(hours, 20 + draw, 10 + cross, 10 + draw - cross, cross) for hours, draw, cross in stretches]
    result = trace(
        network, flowing((9, 21, 11, 10, 1), *flows), network.node("m"), cutoff=1e-9, listed_paths=10**6
    )
    assert result.traced_fraction == pytest.approx(1)
    assert result.path_fraction == pytest.approx(1, abs=1e-6)
    mean = sum(path.fraction * path.travel_time_h for path in result.paths)
    assert result.mean_travel_time_h == pytest.approx(mean, rel=0.01)


def test_a_logged_run_traces_as_the_simulated_one_does():
    town = read_network(TOWN_FILE)
    whole = simulate_flows(town, (6 * 24 + 20) * HOUR, 900)
    log, zero_s, tap = FlowLog(town, 10 * HOUR), (6 * 24 + 10) * HOUR, town.node("EastSchool")
    for step in np.flatnonzero(whole.times_s[:-1] >= zero_s):
        start_s, end_s = whole.times_s[step : step + 2] - zero_s
        log.add(start_s, end_s, whole.flow_m3s[step], whole.tank_m3[step + 1])
    live, expected = trace(town, log.history(10 * HOUR), tap), trace(town, whole, tap)
    assert live.mean_travel_time_h == pytest.approx(expected.mean_travel_time_h, rel=1e-3)
    assert live.passed == pytest.approx(expected.passed, abs=1e-3)


def test_a_log_forgets_what_a_step_back_undid():
    network = made_of([("A", "j", 4)])
    log, tap, no_tanks = FlowLog(network, 0), network.node("j"), np.zeros(0)
    for minute in range(120):
        log.add(60 * minute, 60 * minute + 60, np.array([(2 if minute < 60 else 8) / HOUR]), no_tanks)
    assert trace(network, log.history(2 * HOUR), tap).mean_travel_time_h == pytest.approx(0.5)
    # An hour at 2 m³/h, and before it the file's own 1 m³/h.
    assert trace(network, log.history(HOUR), tap).mean_travel_time_h == pytest.approx(3, rel=1e-3)
    assert trace(network, log.history(9 * HOUR), tap).mean_travel_time_h == pytest.approx(4, rel=1e-3)
