import io
from pathlib import Path

import pytest

from simulator.opcua.users import log_in

FIRST_FORMAT = Path(__file__).parents[2] / "formats" / "v1" / "users.toml"


@pytest.fixture
def add(cli, monkeypatch):
    def add(file, name, password, *words):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{password}\r\n"))
        return cli("users", "add", file, name, *words)

    return add


def test_add_change_list_and_remove(cli, add, tmp_path):
    file, name = tmp_path / "users.toml", '[bold]"Zoë"'
    assert add(file, name, "first secret", "--role", "observer").code == 0
    assert add(file, name, "second secret").code == 0
    assert "secret" not in file.read_text(encoding="utf-8")
    assert log_in(file, name, "first secret") is None
    assert log_in(file, name.upper(), "second secret").role == "observer"
    assert cli("users", "list", file, "--json").json == [{"name": name, "role": "observer"}]
    assert name in cli("users", "list", file).out
    assert "Did you mean" in cli("users", "remove", file, name[:-1]).err
    assert cli("users", "remove", file, name).code == 0
    assert cli("users", "list", file, "--json").json == []


@pytest.mark.parametrize(
    ("name", "password", "words"), [("anna", "short", "8 to 128"), (" anna", "long enough", "no space")]
)
def test_a_bad_name_or_password_makes_no_file(add, tmp_path, name, password, words):
    outcome = add(tmp_path / "users.toml", name, password)
    assert outcome.code == 2 and words in outcome.err and not list(tmp_path.iterdir())


def test_the_first_format_still_opens():
    for name in ("Zoë", "Zoe\u0308"):
        assert log_in(FIRST_FORMAT, name, "correct horse").role == "instructor"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 1", "version = 2", "newer than this Clearwell"),
        ('"instructor"', '"admin"', "line 6"),
        ("scrypt$14", "scrypt$40", "not a password hash"),
        ('"shift"', '"ZOË"', "twice"),
    ],
)
def test_a_wrong_file_is_explained_and_left_alone(add, tmp_path, old, new, words):
    file, text = tmp_path / "users.toml", FIRST_FORMAT.read_text(encoding="utf-8").replace(old, new)
    file.write_text(text, encoding="utf-8")
    outcome = add(file, "anna", "long enough")
    assert outcome.code == 2 and words in outcome.err and file.read_text(encoding="utf-8") == text
