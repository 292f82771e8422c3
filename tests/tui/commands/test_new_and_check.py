import pytest

from tests.village import village


@pytest.mark.parametrize("kind", ["plant", "scenario", "plans"])
def test_a_new_file_passes_its_check_and_is_never_overwritten(cli, tmp_path, kind):
    path = tmp_path / "mijn café.toml"
    assert cli("new", kind, path).code == 0
    assert cli("check", path, "--json").json[0]["kind"] == kind
    path.write_text("mine")
    assert cli("new", kind, path).code == 2
    assert path.read_text() == "mine"


def test_a_misspelt_key_is_held_against_the_files_own_format(cli, tmp_path):
    path = tmp_path / "plant.toml"
    cli("new", "plant", path)
    path.write_text(
        path.read_text("utf-8").replace("average_production_m3h", "average_production", 1), "utf-8"
    )
    outcome = cli("check", path)
    assert outcome.code == 2
    assert "Did you mean 'average_production_m3h'" in outcome.err and ", line " in outcome.err


def test_each_sort_of_file_is_told_by_its_content(cli, tmp_path):
    from simulator import Simulation

    network = village(tmp_path)
    (tmp_path / "village.materials.csv").write_text("pipe,material\nMain,cast iron\n")
    (tmp_path / "log.csv").write_text("time;flow\n1;2,5\n")
    (tmp_path / "network.txt").write_bytes(network.read_bytes())
    cli("run", "--duration", "10s", "--record", tmp_path / "run.db")
    cli("network", "foul", network, "--years", "0.1", "--out", tmp_path / "deposits")
    Simulation().snapshot().save(tmp_path / "start")
    kinds = {
        "village.inp": "network",
        "network.txt": "network",
        "village.materials.csv": "materials",
        "log.csv": "table",
        "run.db": "record",
        "deposits": "deposits",
        "start": "snapshot",
    }
    results = cli("check", *(tmp_path / name for name in kinds), "--network", network, "--json").json
    assert [result["kind"] for result in results] == list(kinds.values())


@pytest.mark.parametrize("content", [b"", b"\x89PNG\0\0\1", b"colour = 'blue'", b"PK\3\4junk", b"Dear sir,"])
def test_a_file_of_no_known_sort_is_refused_by_name_and_the_next_is_still_checked(cli, tmp_path, content):
    (tmp_path / "odd").write_bytes(content)
    outcome = cli("check", tmp_path / "odd", village(tmp_path))
    assert outcome.code == 2
    assert "odd" in outcome.err and "village.inp: ok" in outcome.out
