"""CSV files: read as SCADA systems and spreadsheets write them, written so that text stays text."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Protocol

import numpy as np

from network_models.compiled import Floats
from network_models.files.problems import InputError, Problem, bad_input, suggest
from network_models.files.text import read_text, replacing
from network_models.files.timestamps import parse_timestamp

LIMIT_MB = 100
MAX_COLUMNS = 20_000
MAX_CELLS = 20_000_000
MAX_PROBLEMS = 20

_HEAD_ROWS = 200
_END = "\0"  # no text holds it, so it shows whether a quote is still open at the end
_GAP = re.compile(
    r"-*|\?+|n/?a|n\.v\.t\.|nan|null|none|#[a-z/][a-z/0]*[!?]?"  # the last: a spreadsheet's errors
    r"|bad(?: input)?|no data|i/o timeout|comm fail|shutdown|pt created|scan off",  # a historian's states
    re.IGNORECASE,
)
_PLAIN_UNIT = (
    r"m\^?[3³]/(?:[hsud]|hr|uur)|l/(?:s|min)|gpm|[fn]tu|fnu|fte|kpa|m?bar|[cm]?m|mg/l|%|m nap|mwk|hz"
)
_UNIT = re.compile(rf"[\[(].*[\])]|{_PLAIN_UNIT}", re.IGNORECASE)
_UNIT_ROW_START = re.compile(
    rf"{_UNIT.pattern}|units?|eenheid|utc|m?s|sec|min|uur|[-/:. dhjmsuy]*", re.IGNORECASE
)
_TRAILING_UNIT = re.compile(rf"\s*[\[(][^\[(]*[\])]\s*$|\s(?:{_PLAIN_UNIT})$", re.IGNORECASE)
_DATE_OR_CLOCK = re.compile(r":|\d[-/. ]\w+[-/. ,]+\d|^(?:19|20)\d{6}[T ]?\d{4}(?:\d\d)?Z?$")
_SPACING = re.compile(r"(?<=[-+−])\s|(?<=\d)[\s'’](?=\d{3}(?!\d))")  # after a sign, or between thousands
_FLOATS = (float, np.floating)
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")


def _unmistakable_decimals(mark: str, other: str) -> re.Pattern[str]:
    return re.compile(
        rf"[-+]?(?:0?|\d{{4,}}|\d+(?:[{other} ]\d{{3}})+)[{mark}]\d+|[-+]?\d+[{mark}](?:\d\d?|\d{{4,}})"
    )


_DECIMALS = {",": _unmistakable_decimals(",", "."), ".": _unmistakable_decimals(".", ",")}
_PLAIN = {mark: re.compile(rf"-?\d{{1,20}}(?:[{mark}]\d+)?") for mark in ",."}
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
}


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", "", _TRAILING_UNIT.sub("", name[:200])).casefold()


@dataclass(frozen=True)
class Table:
    """Cells as text, each row with its line in the file."""

    file: str | PathLike[str]
    columns: list[str]
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    units: Sequence[str] = ()  # the row under the header, where it holds units

    def find(self, *names: str) -> str | None:
        """The column with one of these names, ignoring case, spaces and a unit after it."""
        for name in names:
            if found := (name if name in self.columns else self._by_folded_name.get(_folded(name))):
                return found
        return None

    @cached_property
    def _by_folded_name(self) -> dict[str, str]:
        return {_folded(column): column for column in reversed(self.columns)}

    def require(self, *names: str) -> str:
        if column := self.find(*names):
            return column
        raise bad_input(f"no column '{names[0]}'", suggest(names[0], self.columns), file=self.file)

    def unit(self, column: str) -> str:
        """As the file states it, after the name or in a row below it; or else empty."""
        place, stated = self.columns.index(column), _TRAILING_UNIT.search(column[:200])
        below = self.units[place] if place < len(self.units) else ""
        return (stated[0] if stated else below).strip(" []()")

    def texts(self, column: str) -> list[str]:
        if self.columns.count(column) > 1:
            raise bad_input(f"two columns are called '{column}'", "Rename or remove one.", file=self.file)
        place = self.columns.index(column)
        return [row[place] for row in self.rows]

    def numbers(self, column: str) -> Floats:
        """The column's numbers, with NaN for a gap."""
        values = np.empty(len(self.rows))
        unreadable = []
        for row, text in enumerate(self.texts(column)):
            try:
                values[row] = self._number(text)
            except ValueError:
                unreadable.append(row)
        if unreadable:
            cure = "Write a number without a unit or a thousands mark, or leave the cell empty."
            raise self._cells_error(column, unreadable, "is not a clear number", cure)
        return values

    def times(self, column: str, clock_column: str | None = None) -> Floats:
        """Seconds, with NaN for a gap: since 1970 for dates, as they stand for plain numbers.

        Where day and month could be either way round, the reading with the shorter span wins.
        """
        texts = self.texts(column)
        if clock_column:
            texts = [
                f"{date} {clock}".strip() for date, clock in zip(texts, self.texts(clock_column), strict=True)
            ]
        if not any(_DATE_OR_CLOCK.search(text[:80]) for text in texts[:_HEAD_ROWS]):
            return self.numbers(column)
        readings = [_timestamps(texts, day_first) for day_first in (True, False)]
        values, unreadable = min(
            readings,
            key=lambda reading: (len(reading[1]), np.fmax.reduce(reading[0]) - np.fmin.reduce(reading[0])),
        )
        if unreadable:
            raise self._cells_error(
                column, unreadable, "is not a date and time", "Write it like 2026-03-31 14:05."
            )
        return values

    def only(self, rows: Sequence[int]) -> "Table":
        return replace(self, rows=[self.rows[row] for row in rows], lines=[self.lines[row] for row in rows])

    def problem(self, row: int, column: str, message: str, cure: str) -> Problem:
        return Problem(message, cure, self.file, self.lines[row], f"column {column}")

    def _cells_error(self, column: str, rows: list[int], message: str, cure: str) -> InputError:
        texts = self.texts(column)
        return InputError(
            *(
                self.problem(row, column, f"'{texts[row][:40]}' {message}", cure)
                for row in rows[:MAX_PROBLEMS]
            )
        )

    @cached_property
    def _decimal_mark(self) -> str | None:
        """None where the file gives no sure sign."""
        cells = [cell[:40] for row in self.rows[:5000] for cell in row]
        votes = {mark: sum(1 for cell in cells if sure.fullmatch(cell)) for mark, sure in _DECIMALS.items()}
        if any(votes.values()):
            return max(votes, key=votes.__getitem__)
        has_commas = any(_GROUPED["."].fullmatch(cell) for cell in cells)
        return "," if self.delimiter == ";" and has_commas else None

    def _number(self, text: str) -> float:
        mark = self._decimal_mark
        if _PLAIN[mark or "."].fullmatch(text):  # nearly every cell, so it comes first
            return float(text.replace(",", "."))
        if _GAP.fullmatch(text):
            return math.nan
        text = _SPACING.sub("", text).replace("−", "-")
        if mark and _GROUPED[mark].fullmatch(text):
            text = text.replace("." if mark == "," else ",", "")
        elif not mark and _GROUPED["."].fullmatch(text):
            raise ValueError(text)
        value = float(text.replace(",", "."))
        if not math.isfinite(value) or "_" in text:
            raise ValueError(text)
        return value


def _timestamps(texts: list[str], day_first: bool) -> tuple[Floats, list[int]]:
    values, unreadable = np.full(len(texts), np.nan), []
    for row, text in enumerate(texts):
        try:
            if not _GAP.fullmatch(text):
                values[row] = parse_timestamp(text, day_first=day_first)
        except (ValueError, OverflowError):
            unreadable.append(row)
    return values, unreadable


def read_table(path: Path, *, expect: Iterable[str] = ()) -> Table:
    return parse_table(read_text(path, limit_mb=LIMIT_MB), path, expect=expect)


def parse_table(text: str, file: str | PathLike[str], *, expect: Iterable[str] = ()) -> Table:
    """The header is the first row with one of the `expect`ed names, or else the first full row."""
    head = text[:200_000]
    delimiter = max(";\t,|", key=lambda candidate: (_regularity(head, candidate), candidate in head))
    numbered = _all_rows(text, delimiter, file)
    if not numbered:
        raise bad_input("the file is empty", "It needs a header and rows below it.", file=file)
    start = _header_row([row for _, row in numbered[:_HEAD_ROWS]], {_folded(name) for name in expect})
    columns, body, units = numbered[start][1], numbered[start + 1 :], []
    if len(columns) * len(body) > MAX_CELLS:
        raise _too_large(file)
    if body and _holds_units(body[0][1]):
        units, body = body[0][1], body[1:]
    body = [(line, row) for line, row in body if row != columns]
    for line, row in body:
        if len(row) > len(columns):
            cure = (
                "With decimal commas, separate the cells by semicolons; put quotes round text with a comma."
            )
            raise bad_input(f"{len(row)} cells under {len(columns)} headings", cure, file=file, line=line)
    rows = [row + [""] * (len(columns) - len(row)) for _, row in body]
    return Table(file, columns, rows, [line for line, _ in body], delimiter, units)


def _all_rows(text: str, delimiter: str, file: str | PathLike[str]) -> list[tuple[int, list[str]]]:
    if text.count(delimiter) + text.count("\n") > MAX_CELLS:
        raise _too_large(file)
    numbered: list[tuple[int, list[str]]] = []
    with suppress(csv.Error):  # a cell of endless length
        for line, row in _filled_rows(f"{text}\n{_END}", delimiter):
            if row == [_END]:
                return numbered
            if len(row) > MAX_COLUMNS:
                raise _too_large(file)
            if not row[-1].endswith(_END):
                numbered.append((line, row))
    line = numbered[-1][0] + 1 if numbered else 1
    cure = "Look for a quote that is not closed."
    raise bad_input("a cell that starts here does not end", cure, file=file, line=line)


def _too_large(file: str | PathLike[str]) -> InputError:
    message = f"larger than the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
    return bad_input(message, "Export fewer tags, or a shorter time.", file=file)


def _holds_units(row: list[str]) -> bool:
    cells = [cell[:40] for cell in row]
    return (
        _UNIT_ROW_START.fullmatch(cells[0]) is not None
        and any(_UNIT.fullmatch(cell) for cell in cells[1:])
        and not any(map(_is_number, cells))
    )


def _filled_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        row = [_unguarded(cell.strip()) for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row and not row[0].startswith("sep="):
            yield reader.line_num, row


def _regularity(head: str, delimiter: str) -> int:
    """How many rows the delimiter splits. A comma counts for less: it also stands in numbers and titles."""
    try:
        return sum(len(row) > 1 for _, row in islice(_filled_rows(head, delimiter), _HEAD_ROWS)) * (
            2 if delimiter == "," else 3
        )
    except csv.Error:
        return 0


def _header_row(rows: list[list[str]], expected: set[str]) -> int:
    usual = Counter(len(row) for row in rows).most_common(1)[0][0]
    named = [number for number, row in enumerate(rows) if expected & {_folded(cell) for cell in row}]
    full = [number for number, row in enumerate(rows) if len(row) >= usual]
    first_text = [number for number in full[:1] if not any(_is_number(cell) for cell in rows[number])]
    return next(
        iter([number for number in named if number in full] + named + first_text), max(full[0] - 1, 0)
    )


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,]+", cell) is not None


def _guarded(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if isinstance(cell, _FLOATS):
        return f"{cell:.10g}" if math.isfinite(cell) else ""
    if isinstance(cell, str):
        return f"'{cell}" if cell.lstrip(" ").startswith(_FORMULA_START) else cell
    if isinstance(cell, bool | np.bool_):
        return int(cell)
    return cell


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_START) else cell


class RowWriter(Protocol):
    def __call__(self, row: Iterable[object], /) -> object: ...


def row_writer(stream: io.TextIOBase) -> RowWriter:
    writer = csv.writer(stream, lineterminator="\n")
    return lambda row: writer.writerow(map(_guarded, row))


@contextmanager
def writing_csv(path: Path, header: Sequence[str]) -> Iterator[RowWriter]:
    """A function that writes one row. The file takes its name only when it is whole."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        write_row = row_writer(stream)
        write_row(header)
        yield write_row


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with writing_csv(path, header) as write_row:
        for row in rows:
            write_row(row)
