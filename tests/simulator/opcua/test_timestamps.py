import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.opcua import timestamps
from simulator.opcua.timestamps import TICKS_PER_S, Stamps

START = timestamps.SIMULATED_MIDNIGHT


def marked(*marks):
    stamps = Stamps(simulated=False)
    stamps.jump(0, START, 0)
    for time_s, wall_s in marks:
        stamps.mark(time_s, START + round(wall_s * TICKS_PER_S))
    return stamps


def walls_s(stamps, *times_s):
    return ((stamps.ticks(np.array(times_s, float)) - START) / TICKS_PER_S).tolist()


def test_a_pause_falls_between_two_samples():
    stamps = marked((10, 10), (10, 50), (10, 100), (110, 101))
    assert walls_s(stamps, 5, 10, 60, 110) == pytest.approx([5, 10, 100.5, 101])


def test_a_backtrack_leaves_earlier_stamps_as_they_were():
    stamps = marked((100, 10), (200, 20))
    before = walls_s(stamps, 50, 140, 150)
    stamps.jump(150, START + 90 * TICKS_PER_S, 0)
    stamps.mark(250, START + 91 * TICKS_PER_S)
    assert walls_s(stamps, 50, 140, 150, 200) == pytest.approx([*before, 90.5])


@given(st.lists(st.tuples(st.sampled_from([0, 1, 60]), st.floats(-5, 5)), max_size=30))
def test_stamps_never_go_back_even_if_the_wall_clock_does(steps):
    stamps = marked(*np.cumsum(steps, axis=0).reshape(-1, 2).tolist())
    assert (np.diff(stamps.ticks(np.arange(0.0, 2000))) >= 0).all()


def test_memory_is_bounded_and_pauses_survive_the_thinning(monkeypatch):
    monkeypatch.setattr(timestamps, "MAX_MARKS", 100)
    stamps = marked(*[(time_s, time_s + 500 * (time_s > 20)) for time_s in range(1, 2000)])
    assert len(stamps._times_s) <= 100
    assert walls_s(stamps, 10, 20, 21, 1500) == pytest.approx([10, 20, 521, 2000])


@given(st.integers(1, 10**6), st.integers(0, 20))
def test_the_edge_of_a_stamp_is_exact_even_where_rounding_is_a_tie(microseconds, time_s):
    stamps = marked((20, microseconds / 1e6 + 0.001))
    ticks = stamps.at(time_s)
    assert time_s - 1 < stamps.edge_s(ticks, 20) < time_s < stamps.edge_s(ticks + 1, 20) < time_s + 1
