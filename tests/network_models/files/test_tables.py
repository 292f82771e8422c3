import csv
import math
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from network_models.files.problems import InputError
from network_models.files.tables import parse_table, read_table, write_csv
from network_models.files.timestamps import parse_timestamp
from network_models.files.units import numbers_in

FIRST_OF_MARCH_NOON = 1_772_366_400


@pytest.mark.parametrize(
    "text",
    [
        "time,flow\n2026-03-01 12:00,1015.5\n2026-03-02 12:00,\n2026-03-03T13:00:00+01:00,0.25\n",
        "sep=;\nTIME;Flow (m³/h)\n1-3-2026 12:00;1.015,5\n\n2-3-2026 12:00;#N/B\n3-3-2026 12:00;0,25\n;\n",
        "Export, pumping station;;\n;;\ntime;flow;\n;m³/h;\n"
        "01.03.26 12:00;1015,5;\n02.03.26 12:00;;\n03.03.26 12:00;,25;",
        'Time,Flow\n3/1/2026 12:00 PM,"1,015.5"\n3/2/2026 12:00 PM,Bad\n3/3/2026 12:00 PM,2.5e-1\n',
        "Time;Flow m³/h;Heat\nUTC;m³/h;°C\n20260301120000;1'015.5\n202603021200;I/O Timeout\n20260303T120000Z;0.25",
        "time;flow\nzondag 01-03-2026 13:00 CET;1015,5\n2. März 2026 12:00 p.m.;#DIV/0!\n2026/03/03 7:00 GMT-5;0,25",
        "Historian\ntime\tflow\n1 mrt 2026 12:00\t1 015,5\nMarch 2, 2026 12:00\t-\n03-Mar-26 12:00:00.0\t0,25\n",
    ],
)
@pytest.mark.parametrize("expect", [(), ("flow",)])
def test_an_ordinary_table_reads_as_the_clean_one(text, expect):
    table = parse_table(text, "log.csv", expect=expect)
    np.testing.assert_array_equal(table.numbers(table.require("flow")), [1015.5, math.nan, 0.25])
    assert list(table.times(table.require("time")) - FIRST_OF_MARCH_NOON) == [0, 86400, 172800]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,flow\n0,1\n\n60,high\n", "log.csv, line 4, column flow: 'high' is not a clear number"),
        ('time,flow\n0,"1,015"\n', "line 2, column flow: '1,015' is not a clear number"),
        ("time,flow\n0,1,5\n60,2,5\n", "line 2: 3 cells under 2 headings. With decimal commas"),
        ("time,flwo\n0,1\n", "Did you mean 'flwo'?"),
        ("time,flow,flow\n0,1,2\n", "two columns"),
        ("time,flow\n31-02-2026 10:00,1\n", "line 2, column time: '31-02-2026 10:00' is not a date"),
        ("\n\n", "empty"),
        ("time;flow\n0;1 5\n", "'1 5' is not a clear number"),
        ('time,flow,note\n0,1,\n60,2,"open\n120,3,\n', "line 3: a cell that starts here does not end"),
        ("time,flow" + ",x" * 20_000, "larger than the limit of 20,000 columns"),
        ("time,flow" + ",x" * 10_000 + "\n0" * 2001, "20,000,000 cells"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError) as failure:
        table = parse_table(text, "log.csv")
        table.numbers(table.require("flow"))
        table.times("time")
    assert message in str(failure.value)


def test_a_list_of_one_column_may_end_each_row_in_a_comma():
    assert parse_table("pipe,\nP1,\nP2,\n", "pipes.csv").texts("pipe") == ["P1", "P2"]


def test_a_first_row_that_only_looks_like_units_is_kept():
    assert parse_table("pipe,name\nP1,(old)\nP2,V2\n", "valves.csv").texts("pipe") == ["P1", "P2"]


@pytest.mark.parametrize("head", ["flow (l/s)", "Flow [L/s]", "flow l/s", "flow\n;l/s"])
def test_a_stated_unit_is_converted(head):
    table = parse_table(f"time;{head}\n0;10\n", "log.csv")
    assert list(numbers_in(table, table.require("flow"), "m³/h")) == [36]


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2068, 1, 1)),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d.%m.%y %H:%M:%S", "%a %d %b %Y %I:%M:%S %p", "%Y%m%d%H%M%S"]),
)
def test_a_moment_reads_back_in_each_spelling(moment, spelling):
    expected = moment.replace(microsecond=0, tzinfo=UTC).timestamp()
    assert parse_timestamp(moment.strftime(spelling), day_first=True) == expected


@given(
    st.lists(st.floats(-1e6, 1e6).map(lambda value: round(value, 2)), min_size=1, max_size=5),
    st.sampled_from([(",", ".", ""), (";", ",", "."), (";", ",", "\xa0"), ("\t", ".", ","), ("|", ",", "")]),
)
def test_numbers_read_back_in_each_dialect(values, dialect):
    delimiter, decimal, thousands = dialect
    cells = [f"{value:,.2f}".translate({ord("."): decimal, ord(","): thousands}) for value in values]
    text = f"Export\n\ntime{delimiter}flow\n" + "".join(f"0{delimiter}{cell}\n" for cell in cells)
    assert list(parse_table(text, "log.csv", expect=["time"]).numbers("flow")) == values


def test_text_that_looks_like_a_formula_stays_text(tmp_path):
    path = tmp_path / "out.csv"
    write_csv(path, ["=name", "value"], [["=1+1", -1.5], ["@x", math.nan], ["<b>", True]])
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
    assert rows == [["'=name", "value"], ["'=1+1", "-1.5"], ["'@x", ""], ["<b>", "1"]]
    assert read_table(path).texts("=name") == ["=1+1", "@x", "<b>"]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError):
        write_csv(path, ["x"], ([1 / x] for x in (1, 0)))
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "old")]


@given(st.text('0123456789,;.\t\n"-:/ aT', max_size=60))
def test_any_text_is_read_or_refused_and_never_crashes(body):
    try:
        table = parse_table(f"time;flow\n{body}", "log.csv")
        assert len(table.times(table.columns[0])) == len(table.numbers(table.columns[-1])) == len(table.lines)
    except InputError as error:
        assert all(problem.file == "log.csv" for problem in error.problems)
