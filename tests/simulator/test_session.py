import time

import pytest

from network_models.state import encode_state
from simulator.engine.clock import Phase
from simulator.engine.commands import Command, Reason, Refused, Role, write
from simulator.session import Session
from tests.rig import rig_engine


def ask(session, action, **arguments):
    return session.submit(Command(action, arguments)).result(30)


def test_a_step_answers_once_its_frame_is_readable(rig):
    with Session(rig, running=False) as session:
        assert ask(session, "step", duration_s="10m") == 600
        assert (session.frame["Sim.Time"], session.frame["Sim.Running"]) == (600, False)


def test_pacing_does_not_change_the_run(rig):
    with Session(rig, running=False) as session:
        session.submit(write("Sim.Speed", 5000)).result()
        session.submit(write("Sim.Running", True)).result()
        while session.frame.time_s < 500:
            time.sleep(0.01)
        ask(session, "pause")
    flat_out = rig_engine()
    flat_out.advance_to(rig.time_s)
    assert encode_state(flat_out.snapshot()) == encode_state(rig.snapshot())


def test_simulated_time_never_outruns_the_speed(rig):
    began = time.monotonic()
    with Session(rig, speed=100) as session:
        while session.frame.time_s < 20:
            time.sleep(0.01)
    assert rig.time_s <= 100 * (time.monotonic() - began)


def test_a_pause_ends_a_long_step(rig):
    with Session(rig, running=False) as session:
        step = session.submit(Command("step", {"duration_s": "31d"}))
        ask(session, "pause")
        assert step.result(30) < 31 * 86400


def test_an_operator_may_not_pause(rig):
    with Session(rig) as session:
        for command in (
            write("Sim.Running", False, role=Role.OPERATOR),
            Command("pause", role=Role.OPERATOR),
        ):
            assert session.submit(command).exception(30).reason is Reason.NOT_ALLOWED


def test_a_restore_takes_later_events_out_of_the_feed(rig):
    with Session(rig, running=False) as session:
        session.submit(write("Rig.Pump.Manual", True)).result()
        snapshot = session.call(rig.snapshot).result()
        session.submit(write("Rig.Pump.SpeedSetpoint", 70)).result()
        last = session.events_after(0)[-1][0]
        session.call(lambda: session.restore(snapshot)).result()
        assert [event.source for _, event in session.events_after(last)] == ["Rig.Pump.Manual"]
        assert session.frame["Rig.Pump.SpeedSetpoint"] == 50


def test_a_failing_task_pauses_the_run_and_says_so(rig):
    rig.clock.every(10, Phase.OBSERVERS, lambda _: 1 / 0)
    with Session(rig, running=False) as session:
        assert ask(session, "step", duration_s=60) == 10
        with pytest.raises(Refused, match="division by zero"):
            ask(session, "resume")
    with pytest.raises(Refused, match="has stopped"):
        ask(session, "pause")
