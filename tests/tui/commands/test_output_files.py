import os

import pytest

COMMANDS = {
    "rehearse in": ("--csv", "--html"),
    "calibrate plant in": ("--out", "--html"),
    "calibrate flush in --length 400 --diameter 150": ("--out", "--html"),
    "network trace in --to a": ("--csv", "--html"),
    "network risk in": ("--csv", "--html"),
    "network rpm town --pipes in": ("--csv", "--html"),
    "network flush town --fouled in": ("--out", "--csv", "--html"),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_text("mine", encoding="utf-8")
    os.link(tmp_path / "in", tmp_path / "alias")
    yield tmp_path
    assert {file.name: file.read_text(encoding="utf-8") for file in tmp_path.iterdir()} == {
        "in": "mine",
        "alias": "mine",
    }


@pytest.mark.parametrize("line", COMMANDS)
def test_a_bad_output_is_refused_before_any_input_is_read(cli, folder, line):
    for flag in COMMANDS[line]:
        for path, message in ((".", "it is a folder"), ("no/out", "no folder no"), ("alias", "is an input")):
            outcome = cli(*line.split(), flag, path)
            assert (outcome.code, message in outcome.err) == (2, True), outcome.err


def test_two_outputs_need_two_names(cli, folder):
    outcome = cli("design", "load", "--iron", 18, "--csv", "out", "--html", folder / "out")
    assert (outcome.code, "another output" in outcome.err) == (2, True)
