"""The transport kernel on flows that the test sets. Every pipe of 100 mm and 127.3 m holds 1 m³."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_models.transport.water import MAX_ORIGINS, OTHER_SOURCES, Water
from tests.small_networks import network

METRES_A_M3 = 400 / math.pi


def pipes(*rows):
    return " / ".join(f"{a}{b} {a} {b} {m3 * METRES_A_M3!r} 100 0.1" for a, b, m3 in rows)


class Rig:
    def __init__(self, **sections):
        self.network = network(**sections)
        self.water = Water(self.network, 1)

    def send(self, source, mg_l):
        self.water.set_source(self.network.node(source), np.array([mg_l], float), 0.0)

    def move(self, flows, steps=1, seconds=10, **supplies):
        supply = np.array([supplies.get(name, 0.0) for name in self.network.node_ids])
        flows = np.broadcast_to(np.array(flows, float), len(self.network.link_ids)).copy()
        for _ in range(steps):
            self.water.move(flows, supply, seconds)

    def mg_l(self, node):
        return self.water.places["solids_mg_l"][self.network.node(node)]

    def age(self, node):
        return self.water.age_s[self.network.node(node)]

    def lost_g(self):
        places = self.water.places
        return places["supplied_g"].sum() - places["removed_g"].sum() - self.water.total_g()


def chain(*volumes):
    names = ["R", *(f"N{n}" for n in range(len(volumes) - 1)), "tap"]
    return Rig(
        junctions=" / ".join(f"{name} 0" for name in reversed(names[1:])),
        reservoirs="R 50",
        pipes=pipes(*zip(names, names[1:], volumes, strict=False)),
    )


def test_a_front_is_still_sharp_after_twenty_pipes():
    rig, seen = chain(*[1.0] * 20), []
    rig.send("R", 10)
    for _ in range(205):
        rig.move(0.01)
        seen.append(rig.mg_l("tap"))
    assert seen[:200] == pytest.approx([0] * 200, abs=1e-6)
    assert seen[200:] == pytest.approx([10] * 5, abs=1e-6)


def test_water_crosses_any_number_of_short_pipes_in_one_step():
    rig = chain(*[0.001] * 30)
    rig.send("R", 10)
    rig.move(0.1)
    assert rig.mg_l("tap") == pytest.approx(10 * 0.999**30)


def test_pumps_and_valves_hold_no_water():
    rig = Rig(
        junctions="A 0 / B 0 / tap 0",
        reservoirs="R 50",
        pumps="P R A POWER 1",
        valves="V A B 100 TCV 1 / W B tap 100 PRV 10",
    )
    rig.send("R", 3)
    rig.move(0.01)
    assert (rig.mg_l("tap"), rig.age("tap")) == pytest.approx((3, 0))


def test_age_is_volume_over_flow():
    rig = chain(20, 0.01, 15.99)
    rig.move(0.01, steps=500)
    assert rig.age("tap") == pytest.approx(3600, abs=60)


def test_a_slug_that_shuttles_comes_back_whole():
    rig = Rig(junctions="A 0", reservoirs="R 50 / S 50", pipes=pipes(("R", "A", 1), ("A", "S", 5)))
    rig.send("R", 10)
    rig.move(0.01, steps=3)
    rig.send("R", 0)
    rig.move(0.01, steps=27)  # its tail is now 1.7 m³ past A
    seen = []
    for _ in range(22):
        rig.move(-0.01)
        seen.append(rig.mg_l("A"))
    assert seen == pytest.approx([0] * 17 + [10] * 3 + [0] * 2, abs=1e-6)


def test_standing_water_ages_and_keeps_its_solids():
    rig = chain(1.0)
    rig.send("R", 2)
    rig.move(0.01, steps=30)
    before = rig.age("tap")
    rig.move(0.0, steps=24, seconds=3600)
    assert rig.age("tap") == pytest.approx(before + 86400, abs=60)
    assert (rig.mg_l("tap"), rig.water.total_g()) == pytest.approx((2, 2))


def test_a_negative_demand_is_a_source_that_mixes_by_flow():
    rig = Rig(
        junctions="well 0 -1 / tap 0", reservoirs="R 50", pipes=pipes(("R", "well", 1), ("well", "tap", 1))
    )
    rig.send("R", 1)
    rig.send("well", 5)
    rig.move([0.03, 0.04], steps=30, well=0.01)
    assert rig.water.origins == ("R", "well")
    assert rig.water.origin[rig.network.node("tap")] == pytest.approx([0.75, 0.25])
    assert rig.mg_l("tap") == pytest.approx(2)


@pytest.mark.parametrize("m3", [0.001, 1.0])
def test_water_pumped_round_a_loop_ends_up_like_its_feed(m3):
    rig = Rig(
        junctions="A 0 / B 0 / C 0",
        reservoirs="R 50",
        pipes=pipes(("R", "A", m3), ("B", "C", m3), ("C", "A", m3)),
        pumps="P A B POWER 1",
    )
    rig.send("R", 4)
    rig.move([0.01, 0.05, 0.04, 0.05], steps=600)
    assert rig.mg_l("C") == pytest.approx(4, rel=1e-3)
    assert rig.lost_g() == pytest.approx(0, abs=1e-9)


def test_memory_is_bounded_and_the_large_front_outlasts_the_small_ones():
    rig = chain(50.0)
    room = rig.water.store.parcels.nbytes
    for step in range(4000):  # each differs enough to be a parcel, and the ring holds 128
        rig.send("R", 100 * (step >= 1500) + 10 * (step % 2))
        rig.move(0.001)
    assert rig.water.store.parcels.nbytes == room and rig.water.store.vessels["count"][0] < 128
    assert rig.lost_g() == pytest.approx(0, abs=1e-8)
    rig.move(0.001, steps=1000 + 1490)
    assert rig.mg_l("tap") <= 10
    rig.move(0.001, steps=20)
    assert rig.mg_l("tap") >= 100


def test_sources_beyond_the_eighth_share_an_origin():
    names = [f"R{n}" for n in range(10)]
    rig = Rig(
        junctions="tap 0",
        reservoirs=" / ".join(f"{name} 50" for name in names),
        pipes=pipes(*((name, "tap", 0.1) for name in names)),
    )
    rig.move(0.01, steps=5)
    assert len(rig.water.origins) == MAX_ORIGINS and rig.water.origins[-1] == OTHER_SOURCES
    assert rig.water.origin[0] == pytest.approx([0.1] * 7 + [0.3])


def tank_rig(mixing):
    """The tank holds 10 m³ of 20, between two pipes that hold next to nothing."""
    rig = Rig(
        junctions="tap 0",
        reservoirs="R 50",
        tanks=f"T 0 10 0 20 {math.sqrt(4 / math.pi)!r} 0",
        pipes=pipes(("R", "T", 1e-6), ("T", "tap", 1e-6)),
        mixing=f"T {mixing}",
    )
    rig.water.set_tanks(np.array([10.0]))
    rig.send("R", 1)
    return rig


@pytest.mark.parametrize(
    ("mixing", "after_half", "after_two"),
    [
        ("MIXED", 1 - math.exp(-0.5), 1 - math.exp(-2)),
        ("2COMP 0.25", 1 - math.exp(-1), 1 - math.exp(-4)),
        ("FIFO", 0, 1),
        ("LIFO", 1, 1),
    ],
)
def test_a_tanks_answer_to_a_step_after_half_a_turnover_and_after_two(mixing, after_half, after_two):
    rig = tank_rig(mixing)
    rig.move(0.001, steps=500)
    assert rig.mg_l("tap") == pytest.approx(after_half, abs=0.002)
    rig.move(0.001, steps=1500)
    assert rig.mg_l("tap") == pytest.approx(after_two, abs=0.002)


def test_a_stacked_tank_gives_back_its_newest_water_first():
    rig = tank_rig("LIFO")
    rig.move([0.01, 0], steps=50)
    rig.move([0, 0.01], steps=49)
    assert rig.mg_l("tap") == pytest.approx(1, abs=1e-4)
    rig.move([0, 0.01], steps=3)
    assert rig.mg_l("tap") == pytest.approx(0, abs=1e-4)


@given(st.integers(0, 2**32), st.sampled_from(["MIXED", "2COMP 0.3", "FIFO", "LIFO"]))
def test_no_solids_are_made_or_lost_even_by_flows_that_do_not_balance(seed, mixing):
    random = np.random.default_rng(seed)
    names = ["R", "T", *(f"N{n}" for n in range(8))]
    ends = [(names[random.integers(n)], names[n]) for n in range(1, 10)]
    ends += sorted({tuple(random.choice(names, 2, replace=False)) for _ in range(6)} - set(ends))
    rig = Rig(
        junctions=" / ".join(f"{name} 0" for name in names[2:]),
        reservoirs="R 50",
        tanks="T 0 1 0 2 2 0",
        pipes=pipes(*((a, b, float(10 ** random.uniform(-3, 1))) for a, b in ends)),
        pumps="P N1 N2 POWER 1 / Q N2 N1 POWER 1",
        mixing=f"T {mixing}",
    )
    rig.water.set_tanks(np.array([3.0]))
    count = len(rig.network.link_ids)
    for _ in range(60):
        flows = random.normal(size=count) * 10 ** random.uniform(-4, -1, count) * (random.random(count) > 0.2)
        rig.send("R", random.uniform(0, 50))
        rig.move(flows, steps=3, seconds=int(random.integers(1, 300)))
        assert np.isfinite(rig.water.age_s).all() and rig.water.places["solids_mg_l"].max() <= 50
    assert abs(rig.lost_g()) <= 1e-9 * rig.water.places["supplied_g"].sum()
