"""PODDS and VCDM against their own equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from network_models.files.durations import YEAR
from network_models.fouling import foul
from network_models.model import NetworkModel
from network_models.sediment.flush import flush_turbidity
from network_models.sediment.layers import new_layers
from network_models.sediment.parameters import USUAL_SOLIDS_MG_L, Kind, Podds, Sediment, Vcdm
from tests.small_networks import HOUR, flow_m3h, main, network

ONE, VOLUME_M3 = np.ones(1), np.pi / 4 * 0.1**2
BOTH = pytest.mark.parametrize("layer", [Vcdm(), Podds(erosion_rate=0.02)], ids=["vcdm", "podds"])


def metre_of_pipe(model, conditioned_pa, temperature_c=10.0):
    """Of 100 mm, and clean above 2 Pa."""
    layers = new_layers(model, 2 * ONE, 0.1 * ONE, ONE, 1.0, temperature_c)
    layers.fullness[:] = layers.conditioned(conditioned_pa * ONE)
    return layers


def potential(layers):
    return (layers.held * layers.potential_ftu_m)[0]


@pytest.mark.parametrize(("n", "b"), [(2.5, 1), (1, 1), (0.5, 1), (2, 1.5)])
def test_podds_erodes_as_its_equation_says(n, b):
    """dC/dt = −P(τ_a − τ_s)^n, with τ_s = (C^b − C_max)/k."""
    k, rate, most = -0.5, 2e-3, 1.0
    layers = metre_of_pipe(Podds(erosion_rate=rate, erosion_exponent=n, potential_exponent=b), 0.2)
    start = potential(layers)
    assert (start**b - most) / k == pytest.approx(0.2)
    for _ in range(60):
        layers.step(1.5 * ONE, 0 * ONE, 0 * ONE, 5)
    exact = solve_ivp(
        lambda _, c: -rate * np.maximum(1.5 - (c**b - most) / k, 0) ** n, (0, 300), [start], rtol=1e-8
    )
    assert potential(layers) == pytest.approx(exact.y[0, -1], rel=2e-3)


def test_podds_grows_back_no_further_than_the_daily_peak_allows_and_faster_when_warm():
    grown = []
    for temperature_c in (10, 25):
        layers = metre_of_pipe(Podds(refill=1000 * HOUR), 2.0, temperature_c)
        for _ in range(3000):
            layers.step(0 * ONE, 0.5 * ONE, USUAL_SOLIDS_MG_L * VOLUME_M3 * ONE, 60)
        grown.append(layers.held[0])
    assert grown == pytest.approx([0.05, 0.05 * 298.15 / 283.15])
    layers.fullness[:] = 0.7499
    for _ in range(100):
        layers.step(0 * ONE, 0.5 * ONE, USUAL_SOLIDS_MG_L * VOLUME_M3 * ONE, 60)
    assert layers.held[0] == pytest.approx(1 - 0.5 / 2)


def test_vcdm_erodes_each_strength_by_its_excess_shear():
    """Until the weakest band is gone, the wall has released α·β_e·t·(τ_a − τ_c)²/2; in the end α(τ_a − τ_c)."""
    layers = metre_of_pipe(Vcdm(), 0.5)
    start = potential(layers)
    layers.step(1.53125 * ONE, 0 * ONE, 0 * ONE, 600)
    assert start - potential(layers) == pytest.approx(0.8 * 5e-4 * 600 * 1.03125**2 / 2)
    layers.step(1.53125 * ONE, 0 * ONE, 0 * ONE, 1e6)
    assert start - potential(layers) == pytest.approx(0.8 * 1.03125)


@pytest.mark.parametrize("solids", [0, 1, 3])
def test_vcdm_grows_at_all_strengths_in_proportion_to_the_solids(solids):
    layers = metre_of_pipe(Vcdm(), 2.0)
    for _ in range(60):
        layers.step(0 * ONE, 0 * ONE, solids * USUAL_SOLIDS_MG_L * VOLUME_M3 * ONE, 60)
    assert layers.fullness[0] == pytest.approx(solids * HOUR / (1.5 * YEAR))


@BOTH
def test_what_grows_on_the_wall_is_missing_at_the_tap(layer):
    model = NetworkModel(main(0.3, 2000), Sediment(layer=layer))
    model.advance(12 * HOUR)
    before = model.layer_g_m[0] * 2000
    model.advance(HOUR)
    missing = (USUAL_SOLIDS_MG_L - model.solids_mg_l[0]) * flow_m3h(0.3)
    assert missing > 0 and model.layer_g_m[0] * 2000 - before == pytest.approx(missing, rel=0.03)
    assert model.bed_g_m[0] == 0 and model.solids_balance().error < 1e-9


@BOTH
def test_a_layer_is_conditioned_by_its_own_pipes_daily_peak(layer):
    pipes = network(
        junctions=f"calm 0 {flow_m3h(0.2)} / brisk 0 {flow_m3h(0.2)} day",
        reservoirs="R 60",
        pipes="a R calm 100 100 0.1 / b R brisk 100 100 0.1",
        patterns="day 1 1 2.5 1",
        times="Pattern Timestep 6:00",
        tags="LINK a pvc / LINK b pvc",
    )
    model = NetworkModel(pipes, fouling=foul(pipes, 3, Sediment(layer=layer, kinds=(Kind(settling_ms=0),))))
    before = model.layer_g_m
    assert model.deposits.layers.held == pytest.approx(1 - model.peak_shear_pa / 1.2, abs=0.06)
    for node, factor in ((0, 2.4), (1, 0.96)):
        model.set_demand_factor(factor, node)
    model.advance(24 * HOUR)
    assert model.layer_g_m[0] < 0.7 * before[0] and model.layer_g_m[1] == pytest.approx(before[1], rel=0.02)


@pytest.mark.parametrize(("material", "stays"), [("pvc", False), ("cast_iron", True)])
def test_plastic_is_clean_after_a_shear_that_iron_outlasts(material, stays):
    model = NetworkModel(main(1.2, 100, material=material), Sediment(solids_mg_l=0))
    model.condition_layers(0 * ONE)
    model.advance(3 * HOUR)
    assert (model.layer_g_m[0] > 1e-9) == stays


@BOTH
def test_the_network_gives_the_flush_curve_of_exact_plug_flow(layer):
    pipe = main(0.6, 600)
    model = NetworkModel(pipe, Sediment(solids_mg_l=0, layer=layer), max_step_s=5)
    model.condition_layers(0.1 * ONE)
    times, seen = np.arange(0.0, 3000, 5), []
    for _ in times:
        seen.append(model.turbidity_ftu[0])
        model.advance(5)
    sizes = {"length_m": 600, "diameter_m": 0.1, "conditioned_pa": 0.1, "clean_shear_pa": 1.2}
    exact = flush_turbidity(times, np.full(len(times), flow_m3h(0.6) / HOUR), layer, **sizes)
    assert exact.max() > 4 and seen == pytest.approx(exact, abs=0.04 * exact.max())
