import pytest

from tests.village import village

VILLAGE_PLANS = """
version = 1
title = "<script>alert(1)</script>"
duration = "4m"
site = { network = "village.inp", fouling_years = 0 }
start = { time = "12:00" }
ensemble = { draws = 5, demand = [0.8, 1.2] }
limits = { water_lost_m3 = 1 }

[[plans]]
name = "=1+1 [bold]spur"
actions = [{ action = "set_valve", with = { link = "Spur", position = 0, duration_s = 10 } }]

[[plans]]
name = "flush"
time = "12:01"
sweep = { opening = [10, 100] }
actions = [{ action = "set_hydrant", with = { node = "West", position = "{opening}", duration_s = 1 } }]
"""


@pytest.fixture(scope="module")
def village_plans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dorp één")
    village(folder)
    (folder / "plans.toml").write_text(VILLAGE_PLANS, encoding="utf-8")
    return folder / "plans.toml"


@pytest.fixture
def plans_file(tmp_path):
    """Writes a plans file on the village, with clean mains, from the rest of its text."""
    village(tmp_path)

    def write(text, site='site = { network = "village.inp", fouling_years = 0 }'):
        (tmp_path / "plans.toml").write_text(f"version = 1\n{site}\n{text}", encoding="utf-8")
        return tmp_path / "plans.toml"

    return write
