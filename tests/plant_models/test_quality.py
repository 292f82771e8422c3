"""The water quality models against closed forms and an independent integration."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_bvp, solve_ivp

from network_models.water import viscosity
from plant_models import chemistry as c
from plant_models import filter_bed
from plant_models.definition import read_plant
from plant_models.equipment.aerator import co_current, counter_current
from plant_models.model import PlantModel


def water(**values):
    mixed = np.zeros(c.SPECIES)
    for name, value in values.items():
        mixed[getattr(c, name.upper())] = value
    return mixed


@pytest.fixture
def bed():
    """Harderbroek's first bed, clean and ripe."""
    beds = PlantModel(read_plant()).stages["Filters"].beds
    beds.state["accustomed"] = 1.0
    return beds.spec[0], beds.state[0]


@pytest.mark.parametrize("stripping", [0.3, 1.0, 10.0])
def test_gas_transfer_solves_its_differential_equations(stripping):
    # c is the share of the way to saturation, and g what the air has given up: dc = (1 − g − c)·dN, dg = ±dc/S.
    def slopes(sign):
        return lambda _, y: np.array([1 - y[1] - y[0], sign * (1 - y[1] - y[0]) / stripping])

    along = solve_ivp(slopes(1), (0, 2), [0, 0], rtol=1e-9, atol=1e-12)
    assert co_current(2.0, stripping) == pytest.approx(along.y[0, -1], rel=1e-6)
    ends = lambda top, bottom: np.array([top[0], bottom[1]])  # noqa: E731
    against = solve_bvp(slopes(-1), ends, np.linspace(0, 2, 50), np.zeros((2, 50)), tol=1e-8)
    assert counter_current(2.0, stripping) == pytest.approx(against.y[0, -1], rel=1e-6)


def test_ph_is_the_dissociation_constant_where_acid_and_base_are_equal():
    assert c.acidity(water(carbon_dioxide=44.01, bicarbonate=61.02), 25.0) == pytest.approx(6.35, abs=0.01)
    assert c.acidity(water(carbon_dioxide=4.401, bicarbonate=61.02), 10.0) == pytest.approx(7.46, abs=0.01)


@given(st.floats(0, 12), st.floats(0, 5), st.floats(0, 1))
def test_nitrification_takes_its_oxygen_and_stops_without(oxygen, ammonium, share):
    sample = water(oxygen=oxygen, ammonium=ammonium, bicarbonate=120)
    removed = c.oxidise(sample, c.AMMONIUM, share)
    assert removed == pytest.approx(min(ammonium * share, oxygen / 3.55))
    assert sample[c.OXYGEN] == pytest.approx(oxygen - 3.55 * removed, abs=1e-12)
    carbon = sample[c.BICARBONATE] / 61.02 + sample[c.CARBON_DIOXIDE] / 44.01
    assert carbon == pytest.approx(120 / 61.02)


def test_a_clean_bed_follows_carman_kozeny_and_a_clogged_one_its_pores(bed):
    spec, state = bed
    clean = 180 * viscosity(11) * 0.58**2 / (9.81 * 0.42**3 * 0.0013**2) * 1.8 / 25
    assert filter_bed.bed_slope(spec, state) == pytest.approx(clean)
    state["deposit"] = 0.21 * spec["deposit_density"]  # half the pores
    assert filter_bed.bed_slope(spec, state) == pytest.approx(4 * clean)


@pytest.mark.parametrize("load", [0.5, 1.0])
def test_a_clean_bed_passes_flocs_by_the_exponential_law_with_lerks_rate(bed, load):
    spec, state = bed
    sample = water(ferric=2.0)
    filter_bed.filtrate(spec, state, sample, load * spec["design_rate"], 1.0)
    assert sample[c.FERRIC] == pytest.approx(2 * math.exp(-spec["coefficient"] / load * 1.8))


def test_breakthrough_follows_the_logistic_curve_of_a_bed_that_fills(bed):
    # With λ = λ₀(1 − σ/σmax): c/c₀ = e^T / (e^T + e^(λ₀L) − 1), where T = v·c₀·λ₀·t/σmax.
    spec, state = bed
    rate, inflow, step_s = spec["design_rate"], 4.0, 300.0
    for hours in range(1, 121):
        for _ in range(12):
            sample = water(silt=inflow)
            filter_bed.filtrate(spec, state, sample, rate, step_s)
        filled = math.exp(rate * inflow * spec["coefficient"] * hours * 3600 / spec["capacity"])
        expected = filled / (filled + math.exp(spec["coefficient"] * 1.8) - 1)
        assert sample[c.SILT] / inflow == pytest.approx(expected, rel=0.05)
    assert expected > 0.5


@given(st.lists(st.tuples(st.floats(0.05, 3), st.floats(0, 10), st.booleans()), min_size=1, max_size=20))
def test_a_bed_keeps_exactly_what_the_water_loses(bed, passes):
    spec, state = bed
    for load, iron, is_wash in passes:
        sample, rate = (
            water(oxygen=9, ferrous=iron, ferric=iron, manganese=0.2, bicarbonate=100),
            load * spec["design_rate"],
        )
        before = c.solids(sample) * rate * 600 + state["deposit"].mean() * 1.8
        if is_wash:
            filter_bed.wash(spec, state, sample, rate, 1.0, 600.0)
        else:
            filter_bed.filtrate(spec, state, sample, rate, 600.0)
        assert c.solids(sample) * rate * 600 + state["deposit"].mean() * 1.8 == pytest.approx(before)
        assert min(sample.min(), state["deposit"].min()) >= -1e-12
