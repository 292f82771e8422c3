"""PSM, wall attraction and release by material, on single mains."""

import math

import numpy as np
import pytest
from pydantic import ValidationError

from network_models.model import NetworkModel
from network_models.sediment.parameters import Kind, NoLayer, Sediment, Source
from network_models.sediment.particles import stokes_velocity
from network_models.sediment.shear import Friction
from network_models.water import GRAVITY, density, wall_shear
from tests.small_networks import HOUR, flow_m3h, main, network


def run(pipes, hours, **sediment):
    model = NetworkModel(pipes, Sediment(**{"solids_mg_l": 1, "layer": NoLayer()} | sediment))
    model.advance(round(hours * HOUR))
    return model


def tap_mg_l(model):
    return model.solids_mg_l[model.network.node("tap")]


@pytest.mark.parametrize(("law", "passed"), [("mixed", math.exp(-0.55)), ("cloud", (1 - 0.55 / 5) ** 5)])
def test_only_the_falling_cloud_depends_on_how_a_main_is_split(law, passed):
    model = run(main(0.05, pieces=5), 5, settling=law)
    assert tap_mg_l(model) == pytest.approx(passed, abs=0.005)
    assert model.solids_balance().error < 1e-9


def test_a_cloud_that_has_reached_the_bottom_leaves_nothing():
    assert tap_mg_l(run(main(0.02), 9, settling="cloud")) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("law", ["mixed", "cloud"])
def test_a_bed_grows_when_slow_rests_when_faster_and_lifts_when_fast(law):
    model = run(main(0.1, 100), 2, settling=law, acceleration=False)
    bed = model.bed_g_m[0]
    assert bed > 0
    model.set_demand_factor(2)
    model.advance(HOUR)
    assert (model.bed_g_m[0], tap_mg_l(model)) == pytest.approx((bed, 1), rel=1e-3)
    model.set_demand_factor(4)
    model.advance(HOUR)
    assert model.bed_g_m[0] < 1e-6 * bed and model.solids_balance().error < 1e-9


@pytest.mark.parametrize(("diameter_mm", "lifts"), [(100, True), (400, False)])
def test_a_wider_pipe_needs_more_speed_to_lift_its_bed(diameter_mm, lifts):
    model = run(main(0.1, 100, diameter_mm), 1, lift_time=0, acceleration=False)
    model.set_demand_factor(2.7)
    model.advance(60)
    assert (model.bed_g_m[0] < 1e-12) == lifts


def test_a_bed_goes_in_its_lift_time_at_twice_the_shear():
    model = run(main(0.1, 100), 1, lift_time=120, acceleration=False)
    bed = model.bed_g_m[0]
    model.set_demand_factor(4)
    model.advance(60)
    excess = model.shear_pa[0] / wall_shear(0.25, 0.1, 1e-4, 11) - 1
    assert model.bed_g_m[0] / bed == pytest.approx(math.exp(-excess * 60 / 120), rel=1e-3)


@pytest.mark.parametrize("acceleration", [True, False])
def test_a_sudden_change_lifts_what_the_steady_flow_would_leave(acceleration):
    model = run(main(0.1, 100), 1, acceleration=acceleration)
    bed = model.bed_g_m[0]
    model.set_draw(0, flow_m3h(0.1) / HOUR)
    model.solve()
    inertia = density(11) * 0.1 / 4 * 0.1 / 10 * acceleration  # ρ(D/4)·du/dt
    assert model.shear_pa[0] == pytest.approx(wall_shear(0.2, 0.1, 1e-4, 11) + inertia, rel=1e-3)
    model.advance(120)
    assert (model.bed_g_m[0] < 0.95 * bed) == acceleration
    assert model.shear_pa[0] == pytest.approx(wall_shear(0.2, 0.1, 1e-4, 11), rel=1e-3)


@pytest.mark.parametrize(("formula", "roughness"), [("H-W", 120), ("D-W", 0.5), ("C-M", 0.011)])
def test_shear_is_the_friction_slope_without_minor_losses(formula, roughness):
    def pipe(minor_loss):
        return network(
            junctions="tap 0 100",
            reservoirs="R 60",
            pipes=f"p R tap 1000 200 {roughness} {minor_loss}",
            options=f"Headloss {formula}",
        )

    model = NetworkModel(pipe(0))
    slope = (60 - model.head_m[0]) / 1000
    shear = Friction(pipe(50), 20).shear_pa(model.flow_m3s)[0]
    assert shear == pytest.approx(density(20) * GRAVITY * 0.2 / 4 * slope, rel=0.015)


def test_a_mixed_tank_settles_by_its_surface_load():
    pipes = network(
        junctions="well 0 -36 / tap 0 36",
        tanks="T 30 0.1 0 5 20 0",
        pipes="a well T 1 100 0.1 / b T tap 1 100 0.1",
        tags="LINK a pe / LINK b pe",
    )
    model = run(pipes, 8, kinds=(Kind(settling_ms=2e-5),))
    assert tap_mg_l(model) == pytest.approx(0.01 / (0.01 + 2e-5 * math.pi * 100), rel=0.01)
    assert model.tank_deposit_g[0] > 50 and model.solids_balance().error < 1e-9


def test_deposits_are_kept_by_kind_and_by_origin():
    pipes = network(
        junctions="A 0 -0.3 / tap 0 1.2",
        reservoirs="R 50",
        pipes="feed R A 0.01 100 0.1 / p A tap 100 100 0.1",
        tags="LINK feed pe / LINK p pe",
    )
    kinds = Kind(name="floc"), Kind(name="colloid", settling_ms=0)
    model = run(pipes, 6, kinds=kinds, sources={"A": Source(solids_mg_l=6)})
    floc, colloid = model.deposit_parts_g_m[pipes.link("p")]
    assert floc / floc.sum() == pytest.approx([1 / 3, 2 / 3, 0], abs=1e-3)
    assert not colloid.any()
    assert floc.sum() == pytest.approx(model.deposit_g_m[pipes.link("p")])


def test_wall_attraction_takes_its_rate_from_water_that_does_not_settle():
    model = run(main(0.2, 720), 1.5, kinds=(Kind(wall_rate_per_h=0.5, wall_ratio=1000),))
    assert tap_mg_l(model) == pytest.approx(math.exp(-0.5), abs=0.005)
    assert model.bed_g_m[0] == 0 and model.layer_g_m[0] > 0 and model.solids_balance().error < 1e-9


@pytest.mark.parametrize(
    ("threshold", "moving", "lifting"), [("berlamont", 0.04, 0.8), ("shields", 0.02, 0.03)]
)
def test_a_kind_given_by_size_moves_at_its_mobility_numbers(threshold, moving, lifting):
    kind = Kind(size_um=50, density_kg_m3=2000, threshold=threshold)
    sinks, *velocities = kind.velocities_ms(15)
    weight = (2000 - density(15)) * GRAVITY * 50e-6
    assert sinks == pytest.approx(stokes_velocity(50e-6, 2000, 15)) and sinks > kind.velocities_ms(5)[0]
    assert [wall_shear(u, 0.1, 1e-4, 15) / weight for u in velocities] == pytest.approx([moving, lifting])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"kinds": [{"lifts_above_ms": 0.1}]}, "lift and settle at once"),
        ({"kinds": [{"size_um": 5, "settling_ms": 1e-6}]}, "both a size and velocities"),
        ({"kinds": [{}, {}]}, "same name"),
        ({"kinds": [{"share": 0}]}, "no kind has a share"),
        ({"release_ftu_h": {"cast irn": 1}}, "Did you mean 'cast_iron'"),
    ],
)
def test_sediment_that_makes_no_sense_is_refused(values, words):
    with pytest.raises(ValidationError, match=words):
        Sediment.model_validate(values)


@pytest.mark.parametrize(
    ("material", "diameter_mm", "sediment", "ftu_an_hour"),
    [
        ("pvc", 100, {}, 0),
        ("steel", 100, {}, 0.01),
        ("cast_iron", 200, {}, 0.025),
        ("cast_iron", 100, {"ftu_per_mg_l": 4}, 0.05),
        ("pvc", 100, {"release_ftu_h": {"uPVC": 0.3}}, 0.3),
        ("cast_iron", 100, {"sources": {"works": Source(release_factor=3)}}, 0.15),
    ],
)
def test_release_is_the_materials_rate_times_the_time_in_the_pipe(
    material, diameter_mm, sediment, ftu_an_hour
):
    model = run(main(0.2, 720, diameter_mm, material), 3, solids_mg_l=0, **sediment)
    assert model.turbidity_ftu[0] == pytest.approx(ftu_an_hour, rel=0.02)
    assert model.solids_balance().error < 1e-9


def test_cast_iron_gives_its_brownest_water_after_the_night():
    pipes = network(
        junctions=f"tap 0 {flow_m3h(0.2)} day",
        reservoirs="R 50",
        pipes="p R tap 720 100 0.1",
        patterns="day 0 1 1 1",
        times="Pattern Timestep 6:00",
        tags="LINK p cast_iron",
    )
    model, seen = run(pipes, 24, solids_mg_l=0, kinds=(Kind(settling_ms=0),)), []
    for _ in range(48):
        model.advance(1800)
        seen.append(model.turbidity_ftu[0])
    assert np.argmax(seen) in (11, 12, 13)
    assert (max(seen), seen[-1]) == pytest.approx((7 * 0.05, 0.05), rel=0.03)
