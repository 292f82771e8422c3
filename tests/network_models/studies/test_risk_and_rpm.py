import math
from pathlib import Path

import numpy as np
import pytest

from network_models.files.definitions import read_definition
from network_models.fouling import foul
from network_models.inp import parse_network
from network_models.studies.risk import assess, connections_at_risk
from network_models.studies.rpm.measuring import Forecast, measure_all
from network_models.studies.rpm.method import Method
from network_models.studies.rpm.places import run_through, run_to
from network_models.studies.usual import start_model
from network_models.water import wall_shear

# Two sources take turns to be the higher, so the main between west and east shuttles.
TWO_SOURCES = """
[JUNCTIONS]
west 0 20
east 0 20
tap 0 1.2 day
dead 0 0
[RESERVOIRS]
A 50 tide
B 50
[PIPES]
inA A west 500 100 0.1
inB B east 500 100 0.1
main west east 200 100 0.1
branch east tap 100 40 0.1
stub west dead 50 100 0.1
[PATTERNS]
tide 1.05 0.95
day 0 2
[TIMES]
Pattern Timestep 12:00
[OPTIONS]
Units CMH
Headloss D-W
"""
STREETS = """
[JUNCTIONS]
a 0 0.1
b 0 0.1
c 0 0.1
d 0 0.1
[RESERVOIRS]
R 40
[PIPES]
Ra R a 200 100 0.1
ab a b 60 100 0.1
bc b c 60 100 0.1
ad a d 300 100 0.1
dc d c 300 100 0.1
[TAGS]
NODE a connections=1
NODE b connections=10
NODE c connections=100
NODE d connections=1000
[OPTIONS]
Units CMH
Headloss D-W
"""


def test_each_kind_of_pipe_is_told_apart():
    network = parse_network(TWO_SOURCES, "two.inp")
    risk = assess(network, foul(network, 0.1))

    def those(marked):
        return {network.link_ids[link] for link in np.flatnonzero(marked)}

    branch, main, peak = network.link("branch"), network.link("main"), 2.4 / 3600 / (math.pi / 4 * 0.04**2)
    assert risk.peak_velocity_ms[branch] == pytest.approx(peak, rel=1e-3)
    assert risk.peak_shear_pa[branch] == pytest.approx(wall_shear(peak, 0.04, 1e-4, 11), rel=0.01)
    assert those(risk.self_cleaning) == {"inA", "inB", "branch"}
    assert those(risk.stagnant) == {"stub"}
    assert those(risk.shuttling) == {"main"}
    assert risk.reversals_per_day[main] == 2
    assert [zone.tolist() for zone in risk.mixing_zones(network)] == [[main]]


def test_connections_are_at_risk_until_the_water_is_diluted_enough():
    network = parse_network(STREETS, "streets.inp")
    flow = np.array([44, 10, 9, 33, 31]) / 1000  # c gets 9 of its 40 parts by b

    def at_risk(ftu):
        return connections_at_risk(network, np.full(5, ftu), flow, np.zeros(5)).tolist()

    assert at_risk(3.9) == [0] * 5
    assert at_risk(17.0) == [1111, 10, 0, 1100, 100]
    assert at_risk(18.0) == [1111, 110, 100, 1100, 100]


@pytest.mark.parametrize(
    ("turbidity", "minutes", "points"),
    [
        ([0.9, 0.9], 0, [0, 0, 0]),
        ([0, 2], 1, [1, 1, 1]),
        ([3, 6], 7, [3, 2, 2]),
        ([30, 2], math.inf, [4, 4, 4]),
    ],
)
def test_vreeburgs_table(turbidity, minutes, points):
    scored = [
        one.points(np.array([150, 300]), np.array(turbidity), 60 * minutes) for one in Method().criteria
    ]
    assert scored == points


def test_a_method_file_of_version_1_scores_its_own_windows():
    method = read_definition(Method, Path(__file__).parents[2] / "formats/v1/rpm_method.toml")
    times, turbidity = np.array([300, 600, 900]), np.array([50, 4, 6])
    assert [criterion.points(times, turbidity, 1200) for criterion in method.criteria] == [3, 1, 2]
    assert (method.highest_score, method.disturbance) == (9, 900)


def test_a_measurement_adds_its_velocity_and_lifts_the_bed_into_the_water():
    network, method = parse_network(STREETS, "streets.inp"), Method(loose_share=1)
    with start_model(network, foul(network, 0.5)) as model:
        pipe = network.link("dc")
        in_water_ftu = model.bed_g_m[pipe] / network.area_m2[pipe]
        run = run_through(model, pipe, 100, network.node("c"))
        first, again = measure_all(model, [run, run], method)
    assert [network.link_ids[link] for link in first.valves] == ["bc"]
    assert first.added_velocity_ms == pytest.approx(0.35, rel=0.01)
    assert first.max_ftu == pytest.approx(in_water_ftu, rel=0.15)
    assert again.turbidity_ftu == pytest.approx(first.turbidity_ftu, rel=1e-3)


def test_a_short_pipe_is_lengthened_upstream_and_clean_pipes_score_nothing():
    network = parse_network(STREETS, "streets.inp")
    with start_model(network, foul(network, 0)) as model:
        run = run_to(model, network.node("c"), 100)
        assert [network.link_ids[link] for link in run.links] == ["ab", "bc"]
        assert measure_all(model, [run], Method())[0].score == 0


def test_the_month_of_cleaning_is_read_between_the_forecasts():
    forecast = Forecast([0, 8, 16], {"quick": [0, 6, 10], "slow": [0, 1, 2]})
    assert forecast.months_until("quick", 8) == 12
    assert math.isnan(forecast.months_until("slow", 8))
