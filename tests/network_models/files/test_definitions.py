import tomllib
import unicodedata
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import Field

from network_models.files.definitions import Definition, parse_definition, read_definition
from network_models.files.durations import Duration, format_duration, parse_duration
from network_models.files.problems import InputError


class Pump(Definition):
    kind: Literal["pump"]
    head_m: float = Field(gt=0)
    drive: Literal["fixed", "variable"] = "fixed"
    running: bool = False


class Valve(Definition):
    kind: Literal["valve"]
    stroke: Duration


class Works(Definition):
    name: str
    units: tuple[Annotated[Pump | Valve, Field(discriminator="kind")], ...] = ()


CLEAN = """version = 1
name = "Zoë's works"

[[units]]
kind = "pump"
head_m = 12.5
drive = "variable"
running = true

[[units]]
kind = "valve"
stroke = "1m30s"
"""


def problems(text):
    with pytest.raises(InputError) as failure:
        parse_definition(Works, text, "works.toml")
    return [str(problem) for problem in failure.value.problems]


@pytest.mark.parametrize(
    "raw",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode() + b"\0\0\0",
        CLEAN.replace("12.5", "12,5").replace("true", "True").encode(),
        CLEAN.replace("head_m", "HEAD_M")
        .replace("variable", "Variable")
        .replace("version", "Version")
        .encode(),
        CLEAN.replace('kind = "pump"', 'Kind = "PUMP"').encode(),
        unicodedata.normalize("NFD", CLEAN).encode(),
        CLEAN.replace("head_m = ", "head_m\xa0=\xa0").encode(),
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(tmp_path, raw):
    path = tmp_path / "mijn zuivering é.toml"
    path.write_bytes(raw)
    assert read_definition(Works, path) == parse_definition(Works, CLEAN, "clean")


def test_every_problem_comes_at_once_with_its_line_and_cure():
    assert problems(CLEAN.replace("12.5", "-1").replace("stroke", "strok").replace("name =", "# name =")) == [
        "works.toml, name: missing. Add this key.",
        "works.toml, line 6, units[1].head_m: '-1' does not fit. It should be greater than 0.",
        "works.toml, line 10, units[2].stroke: missing. Add this key.",
        "works.toml, line 12, units[2].strok: unknown key. Did you mean 'stroke'?",
    ]


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("version = 1", "version = 2", "line 1, version: format version 2 is newer"),
        ("version = 1", "", "version is missing"),
        ("12.5", "1,250", "line 6: not valid TOML"),
        ("12.5", "nan", "finite"),
        ('"1m30s"', "90s", "need quotes"),
        ('"1m30s"', '"soon"', "Write it like 90s"),
        ('"valve"', "“valve”", "straight quotes"),
        ('"valve"', '"valv"', "Did you mean 'valve'?"),
        ("12.5", "[" * 5000, "nested deeper"),
        ("head_m", "a." * 50_000 + "b", "nested deeper"),
        ("12.5", "9" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named(before, after, message):
    assert message in problems(CLEAN.replace(before, after))[0]


@given(st.integers(0, len(CLEAN)), st.integers(0, 9), st.text("[]{}\"'.,=#\n 1aé\\", max_size=6))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(place, cut, junk):
    text = CLEAN[:place] + junk + CLEAN[place + cut :]
    try:
        works = parse_definition(Works, text, "works.toml")
    except InputError as error:
        assert all(problem.file == "works.toml" and problem.cure for problem in error.problems)
    else:
        assert works.name == tomllib.loads("\n".join(text.split("\n")[:3]))["name"]


def test_a_refused_item_does_not_make_its_list_too_short():
    class Station(Definition):
        pumps: tuple[Pump, ...] = Field(min_length=1)

    for pumps, message in (("", "too few items. Give at least 1."), ('{ kind = "pump" }', "head_m: missing")):
        with pytest.raises(InputError) as failure:
            parse_definition(Station, f"version = 1\npumps = [{pumps}]", "station.toml")
        assert [message in str(problem) for problem in failure.value.problems] == [True]


@given(st.text("0123456789.,: -dhmsoyeinf", max_size=30))
def test_any_text_is_a_duration_or_is_refused_with_the_cure(text):
    try:
        assert 0 <= parse_duration(text) < float("inf")
    except ValueError as error:
        assert "Write it like" in str(error)


@given(st.integers(0, 10**8))
def test_a_duration_reads_back(seconds):
    assert parse_duration(format_duration(seconds)) == seconds
