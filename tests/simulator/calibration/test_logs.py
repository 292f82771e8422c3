import numpy as np
import pytest

from simulator.calibration.history import read_history
from simulator.calibration.logs import log_times, read_log


@pytest.mark.parametrize(
    "text",
    [
        "time_s\n0\n90",
        "Minuten\n0\n1,5",
        "time (ms)\n0\n90000",
        "timestamp\n1772366400\n1772366490",
        "timestamp\n1772366400000\n1772366490000",
        "timestamp\n20260301120000\n20260301120130",
        "tijd\n23:59:00\n00:00:30",
        "Datum\n46082,5\n46082,5010416667",
        "Datum;Tijd\n28-2-2026;23:59\n1-3-2026;0:00:30\nGemiddelde;\nMax.;",
    ],
)
def test_each_way_of_logging_time_gives_the_same_span(tmp_path, text):
    (tmp_path / "log.csv").write_text(text.replace("\n", ";x\n") + ";x", encoding="utf-8")
    assert np.diff(log_times(read_log(tmp_path / "log.csv", ()))) == pytest.approx([90], abs=1e-3)


def test_a_row_for_each_value_may_have_a_unit_and_a_quality(tmp_path):
    rows = [
        "time,tag,value,unit,quality",
        "0,W.Flow,10,l/s,Good",
        "60,W.Flow,0,l/s,Bad",
        "120,W.Flow,40,m3/h,",
    ]
    (tmp_path / "log.csv").write_text("\n".join(rows), encoding="utf-8")
    history = read_history(tmp_path / "log.csv", ["W.Flow"])
    assert history.values[:, 0].tolist() == [36, 36, 40]
    assert history.is_logged[:, 0].tolist() == [True, False, True]
