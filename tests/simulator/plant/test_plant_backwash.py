import itertools

import pytest

from simulator.engine.commands import Refused
from tests.plant_rig import Works

STATE = "Filters.F1.State"


def washing(plant="harderbroek", **start):
    works = Works(plant, manual=True, **start)
    works["Filters.F1.BackwashRequest"] = True
    works.until("Backwash.Active", True, 10)
    return works


def deposit(works):
    return works.model.stages["Filters"].beds.state["deposit"][0].mean()


@pytest.mark.parametrize("plant", ["harderbroek", "heideveld"])
def test_a_wash_goes_through_its_steps_and_leaves_a_clean_bed(plant):
    works = washing(plant)
    dirty, basin = deposit(works), works["WashWater.B1.Level"]
    steps = [step for step, _ in itertools.groupby([works[STATE], *works.trace(STATE, 2700, 5)])]
    assert " ".join(steps) == (
        "Isolating Lowering AirScour WaterWash Settling Refilling FilterToWaste Returning Filtering"
    )
    assert deposit(works) < 0.1 * dirty
    assert works["Filters.F1.RunTime"] < 0.6
    assert works["WashWater.B1.Level"] > basin + 0.5
    assert works["Plant.Totals.WashWater"] == pytest.approx(
        4.9 * works.definition.units["Filters.F1"].area_m2, rel=0.15
    )
    assert works.alarms == []
    works.assert_balanced()


def test_filters_are_washed_one_at_a_time_in_the_order_asked():
    works = washing()
    for name in ("F8", "F2", "F3"):
        works[f"Filters.{name}.BackwashRequest"] = True
    works["Filters.F2.BackwashRequest"] = False
    assert works.run(600)["Backwash.Queue"] == "F8, F3"
    with pytest.raises(Refused, match="being washed already"):
        works["Filters.F1.BackwashRequest"] = True
    works.until(STATE, "Filtering", 2000)
    works.until("Filters.F8.State", "WaterWash", 900)
    works.until("Backwash.Blocked", "B1 has no room for the wash water", 2000)
    works.until("Filters.F3.State", "Isolating", 3600)
    assert works["Filters.F8.State"] == "Standby"


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [("RunTime", 29, "run time"), ("HeadLoss", 3.25, "head loss"), ("Turbidity", 0.1, "turbidity")],
)
def test_each_trigger_starts_a_wash(limit, value, cause):
    works = Works(manual=True)
    works[f"Filters.Wash{limit}"] = value
    works.until(STATE, "Isolating", 400)
    assert f"Due for a wash, on {cause}" in [event.text for event in works.engine.log.recent]


def test_hold_stops_the_pump_and_the_timer():
    works = washing()
    works.until("Backwash.Pump.Running", True, 900)
    works.run(60)["Backwash.Hold"] = True
    left = works.run(30)["Filters.F1.StepRemaining"]
    assert left == pytest.approx(300, abs=4)
    assert (
        works.run(600)["Filters.F1.StepRemaining"],
        works["Backwash.Flow"],
        works["Backwash.Blocked"],
    ) == (left, 0, "Held")
    works["Backwash.Hold"] = False
    assert works.until(STATE, "Settling", 400) == pytest.approx(left, abs=4)


@pytest.mark.parametrize(("step", "then"), [("Lowering", "Returning"), ("AirScour", "FilterToWaste")])
def test_an_abort_refills_and_runs_a_stirred_bed_to_waste(step, then):
    works = washing(run_time_h={"F1": 40})
    works.until(STATE, step, 900)
    works.run(60)["Backwash.Abort"] = True
    assert works[STATE] == "Refilling"
    works.until(STATE, then, 600)
    works.until(STATE, "Filtering", 900)
    assert works.run(60)["Filters.F1.RunTime"] > 40
    assert not works["Backwash.Active"]  # though it is overdue, it is left alone for a while
    with pytest.raises(Refused, match="No filter"):
        works["Backwash.Abort"] = True


@pytest.mark.parametrize("spoil", ["short", "no air", "failed_wash"])
def test_a_poor_wash_leaves_a_dirty_bed(spoil):
    works = washing()
    dirty = deposit(works)
    if spoil == "failed_wash":
        works.fail(spoil, "Filters.F1", 0.7)
    else:
        works["Backwash.WaterWashTime" if spoil == "short" else "Backwash.AirScourTime"] = (
            90 if spoil == "short" else 0
        )
    works.until(STATE, "Refilling", 1500)
    assert deposit(works) > 0.15 * dirty


def test_a_washed_filter_ripens_and_without_running_to_waste_sends_that_on():
    def first_filtrate(to_waste_s):
        works = washing()
        works["Backwash.FilterToWasteTime"] = to_waste_s
        works.until(STATE, "Returning", 3000)
        return works.trace("Filters.F1.Turbidity", 2400, 60)

    hurried = first_filtrate(0)
    assert hurried.max() > 3 * hurried[-1]
    assert first_filtrate(1200).max() < 0.6 * hurried.max()


def test_a_stuck_valve_stalls_the_wash_and_is_named():
    works = washing()
    works.fail("valve_stuck", "Filters.F1.Inlet")
    works.run(330)
    assert (works[STATE], works["Backwash.Blocked"]) == ("Isolating", "Waiting for Filters.F1.Inlet")
    assert works.alarms == ["Filters.F1.Inlet.Stalled", "Backwash.SequenceStalled"]
    works.mend("valve_stuck", "Filters.F1.Inlet")
    works.until(STATE, "Lowering", 120)


@pytest.mark.parametrize(
    ("start", "manual", "why"),
    [
        ({"levels_m": {"R1": 0.7, "R2": 0.7}}, None, "The reservoirs are below 20 %"),
        ({"levels_m": {"B1": 2.5}}, None, "B1 has no room for the wash water"),
        ({}, "Filters.F1.Pump", "Filters.F1.Pump is in manual"),
    ],
)
def test_a_wash_that_may_not_start_says_why(start, manual, why):
    works = Works(flow_m3h=800, **start)
    if manual:
        works.by_hand(manual)
    works["Filters.F1.BackwashRequest"] = True
    assert (works.run(20)[STATE], works["Backwash.Blocked"]) == ("Filtering", why)
