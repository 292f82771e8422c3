import json
from dataclasses import replace

import pytest

from network_models.state import encode_state
from simulator.engine.commands import Command, Reason, Refused, Role
from simulator.training.launch import define_run
from simulator.training.live import open_session
from tests.village import village

PATIENCE_S = 300
END = "Network.Nodes.End.Pressure"
SHUT = {"action": "set_valve", "arguments": json.dumps({"link": "Spur", "position": 0, "duration_s": 10})}
SCENARIO = """version = 1
title = "A burst to come"
events = [{ at = "100s", fault = "main_burst", target = "Spur" }]
"""


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ahead")
    (folder / "burst.toml").write_text(SCENARIO, encoding="utf-8")
    definition = define_run(folder / "burst.toml", network=village(folder))
    definition = replace(definition, site=replace(definition.site, fouling_years=0))
    with open_session(definition, False, running=False) as live:
        yield live


def ask(session, name="look_ahead", role=Role.OPERATOR, /, **arguments):
    return session.submit(Command(name, arguments, "trainee", role))


def refusal(future):
    with pytest.raises(Refused) as raised:
        future.result(PATIENCE_S)
    return raised.value


def test_the_exercise_goes_on_while_a_fork_shows_both_futures(session):
    answer = ask(session, tags=f"{END}, Plant.Storage", duration_s="3m", **SHUT)
    assert "under way" in str(refusal(ask(session, tags=END)))
    assert ask(session, "step", Role.INSTRUCTOR, duration_s=60).result(PATIENCE_S) == 60
    ahead = answer.result(PATIENCE_S)
    assert (ahead["time_s"][0], ahead["time_s"][-1]) == (0, 180)
    assert ahead["with"][END][-1] < 10
    assert min(ahead["without"][END]) > 300  # the scripted burst is not given away
    for tag in (END, "Plant.Storage"):
        assert ahead["without"][tag][ahead["time_s"].index(60)] == pytest.approx(session.frame[tag], rel=1e-3)


def test_it_leaves_the_live_run_untouched(session):
    before = session.call(lambda: encode_state(session.engine.save())).result(PATIENCE_S)
    writes = [{"tag": "Plant.Manual", "value": True}, {"tag": "Plant.FlowSetpoint", "value": 500}]
    ahead = ask(
        session, tags="Plant.FlowSetpoint", duration_s=60, action="write", arguments=json.dumps(writes)
    ).result(PATIENCE_S)
    assert ahead["with"]["Plant.FlowSetpoint"][-1] == 500 != ahead["without"]["Plant.FlowSetpoint"][-1]
    assert session.call(lambda: encode_state(session.engine.save())).result(PATIENCE_S) == before


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"tags": "Plant.Storag"}, Reason.UNKNOWN),
        ({"tags": " , "}, Reason.OUT_OF_RANGE),
        ({"tags": "Network.Totals.Burst"}, Reason.NOT_ALLOWED),
        ({"action": "inject_fault", "arguments": '{"kind": "power_failure"}'}, Reason.NOT_ALLOWED),
        ({"action": "write", "arguments": "[1"}, Reason.WRONG_TYPE),
        (
            {"action": "write", "arguments": '{"tag": "Filters.F1.Pump.SpeedSetpoint", "value": 9}'},
            Reason.IN_AUTOMATIC,
        ),
        ({"action": "hint"}, Reason.WRONG_STATE),
    ],
)
def test_it_refuses_what_an_operator_could_not_see_or_do(session, arguments, reason):
    assert refusal(ask(session, **{"tags": END, "duration_s": 60} | arguments)).reason is reason


def test_only_the_instructor_switches_it_off(session):
    assert refusal(ask(session, "allow_look_ahead", allowed=False)).reason is Reason.NOT_ALLOWED
    ask(session, "allow_look_ahead", Role.INSTRUCTOR, allowed=False).result(PATIENCE_S)
    assert ask(session, "look_ahead_allowed").result(PATIENCE_S) is False
    assert "switched" in str(refusal(ask(session, tags=END)))
    ask(session, "allow_look_ahead", Role.INSTRUCTOR, allowed=True).result(PATIENCE_S)
    assert ask(session, tags=END, duration_s=60).result(PATIENCE_S)["with"] == {}
