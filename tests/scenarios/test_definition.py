import pytest

from network_models.files.problems import InputError
from scenarios.definition import parse_scenario
from tests.exercise_rig import HEAD


def problems(text):
    with pytest.raises(InputError) as caught:
        parse_scenario(HEAD + text, "x.toml")
    return [str(problem) for problem in caught.value.problems]


def test_all_problems_come_at_once_with_their_lines():
    found = problems(
        'duraton = "1h"\n[start]\ntime = 7\n[[events]]\nwhen = "A >"\nmessage = "x"\n'
        '[[objectives]]\ntitle = "x"\nkind = "avoyd"\n[[objectives]]\ntitle = "y"\nkind = "reach"\n'
        'condition = "A"\npoints = 1\ngood = "5m"\nbad = "1m"\n'
    )
    expected = [
        "line 3, duraton",
        "line 5, start.time",
        "line 7, events[1].when",
        "'avoid'?",
        "not longer than",
    ]
    assert len(found) == len(expected)
    assert all(words in problem for words, problem in zip(expected, found, strict=True))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[[events]]\nafter = "later"\nmessage = "x"\n[[events]]\nname = "later"', "no earlier event"),
        ('[[events]]\nname = "a"\n[[events]]\nname = "a"', "two events"),
        ('[[events]]\nat = "2h"\nmessage = "x"', "after the end"),
        ('[[events]]\nat = ["9m", "2m"]\nmessage = "x"', "an earliest and a latest"),
        ('[[events]]\nat = "1m"', "does nothing"),
        ('[[events]]\ntarget = "P1"', "no fault"),
        ("[[reference]]\nwith = { a = 1 }", "there is none"),
        ("[[reference]]\nset = { a = [1] }", "does not fit"),
        ('[start]\nsnapshot = "a"\ntime = "07:00"', "its own site"),
        ("[choices]\nunit = ['\"']", "choices.unit"),
        ('duration = "40d"', "duration"),
        pytest.param('[[hints]]\ntext = "x"\n' * 501, "at most 500", id="many"),
        pytest.param(
            f'lesson = "{"{a}" * 40_000}"\n[choices]\na = ["{"x" * 64}"]', "limit of 2 MB", id="swollen"
        ),
    ],
)
def test_a_mistake_is_named(text, words):
    assert words in problems(text)[0]


def test_a_newer_version_is_refused():
    with pytest.raises(InputError, match="Upgrade"):
        parse_scenario('version = 2\ntitle = "x"', "x.toml")


def test_the_seed_makes_each_choice_and_always_the_same():
    text = HEAD + 'briefing = "Watch {unit}."\n[choices]\nunit = ["F1", "F2", "F3"]'
    scenario = parse_scenario(text, "x.toml")
    briefings = [parse_scenario(text, "x.toml", scenario.chosen(seed)).briefing for seed in range(20)]
    assert set(briefings) == {"Watch F1.", "Watch F2.", "Watch F3."}
    assert briefings == [f"Watch {scenario.chosen(seed)['unit']}." for seed in range(20)]


def test_tags_need_no_quotes_and_prose_may_be_wrapped():
    text = 'briefing = """\nOne\n  line.\n\n- a\n- b\n"""\n[start]\ntime = 07:30:00\n[[events]]\nset = { A.B.C = 1 }'
    scenario = parse_scenario(HEAD + text, "x.toml")
    assert scenario.briefing == "One line.\n\n- a\n- b"
    assert scenario.start.time == 7.5 * 3600
    assert scenario.events[0].set == {"A.B.C": 1}
