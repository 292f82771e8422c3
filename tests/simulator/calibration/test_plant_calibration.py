from datetime import datetime, timedelta

import numpy as np
import pytest

from network_models.files.problems import InputError
from network_models.files.tables import write_csv
from plant_models.definition import read_plant
from plant_models.losses import loss_coefficients
from simulator.calibration.history import read_aliases, read_history
from tests.synthetic_logs import plant_rows

TRUTH = {"Wells.W02.pipe": 30.0, "Filters.F2.pipe": 16.0, "Filters.F3.inlet": 3.0}
TAGS = ("Wells.W01.Flow", "Wells.W01.Pump.Running", "Filters.F1.Level")


@pytest.fixture(scope="module")
def log():
    return plant_rows("harderbroek", TRUTH, lambda _: 1500, hours=2, every_s=300)


@pytest.fixture
def calibrate(cli, tmp_path):
    def run(header, rows, *flags):
        write_csv(tmp_path / "history.csv", header, rows)
        return cli("calibrate", "plant", tmp_path / "history.csv", "--json", *flags)

    return run


def test_known_losses_are_recovered_from_a_running_plants_noisy_readings(calibrate, log, tmp_path):
    header, rows = log[0], np.array(log[1])
    rows[::5, header.index("Wells.W03.Flow")] = np.nan
    found = calibrate(
        header, rows, "--moments", 6, "--out", tmp_path / "fitted.toml", "--html", tmp_path / "page.html"
    ).json
    fitted, usual = loss_coefficients(read_plant(tmp_path / "fitted.toml")), loss_coefficients(read_plant())
    for path, loss in TRUTH.items():
        assert found["losses"][path]["value"] == fitted[path] == pytest.approx(loss, rel=0.15)
        assert not found["losses"][path]["low"] < usual[path] < found["losses"][path]["high"]
    errors = found["mean_absolute_error"]
    assert set(errors) == {"well", "cascade", "filter influent", "filter effluent", "tower"}
    assert all(0.4 < error["after_pct"] < 2 for error in errors.values())  # the noise alone gives 0.8
    assert errors["filter influent"]["before_pct"] > 5
    assert any(
        "can't tell these apart" in warning and "Towers.T1.pipe" in warning for warning in found["warnings"]
    )
    assert "modelled (m³/h)" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_errors_come_from_moments_that_the_fit_has_not_seen(calibrate, log):
    header, rows = log[0], np.array(log[1][:2])
    rows[1, header.index("Wells.W02.Flow")] *= 3
    found = calibrate(header, rows).json
    assert found["losses"]["Wells.W02.pipe"]["value"] == pytest.approx(30, rel=0.25)
    wells = found["mean_absolute_error"]["well"]
    assert wells["after_pct"] == pytest.approx(67 / wells["points"], abs=1.5)
    assert any("A few points make most of the error of kind 'well'" in text for text in found["warnings"])


def test_moments_with_a_filter_flooded_beyond_its_meter_are_left_out(calibrate, log):
    header, rows = log[0], np.array(log[1][:3])
    rows[1:, header.index("Filters.F2.Level")] = 1.5
    assert "too few moments" in calibrate(header, rows).err


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        (("time", "FT101"), [(0, 1), (60, 2)], "--names"),
        (("time", "Filters.F1.Level"), [(0, 1), (60, 1)], "no flows"),
        (("time", "Wells.W02.Flow"), [(0, 0), (60, 0)], "too few moments"),
        (("time", "Wells.W02.Flow"), [(0, 100), (60, "much")], "line 3, column Wells.W02.Flow"),
    ],
)
def test_a_log_that_cannot_be_fitted_is_bad_input(calibrate, header, rows, expected):
    outcome = calibrate(header, rows)
    assert outcome.code == 2
    assert expected in outcome.err


def test_what_the_log_lacks_is_named(calibrate, log, tmp_path):
    kept = [place for place, tag in enumerate(log[0]) if not tag.startswith("Wells.W09")]
    (tmp_path / "names.csv").write_text("name,tag\nFT09,Wells.W09.Flow\n", encoding="utf-8")
    outcome = calibrate(
        [log[0][place] for place in kept], np.array(log[1])[:2, kept], "--names", tmp_path / "names.csv"
    )
    assert "under these names: FT09." in outcome.err
    assert "count as off: Wells.W09." in outcome.err


def test_a_dutch_export_with_the_historians_own_names(tmp_path):
    (tmp_path / "names.csv").write_text(
        "name;tag;factor;offset\nFT01;Wells.W01.Flow\nP01;wells.w01.pump.running\nLT01;Filters.F1.Level;-1;1,5",
        encoding="utf-8",
    )
    lines = [
        "Pompstation Één;;;",
        "Tijd;FT01 (l/s);P01;LT01;Opmerking",
        "02-03-2026 00:00;;UIT;0,25;storing",
        "01-03-2026 23:00;25,5;AAN;0,5;",
    ]
    (tmp_path / "history.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    history = read_history(tmp_path / "history.csv", TAGS, read_aliases(tmp_path / "names.csv", TAGS))
    assert history.tags == list(TAGS)
    np.testing.assert_allclose(history.values, [[91.8, 1, 1.0], [91.8, 0, 1.25]])
    assert history.is_logged.tolist() == [[True, True, True], [False, True, True]]


def test_a_row_for_each_change_holds_each_value_until_the_next(tmp_path):
    changes = [
        (0, TAGS[0], 100),
        (0, TAGS[1], "True"),
        (0, "Note", "text"),
        (5, TAGS[0], 110),
        (9, TAGS[1], "False"),
    ]
    rows = [(str(datetime(2026, 3, 1) + timedelta(minutes=minute)), *rest) for minute, *rest in changes]
    write_csv(tmp_path / "history.csv", ("Timestamp", "TagName", "Value"), rows)
    assert read_history(tmp_path / "history.csv", TAGS).values.tolist() == [[100, 1], [110, 1], [110, 0]]


def test_a_name_for_an_unknown_tag_gets_a_suggestion(tmp_path):
    (tmp_path / "names.csv").write_text("name,tag\nFT01,Wells.W1.Flow\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"line 2.*Did you mean 'Wells\.W01\.Flow'"):
        read_aliases(tmp_path / "names.csv", TAGS)
