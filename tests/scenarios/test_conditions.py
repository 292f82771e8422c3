import pytest
from hypothesis import given
from hypothesis import strategies as st

from scenarios.conditions import Condition, Signal, matcher, parse_condition
from scenarios.prose import spoken

VALUES = {"F.1.Level": 1.0, "F.2.Level": 3.0, "F.1.On": 1, "F.2.On": 0, "Pump-7.State": 1}


def signals(pattern):
    found = [
        Signal(
            name, lambda name=name: VALUES[name], unit="m", states=("Idle", "Air scour") * ("State" in name)
        )
        for name in filter(matcher([pattern]), VALUES)
    ]
    if not found:
        raise ValueError(f"no {pattern}")
    return found


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("F.1.Level > 0.5", True),
        ("F.1.Level>0,5", True),
        ("F.1.Level >= 1 and F.1.Level <= 1 and F.1.Level != -1e3", True),
        ("F.1.Level > F.2.Level", False),
        ("F.1.On", True),
        ("F.2.On = false", True),
        ("NOT F.1.On", False),
        ("F.1.On or F.2.On and F.2.On", True),
        ("(F.1.On or F.2.On) and F.2.On", False),
        ("Pump-7.State == 'air scour'", True),
        ("F.*.Level > 2", True),
        ("not F.*.Level > 3", True),
        ("F.*.Level > 2 and F.*.On", False),
        ("F.*.Level < 2 and F.*.On and Pump-7.State", True),
    ],
)
def test_a_condition_means_what_it_says(text, holds):
    assert Condition(text, signals).holds() is holds


def test_a_finding_names_the_worst_unit():
    assert Condition("F.*.Level > 0.5", signals).finding().text == "F.2.Level was 3 m, above 0.5 m"
    assert Condition("F.1.Level > 2", signals).finding().text == "F.1.Level was 1 m, not above 2 m"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "lacks a tag"),
        ("F.1.Level >", "at its end"),
        ("F.1.Level > 1 2", "out of place"),
        ("(F.1.On", "not closed"),
        ("F.1.Level > 1,250", "decimals or thousands"),
        ("__import__('os').getcwd()", "out of place"),
        ("not " * 30 + "F.1.On", "nested deeper"),
        ("F.1.On or " * 200 + "F.1.On", "longer than"),
        ("Pump-7.State == Idel", "Did you mean 'Idle'"),
        ("F.1.Level > F.*.Level", "several tags"),
    ],
)
def test_a_bad_condition_says_why(text, words):
    with pytest.raises(ValueError, match=words):
        Condition(text, signals)


@given(st.lists(st.sampled_from(["a", "1", "(", ")", "not", "and", "or", ">", "=", "!", "'", '"', "*", " "])))
def test_any_text_is_parsed_or_refused_with_a_cure(words):
    try:
        assert parse_condition(" ".join(words))
    except ValueError as error:
        assert ". " in str(error)


def test_a_star_stays_within_one_step_of_a_path():
    fits = matcher(["Network.V_*West*.Flow"])
    assert fits("Network.V_LoopedWest1.Flow")
    assert not any(map(fits, ["Network.V_a.West.Flow", "Network.V_East.Flow", "Network.V_West"]))
    assert not matcher(["a*a"])("a")


def test_durations_are_spoken_so_that_they_are_not_metres():
    assert [spoken(seconds) for seconds in (0, 95, 605, 5400)] == [
        "0 s",
        "1 min 35 s",
        "10 min",
        "1 h 30 min",
    ]
