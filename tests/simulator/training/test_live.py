import random
import threading
from contextlib import suppress

import numpy as np
import pytest

from simulator.engine.commands import Refused, Role
from simulator.engine.events import EventKind
from simulator.record.store import Record
from simulator.training.launch import build_run, define_run, engine_at
from simulator.training.live import playback_session
from tests.exercise_rig import HEAD, SMALL, small_scenario


def reports(session):
    return [event.text for _, event in session.events_after(0) if event.kind is EventKind.MESSAGE]


def test_a_backtrack_inside_a_backwash_and_a_stroke_goes_on_as_before(live, cli):
    session = live(define_run())
    session.do("write", tag="Filters.F1.BackwashRequest", value=True)
    session.do("set_valve", link="V_RingNorth1", position=0, duration_s="15m")
    session.do("step", duration_s="10m")
    assert session.frame["Filters.F1.State"] == "WaterWash"
    assert 0 < session.frame["Network.Valves.V_RingNorth1.Position"] < 100
    session.do("step", duration_s="7m")
    original = session.frame.truth
    session.do("write", tag="Backwash.Abort", value=True)
    session.do("step", duration_s="4m")
    snapshots = {item["time_s"]: item["id"] for item in session.do("snapshots")}
    assert list(snapshots) == [0, 300, 600, 900, 1200]
    assert session.do("backtrack", snapshot=snapshots[600]) == 600
    session.do("step", duration_s="7m")
    assert np.array_equal(session.frame.truth, original)
    assert not any("Abort" in event.text for event in session.run.record.events())
    assert np.all(np.diff(session.histories(["Filters.F1.Flow"], 0, 1e9)[0].times_s) > 0)
    session.close()
    replay = cli("replay", session.run.record.path, "--json").json
    assert (replay["identical"], replay["commands"], replay["simulated_s"]) == (True, 2, 1020)


def test_a_paced_run_replays_flat_out_to_the_same_result(live, cli):
    session = live(speed=2000)
    has_paused = threading.Event()
    session.notice_listeners.append(lambda event: event.text == "Paused" and has_paused.set())
    session.do("resume")
    session.do("write", tag="Plant.Manual", value=True)
    for flow in range(100, 130):
        session.do("write", tag="Plant.FlowSetpoint", value=flow)
    assert has_paused.wait(300)
    assert session.do("exercise")["state"] == "Finished" and session.frame.time_s == 1200
    session.close()
    replay = cli("replay", "--json").json
    assert (replay["identical"], replay["commands"], replay["score"]) == (True, 31, 40)


def test_named_snapshots_can_be_visited_in_any_order(live):
    session = live()
    session.do("write", tag="Plant.Manual", value=True)
    for name, flow in (("low", 90), ("high", 170)):
        session.do("write", tag="Plant.FlowSetpoint", value=flow)
        session.do("step", duration_s=100)
        session.do("snapshot", name=name)
    for name, flows in (("low", {90}), ("high", {90, 170}), ("low", {90})):
        time_s = session.do("restore", name=name)
        assert set(session.histories(["Plant.FlowSetpoint"], 1, 1e9)[0].values) == flows
        assert session.frame.time_s == time_s == 100 * len(flows)
    with pytest.raises(Refused, match="Did you mean 'high'"):
        session.do("restore", name="hihg")


def test_any_mix_of_commands_snapshots_and_backtracks_replays_identically(live, cli):
    session, chance = live(), random.Random(0)
    moves = (
        lambda: session.do("set_valve", link="Cross", position=chance.randrange(101), duration_s=200),
        lambda: session.do("write", tag=f"Filters.F{chance.randint(1, 2)}.BackwashRequest", value=True),
        lambda: session.do("inject_fault", kind="main_burst", target="Lane", severity=0.1, ramp_s=150),
        lambda: session.do("send_crew", task="repair", target="Filters.F1.Level"),
        lambda: session.do("snapshot", name=chance.choice("abc")),
        lambda: session.do("restore", name=chance.choice("abc")),
        lambda: session.do("backtrack", snapshot=chance.choice(session.do("snapshots")[-3:])["id"]),
    )
    for move in chance.sample(moves * 5, 5 * len(moves)):
        with suppress(Refused):
            move()
        session.do("step", duration_s=chance.choice([0, 0.5, 7, 100]))
    assert len(session.run.record.backtracks()) >= 5
    session.close()
    replay = cli("replay", "--json").json
    assert replay["identical"] and replay["compared"] and replay["simulated_s"] == session.frame.time_s


def test_steps_snapshots_and_pauses_are_stored_under_their_author_before_the_answer(live):
    session = live()
    session.do("snapshot", name="before the sensor dies")
    session.do("set_speed", speed=5)
    session.do("step", duration_s=70)
    with Record.open(session.run.record.path) as record:
        assert record.reached_s() == 70
        assert [event.text for event in record.events() if event.author == "ann"] == [
            "Snapshot 'before the sensor dies'",
            "Speed 5×",
            "Step of 70 s",
        ]
    assert not any("sensor dies" in event.text for _, event in session.events_after(0))


def test_a_saved_snapshot_is_a_starting_state(live, tmp_path, cli):
    session = live()
    session.do("step", duration_s=250)
    for name in ("../up", "tour", ""):
        with pytest.raises(Refused):
            session.do("save_snapshot", name=name)
    path = session.do("save_snapshot", name="after the fault")
    with pytest.raises(Refused, match="another name"):
        session.do("save_snapshot", name="after the fault")
    session.do("step", duration_s=200)
    engine = build_run(define_run("after the fault"))
    engine.advance(200)
    assert engine.frame()["Exercise.State"] == "Free play"
    for tag in ("Sim.Time", "Plant.RawFlow", "Instruments.Failed"):
        assert engine.frame()[tag] == session.frame[tag]
    assert "after the fault" in cli("scenarios").out
    assert "its own site" in cli("run", path, "--plant", "heideveld").err
    text = (
        HEAD
        + 'duration = "1m"\n[start]\nsnapshot = "after the fault"\n[[events]]\nat = "30s"\nmessage = "Now"'
    )
    engine = build_run(define_run(small_scenario(tmp_path, text)))
    engine.advance(100)
    assert [(event.time_s, event.text) for event in engine.log.recent][:2] == [
        (280, "Now"),
        (310, "The exercise is over."),
    ]


def test_crews_take_time_find_faults_and_mend_them(live):
    session = live()
    session.do("step", duration_s=200)
    assert session.do("send_crew", Role.OPERATOR, task="repair", target="Filters.F1") == 60
    with pytest.raises(Refused, match="No crew is free"):
        session.do("send_crew", task="inspect", target="Filters.F2")
    session.do("step", duration_s=239)
    assert "Filters.F1.Level gives no signal" in reports(session)[0]
    assert session.frame["Instruments.FailedCount"] == 1
    session.do("step", duration_s=1)
    assert session.frame["Instruments.FailedCount"] == 0
    for task, target in (("inspect", "Filters"), ("close", "Filters.F1"), ("paint", "Filters.F1")):
        with pytest.raises(Refused, match="crew"):
            session.do("send_crew", task=task, target=target)
    assert session.do("send_crew", task="close", target="Spur") == 120
    session.do("step", duration_s=119)
    assert session.do("network_place", kind="link", id="Spur")["position_percent"] == 100
    session.do("step", duration_s=200)
    assert session.frame["Network.NoWater"] > 0 and session.do("crews") == {"free": 1, "jobs": []}


def test_an_id_with_a_point_is_scored_under_its_tags_name(live, tmp_path):
    unsafe = (
        '[[objectives]]\ntitle = "x"\nkind = "unsafe"\npoints = 100\ntargets = ["Network.Hydrants.Hill_1"]'
    )
    session = live(define_run(small_scenario(tmp_path, SMALL + unsafe)))
    session.do("set_hydrant", Role.OPERATOR, node="Hill.1", position=5)
    assert session.do("scorecard")["score"] == 50


def test_finishing_early_plays_out_the_rest_and_opens_the_debrief(live):
    session = live()
    with pytest.raises(Refused, match="Finish it first"):
        session.do("debrief", Role.OPERATOR)
    assert session.do("finish", Role.OPERATOR)["score"] == 40
    assert (session.frame.time_s, session.running) == (1200, False)
    debrief = session.do("debrief", Role.OPERATOR)
    assert "You took no action" in debrief["html"] and debrief["path"].endswith(".html")
    session.do("backtrack", snapshot=session.do("snapshots")[1]["id"])
    session.do("send_crew", task="repair", target="Filters.F1.Level")
    assert session.do("finish")["score"] == 100


def test_only_a_lone_trainee_may_pace_and_backtrack(live):
    in_class, alone = live(), live(alone=True)
    for action in ("pause", "snapshots", "scenarios"):
        alone.do(action, Role.OPERATOR)
        with pytest.raises(Refused, match="instructor"):
            in_class.do(action, Role.OPERATOR)
    for action in ("scorecard", "list_faults"):
        with pytest.raises(Refused, match="instructor"):
            alone.do(action, Role.OPERATOR)


def test_loading_starts_a_new_record_and_opens_no_files(live, tmp_path, cli):
    session = live(record=tmp_path / "ann.clearwell")
    session.do("step", duration_s=30)
    with pytest.raises(Refused, match="no scenario"):
        session.do("load_scenario", name=str(tmp_path / "small.toml"))
    session.do("load_scenario", name="small", seed=5)
    assert (session.run.record.path.name, session.frame.time_s, session.engine.seed) == (
        "ann-2.clearwell",
        0,
        5,
    )
    session.do("load_scenario", name="well-trip")
    assert session.frame["Exercise.Name"] == "Keep the raw water coming"
    assert cli("replay", tmp_path / "ann.clearwell", "--json").json["simulated_s"] == 30


def test_a_full_disk_pauses_the_run_and_loses_nothing(live, cli):
    session = live()
    connection = session.run.record.connection
    session.do("write", tag="Plant.Manual", value=True)
    connection.execute("PRAGMA max_page_count = 1")
    assert session.do("step", duration_s="10m") <= 300
    assert any(
        "can't be written: database or disk is full" in event.text for _, event in session.events_after(0)
    )
    before = session.frame["Plant.FlowSetpoint"]
    with pytest.raises(Refused, match="Free some space"):
        session.do("write", tag="Plant.FlowSetpoint", value=77)
    assert session.do("exercise") and session.frame["Plant.FlowSetpoint"] == before
    assert cli("replay", "--json").json["commands"] == 1
    connection.execute("PRAGMA max_page_count = 1000000")
    session.do("write", tag="Plant.FlowSetpoint", value=77)
    session.do("step", duration_s="1m")
    session.close()
    replay = cli("replay", "--json").json
    assert replay["identical"] and replay["commands"] == 2


def test_playback_shows_the_run_and_takes_no_commands(live):
    original = live()
    original.do("write", tag="Plant.Manual", value=True)
    original.do("step", duration_s=300)
    original.do("write", tag="Plant.FlowSetpoint", value=100)
    original.do("step", duration_s=100)
    original.close()
    path = original.run.record.path
    assert engine_at(path, 299)[1].frame()["Plant.FlowSetpoint"] != 100
    session = live(session=playback_session(path, running=False))
    with pytest.raises(Refused, match="replay"):
        session.do("write", tag="Plant.Manual", value=False)
    for _ in range(2):
        assert session.do("step", duration_s="1h") == 400
        assert np.array_equal(session.frame.truth, original.frame.truth)
        session.do("backtrack", snapshot=session.do("snapshots")[1]["id"])
