"""Files of format 1 must open in every later release."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from network_models.state import decode_state, encode_state
from simulator.engine.commands import Command
from simulator.site import balance_errors
from simulator.training.launch import build_run, define_run, resume_run

V1 = Path(__file__).with_name("v1")


@pytest.mark.parametrize(("actions", "score"), [("reference", 100), ("none", 40)])
def test_a_scenario(cli, actions, score):
    assert cli("run", V1 / "scenario.toml", "--actions", actions, "--json").json["score"] == score


@pytest.fixture
def record(tmp_path):
    return Path(shutil.copy(V1 / "record.clearwell", tmp_path))


def assert_that_it_carries_on(engine):
    """Both files were stored with all of this under way. None of it hangs on the last digits of the physics."""
    frame = engine.frame()
    assert (frame.time_s, frame["Instruments.FailedCount"], frame["Backwash.Active"]) == (330, 1, True)
    assert (frame["Plant.Manual"], frame["Filters.F1.Turbidity"]) == (True, 0.25)
    assert frame["Network.Hydrants.End.Position"] == 5
    assert [status.alarm.name for status in frame.alarms if status.shelved_until_s] == [
        "Instruments.SignalLost"
    ]
    assert {fault["kind"] for fault in engine.faults.active} == {"sensor_dead", "main_burst"}
    place = Command("network_place", {"kind": "link", "id": "Cross"})
    assert 0 < engine.apply(place)["position_percent"] < 100 and engine.apply(place)["deposit_g_m"] > 0
    engine.advance(600)
    assert engine.apply(place)["position_percent"] == 0
    assert [(fault["kind"], fault["now"]) for fault in engine.faults.active] == [("main_burst", 0.02)]
    assert any("water in the street" in event.text for event in engine.log.recent)
    assert max(balance_errors(engine)) < 1e-4


def test_a_record_is_resumed(record):
    with resume_run(record) as run:
        assert_that_it_carries_on(run.engine)
        assert run.exercise.scorecard().marks[0].earned == 60


def test_a_record_gives_its_history_its_journal_and_a_debrief(cli, record, tmp_path):
    """A backtrack undid its second hint. Whether a replay is identical is no part of the promise."""
    assert cli("export", "history", record, tmp_path / "out.csv").code == 0
    table = pd.read_csv(tmp_path / "out.csv", index_col="time_s")
    assert table.loc[[0, 330], "Instruments.FailedCount"].tolist() == [0, 1]
    replay = json.loads(cli("replay", record, "--json").out)
    assert (replay["simulated_s"], replay["commands"]) == (330, 9)
    (run,) = cli("debrief", record, "--json").json["runs"]
    hints = [item["reason"] for item in run["deductions"] if item["objective"] == "Hints"]
    assert (run["trainee"], hints) == ("ann", ["Hint 1: Is every signal there?"])


def test_a_snapshot():
    assert_that_it_carries_on(build_run(define_run(V1 / "state.snapshot")))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: encode_state(decode_state(data) | {"version": 2}), "Upgrade Clearwell"),
        (lambda data: encode_state(decode_state(data) | {"state": {"version": 1}}), "does not fit"),
        (lambda data: data[:-100], "damaged"),
        (lambda data: data[:500] + bytes(50) + data[550:], "damaged"),
    ],
)
def test_a_newer_or_damaged_snapshot_is_refused(cli, tmp_path, spoil, words):
    (tmp_path / "x.snapshot").write_bytes(spoil((V1 / "state.snapshot").read_bytes()))
    outcome = cli("run", tmp_path / "x.snapshot")
    assert outcome.code == 2 and words in outcome.err
