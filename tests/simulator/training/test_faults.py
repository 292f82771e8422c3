"""A trainee can find a fault only by its symptoms."""

import numpy as np
import pytest

from simulator.engine.commands import Command, Refused, Role
from simulator.opcua.client import PlantClient
from simulator.opcua.server import PlantServer
from simulator.opcua.settings import Settings
from simulator.training.launch import build_run, define_run
from tests.exercise_rig import HEAD, SMALL, small_scenario

# Each with a tag in which it shows, and which way.
SYMPTOMS = [
    ("pump_trip", "Wells.W02.Pump", "Wells.W02.Flow", -1),
    ("pump_wear", "Wells.W03.Pump", "Wells.W03.Flow", -1),
    ("well_clogging", "Wells.W15", "Wells.W15.Flow", -1),
    ("raw_water", "Wells.W15", "Filters.F1.Iron", 1),
    ("valve_leak", "Filters.F8.Inlet", "Filters.F8.Level", 1),
    ("fan_failure", "Towers.T1", "Towers.T1.pH", -1),
    ("filter_breakthrough", "Filters.F1", "Filters.F1.Turbidity", 1),
    ("sensor_drift", "Reservoirs.R1.Level", "Reservoirs.R1.Level", 1),
    ("power_failure", "Plant", "Plant.RawFlow", -1),
    ("main_burst", "StationRoad", "Network.Nodes.Hospital.Pressure", -1),
    ("fire_flow", "H_Centre1", "Distribution.Flow", 1),
    ("demand_surge", "North", "Distribution.Flow", 1),
]
SILENT = """
[[events]]
fault = "valve_stuck"
target = "Filters.F1.Inlet"

[[events]]
at = "1m"
fault = "failed_wash"
target = "Filters.F2"
ramp = "2m"

[[events]]
at = "2m"
fault = "valve_leak"
target = "Filters.F2.Outlet"
"""


@pytest.fixture(scope="module")
def healthy():
    engine = build_run(define_run())
    start = engine.snapshot()
    engine.advance(240)
    return engine, start, engine.frame()


@pytest.mark.parametrize(("kind", "target", "tag", "sign"), SYMPTOMS)
def test_a_fault_has_its_symptom_and_is_not_announced(healthy, kind, target, tag, sign):
    engine, start, usual = healthy
    engine.restore(start)
    engine.apply(Command("inject_fault", {"kind": kind, "target": target}))
    engine.advance(240)
    assert sign * (engine.frame()[tag] - usual[tag]) > 1e-4 * abs(usual[tag])
    seen = [event.text for event in engine.log.recent if event.role < Role.INSTRUCTOR]
    assert not any(kind in text for text in [*seen, *engine.frame().texts.values()])


async def everything_a_trainee_sees(session):
    async with (
        PlantServer(session, Settings(port=0, anonymous=Role.OPERATOR)) as server,
        PlantClient(server.url) as client,
    ):
        client.wants_truth = True
        await client.refresh(300)
        answers = {}
        for action in session.all_actions():
            if action.is_query and all(parameter.default is not None for parameter in action.parameters):
                try:
                    answers[action.name] = await client.call(action.name)
                except Refused as refusal:
                    answers[action.name] = refusal.reason
        assert len(client.values) > 300 and "briefing" in answers["exercise"]
        return client.values, client.quality, client.truth, client.alarms, list(client.events), answers


async def test_faults_without_symptoms_leave_no_trace_over_opc_ua(live, tmp_path):
    site = SMALL[SMALL.index("[site]") : SMALL.index("[crews]")]
    objective = '[[objectives]]\ntitle = "x"\nkind = "avoid"\nbad = "9m"\npoints = 1\n'
    objective += 'condition = "valve_stuck:Filters.F1.Inlet"\n'
    sessions = [
        live(define_run(small_scenario(tmp_path, HEAD + site + objective + events)))
        for events in ("", SILENT)
    ]
    for session in sessions:
        session.do("step", duration_s="4m")
        session.do("message", text="How is it going?")
    assert [len(session.do("list_faults")["active"]) for session in sessions] == [0, 3]
    assert not np.array_equal(sessions[0].frame.truth, sessions[1].frame.truth)
    assert await everything_a_trainee_sees(sessions[0]) == await everything_a_trainee_sees(sessions[1])
