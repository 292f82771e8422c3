"""Each exercise against the real plant and town. `benchmarks/exercises.py` tries more seeds."""

import pandas as pd
import pytest

from benchmarks.exercises import LEAST_FOR_REFERENCE, MOST_FOR_FAILURE, SCORED, play
from scenarios.catalogue import catalogue
from simulator.engine.commands import Command, write
from simulator.engine.events import EventKind
from simulator.training.exercise import exercise_of
from simulator.training.launch import build_run, define_run


@pytest.mark.parametrize("name", SCORED)
def test_the_reference_passes(name):
    assert play(name, "reference", seed=0) >= LEAST_FOR_REFERENCE


@pytest.mark.parametrize("way", ["none", "stop"])
@pytest.mark.parametrize("name", SCORED)
def test_doing_nothing_or_stopping_everything_fails(name, way):
    assert play(name, way, seed=0) <= MOST_FOR_FAILURE


def valve(link, position=0):
    return Command("set_valve", {"link": link, "position": position})


@pytest.mark.parametrize(
    ("name", "minute", "commands", "objective"),
    [
        ("burst-isolation", 13, [valve("V_StationWest"), valve("V_StationEast")], "Keep the taps clear"),
        ("ring-closure", 1, [valve("V_RingNorth1"), valve("V_RingNorth2")], "Keep the taps clear"),
        ("booster-start", 1, [Command("set_pump", {"link": "Booster", "speed": 100})], "Keep the taps clear"),
        (
            "flushing",
            1,
            [Command("set_hydrant", {"node": "H_Looped1", "position": 100})],
            "Keep the taps clear",
        ),
        ("hot-day", 1, [write("Plant.FlowSetpoint", 1400)], "Keep each filtrate below 0.5 FTU"),
    ],
)
def test_the_hasty_answer_runs_into_the_lesson(name, minute, commands, objective):
    engine = build_run(define_run(name))
    exercise = exercise_of(engine)
    engine.advance(60 * minute)
    for command in commands:
        engine.apply(command)

    def share_kept():
        return next(
            mark.earned / mark.points for mark in exercise.scorecard().marks if mark.title == objective
        )

    while share_kept() > 0.3 and not exercise.is_finished:
        engine.advance(60)
    assert share_kept() <= 0.3


def test_the_tour_leads_through_all_its_tasks():
    engine = build_run(define_run("tour", actions="reference"))
    while not exercise_of(engine).is_finished:
        engine.advance(60)
    messages = [event.text[:6] for event in engine.log.recent if event.kind is EventKind.MESSAGE]
    assert messages == [f"{number} of 7" for number in range(1, 8)]
    assert engine.time_s < 3600


def test_the_backwash_case_of_worm_et_al(cli, tmp_path):
    result = cli(
        "run", "backwash-redistribution", "--csv", tmp_path / "out.csv", "--tag", "Filters", "--json"
    ).json
    assert result["simulated_s"] <= 7200
    table = pd.read_csv(tmp_path / "out.csv", index_col="time_s")
    flows = table[[f"Filters.F{number}.Flow" for number in range(1, 9)]]
    speeds = table[[f"Filters.F{number}.Pump.Speed" for number in range(2, 6)]]
    before, during = slice(60, 600), slice(19 * 60, 25 * 60)
    assert flows.loc[before].mean().tolist() == pytest.approx([203] * 5 + [0] * 3, abs=4)
    assert flows.loc[during].mean().tolist() == pytest.approx([0] + [255] * 4 + [0] * 3, abs=5)
    assert (speeds.loc[during].mean() / speeds.loc[before].mean()).tolist() == pytest.approx(
        [1.2] * 4, abs=0.04
    )
    assert (flows.loc[32 * 60] > 100).tolist() == [False] + [True] * 5 + [False] * 2


def test_the_library_runs_from_first_steps_to_hard_and_each_has_a_lesson(cli):
    entries = catalogue()
    assert len(entries) >= 13 and (entries[0]["level"], entries[-1]["level"]) == ("first steps", "hard")
    assert {entry["name"] for entry in entries} <= {
        entry["name"] for entry in cli("scenarios", "--json").json
    }
    for entry in entries:
        scenario = define_run(entry["name"]).scenario
        assert scenario.briefing and scenario.lesson and scenario.summary
        assert all(objective.advice for objective in scenario.objectives[:1])
