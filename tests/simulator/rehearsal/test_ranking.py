import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simulator.rehearsal.ranking import difference, ranks, spread

WEATHER = np.random.default_rng(1).uniform(100, 2000, 20)


def test_the_range_leaves_out_failed_runs():
    found = spread(np.append(np.arange(101.0), np.nan))
    assert (found.p05, found.median, found.p95, found.mean) == (5, 50, 95, 50)
    assert np.isnan(spread(np.full(3, np.nan)).median)


def test_the_interval_is_that_of_the_paired_t_test():
    other = WEATHER + np.random.default_rng(2).normal(30, 50, 20)
    found = difference(other, WEATHER)
    assert (found.low, found.high) == pytest.approx(stats.ttest_rel(other, WEATHER).confidence_interval())


def test_shared_draws_show_a_difference_that_the_ranges_hide():
    assert ranks([WEATHER + 40, WEATHER]) == {1: 1, 0: 2}
    assert ranks([np.roll(WEATHER, 1) + 40, WEATHER]) == {0: 1, 1: 1}


def test_equal_plans_are_seldom_told_apart():
    noise = np.random.default_rng(3).normal(0, 200, (1000, 20))
    assert 0.03 < np.mean([difference(WEATHER + row, WEATHER).is_clear for row in noise]) < 0.07


def test_a_sure_but_negligible_difference_or_too_few_draws_is_not_called():
    assert not difference(WEATHER * 1.005, WEATHER).is_clear
    assert not difference(np.full(20, 0.4), np.zeros(20), resolution=0.5).is_clear
    assert not difference(WEATHER[:4] + 500, WEATHER[:4]).is_clear


def test_a_plan_gains_nothing_by_failing_in_the_worst_draws():
    worse = np.where(WEATHER > 1000, np.nan, WEATHER + 100)
    assert ranks([worse, WEATHER, np.full(20, np.nan)]) == {1: 1, 0: 2}


@given(st.lists(st.lists(st.integers(0, 50), min_size=6, max_size=6), min_size=1, max_size=5))
def test_a_plan_that_is_never_worse_never_ranks_lower(table):
    costs = np.array(table, float)
    ranked = ranks([*costs, costs.min(axis=0)])
    assert len(ranked) == len(costs) + 1
    assert ranked[len(costs)] == 1


def test_a_large_difference_that_may_be_chance_is_told_from_a_small_one():
    found = difference(np.array([10, 20, 30, 9000, 40.0]), np.zeros(5))
    assert (found.is_large, found.is_clear, found.draws_higher) == (True, False, 5)
    assert not difference(WEATHER * 1.005, WEATHER).is_large
