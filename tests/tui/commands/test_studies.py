import csv

import pytest

from network_models.epanet.library import public_networks

HOSTILE = "<script>[bold]"
VILLAGE = f"""
[JUNCTIONS]
a 0 0.2
=1+1 0 0.2
c 0 0.2
[RESERVOIRS]
R 45
[PIPES]
feed R a 200 150 0.1
{HOSTILE} a =1+1 150 100 0.1
=SUM(1) =1+1 c 150 100 0.1
ac a c 200 100 0.1
[TAGS]
LINK {HOSTILE} district=<script>
LINK ac district=<script>
[COORDINATES]
R 0 0
a 200 0
=1+1 300 100
c 400 0
[OPTIONS]
Units CMH
Headloss D-W
"""
STUDIES = (
    ("trace", "--to", "=1+1"),
    ("trace", "--from", "R"),
    ("risk",),
    ("rpm", "--forecast", "2mo"),
    ("flush",),
    ("flush", "--pipe", HOSTILE, "--condition", "3", "--limit", "5"),
)


@pytest.fixture
def study(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLEARWELL_CACHE", str(tmp_path / "cache"))
    (tmp_path / "village.inp").write_text(VILLAGE, encoding="utf-8")
    return lambda name, *words: cli("network", name, "village.inp", *words)


@pytest.mark.parametrize("words", STUDIES, ids=" ".join)
def test_each_study_gives_every_output_and_text_stays_text(study, tmp_path, words):
    printed = study(*words, "--csv", "out.csv", "--html", "out.html")
    assert printed.code == 0, printed.err
    assert HOSTILE in printed.out
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;[bold]" in page
    assert "<script>" not in page
    assert "<svg" in page
    header, *rows = csv.reader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines())
    assert rows
    assert all(len(row) == len(header) and not any(cell.startswith("=") for cell in row) for row in rows)
    assert study(*words, "--json").json


def test_the_trace_of_net3_has_its_promised_keys(cli):
    result = cli("network", "trace", public_networks()["Net3"], "--to", "123", "--at", "47h", "--json").json
    assert result["sources"]["River"]["fraction"] == pytest.approx(1)
    assert 0 < result["sources"]["River"]["mean_travel_time_h"] < 47
    assert result["paths"][0]["links"][0] == "60"
    assert result["distribution"]["fraction"][-1] == pytest.approx(result["traced_fraction"])


def test_the_town_is_known_by_name(cli):
    result = cli("network", "trace", "town", "--from", "Plant", "--at", "8h", "--follow", "1h", "--json").json
    assert result["traced_fraction"] < 0.1
    assert result["links"]["P_Transport_01"] == 1


def test_a_flush_is_saved_and_lowers_the_score(study):
    assert study("rpm", "--pipe", "ac", "--json").json["places"][0]["score"] >= 8
    assert study("flush", "--out", "after.fouled", "--json").json["unreached"] == {}
    assert study("rpm", "--pipe", "ac", "--fouled", "after.fouled", "--json").json["places"][0]["score"] <= 3
    assert study("risk", "--fouled", "after.fouled", "--json").json["pipes"]["ac"]["deposit_g_m"] < 0.05


def test_the_work_sheet_uses_the_names_of_the_users_lists(study, tmp_path):
    (tmp_path / "valves.csv").write_text("Afsluiter;Leiding\nA-17;ac\nA-18;'=SUM(1)\n", encoding="utf-16")
    (tmp_path / "hydrants.csv").write_text("node;name;max_flow_m3h\nc;Église;99,5\n", encoding="cp1252")
    steps = study("flush", "--valves", "valves.csv", "--hydrants", "hydrants.csv", "--json").json["steps"]
    assert {step["hydrant"] for step in steps} == {"Église"}
    assert {valve for step in steps for valve in step["shut"]} == {"A-17", "A-18"}
    assert max(step["flow_m3h"] for step in steps) <= 99.5


@pytest.mark.parametrize(
    ("line", "file", "said"),
    [
        ("trace", "", "one of --to and --from"),
        ("trace --to a --from R", "", "one of --to and --from"),
        ("trace --to A", "", "Did you mean 'a'?"),
        ("trace --to a --at 0", "", "--at: must be longer than zero"),
        ("trace --to a --at 9y", "", "The limit is 1y"),
        ("trace --to a --at 1y --step 1s", "", "too many flows"),
        ("trace --to a --sediment file", "version = 1\n[sources.S]\nsolids_mg_l = 1", "no source 'S'"),
        ("risk --district script", "", "Did you mean '<script>'?"),
        ("risk --around a --radius 5", "", "no whole pipe"),
        ("risk --fouled file --years 1", "", "its own years"),
        ("rpm --at 9", "", "like 09:00"),
        ("rpm --forecast 16m", "", "like 16mo"),
        ("rpm --hydrant R", "", "no junction for a hydrant"),
        ("rpm --method file", "version = 2", "Upgrade"),
        ("rpm --method file", "version = 1\nclean_at = 13", "highest score, 12"),
        ("rpm --method file", "version = 1\n[[criteria]]\nmeasure = 'max'\nedges = [3, 1]", "line 4"),
        ("flush --condition 10", "", "not one main"),
        ("flush --pipe feed --condition 0.5", "", "already carries"),
        ("flush --valves file", "pipe\nac\nca\n", "line 3, column pipe: no pipe or valve 'ca'"),
        ("flush --valves file", "valve,pipe\nV1,ac\nV2,\n", "line 3, column pipe: is empty"),
        ("flush --hydrants file", "place\nc\n", "no column 'node'"),
        ("flush --hydrants file", "node,max_flow_m3h\nc,0\n", "line 2"),
        ("flush --pipes file", "pipe\n", "no rows"),
        ("flush --pipes missing.csv", "", "missing.csv"),
    ],
)
def test_bad_input_is_named(study, tmp_path, line, file, said):
    (tmp_path / "file").write_text(file, encoding="utf-8")
    outcome = study(*line.split())
    assert outcome.code == 2
    assert said in outcome.err
