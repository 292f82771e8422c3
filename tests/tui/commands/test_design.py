import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_models.design.economics import DayPattern, Prices
from network_models.inp import parse_network
from network_models.studies.history import simulate_flows

PIPE = "pipe --flow 10000 --length 54000 --diameter 1500 --roughness 1 --temperature 20 --minor-losses 22"
PUMP = "pump --static-head 15 --length 2000 --diameter 200"
EXAMPLES = (
    PIPE,
    f"{PUMP} --point 100:35",
    "diameter --flow 900",
    "storage --flow 900",
    "particle --size 10",
    "load --iron 18",
)


@pytest.fixture
def design(cli):
    return lambda line, *more: cli("design", *line.split(), *more)


def test_the_lectures_main(design):
    result = design(PIPE, "--json").json
    assert (result["friction_loss_m"], result["minor_loss_m"]) == pytest.approx((81.7, 2.8), abs=0.05)


@pytest.mark.parametrize(("velocity", "shear_pa"), [(0.06, 0.0155), (0.14, 0.0687), (0.25, 0.194)])
def test_shear_in_a_small_pipe(design, velocity, shear_pa):
    flow = velocity * math.pi / 4 * 0.1**2 * 3600
    result = design(
        f"pipe --flow {flow} --length 1 --diameter 100 --roughness 0.05 --temperature 28 --json"
    ).json
    assert result["shear_pa"] == pytest.approx(shear_pa, rel=0.01)


def test_no_flow_loses_nothing(design):
    result = design("pipe --flow 0 --length 100 --diameter 100 --json").json
    assert (result["friction_loss_m"], result["friction_factor"], result["travel_time_h"]) == (0, None, None)


@pytest.mark.parametrize("points", ["100:35", "0:40 100:35 200:20", "20:40 90:36 150:28 220:12"])
@pytest.mark.parametrize("speed", [100, 85])
def test_the_duty_point_is_epanets(design, points, speed):
    curve = "\n".join(f"c {point.replace(':', ' ')}" for point in points.split())
    text = (
        f"[JUNCTIONS]\nj 0\n[RESERVOIRS]\nlow 0\nhigh 15\n[PIPES]\np j high 2000 200 0.1\n[CURVES]\n{curve}\n"
        f"[PUMPS]\nu low j HEAD c SPEED {speed / 100}\n[OPTIONS]\nUnits CMH\nHeadloss D-W"
    )
    expected = simulate_flows(parse_network(text, "pump.inp"), 1).flow_m3s[0, 0] * 3600
    result = design(
        f"{PUMP} --temperature 20 --speed {speed} --json", *(f"--point={p}" for p in points.split())
    ).json
    assert result["flow_m3h"] == pytest.approx(expected, rel=0.005)
    assert result["energy_kwh_m3"] == pytest.approx(9.81 * result["head_m"] / 3600 / 0.7, rel=0.005)


@given(st.floats(0.001, 10), st.floats(1, 4))
def test_no_diameter_is_much_cheaper_than_the_economic_one(flow, factor):
    prices = Prices()
    others = prices.best_diameter(flow, factor) * np.linspace(0.5, 2, 50)
    cheapest = min(prices.laying(other) + prices.energy(flow, other, factor) for other in others)
    assert prices.least_cost(flow, factor) == pytest.approx(cheapest, rel=0.002)


def test_storage_by_amesz_and_by_a_pattern_agree(design):
    by_levels = design("storage --flow 3600 --json").json
    assert by_levels["volume_m3"] == pytest.approx(24 * (1 - 0.5) / (2 - 0.5) * (2 - 1) * 3600)
    assert by_levels["break_even_km"] == pytest.approx(21, abs=0.2)
    assert design("storage --flow 3600 --json --pattern", "1 4 1").json == pytest.approx(by_levels)
    assert DayPattern.two_levels(1, 1).storage(1) == 0


@pytest.mark.parametrize(("size", "velocity"), [(1, 1.16e-7), (10, 1.16e-5), (50, 2.91e-4), (100, 1.16e-3)])
def test_particles_settle_by_stokes(design, size, velocity):
    result = design(f"particle --size {size} --json").json
    assert result["settling_velocity_ms"] == pytest.approx(velocity, rel=0.01)
    flow = result["lifting_velocity_ms"] * math.pi / 4 * 0.1**2 * 3600
    shear = design(f"pipe --flow {flow} --length 1 --diameter 100 --json").json["shear_pa"]
    assert shear == pytest.approx(0.8 * 280 * 9.81 * size * 1e-6, rel=0.01)


def test_sand_is_beyond_stokes(design):
    assert "Stokes' law holds up to" in design("particle --size 500 --density 2650").err


def test_the_load_of_de_laak(design):
    result = design("load --iron 18 --manganese 11 --aluminium 2 --flow 1000 --json").json
    assert result["solids_mg_l"] == pytest.approx(0.058, abs=0.0005)
    assert result["load_kg_day"] == pytest.approx(24 * result["solids_mg_l"])


@pytest.mark.parametrize("line", EXAMPLES)
def test_every_sum_gives_a_table_a_csv_file_and_a_page(design, tmp_path, line):
    assert "quantity" in design(line, "--csv", tmp_path / "a.csv", "--html", tmp_path / "a.html").out
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text(encoding="utf-8").splitlines())
    assert {key: float(text) for key, text in row.items()} == pytest.approx(design(line, "--json").json)
    assert "<svg" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("pipe --flow nan --length 1 --diameter 100", "--flow"),
        ("pipe --flow 1,500 --length 1 --diameter 100", "not a clear number"),
        ("pipe --flow 1 --length 1 --diameter 0.1", "--diameter"),
        ("pipe --flow 1 --length 1 --diameter 10 --roughness 8", "--roughness"),
        (f"{PUMP} --point 100", "250:32"),
        (f"{PUMP} --point 0:10 --point 50:20", "not a pump's curve"),
        (f"{PUMP} --point 100:5", "stronger pump"),
        ("storage --flow 10 --pattern 0,0", "--pattern"),
        ("particle --size 10 --density 900", "--density"),
        ("load", "no metal"),
    ],
)
def test_bad_input_is_named(design, line, said):
    outcome = design(line)
    assert outcome.code == 2
    assert said in outcome.err
