import pytest

from simulator.validation import design
from simulator.validation.check import Check
from simulator.validation.subjects import subjects


@pytest.mark.parametrize("subject", subjects())
def test_every_figure_holds(cli, subject):
    results = cli("validate", subject, "--json").json
    assert results and all(result["passed"] for result in results)


@pytest.mark.parametrize(
    "off",
    [
        Check("a length", "a book", 1.0, 1.2, 0.1),
        Check("a length", "a book", 1.0, 0.4, 2, rule="factor"),
        Check("a length", "a book", 1.0, 0.9, rule="at least"),
        Check("a length", "a book", 1.0, float("nan"), rule="at most"),
    ],
)
def test_a_figure_that_is_off_fails_the_command(cli, monkeypatch, off):
    monkeypatch.setattr(design, "checks", lambda: [Check("a width", "a book", 1.0, 1.0), off])
    outcome = cli("validate", "design")
    assert outcome.code == 1 and "1 of 2 figures hold" in outcome.out and "off: a length" in outcome.err


def test_an_unknown_subject_gets_a_suggestion(cli):
    outcome = cli("validate", "desing")
    assert outcome.code == 2 and "design" in outcome.err
