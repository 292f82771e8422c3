import math

import pytest

from plant_models.definition import library_plants, read_plant
from plant_models.losses import loss_coefficients, with_losses, write_plant
from plant_models.static import StaticPlant
from tests.plant_rig import Works


def logged(name):
    works = Works(name)
    static = StaticPlant(works.definition)
    return static, {tag: float(works[tag]) for tag in (*static.inputs, *static.outputs)}


@pytest.mark.parametrize("name", library_plants())
@pytest.mark.parametrize("lacking", ["nothing", "Basins.", "Towers.", "Position", "Speed"])
def test_a_logged_moment_gives_the_running_plants_flows(name, lacking):
    static, readings = logged(name)
    flows = static.solve({tag: math.nan if lacking in tag else value for tag, value in readings.items()})
    assert flows == pytest.approx({tag: readings[tag] for tag in flows}, abs=0.1)
    trimmed = 2 if lacking == "Speed" else 0
    assert len(flows) == len(static.outputs) - trimmed


def test_logged_flows_only_say_what_is_on():
    static, readings = logged("harderbroek")
    doubled = readings | {tag: 2 * readings[tag] for tag in static.outputs}
    assert static.solve(doubled) == static.solve(readings)


def test_a_changed_loss_acts_alike_in_the_open_model_and_in_the_written_file(tmp_path):
    static, readings = logged("harderbroek")
    losses = {"Cascades.C1.pipe": 6.0, "Cascades.C2.inlet": 3.0, "Mains.MainA": 40.0}
    write_plant(with_losses(read_plant(), losses), tmp_path / "fitted.toml", "Fitted\nto a log")
    fitted = read_plant(tmp_path / "fitted.toml")
    assert loss_coefficients(fitted) == loss_coefficients(read_plant()) | losses
    static.set_losses(losses)
    flows = static.solve(readings)
    assert flows == pytest.approx(StaticPlant(fitted).solve(readings), abs=0.01)
    assert flows["Cascades.C1.Flow"] < 0.9 * readings["Cascades.C1.Flow"]
