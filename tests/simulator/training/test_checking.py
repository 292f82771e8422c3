import pytest

from tests.exercise_rig import SMALL, small_scenario


def test_check_finds_every_wrong_name_and_suggests_the_right_one(cli, tmp_path):
    mistakes = {
        '"Plant.RawFlow"': ('"Plant.RawFlw"', "trends", "Plant.RawFlow"),
        'fault = "sensor_dead"': ('fault = "sensor_ded"', "events[1].fault", "sensor_dead"),
        "Instruments.FailedCount ==": (
            "Instrument.FailedCount ==",
            "objectives[1].condition",
            "Instruments.FailedCount",
        ),
        '"Instruments.SignalLost"': (
            '"Instruments.SignalLos"',
            "reference[1].when",
            "Instruments.SignalLost",
        ),
        'task = "repair"': ('task = "repare"', "reference[1].action", "repair"),
    }
    text = SMALL
    for right, (wrong, _, _) in mistakes.items():
        text = text.replace(right, wrong)
    outcome = cli("check", small_scenario(tmp_path, text))
    assert outcome.code == 2
    for line, (wrong, key, cure) in zip(outcome.err.splitlines(), mistakes.values(), strict=True):
        number = text[: text.index(wrong)].count("\n") + 1
        assert key in line and f"Did you mean '{cure}'?" in line
        assert f"line {number}," in line or "task" in wrong


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (
            '[choices]\nf = ["F1", "F9"]\n[[events]]\nset = { "Filters.{f}.Enabled" = false }',
            "Filters.F9.Enabled",
        ),
        ('[[events]]\nset = { "Plant.RawFlow" = 1 }', "read-only"),
        ('[[events]]\nset = { "Sim.Speed" = 5 }', "can't pace"),
        ('[[events]]\nfault = "pump_wear"\ntarget = "Filters.F1"', "can't have the fault"),
        ('[[events]]\naction = "set_valve"\nwith = { link = "Spurr", position = 0 }', "Did you mean 'Spur'"),
        ('[[reference]]\naction = "clear_fault"\nwith = { kind = "power_failure" }', "instructor role"),
        ('[[reference]]\nwhen = "Exercise.Score < 90"\nwhy = "x"', "an operator can't see"),
        ('[[reference]]\nwhen = "power_failure:Plant"\nwhy = "x"', "an operator can't see"),
        (
            '[[objectives]]\ntitle = "x"\nkind = "needless"\npoints = 1\nallowed = ["Wels"]',
            "Did you mean 'Wells'",
        ),
        ("[start.plant]\nlevels_m = { R7 = 1 }", "start.plant.levels_m"),
    ],
)
def test_what_could_go_wrong_in_the_run_is_refused_before_it(cli, tmp_path, more, words):
    outcome = cli("run", small_scenario(tmp_path, SMALL + more), "--record", tmp_path / "r")
    assert outcome.code == 2 and words in outcome.err
    assert not (tmp_path / "r").exists()


def test_an_unknown_scenario_gets_a_suggestion(cli):
    outcome = cli("run", "wel-trip")
    assert outcome.code == 2 and "Did you mean 'well-trip'?" in outcome.err


def test_the_template_passes_with_its_reference_and_fails_without(cli, tmp_path):
    path = tmp_path / "mine.toml"
    assert cli("new", "scenario", path).code == 0
    assert cli("run", path, "--actions", "reference", "--json").json["score"] >= 85
    assert cli("run", path, "--json").json["score"] <= 50
