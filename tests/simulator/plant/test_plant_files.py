"""Plants of the user's own: mistakes in the file, other arrangements, and the export."""

import pickle
from pathlib import Path

import pytest

from network_models.epanet.codes import Link
from network_models.epanet.project import Project
from network_models.files.problems import InputError
from plant_models.definition import PlantDefinition, read_plant
from simulator.engine.alarms import Priority
from simulator.plant.checking import TEMPLATE, check_plant
from tests.plant_rig import Works, edited

KEPT = Path(__file__).parents[2] / "formats" / "v1" / "plant.toml"


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (
            "iron_mg_l = 5.0",
            "iron_mg = 5.0",
            "stages.Wells.each.iron_mg: unknown key. Did you mean 'iron_mg_l'?",
        ),
        ('kind = "cascade"', 'kind = "casade"', "Did you mean 'cascade'?"),
        (
            'from = "RawWater"',
            'from = "RawWatter"',
            "nothing flows into 'RawWatter'. Did you mean 'RawWater'?",
        ),
        ("[60, 20], [95, 6]]", "[60, 35], [95, 6]]", "head to fall"),
        ("C2 = {}", "W2 = {}", "Wells has a unit 'W2' too"),
        ("C2 = {}", "Flow = {}", "is the name of a tag"),
        ("C2 = {}", '"<b>" = {}', "can't be part of a tag"),
        ("level_m = 15.8", "level_m = 16.5", "level_m does not fit"),
        ("stop_below_m3h = 120", "stop_below_m3h = 160", "start and stop in turn"),
        ('wash_to = "B1"', 'wash_to = "Prefiltrate"', "is not a basin"),
        ("high_m = 16.6", "high_m = 1.2", "outside the basin"),
        ("A2 = {}", 'A2 = { to = "Flume" }', "water runs in a circle"),
        ("most_m3h = 260", "most_m3h = 100", "would run dry"),
        ('tag = "Plant.Power"', 'tag = "Plant.Powr"', "Did you mean 'Plant.Power'?"),
        ("R1.LevelLow", "R1.LevelLo", "Did you mean 'Reservoirs.R1.LevelLow'?"),
        ('cause = "Many pumps run at once."', "", "lacks its cause"),
        ("crest_m = 18.5", "crest_m = 48.5", "the wells give 0 of the average 150"),
        ("crest_m = 13.4", "crest_m = 15.7", "Prefilters.V3 passes"),
        ("pressure_kpa = 350", "pressure_kpa = 800", "of the 800 kPa"),
        ("version = 1", "version = 2", "newer than this Clearwell"),
    ],
)
def test_a_mistake_is_told_once_with_its_place_and_cure(tmp_path, old, new, told):
    path = tmp_path / "mine.toml"
    path.write_text(edited("heideveld", old, new), encoding="utf-8")
    with pytest.raises(InputError) as raised:
        check_plant(path)
    (problem,) = [problem for problem in raised.value.problems if told in str(problem)]
    assert problem.file == path
    assert problem.cure
    assert len(raised.value.problems) <= 2


def test_a_mistake_under_each_points_at_its_own_line(tmp_path):
    text = edited("heideveld", 'from = "RawWater"', 'from = "RawWatter"')
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as raised:
        check_plant(tmp_path / "mine.toml")
    lines = {text.split("\n")[problem.line - 1] for problem in raised.value.problems}
    assert lines == {'from = "RawWatter"', 'to = "RawWater"'}


def test_the_manual_names_every_key_and_every_fault():
    manual = (KEPT.parents[3] / "docs" / "plants.md").read_text(encoding="utf-8")
    schema = PlantDefinition.model_json_schema()
    keys = {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]}
    faults = {kind for kind in Works().engine.faults.declared if not kind.startswith("sensor_")}
    assert {name for name in keys | faults if f"`{name}`" not in manual} == set()


def test_an_unknown_built_in_plant_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'harderbroek'"):
        read_plant("hardenbroek")


@pytest.mark.parametrize(
    ("start", "told"),
    [
        ({"duty": ["F9"]}, "'F9' is not a unit"),
        ({"levels_m": {"Reservoirs.R1": 9}}, "at most 4"),
        ({"run_time_h": {"C1": 1}}, "not a filter"),
        ({"duty": ["F1"], "out_of_service": ["Filters.F1"]}, "also out of service"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(start, told):
    with pytest.raises(InputError, match=told) as raised:
        Works(**start)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)  # as from a worker process


def test_the_files_own_alarms_change_add_and_remove():
    text = (
        TEMPLATE.replace("above = 70", "above = 10")
        + '[[alarms]]\nname = "Wells.W3.FlowLow"\npriority = "off"\n'
    )
    works = Works(text=text)
    alarms = {alarm.name: alarm for alarm in works.engine.alarms.declared}
    assert (alarms["Reservoirs.R1.LevelLow"].limit, alarms["Reservoirs.R1.LevelLow"].priority) == (
        1.4,
        Priority.MEDIUM,
    )
    assert "Wells.W3.FlowLow" not in alarms
    assert works.run(890).alarms == []
    assert works.run(20).alarms == ["Plant.PowerHigh"]


def test_the_kept_file_of_version_1_runs_without_filters_through_a_transfer_pump_and_a_valve():
    check_plant(KEPT)
    works = Works(text=KEPT.read_text(encoding="utf-8"), manual=True).run(300)
    assert works["Lift.Level"] == pytest.approx(1.5, abs=0.02)
    assert works["Mains.Crossing.Flow"] == pytest.approx(100, rel=0.02)
    works.by_hand("Mains.Crossing.Valve", PositionSetpoint=0)
    works.run(120)
    assert works["Lift.L1.Pump.Blocked"].startswith("No open path")
    works.assert_balanced()


def solved_flow(path, link):
    with Project(path.read_text(encoding="utf-8")) as project:
        project.start()
        assert project.solve() not in (1, 2)  # unbalanced, unstable
        return project.link_value(project.link_index(link), Link.FLOW)


def test_the_export_gives_the_flows_of_the_moment_asked_for(cli, tmp_path):
    record, log, exported = tmp_path / "run.sqlite", tmp_path / "run.csv", tmp_path / "plant.inp"
    wash = ("--set", "10s:Filters.F1.BackwashRequest=true")
    assert (
        cli(
            "run",
            "--duration",
            "6m",
            *wash,
            "--record",
            record,
            "--csv",
            log,
            "--true",
            "--tag",
            "Filters.F2.Flow",
        ).code
        == 0
    )
    flows = {
        float(row.split(",")[0]): float(row.split(",")[1])
        for row in log.read_text(encoding="utf-8-sig").splitlines()[1:]
    }
    assert cli("export", "inp", exported, "--from", record, "--at", "5m").code == 0
    assert solved_flow(exported, "F2.Bed") == pytest.approx(flows[300], rel=1e-3)
    assert flows[300] > 1.1 * flows[0]
    assert cli("export", "inp", record, "--from", record).code == 2
    assert cli("export", "inp", exported, "--from", record, "--at", "1h").code == 2
    assert cli("export", "inp", exported, "--plant", "heideveld").code == 0
    assert solved_flow(exported, "V1.Bed") == pytest.approx(50, rel=1e-3)
