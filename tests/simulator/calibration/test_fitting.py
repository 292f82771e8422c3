import numpy as np
import pytest
from scipy.signal import lfilter

from simulator.calibration.fitting import Unknown, fit

X = np.linspace(0, 1, 200)
LINE = (Unknown("offset", 0, 10), Unknown("slope", 0, 10))


def fit_line(y, **options):
    return fit(lambda values: values[0] + values[1] * X - y, LINE, **options)


def test_a_line_has_the_textbook_standard_error():
    found = fit_line(1 + 2 * X + np.random.default_rng(0).normal(0, 0.1, X.size))
    assert found.deviations[1] == pytest.approx(0.1 / (X.std() * np.sqrt(X.size)), rel=0.12)
    assert found.is_determined(1)
    assert not found.entangled()


@pytest.mark.parametrize("memory", [0.0, 0.7])
def test_intervals_hold_the_truth_about_as_often_as_they_claim(memory):
    noise = lfilter([1], [1, -memory], np.random.default_rng(1).normal(0, 0.1, (100, X.size)))
    intervals = [fit_line(1 + 2 * X + row, is_series=True).interval(1) for row in noise]
    assert 86 <= sum(low <= 2 <= high for low, high in intervals) <= 99


def test_spikes_hardly_move_the_fit():
    y = 1 + 2 * X + np.random.default_rng(2).normal(0, 0.02, X.size)
    y[-40::8] += 5
    assert fit_line(y).values == pytest.approx([1, 2], abs=0.03)


def test_what_the_data_leaves_open_is_named():
    unknowns = [Unknown(name, 1, 1) for name in ("a", "b", "unused")]
    y = 3 * X + np.random.default_rng(3).normal(0, 0.05, X.size)
    found = fit(lambda values: (values[0] + values[1]) * X - y, unknowns)
    assert [pair[:2] for pair in found.entangled()] == [("a", "b")]
    assert not any(found.is_determined(place) for place in range(3))
    assert found.values == pytest.approx([1.5, 1.5, 1], abs=0.02)
