"""What commands print: results on standard output, all else on standard error. Text is never markup."""

import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_GAP, _LONGEST_WORD = 3, 40

Column = list[object]  # its heading, then its cells


def printable(text: str) -> str:
    """Text from a file can't move the cursor or retitle the window."""
    return _CONTROL.sub("?", text)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: object) -> None:
    note(f"warning: {text}")


def print_json(result: object) -> None:
    """NaN becomes null, and numpy's types become plain ones."""
    print(json.dumps(_plain(result), indent=2, allow_nan=False), flush=True)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def cell_text(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return printable(str(value))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], *, title: str = "") -> None:
    """Numbers get four digits and stand to the right; pass text for any other form."""
    body = list(rows)
    columns = [[name, *(row[place] for row in body)] for place, name in enumerate(header)]
    # A pipe or a file has no edge to wrap at.
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 400)
    if title:
        console.print(Text(printable(title), style="bold"))
    for part in _parts_that_fit(columns, console.width):
        with console.capture() as drawn:
            console.print(_table(part, console.width))
        print("\n".join(line.rstrip() for line in drawn.get().splitlines()), end="\n\n", flush=True)


def _parts_that_fit(columns: list[Column], width: int) -> Iterator[list[Column]]:
    """Columns that would break words and numbers go on in a table below, which repeats the first."""
    part = columns[:2]
    for column in columns[2:]:
        if sum(_narrowest(each) + _GAP for each in (*part, column)) - _GAP > width:
            yield part
            part = columns[:1]
        part.append(column)
    yield part


def _narrowest(column: Column) -> int:
    words = (word for value in column for word in cell_text(value).split())
    return min(max(map(cell_len, words), default=1), _LONGEST_WORD)


def _table(columns: list[Column], width: int) -> Table:
    widths = [max(cell_len(cell_text(value)) for value in column) for column in columns]
    least = [_narrowest(column) for column in columns]
    for _ in range(sum(widths) + _GAP * (len(columns) - 1) - width):
        spare = [now - floor for now, floor in zip(widths, least, strict=True)]
        if max(spare) > 0:
            widths[spare.index(max(spare))] -= 1
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for (name, *values), room in zip(columns, widths, strict=True):
        is_numeric = any(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
        justify: JustifyMethod = "right" if is_numeric else "left"
        table.add_column(Text(cell_text(name)), justify=justify, overflow="fold", max_width=room)
    for row in zip(*(column[1:] for column in columns), strict=True):
        table.add_row(*(Text(cell_text(value)) for value in row))
    return table


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """A function that takes the fraction done. The bar shows on a terminal only."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(printable(label), total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)
