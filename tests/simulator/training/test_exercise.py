"""Scripts and scoring on the rig, whose level starts at 2 m and settles at 0.04 m for each percent of speed."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_models.state import decode_state, encode_state
from simulator.engine.commands import Command, Refused, Role, write
from simulator.engine.events import EventKind
from tests.exercise_rig import rig_exercise

FULL_SPEED = 'set = { "Rig.Pump.Manual" = true, "Rig.Pump.SpeedSetpoint" = 100 }'
OVER_3_M_AT_S = 100 * math.log(2)


def objective(kind, *lines, points=100):
    return "\n".join(
        ["[[objectives]]", f'title = "{kind}"', f'kind = "{kind}"', f"points = {points}", *lines, ""]
    )


def speed(engine, percent):
    engine.apply(write("Rig.Pump.Manual", True, "ann", Role.OPERATOR))
    engine.apply(write("Rig.Pump.SpeedSetpoint", percent, "ann", Role.OPERATOR))


def messages(engine):
    return [(event.time_s, event.text) for event in engine.log.recent if event.kind is EventKind.MESSAGE]


def test_events_fire_by_time_by_condition_and_after_each_other():
    engine, _ = rig_exercise(
        f'[[events]]\nat = "1m"\n{FULL_SPEED}\n'
        '[[events]]\nname = "high"\nwhen = "Rig.Tank.Level > 3"\ndelay = "10s"\nmessage = "high"\n'
        '[[events]]\nafter = "high"\nat = "5m"\nmessage = "later"\n'
    )
    engine.advance(900)
    (high_s, _), (later_s, _) = messages(engine)
    assert high_s == pytest.approx(60 + OVER_3_M_AT_S + 10, abs=1.5)
    assert later_s == high_s + 300


def test_a_random_moment_depends_on_the_seed_alone():
    def moment(seed):
        engine, _ = rig_exercise('[[events]]\nat = ["10s", "60s"]\nmessage = "now"', seed)
        engine.advance(60)
        return messages(engine)[0][0]

    moments = [moment(seed) for seed in range(8)]
    assert moments == [moment(seed) for seed in range(8)]
    assert len(set(moments)) > 4 and min(moments) >= 10


def test_scoring_goes_by_the_truth_and_the_reference_by_the_reading():
    engine, exercise = rig_exercise(
        f'duration = "5m"\n[[events]]\nfault = "sensor_frozen"\ntarget = "Rig.Tank.Level"\n{FULL_SPEED}\n'
        + objective("avoid", 'condition = "Rig.Tank.Level > 3"', 'good = "100s"', 'bad = "300s"')
        + '[[reference]]\nwhen = "Rig.Tank.Level > 2.5"\nset = { "Rig.Pump.Manual" = false }',
        reference=True,
    )
    engine.advance(400)
    (deduction,) = exercise.scorecard().deductions
    assert deduction.points == pytest.approx((300 - OVER_3_M_AT_S - 100) / 2, abs=1)
    assert (deduction.time_s, deduction.until_s) == pytest.approx((OVER_3_M_AT_S, 300), abs=1.5)
    assert "Rig.Tank.Level was 3.9 m, above 3 m" in deduction.reason
    assert exercise.steps.fired_s == [None]


@pytest.mark.parametrize(("start_s", "score"), [(0, 100), (81, 50), (400, 0), (590, 0)])
def test_reaching_late_costs_in_proportion(start_s, score):
    text = objective("reach", 'condition = "Rig.Tank.Level > 3"', 'good = "100s"', 'bad = "200s"')
    engine, exercise = rig_exercise('duration = "10m"\n' + text)
    engine.advance(start_s)
    speed(engine, 100)
    engine.advance(600)
    assert exercise.score() == pytest.approx(score, abs=1)


@pytest.mark.parametrize(("good", "bad", "score"), [(1, 5, 75), (5, 1, 25)])
def test_a_total_is_an_allowance_or_a_target(good, bad, score):
    engine, exercise = rig_exercise(
        objective("total", 'tag = "Rig.Tank.Level"', f"good = {good}", f"bad = {bad}")
    )
    speed(engine, 100)
    engine.advance(1200)
    assert exercise.score() == pytest.approx(score, abs=0.1)
    assert exercise.scorecard(is_final=False).score == pytest.approx(score if good < bad else 100, abs=0.1)


@pytest.mark.parametrize(("wait_s", "score"), [(30, 100), (90, 50), (None, 0)])
def test_alarm_response(wait_s, score):
    engine, exercise = rig_exercise('duration = "10m"\n' + objective("alarms", 'good = "1m"', 'bad = "2m"'))
    speed(engine, 100)
    while not engine.frame()["Alarms.ActiveCount"]:
        engine.advance(1)
    if wait_s:
        engine.advance(wait_s)
        engine.apply(Command("acknowledge_all"))
    engine.advance(600)
    assert exercise.score() == score


@pytest.mark.parametrize(("hands_over_first", "score"), [(False, 100), (True, 0)])
def test_alarms_after_a_hand_over_count_only_if_the_trainee_goes_on(hands_over_first, score):
    engine, exercise = rig_exercise(objective("alarms", 'good = "1m"', 'bad = "2m"'))
    if hands_over_first:
        engine.apply(Command("hand_over"))
    speed(engine, 100)
    if not hands_over_first:
        engine.apply(Command("hand_over"))
    engine.advance(600)
    assert exercise.score() == score


def test_needless_and_unsafe_actions_are_the_trainees_alone():
    engine, exercise = rig_exercise(
        '[[events]]\nset = { "Rig.Pump.Starts" = 2 }\n'
        + objective("needless", 'allowed = ["Rig.Pump.Manual", "Rig.*.SpeedSetpoint"]', points=40)
        + objective(
            "unsafe", 'targets = ["Rig.Pump"]', 'condition = "Rig.Pump.SpeedSetpoint > 90"', points=60
        )
    )
    speed(engine, 60)
    engine.apply(Command("inject_fault", {"kind": "pump_wear"}))
    engine.apply(write("Rig.Secret", 1))
    assert exercise.score() == 100
    for starts in (1, 3):
        engine.apply(write("Rig.Pump.Starts", starts))
    assert exercise.score() == 90
    speed(engine, 95)
    assert [(item.points, item.reason[:8]) for item in exercise.scorecard().deductions] == [
        (10, "Needless"),
        (60, "Unsafe: "),
    ]


def test_hints_cost_points_and_a_critical_objective_fails_the_exercise():
    engine, _ = rig_exercise(
        'duration = "1m"\n[[hints]]\ntext = "Faster."\ncost = 7\n'
        + objective("leave", 'condition = "Rig.Pump.Manual"', "critical = true", points=1)
        + objective("alarms", points=9)
    )
    assert engine.apply(Command("hint", role=Role.OPERATOR)) == "Faster."
    with pytest.raises(Refused, match="no more hints"):
        engine.apply(Command("hint"))
    assert engine.apply(Command("scorecard"))["score"] == 93
    assert engine.apply(Command("exercise", role=Role.OBSERVER))["result"] is None
    engine.advance(60)
    speed(engine, 50)
    result = engine.apply(Command("exercise", role=Role.OBSERVER))["result"]
    assert [item["points"] for item in result["deductions"]] == [7, 10, 43]
    assert (result["score"], result["passed"], engine.frame()["Exercise.State"]) == (40, False, "Finished")


def test_an_end_condition_ends_it_early_and_a_refused_event_tells_the_instructor():
    engine, exercise = rig_exercise(
        f'end_when = "Rig.Tank.LevelHigh"\n[[events]]\nset = {{ "Rig.Pump.SpeedSetpoint" = 1 }}\n'
        f"[[events]]\n{FULL_SPEED}"
    )
    engine.advance(600)
    assert exercise.elapsed_s == pytest.approx(OVER_3_M_AT_S + 12, abs=3)
    assert any("was refused" in event.text and event.role is Role.INSTRUCTOR for event in engine.log.recent)


EVERY_KIND = (
    'duration = "10m"\n[[events]]\nname = "wear"\nat = ["1m", "4m"]\nfault = "pump_wear"\nseverity = 0.3\nramp = "1m"\n'
    + objective("avoid", 'condition = "Rig.Tank.Level > 2.5"', 'bad = "3m"', "critical = true")
    + objective("reach", 'condition = "Rig.Tank.Level < 1"', 'after = "wear"', 'bad = "4m"')
    + objective("total", 'tag = "Rig.Tank.Level"', "bad = 1")
    + objective("leave", 'condition = "Rig.Tank.Level > 2"')
    + objective("alarms", 'good = "10s"', 'bad = "2m"')
    + objective("needless")
)


@given(st.lists(st.integers(0, 100), min_size=10, max_size=10), st.integers(0, 9))
def test_any_run_accounts_for_every_point_and_survives_a_restore(speeds, cut):
    engine, exercise = rig_exercise(EVERY_KIND)
    twin, its_exercise = rig_exercise(EVERY_KIND)
    so_far = [100]
    for minute, percent in enumerate(speeds):
        if minute == cut:
            twin.restore(decode_state(encode_state(engine.snapshot())))
        for each in (engine, twin)[: 1 + (minute >= cut)]:
            speed(each, min(percent, 79))
            each.advance(60)
        so_far.append(exercise.scorecard(is_final=False).score)
    card = exercise.scorecard()
    assert so_far == sorted(so_far, reverse=True)
    assert card.score == pytest.approx(100 - sum(item.points for item in card.deductions), abs=0.051)
    assert all(item.reason and 0 <= item.time_s <= item.until_s <= 600 for item in card.deductions)
    assert its_exercise.scorecard() == card
