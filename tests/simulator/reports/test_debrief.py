import html
import re

import pytest

from simulator.engine.commands import Command, Role
from simulator.reports.debrief.timeline import story
from simulator.training.launch import define_run, start_run
from simulator.training.review import review
from tests.exercise_rig import SMALL, small_scenario

HOSTILE = "<script>alert(1)</script> $x$"


def record(path, scenario, author, *steps):
    with start_run(define_run(scenario), path) as run:
        for time_s, action, arguments in steps:
            run.engine.advance_to(time_s)
            if action:
                run.engine.apply(Command(action, arguments, author, Role.INSTRUCTOR))
    return path


def words_of(path):
    page = path.read_text(encoding="utf-8")
    assert "<script" not in page and not re.search(r'(src|href)="(?!#|data:)', page)
    return html.unescape(re.sub(r"<[^>]+>", " ", page))


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    text = SMALL.replace("A small exercise", HOSTILE).replace("Mend it", f"Mend {HOSTILE}")
    scenario = small_scenario(folder, text)
    repair = 200, "send_crew", {"task": "repair", "target": "Filters.F1.Level"}
    answers = [(195, "acknowledge_all", {})] * 2
    shut = 900, "set_valve", {"link": "Spur", "position": 0, "duration_s": 1}
    return [
        record(
            folder / "a.clearwell",
            scenario,
            HOSTILE,
            (100, "hint", {}),
            *answers,
            repair,
            shut,
            (1500, "", {}),
        ),
        record(folder / "b.clearwell", scenario, "Bo", (60, "write", {"tag": "Plant.Manual", "value": True})),
    ]


def test_a_debrief_has_the_score_the_story_and_both_comparisons(records, cli):
    result = cli("debrief", records[0], "--json").json
    assert result["runs"][0]["score"] == pytest.approx(100 - 5 - 20, abs=0.7)  # one step of the network
    words = words_of(records[0].with_suffix(".html"))
    for expected in (
        f"Debrief: {HOSTILE}",
        "Fault: sensor dead, Filters.F1.Level",
        "Alarm: An instrument's signal is lost",
        "Set valve Spur, position 0, duration 1s",
        "after “Set valve Spur, position 0, duration 1s”",
        "after the fault. Crew sent to repair",
        "Hint 1: Is every signal there?",
        "What you saw",
        "No action: 0 connections",
        "It has no signal.",
        "Look at the wells.",
    ):
        assert expected in words
    assert re.search(r"With no action\s+40\b.*Reference\s+100\b", words, re.DOTALL)
    assert re.search(r"Your run: [1-9][\d,]* connections", words)


def test_a_run_that_was_left_is_played_out(records):
    found = review(records[1], compare=False)
    assert (found.left_s, found.ended_s, found.own.scorecard.score) == (60, 1200, 40)
    assert found.own.times_s[[0, -1]].tolist() == [0, 1200]


def test_the_score_that_was_given_stands_where_a_new_run_would_differ(records, monkeypatch):
    monkeypatch.setattr("scenarios.tallies.shortfall", lambda value, good, bad: 1.0)
    assert review(records[0], compare=False).own.scorecard.score == pytest.approx(75, abs=0.7)


def test_an_action_is_not_blamed_for_a_loss_that_would_have_come_anyway(tmp_path):
    text = SMALL.replace('kind = "reach"', 'kind = "avoid"').replace("FailedCount == 0", "FailedCount > 0")
    manual = 30, "write", {"tag": "Plant.Manual", "value": True}
    path = record(
        tmp_path / "r", small_scenario(tmp_path, text[: text.index("[[reference]]")]), "ann", manual
    )
    assert any("your largest loss. 60 points" in line for line in story(review(path)))


def test_a_class_is_compared(records, cli, tmp_path):
    result = cli("debrief", records[0].parent, "--html", tmp_path / "class.html", "--json").json
    assert [(run["trainee"], run["passed"]) for run in result["runs"]] == [(HOSTILE, True), ("Bo", False)]
    words = words_of(tmp_path / "class.html")
    assert "1 of 2" in words and "Send the crew." in words and "(reference)" in words


def test_the_instructors_faults_are_in_the_comparison_and_the_trainees_actions_are_not(tmp_path, cli):
    scenario = small_scenario(tmp_path, SMALL[: SMALL.index("[crews]")])
    burst = 60, "inject_fault", {"kind": "main_burst", "target": "Spur", "severity": 0.1}
    path = record(tmp_path / "r", scenario, "ann", burst, (120, "set_valve", {"link": "Spur", "position": 0}))
    found = review(path)
    assert found.idle.gains["Network.Totals.Burst"] > 1
    assert found.own.gains["Network.Totals.NoWater"] > found.idle.gains["Network.Totals.NoWater"] == 0
    assert found.reference is None and found.own.scorecard is None
    assert cli("debrief", path).code == 0 and "not scored" in words_of(tmp_path / "r.html")
