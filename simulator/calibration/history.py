"""A historian's export of the plant: a column for each tag, or a row for each value."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from network_models.compiled import Bools, Floats, Ints
from network_models.files.problems import InputError, bad_input, suggest
from network_models.files.tables import MAX_PROBLEMS, Table, read_table
from network_models.files.units import unit_factor
from simulator.calibration.logs import log_times, read_log, values_in

MOST_MOMENTS = 5000  # taken from a log with a row for each value

_NAME_COLUMNS, _VALUE_COLUMNS = ("tag", "tagname", "name", "naam"), ("value", "waarde")
_UNITS = {"Flow": "m³/h", "InletFlow": "m³/h", "Level": "m", "HeadLoss": "kPa", "Speed": "%", "Position": "%"}


@dataclass(frozen=True)
class Alias:
    """The tag is `offset` + `factor` × what is logged. Without a factor, the log's own unit is converted."""

    tag: str
    factor: float | None = None
    offset: float = 0.0

    @property
    def unit(self) -> str:
        """That the logged values are converted to; none for a state, or with a factor."""
        return _UNITS.get(self.tag.rpartition(".")[2], "") if self.factor is None else ""

    def applied(self, logged: Floats) -> Floats:
        return self.offset + (1.0 if self.factor is None else self.factor) * logged


@dataclass(frozen=True)
class History:
    """A row for each moment in rising time, and a column for each tag. A gap holds the value before it."""

    file: Path
    tags: list[str]
    values: Floats
    is_logged: Bools

    def readings(self, row: int) -> dict[str, float]:
        return dict(zip(self.tags, self.values[row].tolist(), strict=True))


def read_aliases(path: Path, tags: Iterable[str]) -> dict[str, Alias]:
    """The historian's names for the plant's tags."""
    table, known = read_table(path, expect=("name", "tag")), {tag.casefold(): tag for tag in tags}
    name_column, tag_column = table.require("name"), table.require("tag")
    names, targets = table.texts(name_column), table.texts(tag_column)
    factors, offsets = (
        table.numbers(column) if (column := table.find(key)) else np.full(len(names), np.nan)
        for key in ("factor", "offset")
    )
    aliases, problems = dict[str, Alias](), []
    for row, (name, tag) in enumerate(zip(names, targets, strict=True)):
        if tag.casefold() not in known:
            problems.append(
                table.problem(
                    row,
                    tag_column,
                    f"a calibration has no use for '{tag[:60]}'",
                    suggest(tag, known.values()),
                )
            )
        elif name in aliases:
            problems.append(
                table.problem(row, name_column, f"'{name[:60]}' stands here twice", "Keep one row.")
            )
        else:
            factor = None if np.isnan(factors[row]) else float(factors[row])
            aliases[name] = Alias(known[tag.casefold()], factor, float(np.nan_to_num(offsets[row])))
    if problems:
        raise InputError(*problems[:MAX_PROBLEMS])
    return aliases


def read_history(path: Path, tags: Iterable[str], aliases: Mapping[str, Alias] | None = None) -> History:
    """Of these tags, those that are in the file. Other columns are left alone."""
    wanted = {tag: Alias(tag) for tag in tags} | dict(aliases or {})
    table = read_log(path, wanted)
    names, values = table.find(*_NAME_COLUMNS), table.find(*_VALUE_COLUMNS)
    series = _from_rows(table, wanted, names, values) if names and values else _from_columns(table, wanted)
    series = {tag: logged for tag, logged in series.items() if not np.isnan(logged).all()}
    if not series:
        cure = f"Name them like the tags, such as {next(iter(wanted))}, or give a list of their names with --names."
        raise bad_input("no values of this plant", cure, file=path)
    logged = np.column_stack(list(series.values()))
    is_logged = ~np.isnan(logged)
    latest = np.maximum.accumulate(is_logged * np.arange(len(logged))[:, None])
    return History(path, list(series), np.take_along_axis(logged, latest, 0), is_logged)


def _in_rising_time(times: Floats) -> Ints:
    """The rows that have a time."""
    return np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]


def _from_columns(table: Table, wanted: Mapping[str, Alias]) -> dict[str, Floats]:
    found = [(column, alias) for name, alias in wanted.items() if (column := table.find(name))]
    if not found:
        return {}
    order = _in_rising_time(log_times(table))
    return {alias.tag: alias.applied(values_in(table, column, alias.unit)[order]) for column, alias in found}


def _from_rows(
    table: Table, wanted: Mapping[str, Alias], name_column: str, value_column: str
) -> dict[str, Floats]:
    """A historian writes a row when a value changes, so each holds until the next."""
    aliases = {name.casefold(): alias for name, alias in wanted.items()}
    names = [name.casefold() for name in table.texts(name_column)]
    rows = [row for row, name in enumerate(names) if name in aliases]
    if not rows:
        return {}
    table = table.only(rows)
    times, values, owners = log_times(table), values_in(table, value_column, ""), np.array(names)[rows]
    if quality := table.find("quality", "kwaliteit"):
        values[[text.casefold().startswith("bad") for text in table.texts(quality)]] = np.nan
    if unit_column := table.find("unit", "units", "eenheid"):
        for row, (name, stated) in enumerate(zip(owners.tolist(), table.texts(unit_column), strict=True)):
            if unit := aliases[name].unit:
                values[row] *= unit_factor(table, unit_column, stated, unit)
    order = _in_rising_time(times)
    moments = np.unique(times[order])
    moments = moments[:: max(-(-len(moments) // MOST_MOMENTS), 1)]
    series = {}
    for name in np.unique(owners).tolist():
        own, alias = order[owners[order] == name], aliases[name]
        held = np.append(np.nan, values[own])[np.searchsorted(times[own], moments, "right")]
        series[alias.tag] = alias.applied(held)
    return series
