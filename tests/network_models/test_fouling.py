from dataclasses import replace

import numpy as np
import pytest

from network_models.files.durations import YEAR
from network_models.files.problems import InputError
from network_models.fouling import foul, usual_fouling
from network_models.fouling_file import read_fouling, write_fouling
from network_models.model import NetworkModel
from network_models.network import DAY_S
from network_models.sediment.parameters import Kind, Podds, Sediment
from network_models.state import decode_state, encode_state
from tests.small_networks import flow_m3h, main, network, public


@pytest.fixture(scope="module")
def street():
    """A pipe that is swept each day, one that is barely swept, a slow one and a dead end of iron."""
    return network(
        junctions=f"A 0 {flow_m3h(0.1)} day / B 0 {flow_m3h(0.078)} day / C 0 {flow_m3h(0.05)} day / D 0 0.02",
        reservoirs="R 50",
        pipes="swept R A 200 100 0.1 / barely A B 200 100 0.1 / slow B C 200 100 0.1 / end C D 50 100 0.1",
        patterns="day 0.2 2 1 0.8",
        times="Pattern Timestep 6:00",
        tags="LINK end cast_iron",
    )


def deposits(pipes, fouling):
    with NetworkModel(pipes, fouling=fouling) as model:
        return model.deposit_g_m


@pytest.mark.parametrize(
    "sediment",
    [
        Sediment(),
        Sediment(solids_mg_l=0.5, layer=Podds(), settling="cloud"),
        Sediment(
            solids_mg_l=0.5, kinds=(Kind(wall_rate_per_h=0.002, wall_ratio=13), Kind(name="sand", size_um=20))
        ),
    ],
    ids=["default", "podds and cloud", "two kinds and wall attraction"],
)
def test_leaping_agrees_with_stepping(street, sediment):
    with NetworkModel(street, sediment, max_step_s=300) as stepped:
        stepped.advance(60 * DAY_S)
    leapt = deposits(street, foul(street, 60 * DAY_S / YEAR, sediment))
    assert leapt == pytest.approx(stepped.deposit_g_m, rel=0.05)


def test_cleaned_pipes_foul_again_and_the_others_go_on(street):
    first, slow = foul(street, 0.5), street.link("slow")
    assert deposits(street, foul(street, 0, start=first, cleaned=[slow]))[slow] == 0
    again = foul(street, 0.5, start=first, cleaned=[slow])
    expected = deposits(street, foul(street, 1))
    expected[slow] = deposits(street, first)[slow]
    assert again.years == 1 and deposits(street, again) == pytest.approx(expected, rel=0.05)


def test_a_busy_day_takes_the_bed_that_lay_just_below_its_lifting_shear():
    pipes = network(
        junctions=f"tap 0 {flow_m3h(0.12)} day",
        reservoirs="R 50",
        pipes="p R tap 200 100 0.1",
        patterns="day 0.2 2 1 0.8",
    )
    quiet, busy = (NetworkModel(pipes, fouling=foul(pipes, 1, busy_day=factor)) for factor in (1, 1.2))
    assert busy.bed_g_m[0] / quiet.bed_g_m[0] == pytest.approx(7 / 365, rel=0.2)


def test_progress_only_rises_and_ends_at_one(street):
    seen = []
    foul(street, 0.3, busy_day=1.2, progress=seen.append)
    assert len(seen) > 3 and seen == sorted(seen) and seen[-1] == 1


def test_a_network_fed_by_a_negative_demand_has_water_after_fouling():
    net2 = public("Net2")
    with NetworkModel(net2, fouling=foul(net2, 0.1), max_step_s=900) as model:
        for _ in range(48):
            assert model.affected().no_water == 0
            model.advance(3600)
        assert model.hydraulics.spilled_m3 > 0 and model.water_balance().error < 1e-4


def test_the_usual_state_is_kept_and_a_spoilt_or_missing_cache_only_costs_time(tmp_path, monkeypatch):
    """A copy of the network stands for another process."""
    monkeypatch.setenv("CLEARWELL_CACHE", str(tmp_path))
    pipes = main(0.05)
    first = deposits(pipes, usual_fouling(pipes, 0.05))
    (kept,) = tmp_path.rglob("*.fouled")
    write_fouling(kept, foul(pipes, 0.01))
    assert usual_fouling(replace(pipes), 0.05).years == 0.01
    kept.write_bytes(b"junk")
    assert np.array_equal(deposits(pipes, usual_fouling(replace(pipes), 0.05)), first)
    monkeypatch.setenv("CLEARWELL_CACHE", str(kept))
    assert np.array_equal(deposits(pipes, usual_fouling(replace(pipes), 0.05)), first)


def changed(change):
    def spoil(data):
        state = decode_state(data)
        change(state)
        return encode_state(state)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[:-50], "damaged"),
        (lambda data: b"", "not a file of deposits"),
        (changed(lambda state: state.update(version=2)), "Upgrade Clearwell"),
        (changed(lambda state: state.update(fingerprint="other")), "another network"),
        (changed(lambda state: state.pop("water")), "damaged"),
        (changed(lambda state: state["water"]["counts"].fill(10**6)), "damaged"),
        (changed(lambda state: state["deposits"]["grams"].fill(np.nan)), "damaged"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(tmp_path, spoil, words):
    pipes, path = main(0.05), tmp_path / "x.fouled"
    write_fouling(path, foul(pipes, 0))
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=f"x.fouled.*{words}"):
        read_fouling(path, pipes)
