import json
import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_models.files.problems import InputError
from network_models.state import decode_state, encode_state
from simulator.engine.commands import Command, write
from simulator.record.file import Unwritable, row
from simulator.record.history import Sample, pack, unpack
from simulator.record.recorder import MOST_STATES, Recorder, new_record
from simulator.record.replay import verify
from simulator.record.store import Record
from simulator.training.launch import define_run, resume_run, start_run
from tests.exercise_rig import small_scenario
from tests.rig import rig_engine

WRITE_UNTIL_KILLED = """
import itertools, sys
from pathlib import Path
from simulator.engine.commands import Command
from simulator.training.live import resume_session

with resume_session(Path(sys.argv[1]), speed=10_000) as session:
    for count in itertools.count():
        session.submit(Command("message", {"text": f"{sys.argv[2]} {count}"})).result()
        print(sys.argv[2], count, flush=True)
        session.submit(Command("step", {"duration_s": 7})).result()
"""


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """The bytes of a record of 400 s."""
    folder = tmp_path_factory.mktemp("sound")
    with start_run(define_run(small_scenario(folder)), folder / "r") as run:
        run.engine.apply(write("Plant.Manual", True))
        run.engine.advance(200)
        run.engine.apply(write("Plant.FlowSetpoint", 100.1))
        run.engine.apply(Command("message", {"text": "=1+1"}))
        run.engine.advance(200)
    assert [path.name for path in folder.glob("r*")] == ["r"]
    return (folder / "r").read_bytes()


@pytest.fixture
def path(sound, tmp_path):
    (tmp_path / "run #1.clearwell").write_bytes(sound)
    return tmp_path / "run #1.clearwell"


def alter(path, sql):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(sql)


def endless_view(path):
    alter(path, "DROP TABLE events")
    alter(
        path, "CREATE VIEW events AS WITH n(x) AS (SELECT 1 UNION SELECT x + 1 FROM n) SELECT max(x) FROM n"
    )


def test_no_accepted_command_is_lost_to_a_kill(path, cli):
    chance, accepted = random.Random(1), []
    for life in range(3):
        words = [sys.executable, "-c", WRITE_UNTIL_KILLED, str(path), f"life{life}"]
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as child:
            try:
                lines = [child.stdout.readline() for _ in range(chance.randint(5, 60))]
                time.sleep(chance.random() / 50)
            finally:
                child.kill()
            assert all(lines)
            accepted += [line.strip() for line in [*lines, *child.stdout] if line.endswith("\n")]
        with Record.open(path) as record:
            assert set(accepted) <= {entry.command.arguments.get("text") for _, entry in record.commands()}
    assert cli("resume", path, "--duration", "10s", "--json").json["simulated_s"] == 10
    assert cli("replay", path, "--json").json["identical"]
    assert cli("export", "history", path, path.with_suffix(".csv"), "--tag", "Sim.Time").code == 0
    assert set(pd.read_csv(path.with_suffix(".csv"))["time_s"].diff()[1:]) == {10}


def test_a_resumed_exercise_runs_to_its_end(path, cli):
    result = cli("resume", path, "--json").json
    assert (result["resumed_at_s"], result["simulated_s"], result["score"]) == (400, 800, 40)


def test_a_record_in_use_is_not_resumed_and_none_is_replaced(path, cli, sound):
    assert "never replaces" in cli("run", "--record", path).err
    assert "would replace" in cli("debrief", path, "--html", path).err
    assert "would replace" in cli("export", "history", path, path).err
    assert path.read_bytes() == sound
    with resume_run(path), pytest.raises(InputError, match="another program"):
        resume_run(path)


def test_a_replay_notices_a_changed_command(path, cli):
    with Record.open(path, is_writing=True) as record:
        id, entry = record.commands()[1]
        arguments = json.dumps({**entry.command.arguments, "value": 100.2})
        record.add([row("commands", id, entry.time_s, "write", arguments, "script", 2, "")])
    outcome = cli("replay", path)
    assert outcome.code == 1 and "first differs at 5m" in outcome.out


@pytest.mark.parametrize("command", ["replay", "resume", "debrief"])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: alter(path, "PRAGMA user_version = 2"), "Upgrade Clearwell"),
        (lambda path: alter(path, "PRAGMA application_id = 7"), "not a Clearwell record"),
        (lambda path: path.write_text("time_s,flow"), "not a Clearwell record"),
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "damaged"),
        (lambda path: alter(path, "UPDATE states SET data = substr(data, 1, 999)"), "damaged"),
        (lambda path: alter(path, "UPDATE definition SET data = x'00'"), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes().replace(b'": 100.1', b'": 900.1')), "damaged"),
        (lambda path: alter(path, "DROP TABLE commands"), "damaged"),
        (endless_view, "the table events is missing"),
        (lambda path: path.unlink(), "no such record"),
    ],
)
def test_a_newer_or_damaged_record_is_refused(path, cli, command, spoil, words):
    spoil(path)
    outcome = cli(command, path)
    assert outcome.code == 2 and words in outcome.err and path.name in outcome.err


def test_a_record_that_would_unpack_beyond_the_limit_is_refused(path, cli, monkeypatch):
    monkeypatch.setattr("simulator.record.unpacking.LIMIT_MB", 0.001)
    outcome = cli("replay", path)
    assert outcome.code == 2 and "larger than the limit" in outcome.err and path.name in outcome.err


def test_history_and_events_export_as_csv(path, cli, tmp_path):
    out = tmp_path / "out.csv"
    assert cli("export", "history", path, out, "--every", "100s").code == 0
    table = pd.read_csv(out, index_col="time_s", keep_default_na=False)
    assert table.index.tolist() == [0, 100, 200, 300, 400]
    assert table.loc[400, ["Plant.FlowSetpoint", "Filters.F1.State", "Instruments.Failed"]].tolist() == [
        100.1,
        "Filtering",
        "Filters.F1.Level",
    ]
    assert cli("export", "history", path, out, "--true", "--tag", "Filters.F1.Level").code == 0
    assert pd.read_csv(out)["Filters.F1.Level"].iloc[-1] < table.loc[400, "Filters.F1.Level"] - 0.01
    assert cli("export", "history", path, out, "--events").code == 0
    assert "200,message,Exercise,'=1+1,script" in out.read_text(encoding="utf-8")
    assert cli("export", "history", path, out, "--every", "15s").code == 2


def test_a_full_disk_stops_a_headless_run_and_spoils_nothing(path, cli):
    with pytest.raises(Unwritable, match="disk is full"), resume_run(path) as run:
        run.record.connection.execute("PRAGMA max_page_count = 1")
        run.engine.advance(3600)
    replay = cli("replay", path, "--json").json
    assert replay["identical"] and replay["commands"] == 3 and replay["simulated_s"] >= 400


def test_old_snapshots_are_thinned_and_still_checked():
    engine = rig_engine()
    with new_record(None, {}, engine) as record:
        recorder = Recorder(engine, record)
        recorder.listen()
        engine.advance(1000)
        recorder.snapshot("keep")
        engine.advance_to(100 * 300)
        kept = [snapshot.time_s for snapshot in record.snapshots()]
        assert len(kept) == MOST_STATES + 1 and {0, 1000} < set(kept)
        assert set(np.diff(kept[-13:])) == {300} and max(np.diff(kept)) <= 3600
        verdict = verify(rig_engine(), record)
    assert (verdict.compared, verdict.differs_at_s) == (101, None)


numbers = st.sampled_from([0.0, 0.1, -3.25, 1e-7, 123456.7, 1e20, float("nan")])


@given(
    st.lists(
        st.tuples(numbers, numbers, numbers, st.integers(0, 2), st.sampled_from(["", "a", "é"])), min_size=1
    )
)
def test_history_gives_back_what_went_in(rows):
    samples = [
        Sample(time_s, np.float32([a, b, 0]), np.float32([a, true, 0]), np.uint8([0, quality, 0]), {2: text})
        for time_s, (a, b, true, quality, text) in enumerate(rows)
    ]
    chunks = [decode_state(encode_state(pack(part))) for part in (samples[:3], samples[3:]) if part]
    columns = list(zip(*rows, strict=True))
    text, second, first = unpack(chunks, [2, 1, 0], {2}, true=False)
    (true,) = unpack(chunks, [1], {2}, true=True)
    np.testing.assert_allclose([first.values, second.values, true.values], columns[:3], rtol=1e-7)
    assert (tuple(second.quality), tuple(text.values)) == tuple(columns[3:])
