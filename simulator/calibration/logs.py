"""Logged data: its time column, and its values in the units that the models use."""

from dataclasses import replace

import numpy as np

from network_models.compiled import Floats
from network_models.files.durations import DAY, HOUR, MINUTE
from network_models.files.problems import bad_input
from network_models.files.tables import Table
from network_models.water import KPA_PER_METRE

CLOCK_NAMES = ("time", "tijd", "tijdstip")
DATE_NAMES = ("date", "datum")
_COUNTED_NAMES = {"time_s": 1.0, "time_min": MINUTE, "time_h": HOUR}
_STAMP_NAMES = ("timestamp", "datetime", "date/time", "datumtijd", "datum/tijd", "tijdstempel")
TIME_NAMES = (*_COUNTED_NAMES, *_STAMP_NAMES, *CLOCK_NAMES, *DATE_NAMES)

_SERIAL_DAYS = (25_000, 75_000)  # how a spreadsheet counts the years 1968 to 2105
_SINCE_1970_S = 1e8
_FACTORS: dict[str, dict[str, float]] = {
    "m³/h": {
        "m3/h": 1,
        "m3/u": 1,
        "m3/uur": 1,
        "m3/s": HOUR,
        "m3/d": 1 / 24,
        "l/s": 3.6,
        "l/min": 0.06,
        "gpm": 0.2271247,
    },
    "m": {"m": 1, "cm": 0.01, "mm": 0.001},
    "kPa": {"kpa": 1, "bar": 100, "mbar": 0.1, "m": KPA_PER_METRE, "mwk": KPA_PER_METRE},
    "FTU": {"ftu": 1, "ntu": 1, "fnu": 1, "fte": 1},
    "%": {"%": 1},
    "s": {"s": 1, "sec": 1, "min": MINUTE, "h": HOUR, "uur": HOUR},
}
_STATES = dict.fromkeys(("true", "on", "running", "waar", "aan"), "1")
_STATES |= dict.fromkeys(("false", "off", "stopped", "onwaar", "uit"), "0")


def unit_factor(table: Table, column: str, stated: str, wanted: str) -> float:
    """What turns the stated unit into the wanted one. With none stated, it is the wanted one."""
    spelt = stated.lower().replace("³", "3").replace(" ", "")
    if not spelt:
        return 1.0
    if spelt not in _FACTORS[wanted]:
        cure = f"Use one of: {', '.join(_FACTORS[wanted])}."
        raise bad_input(
            f"'{stated[:40]}' can't be turned into {wanted}", cure, file=table.file, key=f"column {column}"
        )
    return _FACTORS[wanted][spelt]


def values_in(table: Table, column: str, unit: str) -> Floats:
    """With no unit, the column may hold states as words."""
    if not unit:
        cells = [[_STATES.get(text.casefold(), text)] for text in table.texts(column)]
        return replace(table, columns=[column], rows=cells).numbers(column)
    return table.numbers(column) * unit_factor(table, column, table.unit(column), unit)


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
    if not times.size or times.min() > _SINCE_1970_S:
        return 1.0
    if unit := table.unit(column):
        return unit_factor(table, column, unit, "s")
    is_serial = _SERIAL_DAYS[0] < times.min() < _SERIAL_DAYS[1] and np.ptp(times) < MINUTE
    named = (seconds for name, seconds in _COUNTED_NAMES.items() if table.find(name) == column)
    return next(named, DAY if is_serial else 1.0)
