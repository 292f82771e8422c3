"""Whole days, random operators, and snapshots."""

import contextlib
import functools

import numpy as np
import pytest

from network_models.state import decode_state, encode_state
from simulator.engine.clock import Steps
from simulator.engine.commands import Refused
from simulator.engine.tags import TagType
from tests.plant_rig import Works, daily_draw

QUALITY = [f"Distribution.{name}" for name in ("Turbidity", "Iron", "Manganese", "Ammonium", "Oxygen", "pH")]
BOUNDED = [
    *QUALITY,
    "Distribution.Pressure",
    "Reservoirs.R1.Level",
    "Basins.Canal.Level",
    "WashWater.B1.Level",
]
TOTALS = [
    "Plant.Energy",
    *(f"Plant.Totals.{name}" for name in ("Abstracted", "Delivered", "WashWater", "SolidsSent")),
]


@functools.cache
def a_day(step_factor):
    works = Works(draw=daily_draw(800), steps=Steps().scaled(step_factor))
    image = works.engine.image
    columns = [image.indices[tag] for tag in BOUNDED]
    return works, np.array([works.run(60).engine.image.truth[columns] for _ in range(1440)])


def test_a_day_hands_off_stays_within_limits_without_hunting():
    works, log = a_day(1)
    image = works.engine.image
    for tag, values in zip(BOUNDED, log.T, strict=True):
        low, high = image.tags[image.indices[tag]].normal
        assert low <= values.min() <= values.max() <= high, tag
    assert len(works.alarms) < 3
    changes = {}
    for event in works.engine.log.recent:
        if " duty: " in event.text:
            assert event.time_s - changes.get(event.source, -1e9) > 900, event
            changes[event.source] = event.time_s
    assert len(changes) > 10
    works.assert_balanced()


def test_halving_the_steps_changes_a_days_results_by_less_than_a_percent():
    (usual, usual_log), (fine, fine_log) = a_day(1), a_day(0.5)
    assert [fine[tag] for tag in TOTALS] == pytest.approx([usual[tag] for tag in TOTALS], rel=0.01)
    assert fine_log.mean(axis=0) == pytest.approx(usual_log.mean(axis=0), rel=0.01)


def meddle(works, random, times):
    """Writes anything to any tag, and breaks and mends things."""
    engine = works.engine
    writable = [tag for tag in engine.image.tags if tag.write_role and not tag.name.startswith("Sim.")]
    pick = lambda items: items[random.integers(len(items))]  # noqa: E731
    for _ in range(times):
        tag, chance, kind = pick(writable), random.random(), pick(list(engine.faults.declared))
        with contextlib.suppress(Refused):
            if chance < 0.06:
                works.fail(kind, pick(list(engine.faults.declared[kind])), pick([1.0, random.random()]))
            elif chance < 0.11 and engine.faults.active:
                works.mend(*(engine.faults.active[0][key] for key in ("kind", "target")))
            elif chance < 0.14:
                works["Plant.Restart"] = True
            elif tag.type is TagType.ANALOG:
                if tag.name.endswith(("SpeedSetpoint", "PositionSetpoint")):
                    works.by_hand(tag.name.rpartition(".")[0])
                works[tag.name] = pick([tag.low, tag.high, random.uniform(tag.low, tag.high)])
            else:
                works[tag.name] = pick([0, 1])
        works.run(int(random.integers(1, 40)))


@pytest.mark.parametrize("plant", ["harderbroek", "heideveld"])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_random_operator_breaks_nothing_and_a_snapshot_continues_bit_for_bit(plant, seed):
    works = Works(plant, seed=seed)
    works["Filters.F1.BackwashRequest"] = True
    meddle(works, np.random.default_rng(seed), 30 + 100 * seed)
    stored = encode_state(works.engine.snapshot())
    ends = []
    for each, restores in ((works, False), (works, True), (Works(plant, seed=seed), True)):
        if restores:
            each.engine.restore(decode_state(stored))
        meddle(each, np.random.default_rng(7), 150)
        ends.append(encode_state(each.engine.snapshot()))
    assert ends[0] == ends[1] == ends[2]
    assert np.isfinite(works.engine.image.truth).all()
    assert not [event for event in works.engine.log.recent if event.kind == "system"]
    works.assert_balanced()


def test_a_snapshot_of_another_plant_is_refused():
    with pytest.raises(ValueError, match="another plant"):
        Works().engine.components["plant"].load(Works("heideveld").engine.components["plant"].save())


@pytest.mark.parametrize("plant", ["harderbroek", "heideveld"])
def test_every_reading_starts_within_its_range_and_every_alarm_advises_and_can_ring(plant):
    works = Works(plant)
    frame = works.engine.frame()
    for tag in frame.tags:
        if tag.type is TagType.ANALOG:
            assert tag.low <= works[tag.name] <= tag.high, tag.name
    for alarm in works.engine.alarms.declared:
        tag = frame.tags[frame.indices[alarm.tag]]
        assert alarm.cause and alarm.consequence and alarm.response
        assert alarm.name not in frame.indices
        assert tag.low < alarm.limit < tag.high, alarm.name
