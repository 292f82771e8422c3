"""Flows against closed forms, and line-ups that no operator would choose."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from network_models.water import friction_loss
from plant_models import steady
from plant_models.definition import read_plant
from plant_models.layout import Drive
from plant_models.model import PlantModel
from plant_models.motion import capacity
from plant_models.parts import Weir


def switch_on(model, *paths, setpoint=1.0):
    for path in paths:
        for role in model.units[path].duty:
            steady.set_drive(model, model.units[path].drives[role], True, setpoint)
    model.move(0.0)
    assert model.solve()


def flow(model, path):
    return model.units[path].gauges["Flow"].read()


def test_a_well_works_where_its_curve_meets_lift_drawdown_and_losses():
    model = PlantModel(read_plant())
    switch_on(model, "Wells.W15", "Cascades.C1")

    def pipe(q, length, bore, loss):
        speed = q / 3600 / (math.pi / 4 * bore**2)
        return friction_loss(speed, length, bore, 1e-4, 11) + loss * speed**2 / (2 * 9.81)

    def spare_head(q):
        exponent = math.log(26 / 11) / math.log(170 / 110)
        over_weir = brentq(lambda h: 1.84 * (3 - 0.2 * h) * h**1.5 - q / 3600, 0, 1)
        needed = 4.71 + 4 + over_weir + 0.03 * q + pipe(q, 60, 0.125, 12) + pipe(q, 10, 0.35, 3)
        return 32 - 11 * (q / 110) ** exponent - needed

    assert flow(model, "Wells.W15") == pytest.approx(brentq(spare_head, 1, 170), rel=2e-3)


def test_flows_divide_by_resistance_and_a_throttled_valve_takes_less():
    model = PlantModel(read_plant())
    switch_on(model, *(f"Wells.W0{number}" for number in range(1, 8)), "Cascades.C1", "Cascades.C3")
    first, longer = flow(model, "Cascades.C1"), flow(model, "Cascades.C3")
    assert longer < first < 1.15 * longer
    switch_on(model, "Cascades.C1", setpoint=0.4)
    assert flow(model, "Cascades.C1") < 0.6 * first
    assert flow(model, "Cascades.C1") + flow(model, "Cascades.C3") == pytest.approx(
        model.wells.flow.read(), rel=1e-5
    )


def test_valve_characteristics():
    assert [capacity(0.5, exponent) for exponent in (0.5, 1.0, 2.0)] == pytest.approx([0.5**0.5, 0.5, 0.25])
    assert [capacity(position, 0.0) for position in (0.0, 0.5, 1.0)] == pytest.approx(
        [0, 0.1544, 1], abs=1e-4
    )


def test_a_surface_rises_by_its_inflow_and_then_spills_it():
    model = PlantModel(read_plant(), 5.0)
    switch_on(model, "Wells.W15", "Cascades.C1")
    level, inflow = model.units["Basins.Canal"].gauges["Level"], flow(model, "Cascades.C1")
    before = level.read()
    model.move(600.0)
    assert level.read() - before == pytest.approx(inflow / 6 / 60, rel=1e-5)
    model.move(3600.0)
    assert level.read() == pytest.approx(1.7)
    assert model.water().left == pytest.approx(inflow * 7 / 6 - (1.7 - before) * 60, rel=1e-5)


@pytest.mark.parametrize(("name", "count"), [("harderbroek", 2000), ("heideveld", 1000)])
def test_random_line_ups_solve_and_make_no_water(name, count):
    model, random = PlantModel(read_plant(name), 5.0), np.random.default_rng(1)
    layout = model.layout
    drives = [drive for unit in model.units.values() for drive in unit.drives.values()]
    parts = {route.stream: route.elements.values() for route in layout.routes}
    weirs = [stream for stream in parts if any(isinstance(part, Weir) for part in parts[stream])]
    gates = np.array(
        [(stream, part.row) for stream in parts for part in parts[stream] if isinstance(part, Drive)]
    )
    for _ in range(count):
        share_on = random.choice([0, 1, 0.1, 0.5, 0.9, random.random()])
        for drive, (on, pick, part) in zip(drives, random.random((len(drives), 3)), strict=True):
            setpoint = 1.0 if pick < 0.5 or not drive.is_variable else part if pick < 0.8 else 0.1 * part
            steady.set_drive(model, drive, on < share_on, setpoint)
        all_alike = random.choice([0, 1, None, None, None])
        for place in model.surfaces:
            share = (
                (0, 1, random.random(), 0.1 * random.random())[random.integers(4)]
                if all_alike is None
                else all_alike
            )
            model.set_depth(place, share * layout.places.spec["full_depth"][place])
        model.distribution.draw_m3s = 2 * random.random() * layout.usual_m3s
        before = model.water()
        model.move(0.0)
        assert model.solve()
        flows = layout.streams.state["flow"]
        assert flows[weirs].min() >= 0
        assert not flows[gates[layout.drives.state["value"][gates[:, 1]] == 0, 0]].any()
        model.move(5.0)
        model.treat(5.0)
        after = model.water()
        assert np.isfinite(model.memory).all()
        assert layout.places.state["depth"].min() > -1e-4
        assert after.entered - before.entered == pytest.approx(
            after.left - before.left + after.held - before.held, abs=3e-4
        )
