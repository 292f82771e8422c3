import csv
from dataclasses import replace

import numpy as np
import pytest

from simulator.engine.commands import Command
from simulator.rehearsal.comparison import compare
from simulator.rehearsal.measures import MEASURES
from simulator.rehearsal.prepare import plans_path, prepare
from simulator.rehearsal.runner.batch import Runner
from simulator.reports.rehearsal import rehearsal_page
from simulator.training.launch import define_run, start_run
from simulator.training.starting_states import write_snapshot

ONE_DRAW = 'duration = "2m"\nensemble = { draws = 1, demand = 1 }\n'
OPEN = '{ action = "set_hydrant", with = { node = "West", position = 100, duration_s = 1 } }'
FLUSH = f'[[plans]]\nname = "flush"\nactions = [{OPEN}]\n'
SPUR = "=1+1 [bold]spur"


def by_name(outcome):
    return {plan["name"]: plan for plan in outcome.json["plans"]}


def median(plan, key):
    return plan["measures"][key]["median"]


def test_plans_are_ranked_beside_doing_nothing(cli, village_plans):
    outcome = cli("rehearse", village_plans, "--workers", 1, "--json")
    plans = by_name(outcome)
    assert {name: plan["rank"] for name, plan in plans.items()} == {
        "flush (opening 10)": 1,
        "flush (opening 100)": 1,
        SPUR: 3,
        "do nothing": None,
    }
    assert outcome.json["verdict"].startswith("Too close to call")
    assert "same as doing nothing" in outcome.json["verdict"]
    network = prepare(village_plans).network
    assert median(plans[SPUR], "no_water") == network.connections[network.node("End")] > 0
    assert plans[SPUR]["against_nothing"]["clear"]
    assert [plan["chance_of_breaking"]["water_lost_m3"] for plan in plans.values()] == [0, 1, 0, 0]
    # A hydrant gives 60 m³/h at 10 m; this one has about 33 m, for the last three minutes.
    assert median(plans["flush (opening 100)"], "water_lost_m3") == pytest.approx(
        60 * 3.3**0.5 / 20, rel=0.06
    )
    energy = plans["do nothing"]["measures"]["energy_kwh"]
    assert energy["p05"] < energy["median"] < energy["p95"]


def test_every_plan_meets_the_same_draws_and_text_stays_text(cli, village_plans, tmp_path):
    cli("rehearse", village_plans, "--workers", 1)
    outcome = cli(
        "rehearse",
        village_plans,
        "--workers",
        1,
        "--csv",
        tmp_path / "runs.csv",
        "--html",
        tmp_path / "page.html",
    )
    assert "20 runs had finished before" in outcome.err
    assert SPUR in outcome.out
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text(encoding="utf-8").splitlines()))
    assert (
        len({(row["draw"], row["demand_factor"]) for row in rows})
        == len({row["demand_factor"] for row in rows})
        == 5
    )
    assert f"'{SPUR}" in {row["plan"] for row in rows}
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert all(
        words in page
        for words in ("&lt;script&gt;", "Sweep of", "too small to call", "set_hydrant: node West")
    )


def test_the_gentle_way_wins_because_it_spares_the_canal_main():
    rehearsal = prepare(plans_path("isolate-main"), ensemble={"draws": 1})
    rehearsal = replace(rehearsal, file=rehearsal.file.model_copy(update={"duration": 3000.0}))
    comparison = compare(rehearsal, Runner(1))
    at_once, slowly, bypass = comparison.plans
    assert comparison.best is bypass
    for runs in (at_once, slowly):
        assert runs.values(MEASURES["discoloured"]) > 1000 + bypass.values(MEASURES["discoloured"])
        source = comparison.sources(runs)[0]
        assert rehearsal.network.link_ids[source.link] == "CanalMain"
        assert source.peak_ms > 3 * source.usual_peak_ms
        assert bypass.stacked("peak_ms")[0, source.link] < 1.1 * source.usual_peak_ms
    assert "the most from CanalMain" in rehearsal_page(comparison).html()


def test_trouble_that_starts_at_the_end_gives_a_warning(plans_file):
    shut = 'action = "set_valve", with = { link = "Spur", position = 0, duration_s = 1 }'
    plans = "".join(f'[[plans]]\nname = "at {at}"\nactions = [{{ at = {at}, {shut} }}]\n' for at in (0, 100))
    found = compare(prepare(plans_file(ONE_DRAW + plans)), Runner(1)).summary()
    assert "still spreading at the end of 'at 100', so" in found["warnings"][-1]
    assert found["verdict"].startswith("Too few draws")


def test_a_refused_plan_is_reported_and_spoils_no_other(cli, plans_file, tmp_path):
    refused = '[[plans]]\nname = "refused"\nactions = [{ set = { "Filters.F1.Pump.SpeedSetpoint" = 30 } }]\n'
    outcome = cli("rehearse", plans_file(ONE_DRAW + refused + FLUSH), "--workers", 1, "--json")
    plans = by_name(outcome)
    assert (plans["flush"]["rank"], plans["refused"]["rank"], plans["refused"]["runs"]) == (1, None, 0)
    assert "automatic" in plans["refused"]["failures"][0]["reason"]
    assert "'refused' failed in 1 of 1 draws" in outcome.err
    alone = cli("rehearse", plans_file(ONE_DRAW + refused), "--workers", 1, "--html", tmp_path / "page.html")
    assert alone.code == 1
    assert "No plan finished" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_events_befall_every_plan_and_an_action_can_wait_for_them(cli, plans_file):
    path = plans_file(f"""{ONE_DRAW}
        events = [{{ at = "30s", fault = "main_burst", target = "Cross", severity = 0.03 }}]
        [[plans]]
        name = "mend"
        actions = [{{ when = "Network.Totals.Burst > 0", delay = "20s", repair = "main_burst", target = "Cross" }}]
    """)
    mend, nothing = by_name(cli("rehearse", path, "--workers", 1, "--json")).values()
    assert median(mend, "water_lost_m3") / median(nothing, "water_lost_m3") == pytest.approx(
        21 / 90, abs=0.02
    )


def test_a_scenarios_events_go_on_unless_they_are_switched_off(cli, plans_file, tmp_path):
    (tmp_path / "burst.toml").write_text(
        'version = 1\ntitle = "Burst"\n'
        'events = [{ at = "90s", fault = "main_burst", target = "Cross", severity = 0.1 }]',
        encoding="utf-8",
    )
    lost = []
    for events in ("true", "false"):
        path = plans_file(
            f'{ONE_DRAW}start = {{ scenario = "burst.toml", at = "1m", events = {events} }}\n{FLUSH}'
        )
        lost.append(
            median(by_name(cli("rehearse", path, "--workers", 1, "--json"))["do nothing"], "water_lost_m3")
        )
    assert lost[0] > lost[1] == 0


def test_a_rehearsal_starts_from_a_moment_in_a_record_or_from_a_snapshot(cli, plans_file, tmp_path):
    definition = define_run(network=tmp_path / "village.inp")
    definition = replace(definition, site=replace(definition.site, fouling_years=0))
    with start_run(definition, tmp_path / "run.clearwell") as run:
        run.engine.advance(60)
        run.engine.apply(Command("set_valve", {"link": "Spur", "position": 0, "duration_s": 5}))
        run.engine.advance(60)
        write_snapshot(tmp_path / "late.snapshot", definition.site, run.engine.snapshot())
    (tmp_path / "village.inp").unlink()

    def without_water(start):
        outcome = cli(
            "rehearse",
            plans_file(f"{ONE_DRAW}start = {{ {start} }}\n{FLUSH}", site=""),
            "--workers",
            1,
            "--json",
        )
        return median(by_name(outcome)["do nothing"], "no_water")

    assert without_water('record = "run.clearwell", at = "30s"') == 0
    assert without_water('record = "run.clearwell"') == without_water('snapshot = "late.snapshot"') > 0
    moved = cli(
        "rehearse", plans_file(f'start = {{ snapshot = "late.snapshot", time = "03:00" }}\n{FLUSH}', site="")
    )
    assert moved.code == 2
    assert "Leave out time" in moved.err


def test_ctrl_c_says_that_the_runs_are_kept(cli, plans_file, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Runner, "run", interrupt)
    outcome = cli("rehearse", plans_file(FLUSH))
    assert (outcome.code, outcome.out) == (1, "")
    assert "finished runs are kept" in outcome.err


def test_a_file_that_the_plans_name_is_not_written_over(cli, plans_file, tmp_path):
    outcome = cli("rehearse", plans_file(FLUSH), "--html", tmp_path / "village.inp")
    assert (outcome.code, "it is an input" in outcome.err) == (2, True)
    assert "[PIPES]" in (tmp_path / "village.inp").read_text(encoding="utf-8")


def test_a_criticality_study_takes_no_draws(cli, plans_file):
    outcome = cli("rehearse", plans_file("[criticality]"), "--draws", 5)
    assert (outcome.code, "runs each main once" in outcome.err) == (2, True)


def test_mains_are_ranked_by_the_customers_behind_them(cli, plans_file, tmp_path):
    path = plans_file('duration = "5m"\n[criticality]')
    network = prepare(path).network
    mains = cli("rehearse", path, "--workers", 1, "--json", "--html", tmp_path / "page.html").json["mains"]
    behind = {main["link"]: main["no_water"] for main in mains}
    end, hill = network.connections[[network.node("End"), network.node("Hill.1")]]
    assert behind == {
        "Main": network.connections.sum(),
        "Spur": end,
        "Lane": hill,
        "Left": 0,
        "Right": 0,
        "Cross": 0,
    }
    assert (mains[0]["link"], mains[0]["rank"], mains[-1]["link"], mains[-1]["affected"]) == (
        "Main",
        1,
        "Cross",
        0,
    )
    assert "Ranking" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_burst_loses_more_from_a_wider_main(cli, plans_file):
    path = plans_file(
        'duration = "5m"\n[criticality]\nevent = "burst"\nseverity = 0.02\nmains = ["Main", "Left"]'
    )
    found = cli("rehearse", path, "--workers", 1, "--json").json
    assert found["warnings"] == []
    lost = {main["link"]: main["water_lost_m3"] for main in found["mains"]}
    assert np.divide(lost["Main"], lost["Left"]) == pytest.approx((600 / 400) ** 2, rel=0.05)


def test_a_burst_beyond_what_the_sources_give_is_named(cli, plans_file):
    path = plans_file('duration = "1m"\n[criticality]\nevent = "burst"\nseverity = 1\nmains = ["Main"]')
    assert "daily peak in Main." in cli("rehearse", path, "--workers", 1, "--json").json["warnings"][0]
