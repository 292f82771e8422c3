import subprocess
import sys

import pandas as pd
import pytest

import simulator
from simulator import InputError, Refused, Simulation


@pytest.fixture(scope="module")
def busy():
    """In the middle of a backwash, a valve's stroke, a flush and a growing fault."""
    sim = Simulation(seed=3)
    sim["Filters.F1.BackwashRequest"] = True
    sim.do("set_valve", link="V_RingNorth1", position=0, duration_s="15m")
    sim.do("set_hydrant", node="H_Looped1", position=100)
    sim.do("inject_fault", kind="main_burst", target="StationRoad", severity=0.02, ramp_s="20m")
    sim.advance(487)
    return sim


def test_a_fork_a_restore_and_a_saved_snapshot_each_continue_as_the_original(busy, tmp_path):
    sim = busy.fork()
    snapshot, fork = sim.snapshot(), sim.fork()
    snapshot.save(tmp_path / "busy.snapshot")
    original = sim.run("12m", every=20)
    sim.restore(snapshot)
    for other in (sim, fork, Simulation(tmp_path / "busy.snapshot")):
        pd.testing.assert_frame_equal(other.run("12m", every=20), original, check_exact=True)
    assert original["Network.MaxTurbidity"].max() > 4


def test_a_fork_leaves_the_original_alone(busy):
    fork, before = busy.fork(), busy.nodes()
    fork.do("inject_fault", kind="power_failure")
    fork.advance("2m")
    assert fork["Network.MinPressure"] < busy["Network.MinPressure"] - 100
    pd.testing.assert_frame_equal(busy.nodes(), before)


def test_a_run_is_a_typed_frame_from_now_to_the_end(busy):
    frame = busy.fork().run(50, every=20, tags=["Filters.F1", "Wells.*.Flow"])
    assert list(frame.index) == [487, 507, 527, 537]
    assert frame["Filters.F1.Pump.Running"].dtype == bool
    assert frame["Filters.F1.State"].iloc[0] in ("Lowering", "AirScour")
    assert "Wells.W16.Flow" in frame and "Filters.F2.Flow" not in frame


def test_mistakes_say_what_to_do(busy):
    with pytest.raises(Refused, match=r"Did you mean 'Plant.RawFlow'"):
        busy["Plant.RawFlw"]
    with pytest.raises(Refused, match="automatic"):
        busy["Filters.F2.Pump.SpeedSetpoint"] = 40
    with pytest.raises(InputError, match="duration: 'soon' is not a duration"):
        busy.advance("soon")
    with pytest.raises(InputError, match="another simulation"):
        Simulation().restore(busy.snapshot())


def test_the_public_names_exist_and_importing_the_package_loads_no_model():
    assert all(isinstance(getattr(simulator, name), type) for name in simulator.__all__)
    code = "import sys, simulator; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
