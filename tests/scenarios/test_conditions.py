import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.conditions import Condition, Signal, matcher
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
        raise ValueError(f"no {pattern}. Name another")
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
        ("*.1.On and *.State", "no unit of"),
    ],
)
def test_a_bad_condition_says_why(text, words):
    with pytest.raises(ValueError, match=words):
        Condition(text, signals)


WORDS = [
    *VALUES,
    "F.*.On",
    "F.*.Level",
    "*.*.*",
    "Idle",
    "1",
    "1,5",
    "9e99",
    "not",
    "and",
    "or",
    *"()<>=!'\"*",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=3), max_size=9), st.sampled_from([" ", ""]))
def test_any_text_is_understood_or_refused_with_a_cure(words, space):
    try:
        condition = Condition(space.join(words), signals)
    except ValueError as error:
        assert ". " in str(error)
    else:
        assert " was " in condition.finding().text


def written(parts):
    """Pairs of a text and what it means, for any condition made of these."""
    return st.one_of(
        parts.map(lambda part: (f"not ({part[0]})", not part[1])),
        *(
            st.lists(parts, min_size=2, max_size=3).map(
                lambda some, word=word, join=join: (
                    f" {word} ".join(f"({text})" for text, _ in some),
                    join(holds for _, holds in some),
                )
            )
            for word, join in (("and", all), ("or", any))
        ),
    )


LEAVES = [("F.1.On", True), ("F.2.On", False), ("F.2.Level > 2", True), ("F.1.Level >= F.2.Level", False)]


@given(st.recursive(st.sampled_from(LEAVES), written, max_leaves=9))
def test_any_nesting_means_what_logic_says(case):
    text, holds = case
    condition = Condition(text, signals)
    assert condition.holds() is holds and " was " in condition.finding().text


def test_rows_of_units_add_up_and_do_not_multiply():
    reads = []

    def row(pattern):
        names = [pattern.replace("*", str(unit)) for unit in range(10)] if "*" in pattern else [pattern]
        return [
            Signal(name, lambda name=name: reads.append(name) or not name.startswith("R3")) for name in names
        ]

    assert not Condition(" and ".join(f"R{n}.*.A and R{n}.*.B" for n in range(4)), row).holds()
    assert len(reads) <= 4 * 10 * 2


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
