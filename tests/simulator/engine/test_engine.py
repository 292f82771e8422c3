import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_models.state import decode_state, encode_state
from simulator.engine.alarms import Alarm, Priority
from simulator.engine.clock import Clock, Phase
from simulator.engine.commands import Action, Command, Parameter, Reason, Refused, Role, write
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.engine.tags import Quality, Sensor, Tag
from tests.rig import Rig, rig_engine

LEVEL, HIGH, LOW = "Rig.Tank.Level", "Rig.Tank.LevelHigh", "Rig.Tank.LevelLow"


def do(engine, action, **arguments):
    return engine.apply(Command(action, arguments))


def test_the_log_words_an_action_for_people(rig):
    parameters = (
        Parameter("link", str, ""),
        Parameter("position", float, ""),
        Parameter("duration_s", float, "", 0.0),
    )
    rig.actions.declare(Action("set_valve", "", lambda author, **_: None, parameters))
    do(rig, "set_valve", link="V_1", position=0)
    do(rig, "set_valve", link="V_1", position=12.5, duration_s=90)
    assert [event.text for event in rig.log.recent][-2:] == [
        "Set valve V_1, position 0",
        "Set valve V_1, position 12.5, duration 1m30s",
    ]


def set_speed(engine, percent):
    engine.apply(write("Rig.Pump.Manual", True))
    engine.apply(write("Rig.Pump.SpeedSetpoint", percent))


def status(engine, name):
    return engine.alarms.statuses[engine.alarms.row(name)]


def readings(engine, seconds):
    return np.array([engine.advance(1) or engine.frame()[LEVEL] for _ in range(seconds)])


@pytest.mark.parametrize(
    ("tag", "value", "role", "reason"),
    [
        ("Rig.Pump.Manul", True, Role.OPERATOR, Reason.UNKNOWN),
        (LEVEL, 1, Role.OPERATOR, Reason.READ_ONLY),
        ("Rig.Pump.SpeedSetpoint", "fast", Role.OPERATOR, Reason.WRONG_TYPE),
        ("Rig.Pump.SpeedSetpoint", [1], Role.OPERATOR, Reason.WRONG_TYPE),
        ("Rig.Pump.SpeedSetpoint", math.nan, Role.OPERATOR, Reason.OUT_OF_RANGE),
        ("Rig.Pump.SpeedSetpoint", 101, Role.OPERATOR, Reason.OUT_OF_RANGE),
        ("Rig.Pump.SpeedSetpoint", 60, Role.OPERATOR, Reason.IN_AUTOMATIC),
        ("Rig.Pump.Starts", 2.5, Role.OPERATOR, Reason.WRONG_TYPE),
        ("Rig.Pump.Manual", True, Role.OBSERVER, Reason.NOT_ALLOWED),
        ("Rig.Secret", 1, Role.OPERATOR, Reason.NOT_ALLOWED),
    ],
)
def test_a_refused_write_says_why_and_changes_nothing(rig, tag, value, role, reason):
    before = rig.image.truth.copy()
    with pytest.raises(Refused) as refusal:
        rig.apply(write(tag, value, role=role))
    assert refusal.value.reason is reason
    assert np.array_equal(rig.image.truth, before)


def test_a_write_shows_at_once_and_is_logged_under_its_author(rig):
    rig.apply(write("Rig.Pump.Manual", "TRUE"))
    rig.apply(write("Rig.Pump.SpeedSetpoint", "62,5", "trainee"))
    assert rig.frame()["Rig.Pump.SpeedSetpoint"] == 62.5
    assert (rig.log.recent[-1].author, rig.log.recent[-1].text) == (
        "trainee",
        "Rig.Pump.SpeedSetpoint = 62.5 %",
    )


def test_tasks_run_in_phase_order_also_after_a_restore():
    clock, ran = Clock(), []
    clock.every(1, Phase.CONTROL, lambda _: ran.append("control"))
    clock.every(2, Phase.OBSERVERS, lambda _: ran.append("observer"))
    clock.every(1, Phase.PLANT, lambda _: ran.append("plant"))
    clock.on("note", lambda text: ran.append(text))
    clock.after(2, "note", text="appointment")
    clock.run_until(1)
    saved = clock.save()
    for _ in range(2):
        ran.clear()
        clock.run_until(2)
        assert ran == ["plant", "control", "appointment", "observer"]
        clock.load(saved)


COMMANDS = st.sampled_from(
    [
        write("Rig.Pump.Manual", True),
        write("Rig.Pump.SpeedSetpoint", 100),
        write("Rig.Pump.SpeedSetpoint", 0),
        write("Rig.Secret", 1, role=Role.OPERATOR),
        Command("inject_fault", {"kind": "pump_wear", "severity": 0.8, "ramp_s": "2m"}),
        Command("inject_fault", {"kind": "sensor_noisy", "target": LEVEL}),
        Command("override", {"tag": LEVEL, "value": 4}),
        Command("shelve", {"alarm": HIGH, "duration_s": 50}),
        Command("acknowledge_all"),
    ]
)


def attempt(engine, command):
    try:
        engine.apply(command)
    except Refused:
        return


@given(st.lists(st.tuples(st.floats(0, 90), COMMANDS), min_size=2, max_size=10))
def test_the_journal_and_a_stored_snapshot_each_give_the_same_run(script):
    original, journal = rig_engine(7), []
    original.journal_listeners.append(journal.append)
    for number, (seconds, command) in enumerate(script):
        if number == len(script) // 2:
            stored, entries_before = encode_state(original.snapshot()), len(journal)
        original.advance(seconds)
        attempt(original, command)
    original.advance(30)
    restored = rig_engine(7)
    restored.restore(decode_state(stored))
    for engine, entries in ((rig_engine(7), journal), (restored, journal[entries_before:])):
        for entry in list(entries):
            engine.advance_to(entry.time_s)
            attempt(engine, entry.command)
        engine.advance_to(original.time_s)
        assert encode_state(engine.snapshot()) == encode_state(original.snapshot())


def test_noise_has_its_declared_size_and_follows_the_seed():
    first, same, other = (readings(rig_engine(seed), 2000) for seed in (1, 1, 2))
    assert np.array_equal(first, same)
    assert first.mean() == pytest.approx(2.0, abs=2e-4)
    assert first.std() == pytest.approx(0.002, rel=0.06)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.07
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.07


def test_a_gradual_drift_moves_the_reading_and_not_the_truth(rig):
    do(rig, "inject_fault", kind="sensor_drift", target=LEVEL, severity=-0.1, ramp_s=200)
    assert readings(rig, 101)[-1] == pytest.approx(1.75, abs=0.01)
    assert readings(rig, 200)[-1] == pytest.approx(1.5, abs=0.01)
    assert rig.frame().true_value(LEVEL) == 2.0
    assert [event.role for event in rig.log.recent] == [Role.INSTRUCTOR]


@pytest.mark.parametrize(("kind", "quality"), [("sensor_frozen", Quality.GOOD), ("sensor_dead", Quality.BAD)])
def test_frozen_and_dead_sensors_hold_their_reading_until_repaired(rig, kind, quality):
    do(rig, "inject_fault", kind=kind, target=LEVEL)
    set_speed(rig, 70)
    assert np.ptp(readings(rig, 600)) == 0
    assert rig.frame().quality[rig.image.index(LEVEL)] == quality
    assert status(rig, "Instruments.SignalLost").is_active == (quality is Quality.BAD)
    do(rig, "clear_fault", kind=kind, target=LEVEL)
    assert readings(rig, 1)[0] == pytest.approx(2.8, abs=0.01)


def test_an_alarm_keeps_its_delay_and_deadband_and_waits_for_acknowledgement(rig):
    for shown, seconds, is_active in (
        (3.1, 9, False),
        (2.9, 1, False),
        (3.1, 10, True),
        (2.85, 60, True),
        (2.7, 1, False),
    ):
        do(rig, "override", tag=LEVEL, value=shown)
        rig.advance(seconds)
        assert status(rig, HIGH).is_active == is_active
    assert status(rig, HIGH).is_listed
    assert rig.frame()["Alarms.UnacknowledgedCount"] == 1
    do(rig, "acknowledge", alarm=HIGH, comment="seen")
    assert not status(rig, HIGH).is_listed
    assert status(rig, HIGH).comment == "seen"


def test_a_shelved_alarm_is_silent_and_comes_back_unacknowledged(rig):
    do(rig, "shelve", alarm=HIGH, duration_s="5m")
    do(rig, "override", tag=LEVEL, value=4)
    rig.advance(299)
    assert not status(rig, HIGH).is_listed
    assert EventKind.ALARM not in [event.kind for event in rig.log.recent]
    rig.advance(1)
    assert status(rig, HIGH).is_listed
    assert not status(rig, HIGH).is_acknowledged


@pytest.mark.parametrize(("speed", "is_active"), [(0, False), (5, True)])
def test_an_alarm_on_stopped_equipment_is_suppressed(rig, speed, is_active):
    set_speed(rig, speed)
    rig.advance(600)
    assert (status(rig, LOW).is_active, status(rig, LOW).is_suppressed) == (is_active, not is_active)


def test_a_fork_without_a_component_restores_the_rest():
    full = Engine()
    full.add("rig", Rig(full))
    full.image.declare(Tag("Extra.Level", "Only here", sensor=Sensor()), 7)
    full.alarms.declare(Alarm("Extra.High", "Extra.Level", Priority.LOW, "High", "", "", ""))
    full.clock.on("extra", lambda: None)
    full.start()
    full.clock.after(100, "extra")
    full.apply(write("Rig.Pump.Manual", True))
    full.apply(write("Rig.Pump.SpeedSetpoint", 70))
    full.advance(30)
    fork = rig_engine()
    with pytest.raises(ValueError, match="another site"):
        fork.restore(full.save())
    fork.restore(full.save(), partly=True)
    for engine in (full, fork):
        engine.advance(200)
    assert fork.frame()["Rig.Tank.Level"] == full.frame()["Rig.Tank.Level"] > 2.5
