"""`network simulate` and `network foul`."""

import math

import pandas as pd
import pytest

from network_models.epanet.library import public_networks
from network_models.files.durations import YEAR
from tests.small_networks import flow_m3h, inp

ODD = "<script>[bold]"


@pytest.fixture
def street(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLEARWELL_CACHE", str(tmp_path / "cache"))
    text = inp(
        junctions=f"{ODD} 0 {flow_m3h(0.02)} / =1+1 0 {flow_m3h(0.03)}",
        reservoirs="R 40",
        pipes=f"a R {ODD} 180 100 0.1 / b {ODD} =1+1 108 100 0.1",
        coordinates=f"R 0 0 / {ODD} 180 0 / =1+1 180 108",
        tags="LINK a pvc|district=West / LINK b cast_iron|district=East",
    )
    (tmp_path / "my street.inp").write_text(text, encoding="utf-8")
    return "my street.inp"


def test_the_state_at_the_end(cli, street):
    result = cli("network", "simulate", street, "--duration", "4h", "--step", "30s", "--json").json
    tap = result["nodes"]["=1+1"]
    assert (tap["pressure_kpa"], tap["age_h"]) == pytest.approx((392, 2), rel=0.01)
    settling, layer = 5.5e-6 / 0.1, 4 / 0.1 * 0.8 * 1.2 / 0.058 / (1.5 * YEAR)  # a second
    passed = math.exp(-(settling + layer) * 3600)
    assert result["nodes"][ODD]["turbidity_ftu"] == pytest.approx(0.058 * passed, rel=0.01)
    assert result["links"]["a"]["flow_m3h"] == pytest.approx(flow_m3h(0.05), rel=1e-4)
    assert result["solids_balance_error"] < 1e-9 and result["simulated_s"] == 4 * 3600


def test_a_hydrant_browns_the_water_in_the_csv_and_on_the_page(cli, street, tmp_path):
    events = ("--event", "10m:hydrant:=1+1=20", "--event", "50m:valve:b=0")
    files = ("--csv", "out.csv", "--html", "out.html")
    outcome = cli("network", "simulate", street, "--duration", "1h", "--every", "1m", *events, *files)
    assert outcome.code == 0 and ODD in outcome.out and "they got no water" in outcome.err
    table = pd.read_csv("out.csv", index_col="time_s")
    assert table.index.tolist() == list(range(0, 3601, 60))
    turbidity = table["'=1+1.turbidity_ftu"]
    assert turbidity[:10].max() < 1 < 50 < turbidity.max() and table["discoloured"].max() > 0
    assert table.loc[2940, "no_water"] == 0 < table.loc[3000, "no_water"]
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert page.count("<svg") >= 4 and "&lt;script&gt;[bold]" in page and ODD not in page


def test_watching_chooses_the_columns(cli, street):
    assert (
        cli("network", "simulate", street, "--duration", "7m", "--watch", "b", "--csv", "out.csv").code == 0
    )
    table = pd.read_csv("out.csv")
    assert table.columns.tolist() == ["time_s", "discoloured", "low_pressure", "no_water", "b.flow_m3h"]
    assert table["time_s"].tolist() == [0, 300, 420]


def test_fouling_is_saved_cleaned_and_started_from(cli, street, tmp_path):
    first = cli(
        "network", "foul", street, "--years", "0,5", "--json", "--csv", "a.csv", "--html", "a.html"
    ).json
    assert first["years"] == 0.5 and first["origins_kg"]["pipe material"] > 0
    assert pd.read_csv("a.csv")["deposit_g_m"].tolist() == pytest.approx(
        [first["districts"][name]["deposit_g_m"] for name in ("West", "East")]
    )
    assert "<svg" in (tmp_path / "a.html").read_text(encoding="utf-8")
    again = ("--fouled", first["file"], "--clean", "East", "--years", "0", "--out", "b.fouled")
    assert cli("network", "foul", street, *again).code == 0
    links = cli("network", "simulate", street, "--fouled", "b.fouled", "--duration", "0s", "--json").json[
        "links"
    ]
    assert [links[name]["deposit_g_m"] for name in "ab"] == pytest.approx(
        [first["links"]["a"]["deposit_g_m"], 0]
    )


def test_fouling_says_so_when_the_files_own_days_leave_customers_dry(cli, street):
    outcome = cli("network", "foul", public_networks()["anytown-exeter"], "--years", "0.01")
    assert outcome.code == 0 and "no water flows" in outcome.err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("simulate --event 2d:valve:a=0", "longer --duration"),
        ("simulate --watch aa", "Did you mean 'a'"),
        ("simulate --step 0s", "--step"),
        ("simulate --fouled none.fouled", "none.fouled"),
        ("simulate --html nowhere/x.html", "can't be written"),
        ("simulate --csv x --html x", "another output"),
        ("foul --years -1", "from 0 to 100"),
        ("foul --clean a", "--fouled"),
        ("foul --out nowhere/x", "can't be written"),
    ],
)
def test_a_mistake_is_named_before_any_work(cli, street, tmp_path, words, said):
    command, *flags = words.split()
    outcome = cli("network", command, street, *flags)
    assert outcome.code == 2 and said in outcome.err
    assert [file.name for file in tmp_path.iterdir()] == [street]


@pytest.mark.parametrize(("command", "flag"), [("simulate", "--csv"), ("foul", "--out"), ("foul", "--html")])
def test_the_network_is_never_written_over(cli, street, command, flag):
    assert "it is an input" in cli("network", command, street, flag, street).err
