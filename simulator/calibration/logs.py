"""Logged data: its time column, and its values in the units that the models use."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from network_models.compiled import Floats
from network_models.files.durations import DAY, HOUR, MINUTE
from network_models.files.tables import Table, read_table
from network_models.files.units import numbers_in, unit_factor

CLOCK_NAMES = ("time", "tijd", "tijdstip")
DATE_NAMES = ("date", "datum")
_COUNTED_NAMES = {
    name: seconds
    for names, seconds in (
        (("time_s", "tijd_s", "seconds", "seconden"), 1.0),
        (("time_min", "tijd_min", "minutes", "minuten"), MINUTE),
        (("time_h", "tijd_h", "hours", "uren"), HOUR),
    )
    for name in names
}
_STAMP_NAMES = ("timestamp", "datetime", "date/time", "datumtijd", "datum/tijd", "tijdstempel")
TIME_NAMES = (*_STAMP_NAMES, *CLOCK_NAMES, *_COUNTED_NAMES, *DATE_NAMES)

_SERIAL_DAYS = (25_000, 75_000)  # how a spreadsheet counts the years 1968 to 2105
_SINCE_1970_S = 1e8
_SUMMARY = re.compile(
    r"(?:totaa?l|s[uo]m|average|mean|gemiddelde?|min|max|minimum|maximum)[.:]?", re.IGNORECASE
)
_STATES = dict.fromkeys(("true", "on", "running", "waar", "aan"), "1")
_STATES |= dict.fromkeys(("false", "off", "stopped", "onwaar", "uit"), "0")


def read_log(path: Path, names: Iterable[str]) -> Table:
    """Without the rows of totals and averages that reports end on."""
    table = read_table(path, expect=(*TIME_NAMES, *names))
    return table.only([row for row, cells in enumerate(table.rows) if not _SUMMARY.fullmatch(cells[0][:20])])


def values_in(table: Table, column: str, unit: str) -> Floats:
    """With no unit, the column may hold states as words."""
    if not unit:
        cells = [[_STATES.get(text.casefold(), text)] for text in table.texts(column)]
        return replace(table, columns=[column], rows=cells).numbers(column)
    return numbers_in(table, column, unit)


def log_times(table: Table) -> Floats:
    """Seconds for each row, or NaN. Without a column of a known name, the first one holds the time."""
    date, clock = table.find(*DATE_NAMES), table.find(*CLOCK_NAMES)
    if date and clock:
        return table.times(date, clock)
    column = table.find(*TIME_NAMES) or table.columns[0]
    times = table.times(column)
    if not any(":" in text for text in table.texts(column)):
        return times * _seconds_in_one(table, column, times[~np.isnan(times)])
    known = ~np.isnan(times)
    if (times[known] <= DAY).all():  # a clock without a date, which may pass midnight
        times[known] = np.unwrap(times[known], period=DAY)
    return times


def _seconds_in_one(table: Table, column: str, times: Floats) -> float:
    """For a time column without a clock."""
    if not times.size:
        return 1.0
    if times.min() > _SINCE_1970_S:  # in seconds, or in thousandths, millionths or billionths of one
        return float(1000.0 ** -np.floor(np.log10(times.min() / _SINCE_1970_S) / 3))
    if unit := table.unit(column):
        return unit_factor(table, column, unit, "s")
    is_serial = _SERIAL_DAYS[0] < times.min() < _SERIAL_DAYS[1] and np.ptp(times) < MINUTE
    named = (seconds for name, seconds in _COUNTED_NAMES.items() if table.find(name) == column)
    return next(named, DAY if is_serial else 1.0)
