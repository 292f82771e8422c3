from datetime import datetime, timedelta

import numpy as np
import pytest

from network_models.files.tables import write_csv
from network_models.sediment.flush import flush_turbidity
from network_models.sediment.parameters import Podds, Vcdm
from simulator.calibration.flush_file import as_vcdm, read_flush_fit
from simulator.calibration.flush_log import read_flush_log
from simulator.calibration.vcdm import released_ftu_m
from tests.synthetic_logs import MAIN, USUAL_M3H, flush_rows, shear_pa

VCDM = Vcdm(release_ftu_m_pa=2.0, erosion_per_pa_s=2e-3)
PODDS = Podds(gradient=-1.5, erosion_rate=4e-3, erosion_exponent=1.8)
HEADER = ("time_s", "flow_m3h", "turbidity_ftu")
SIZE = ("--length", MAIN["length_m"], "--diameter", 1000 * MAIN["diameter_m"])


@pytest.fixture
def calibrate(cli, tmp_path):
    def run(rows, *flags, header=HEADER):
        write_csv(tmp_path / "flush.csv", header, rows)
        return cli("calibrate", "flush", tmp_path / "flush.csv", *SIZE, "--json", *flags)

    return run


@pytest.mark.parametrize(("layer", "every_s"), [(VCDM, 60), (VCDM, 5), (PODDS, 60)])
def test_known_parameters_are_recovered_from_noisy_data(calibrate, tmp_path, layer, every_s):
    flags = ("--model", layer.model, "--usual-flow", USUAL_M3H, "--out", tmp_path / "fit.toml")
    found = calibrate(flush_rows(layer, every_s=every_s), *flags).json
    assert found["warnings"] == []
    for name in layer.model_fields_set:
        estimate = found["parameters"][name]
        assert estimate["value"] == pytest.approx(getattr(layer, name), rel=0.06)
        assert estimate["low"] < estimate["value"] < estimate["high"]
    draws = read_flush_fit(tmp_path / "fit.toml").draws
    assert (draws.release_ftu_m_pa, draws.erosion_per_pa_s) == pytest.approx(as_vcdm(layer, 1.0), rel=0.08)


def test_the_conditioning_is_fitted_where_it_is_not_given(calibrate, tmp_path):
    found = calibrate(flush_rows(VCDM), "--html", tmp_path / "page.html").json["parameters"]["conditioned_pa"]
    assert found["low"] < shear_pa(USUAL_M3H / 3600)[0] < found["high"] < 2 * found["low"]
    assert "Measured less fitted" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_layer_that_never_runs_out_tells_only_a_product(calibrate):
    slow = Vcdm(release_ftu_m_pa=2.0, erosion_per_pa_s=2e-4)
    outcome = calibrate(flush_rows(slow, (40,)), "--usual-flow", USUAL_M3H)
    assert "can't tell release_ftu_m_pa from erosion_per_pa_s" in outcome.err
    release, erosion = (outcome.json["parameters"][name] for name in ("release_ftu_m_pa", "erosion_per_pa_s"))
    assert release["low"] < 2.0 < release["high"]
    assert release["value"] * erosion["value"] == pytest.approx(4e-4, rel=0.1)


def test_the_wrong_main_gives_a_warning(calibrate):
    assert "follows this flush poorly" in calibrate(flush_rows(VCDM), "--length", 4000).err


def test_the_continuum_is_close_to_the_networks_bands():
    time_s, flow_m3s = (
        np.arange(0.0, 600, 10),
        np.full(60, 50 / 3600),
    )  # less than one turnover of a long main
    banded = flush_turbidity(time_s, flow_m3s, VCDM, length_m=1000, diameter_m=0.15, conditioned_pa=0.1)
    assert 4 / 0.15 * released_ftu_m(time_s, shear_pa(flow_m3s), VCDM, 0.1, None) == pytest.approx(
        banded, abs=0.01 * banded.max()
    )


def test_podds_as_vcdm_starts_as_fast_and_gives_as_much():
    time_s, flow_m3s = np.array([0, 0.1, *np.geomspace(1, 1e7, 400)]), np.full(402, 60 / 3600)
    podds = flush_turbidity(time_s, flow_m3s, PODDS, length_m=1e8, diameter_m=0.15, conditioned_pa=0.1)
    release, erosion = as_vcdm(PODDS, shear_pa(60 / 3600)[0] - 0.1)
    layer = Vcdm(release_ftu_m_pa=release, erosion_per_pa_s=erosion)
    vcdm = 4 / 0.15 * released_ftu_m(time_s, shear_pa(flow_m3s), layer, 0.1, None)
    assert vcdm[[1, -1]] == pytest.approx(podds[[1, -1]], rel=0.01)


@pytest.mark.parametrize(
    ("header", "stamp", "encoding"),
    [
        ("Datum;Tijd;Debiet;Troebelheid\n;;l/s;FTE", "{:%d-%m-%Y;%H:%M:%S}", "cp1252"),
        ("Tijdstip;DEBIET [l/s];Troebelheid (NTU)", "{:%H:%M}", "utf-16"),
    ],
)
def test_a_dutch_export_reads_like_a_clean_file(tmp_path, header, stamp, encoding):
    rows = flush_rows(VCDM)
    start = datetime(2026, 3, 1, 23, 30)
    lines = [
        f"{stamp.format(start + timedelta(seconds=s))};{m3h / 3.6:.9f};{ftu}".replace(".", ",")
        for s, m3h, ftu in rows
    ]
    lines[20] = lines[20].rpartition(";")[0] + ";#N/B"
    text = "\r\n".join(["Spuiproef Hoofdstraat, één leiding", "", header, *reversed(lines), ""])
    (tmp_path / "dutch.csv").write_bytes(text.encode(encoding))
    log, (time_s, flow_m3h, ftu) = read_flush_log(tmp_path / "dutch.csv"), np.transpose(rows)
    ftu[20] = np.nan
    np.testing.assert_allclose(
        [log.time_s, log.flow_m3s * 3600, log.turbidity_ftu], [time_s, flow_m3h, ftu], rtol=1e-8
    )


@pytest.mark.parametrize(
    ("count", "header", "flags", "expected"),
    [
        (0, HEADER, (), "too few rows"),
        (5, HEADER, (), "too few rows"),
        (99, ("time_s", "FT101", "turbidity"), (), "--flow-column"),
        (99, ("time_s", "flow (buckets)", "turbidity"), (), "'buckets' can't be turned into m³/h"),
        (99, HEADER, ("--usual-flow", 500), "never rises above"),
        (99, HEADER, ("--material", "wood"), "not a material"),
    ],
)
def test_a_log_that_cannot_be_fitted_is_bad_input(calibrate, count, header, flags, expected):
    outcome = calibrate(flush_rows(PODDS)[:count], *flags, header=header)
    assert outcome.code == 2
    assert expected in outcome.err


@pytest.mark.parametrize(
    ("name", "first", "step"),
    [("time_min", 0, 1), ("Time (h)", 0, 1 / 60), ("Datum", 46085.99, 1 / 1440), ("time", 46085, 60)],
)
def test_a_time_may_be_counted_in_other_units_or_as_a_spreadsheets_days(tmp_path, name, first, step):
    write_csv(
        tmp_path / "flush.csv",
        (name, "flow", "turbidity"),
        [(first + row * step, 30, 1) for row in range(20)],
    )
    assert read_flush_log(tmp_path / "flush.csv").time_s == pytest.approx(60 * np.arange(20), abs=1)
