"""Files of format 1 must open in every later release."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from network_models.state import decode_state, encode_state

V1 = Path(__file__).with_name("v1")


@pytest.mark.parametrize(("actions", "score"), [("reference", 100), ("none", 40)])
def test_a_scenario(cli, actions, score):
    assert cli("run", V1 / "scenario.toml", "--actions", actions, "--json").json["score"] == score


def test_a_record(cli, tmp_path):
    """It has a crew on its way, and a hint that a backtrack undid."""
    path = shutil.copy(V1 / "record.clearwell", tmp_path)
    assert cli("export", "history", path, tmp_path / "out.csv").code == 0
    table = pd.read_csv(tmp_path / "out.csv", index_col="time_s")
    assert table.loc[[0, 270], "Instruments.FailedCount"].tolist() == [0, 1]
    result = cli("resume", path, "--json").json
    assert (result["resumed_at_s"], result["score"]) == (270, 100)


def test_a_snapshot(cli, tmp_path):
    assert cli("run", V1 / "state.snapshot", "--duration", "21m", "--csv", tmp_path / "out.csv").code == 0
    table = pd.read_csv(tmp_path / "out.csv")
    assert table[["Sim.Time", "Instruments.FailedCount"]].iloc[[0, -1]].to_numpy().tolist() == [
        [240, 1],
        [1500, 0],
    ]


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
