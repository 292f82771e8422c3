"""The whole model under random operation."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from network_models.model import NetworkModel
from network_models.sediment.parameters import Kind, NoLayer, Podds, Sediment, Vcdm
from network_models.state import decode_state, encode_state
from tests.small_networks import network

KINDS = (Kind(settling_ms=1e-4), Kind(name="sticky", size_um=5, wall_rate_per_h=1))
sediments = st.builds(
    Sediment,
    solids_mg_l=st.just(2.0),
    kinds=st.sampled_from([KINDS[:1], KINDS]),
    settling=st.sampled_from(["mixed", "cloud"]),
    layer=st.sampled_from([Vcdm(), Podds(), NoLayer()]),
    lift_time=st.sampled_from([0.0, 60.0]),
)
towns = st.sampled_from(["MIXED", "2COMP 0.3", "FIFO", "LIFO"]).map(
    lambda mixing: network(
        junctions="A 0 5 day / B 0 8 day / C 0 3 / D 5 2 day / well 0 -4 / F 0 0 / G 0 1",
        reservoirs="R 20",
        tanks="T 38 1 0 3 4 0",
        pipes="AB A B 300 150 0.1 / BC B C 0.5 100 0.1 / CA C A 400 100 2 / CD C D 0.2 100 0.1 / "
        "DB D B 1 100 0.1 / DT D T 80 100 0.1 / in well C 50 80 0.1 0 CV / FG F G 200 80 2",
        pumps="P R A HEAD curve",
        valves="V B F 100 PRV 20",
        curves="curve 20 22",
        patterns="day 0.2 2 1",
        controls="LINK P CLOSED IF NODE T ABOVE 2.5 / LINK P OPEN IF NODE T BELOW 0.5",
        mixing=f"T {mixing}",
    )
)


def operate(model, seed, moves):
    random, town = np.random.default_rng(seed), model.network
    for _ in range(moves):
        pipe, junction, value = (
            int(random.integers(8)),
            int(random.integers(7)),
            random.choice([0, 0, 0.2, 1]),
        )
        match random.integers(8):
            case 0 | 1:
                model.set_opening(pipe, random.choice([None, None, value]))
            case 2:
                model.set_hydrant(junction, value)
            case 3:
                model.set_burst(pipe, value / 5)
            case 4:
                model.set_speed(town.link("P"), random.choice([None, value]))
            case 5:
                model.set_demand_factor(random.uniform(0, 3))
            case 6:
                model.set_source_quality(town.node("R"), random.uniform(0, 100))
            case 7:
                model.clean([pipe])
        model.advance(random.choice([1, 10, 200, 2000]))


@given(towns, sediments, st.integers(0, 2**32))
def test_the_balances_close_and_no_reading_is_absurd(town, sediment, seed):
    with NetworkModel(town, sediment) as model:
        model.condition_layers(np.zeros(len(town.link_ids)))
        operate(model, seed, 25)
        assert not model.failure and model.solids_balance().error < 1e-9
        assert model.water_balance().error < 5e-3
        assert model.deposits.grams.min() > -1e-9 and model.age_s.max() <= model.time_s
        assert model.origin.min() > -1e-9 and model.origin.sum(axis=1).max() < 1 + 1e-9
        assert model.pressure_kpa.min() >= -100 and model.pressure_kpa.max() < 11_000


@settings(max_examples=12)
@given(towns, sediments, st.integers(0, 2**32))
def test_a_restored_run_goes_on_bit_for_bit(town, sediment, seed):
    with NetworkModel(town, sediment) as original, NetworkModel(town, sediment) as restored:
        operate(original, seed, 12)
        original.make_cold()
        restored.load(decode_state(encode_state(original.save())))
        for model in (original, restored):
            operate(model, seed + 1, 12)
        assert encode_state(restored.save()) == encode_state(original.save())
