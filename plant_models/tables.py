"""Tables of like things, in the form that kernels take.

A table has two record arrays with one row a thing: `spec`, which never changes, and `state`. The state of all
tables lies in one array, so a snapshot is one copy and any value has an address.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from network_models.compiled import Floats
from network_models.state import State

Rows = NDArray[np.void]
NONE = -1  # an index that refers to nothing


class Table:
    spec: Rows
    state: Rows
    start: int

    def __init__(self, *, indices: str = "", spec: str = "", state: str = "") -> None:
        """Field names, separated by spaces; `name:8` has eight values. Indices default to NONE, the rest to 0."""
        self._indices, self.fields = indices.split(), state
        self.spec_type = np.dtype([(name, np.int64) for name in self._indices] + _floats(spec))
        self.state_type = np.dtype(_floats(state))
        self._rows: list[dict[str, float | Sequence[float]]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, **values: float | Sequence[float]) -> int:
        self._rows.append({**dict.fromkeys(self._indices, NONE), **values})
        return len(self._rows) - 1

    def amend(self, row: int, **values: float) -> None:
        """Change a row before the table is allocated."""
        self._rows[row].update(values)

    def cell(self, row: int, field: str, item: int = 0) -> "Cell":
        return Cell(self, row, field, item)

    def _fill(self, memory: Floats, start: int) -> int:
        end = start + len(self) * self.state_type.itemsize // 8
        self.start = start
        self.spec = np.zeros(len(self), self.spec_type)
        self.state = np.ndarray(len(self), self.state_type, memory.data, 8 * start)
        fixed = set(self.spec_type.names or ())
        for row, values in enumerate(self._rows):
            for field, value in values.items():
                (self.spec if field in fixed else self.state)[field][row] = value
        return end


def _floats(fields: str) -> list[tuple[str, type] | tuple[str, type, tuple[int]]]:
    parts = [field.partition(":") for field in fields.split()]
    return [(name, np.float64, (int(size),)) if size else (name, np.float64) for name, _, size in parts]


def allocate(tables: Sequence[Table]) -> Floats:
    """Give the tables their arrays, and return the one array that holds all their state."""
    memory = np.zeros(sum(len(table) * table.state_type.itemsize // 8 for table in tables))
    start = 0
    for table in tables:
        start = table._fill(memory, start)
    return memory


def save_tables(tables: Sequence[Table], memory: Floats) -> State:
    """With the names of the fields, so that a release that has more of them can still load it."""
    return {"memory": memory.copy(), "shapes": [[len(table), table.fields] for table in tables]}


def load_tables(tables: Sequence[Table], state: State) -> None:
    if [rows for rows, _ in state["shapes"]] != [len(table) for table in tables]:
        raise ValueError("the snapshot is of another plant")
    memory, start = np.array(state["memory"], float), 0
    for table, (rows, fields) in zip(tables, state["shapes"], strict=True):
        saved = np.ndarray(rows, np.dtype(_floats(fields)), memory.data, start)
        start += saved.nbytes
        for field in set(saved.dtype.names or ()) & set(table.state_type.names or ()):
            table.state[field] = saved[field]


@dataclass(frozen=True)
class Cell:
    """One value of a table's state."""

    table: Table
    row: int
    field: str
    item: int = 0

    @property
    def address(self) -> int:
        """Its index in the array that `allocate` returned."""
        layout = self.table.state_type
        assert layout.fields is not None
        return (
            int(self.table.start + (self.row * layout.itemsize + layout.fields[self.field][1]) // 8)
            + self.item
        )

    def get(self) -> float:
        return float(self.table.state[self.field][self.row : self.row + 1].flat[self.item])

    def set(self, value: float) -> None:
        self.table.state[self.field][self.row : self.row + 1].flat[self.item] = value
