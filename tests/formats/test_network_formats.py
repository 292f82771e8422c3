"""Files of format 1 must open in every later release."""

from pathlib import Path

import pytest

from network_models.files.definitions import read_definition
from network_models.files.durations import YEAR
from network_models.fouling_file import read_fouling
from network_models.inp import read_network
from network_models.sediment.parameters import Podds, Sediment, Vcdm

V1 = Path(__file__).with_name("v1")


def test_a_networks_tags_and_materials():
    network = read_network(V1 / "network.inp")
    assert network.materials == ("pvc", "cast_iron", "steel", "")
    assert network.connections.tolist() == [300, 110, 0, 0, 0]
    assert (network.hydrants, network.monitors, network.valves) == ((1,), (1,), (0,))
    assert network.node_districts[1] == network.link_districts[1] == "Hill"


def test_sediment_files():
    sediment = read_definition(Sediment, V1 / "sediment.toml")
    floc, sand = sediment.kinds
    assert (floc.velocities_ms(10), floc.wall_ratio, sand.size_um) == ((4e-6, 0.1, 0.3), 5, 20)
    assert (sediment.lift_time, sediment.release_of("cast_iron")) == (120, 0.1)
    assert sediment.sources["Well"].release_factor == 2
    assert isinstance(sediment.layer, Podds) and sediment.layer.refill == YEAR
    assert read_definition(Sediment, V1 / "sediment-vcdm.toml").layer == Vcdm(
        erosion_per_pa_s=6e-4, release_ftu_m_pa=0.7, refill="20mo"
    )


def test_deposits_keep_their_sediment():
    fouling = read_fouling(V1 / "deposits.fouled", read_network(V1 / "network.inp"))
    assert (fouling.years, fouling.sediment) == (1.5, read_definition(Sediment, V1 / "sediment.toml"))


@pytest.mark.parametrize(
    ("name", "g_m"),
    [("deposits", [2.0494, 7.0873, 21.1736, 0]), ("deposits-vcdm", [1.0651, 3.8327, 2.3019, 0])],
)
def test_a_run_starts_from_deposits(cli, name, g_m):
    words = ("network", "simulate", V1 / "network.inp", "--fouled", V1 / f"{name}.fouled", "--json")
    links = cli(*words, "--duration", "0s").json["links"]
    assert [link["deposit_g_m"] for link in links.values()] == pytest.approx(g_m, abs=1e-4)
    assert cli(*words, "--duration", "2h", "--event", "1h:hydrant:School=50").json["connections"][
        "discoloured"
    ]
