import importlib.util
from pathlib import Path

import pandas as pd
import pytest

from simulator import Simulation

PUBLIC = Path(importlib.util.find_spec("epyt").submodule_search_locations[0]) / "networks"
PUMP = "Filters.F2.Pump"


def test_two_runs_with_one_seed_are_identical_and_another_seed_differs(cli, tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert cli("run", "--duration", "6m", "--seed", seed, "--csv", tmp_path / name).code == 0
    a, b, c = ((tmp_path / name).read_bytes() for name in "abc")
    assert a == b != c


def test_the_csv_has_a_row_for_each_interval_and_a_column_for_each_tag(cli, tmp_path):
    result = cli("run", "--duration", "1m", "--every", "25s", "--csv", tmp_path / "out.csv", "--json").json
    table = pd.read_csv(tmp_path / "out.csv")
    assert list(table.columns) == ["time_s", *(tag["name"] for tag in cli("tags", "--json").json)]
    assert list(table.time_s) == [0, 25, 50, 60]
    assert result["simulated_s"] == 60 and result["wall_s"] > 0 and "score" not in result


def test_a_pump_speed_shows_in_flow_and_level_within_two_seconds_and_is_in_the_record(cli, tmp_path):
    writes = ("--set", f"0:00:31:{PUMP}.Manual=true", "--set", f"31s:{PUMP}.SpeedSetpoint=90,5")
    flags = ("--duration", "40s", "--every", "1s", "--tag", "Filters.F2", "--true")
    result = cli("run", *writes, *flags, "--csv", tmp_path / "out.csv", "--json").json
    table = pd.read_csv(tmp_path / "out.csv", index_col="time_s")
    assert table["Filters.F2.Flow"][33] > table["Filters.F2.Flow"][31] + 5
    assert table["Filters.F2.Level"][33] < table["Filters.F2.Level"][31]
    recorded = Simulation.from_record(result["record"], at="35s")
    assert recorded[f"{PUMP}.SpeedSetpoint"] == 90.5
    assert recorded.get("Filters.F2.Flow", true=True) == pytest.approx(table["Filters.F2.Flow"][35], rel=1e-9)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--set", "Plant.Manual=true"), "10m:Plant.FlowSetpoint=900"),
        (("--set", "1m:Plant.Manul=true"), "Did you mean 'Plant.Manual'"),
        (("--set", "1m:Plant.RawFlow=3"), "read-only"),
        (("--set", "3h:Plant.Manual=true"), "Lengthen --duration"),
        (("--set", f"5s:{PUMP}.SpeedSetpoint=50"), "refused at 5 s"),
        (("--every", "0.1s"), "1s or more"),
        (("--duration", "long"), "not a duration"),
        (("--tag", "Filters.F9"), "No tag matches"),
        (("--network", "missing.inp"), "missing.inp: no such file"),
        (("--watch", "Hospitel"), "Did you mean 'Hospital'"),
    ],
)
def test_a_mistake_gets_its_cure_and_spoils_no_earlier_result(cli, tmp_path, words, message):
    (tmp_path / "out.csv").write_text("earlier")
    outcome = cli("run", *words, "--csv", tmp_path / "out.csv")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert (tmp_path / "out.csv").read_text() == "earlier"


@pytest.mark.parametrize(("network", "duration"), [("asce-tf-wdst/Net3.inp", "24h"), ("L-TOWN.inp", "3h")])
def test_the_balances_close_behind_a_public_network(cli, network, duration):
    result = cli("run", "--network", PUBLIC / network, "--duration", duration, "--json").json
    assert result["water_balance_error"] < 1e-4
    assert result["solids_balance_error"] < 1e-6
    assert result["connections"]["no_water"] == 0
    assert result["balances"]["handover"]["water_m3"]["in"] > 500 * result["simulated_s"] / 3600


def test_the_tag_list_gives_a_scada_project_what_it_imports(cli, tmp_path):
    assert cli("tags", "Filters.F1", "--csv", tmp_path / "tags.csv").code == 0
    table = pd.read_csv(tmp_path / "tags.csv", index_col="name")
    level, state = table.loc["Filters.F1.Level"], table.loc["Filters.F1.State"]
    assert (level.node_id, level.data_type, level.unit) == ("ns=2;s=Filters.F1.Level", "Double", "m")
    assert level.low <= level.alarm_low < level.alarm_high <= level.high
    assert "Filtering" in state.states.split("|")
    assert table.write_role["Filters.F1.BackwashRequest"] == "operator"
