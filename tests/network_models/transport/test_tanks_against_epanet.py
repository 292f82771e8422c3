import numpy as np
import pytest

from network_models.inp import read_network
from simulator.validation.epanet import run_epanet, run_ours
from tests.small_networks import inp

MODELS = ("MIXED", "2COMP 0.05", "FIFO", "LIFO")


def test_each_mixing_model_gives_epanets_age_and_no_two_give_the_same(tmp_path):
    """The tank fills by day and supplies the tap in the evening."""
    ages = []
    for mixing in MODELS:
        path = tmp_path / "tank.inp"
        sections = {
            "junctions": "well 0 -30 in / tap 0 15",
            "tanks": "T 30 3 0 10 10 0",
            "pipes": "a well tap 300 150 0.1 / b tap T 50 150 0.1",
            "patterns": "in 0 1 1 0",
            "times": "Pattern Timestep 6:00",
            "mixing": f"T {mixing}",
        }
        path.write_text(inp(**sections), encoding="utf-8")
        network = read_network(path)
        ours, theirs = run_ours(network), run_epanet(path, network)
        assert ours.age_s == pytest.approx(theirs.age_s, rel=0.01, abs=120), mixing
        ages.append(ours.age_s[network.node("tap")])
    assert np.diff(sorted(ages)).min() > 2 * 0.01 * max(ages)  # so no model could pass for another
