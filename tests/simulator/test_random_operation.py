import numpy as np
import pytest

from benchmarks.random_operator import RandomOperator
from network_models.state import decode_state, encode_state
from simulator.site import balance_errors, build_engine, open_site


def operate(engine, seed, minutes):
    operator = RandomOperator(engine, seed)
    for _ in range(minutes * 3):
        operator.act()
        engine.advance(19)
        assert np.isfinite(engine.image.truth).all()
    assert operator.accepted > minutes


@pytest.mark.parametrize(("plant", "seed"), [("harderbroek", 1), ("harderbroek", 2), ("heideveld", 3)])
def test_under_random_actions_the_balances_close_and_a_restore_gives_the_same_run(plant, seed):
    engine = build_engine(open_site(plant, seed=seed))
    operate(engine, seed, 30)
    stored = encode_state(engine.snapshot())
    operate(engine, seed + 100, 30)
    water, solids = balance_errors(engine)
    assert water < 1e-4 and solids < 1e-6
    first = engine.frame()
    engine.restore(decode_state(stored))
    operate(engine, seed + 100, 30)
    np.testing.assert_array_equal(engine.frame().truth, first.truth)
    np.testing.assert_array_equal(engine.frame().shown, first.shown)
