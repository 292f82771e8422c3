from pathlib import Path

import numpy as np
import pytest

from network_models.files.definitions import parse_definition, read_definition
from network_models.files.problems import InputError
from network_models.sediment.parameters import Sediment
from simulator.calibration.flush_file import Draws, FlushFit, read_flush_fit
from simulator.rehearsal.draws import draw_factors
from simulator.rehearsal.plans import LIBRARY, TEMPLATE, Ensemble, PlansFile
from simulator.rehearsal.prepare import plans_path, prepare

FORMATS = Path(__file__).parents[2] / "formats" / "v1"
SHUT = '{ action = "set_valve", with = { link = "Spur", position = 0 } }'
PLAN = f'[[plans]]\nname = "shut"\nactions = [{SHUT}]\n'


def parsed(text):
    return parse_definition(PlansFile, f"version = 1\n{text}", "plans.toml")


def test_a_sweep_makes_a_plan_of_each_combination():
    plans = parsed("""
        [[plans]]
        name = "shut"
        time = "{hour}:00"
        sweep = { hour = [3, 10], unit = ["F1", "F2"], ramp = [60] }
        actions = [{ at = "{ramp}", set = { "Filters.{unit}.Enabled" = false } }]
    """).all_plans
    assert [(plan.time, *plan.actions[0].set) for plan in plans] == [
        (hour * 3600, f"Filters.{unit}.Enabled") for hour in (3, 10) for unit in ("F1", "F2")
    ]
    assert plans[0].actions[0].at == (60, 60)
    assert plans[1].label == "shut (hour 3, unit F2, ramp 60)"
    assert plans[0].begins_after_s(23 * 3600) == 4 * 3600


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('title = "x"', "either plans or a criticality study"),
        (f"{PLAN}[criticality]", "either plans or a criticality study"),
        (
            f'rank_by = "discolored"\n{PLAN}',
            "line 2, rank_by: 'discolored' is not a measure. Did you mean 'discoloured'",
        ),
        (f"[limits]\nenergy = 3\n{PLAN}", "line 3, limits.energy: 'energy' is not a measure"),
        (f"ensemble.demand = [1.2, 0.8]\n{PLAN}", "line 2, ensemble.demand: not a factor"),
        (f'start = {{ scenario = "a", record = "b" }}\n{PLAN}', "has one start"),
        (f"{PLAN}sweep = {{ ramp = [1, 2] }}", "does not use the sweep 'ramp'"),
        (f"{PLAN}sweep = {{ ramp = 1 }}", "the sweep does not fit"),
        (f"{PLAN}sweep = {{ a = {[*range(20)]}, b = {[*range(20)]} }}", "limit of 200 plans"),
        (
            f'{PLAN}time = "{{t}}"\nsweep = {{ t = ["08:00", "8h"] }}',
            "line 5, plans[1].time: '8h' is not a time of day",
        ),
        ("ensemble.draws = 5\n[criticality]", "Take out ensemble"),
        ('rank_by = "energy_kwh"\n[criticality]', "ranked by connections"),
    ],
)
def test_a_mistake_is_named_with_its_place(text, expected):
    with pytest.raises(InputError) as raised:
        parsed(text)
    assert expected in str(raised.value)


def test_a_check_finds_all_that_does_not_fit_the_site_at_once(plans_file):
    path = plans_file("""trends = ["Plant.Storag"]
        [[plans]]
        name = "Do nothing"
        [[plans.actions]]
        action = "set_valve"
        with = { link = "Spurr", position = 0 }
        [[plans.actions]]
        after = "nobody"
        at = "5h"
        set = { "Plant.RawFlow" = 3 }
    """)
    with pytest.raises(InputError) as raised:
        prepare(path)
    found = [(problem.line, str(problem)) for problem in raised.value.problems]
    expected = [
        (3, "'Plant.Storage'"),
        (4, "after the end"),
        (5, "always tried"),
        (7, "'Spur'"),
        (10, "nobody"),
        (12, "read-only"),
    ]
    assert sorted(line for line, _ in found) == [line for line, _ in expected]
    assert all(words in dict(found)[line] for line, words in expected)


def test_an_action_just_before_the_end_is_warned_of(plans_file):
    late = PLAN.replace("{ action", '{ at = "230m", action')
    assert "cut short" in prepare(plans_file(late)).warnings[0]


def test_draws_have_the_stated_range_and_do_not_depend_on_their_number():
    many = draw_factors(Ensemble(draws=1000, deposit=(1, 4), demand=1.1), None, Sediment())
    assert np.percentile([draw["deposit"] for draw in many], (5, 50, 95)) == pytest.approx(
        (1, 2, 4), rel=0.06
    )
    assert {round(draw["demand"], 9) for draw in many} == {1.1}
    assert draw_factors(Ensemble(draws=3, deposit=(1, 4), demand=1.1), None, Sediment()) == many[:3]
    assert draw_factors(Ensemble(draws=3, deposit=(1, 4), demand=1.1, seed=1), None, Sediment()) != many[:3]


def test_draws_follow_a_fitted_flush():
    layer = Sediment().layer
    draws = Draws(
        release_ftu_m_pa=3 * layer.release_ftu_m_pa,
        erosion_per_pa_s=layer.erosion_per_pa_s / 2,
        release_spread=0.4,
        erosion_spread=0.1,
        correlation=-0.8,
    )
    fit = FlushFit(model="vcdm", parameters={}, draws=draws)
    found = draw_factors(Ensemble(draws=1000, deposit=1, erosion=1), fit, Sediment())
    logarithms = np.log([[draw["deposit"], draw["erosion"]] for draw in found]).T
    assert np.exp(logarithms.mean(axis=1)) == pytest.approx((3, 0.5), rel=0.04)
    assert logarithms.std(axis=1) == pytest.approx((0.4, 0.1), rel=0.08)
    assert np.corrcoef(logarithms)[0, 1] == pytest.approx(-0.8, abs=0.04)


def test_the_template_and_the_examples_are_sound(tmp_path):
    (tmp_path / "new.toml").write_text(TEMPLATE, encoding="utf-8")
    assert prepare(tmp_path / "new.toml").warnings == []
    assert all(read_definition(PlansFile, path).title for path in LIBRARY.iterdir())
    with pytest.raises(InputError, match="Did you mean 'isolate-main'"):
        plans_path("isolate")


def test_files_of_the_first_format_open(tmp_path):
    rehearsal = prepare(FORMATS / "plans.toml")
    assert [plan.label for plan in rehearsal.file.all_plans] == ["shut (ramp 1m)", "shut (ramp 10m)", "flush"]
    assert rehearsal.draws[0]["deposit"] == pytest.approx(2.5, rel=0.1)
    assert read_definition(PlansFile, FORMATS / "criticality.toml").criticality.mains == (
        "StationRoad",
        "CanalMain",
    )
    assert read_flush_fit(FORMATS / "flush-fit.toml").parameters["release_ftu_m_pa"].value == 2.0
    for name, read in (("plans.toml", prepare), ("flush-fit.toml", read_flush_fit)):
        newer = (FORMATS / name).read_text(encoding="utf-8").replace("version = 1", "version = 2")
        (tmp_path / name).write_text(newer, encoding="utf-8")
        with pytest.raises(InputError, match="newer"):
            read(tmp_path / name)
