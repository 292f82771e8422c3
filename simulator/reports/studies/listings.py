"""What every study's report has, and a table that a terminal and a page can both show."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING, NamedTuple

from network_models.network import Network
from network_models.state import State

if TYPE_CHECKING:
    from simulator.reports.page import Page


class Listing(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def add_to(self, page: "Page", limit: int = 100) -> None:
        if self.rows:
            page.heading(self.title)
            page.table(self.header, self.rows, limit=limit)


class Report(ABC):
    """`summary` is the JSON. `records` are the rows of the CSV file, and `keys` its columns."""

    summary: State
    records: Sequence[State]
    keys: Sequence[str]

    @abstractmethod
    def listings(self) -> list[Listing]: ...

    @abstractmethod
    def sentences(self) -> list[str]: ...

    @abstractmethod
    def page(self) -> "Page":
        """Imports the page kit only when it is called: matplotlib takes a second to load."""


def subtitle(network: Network, years: float) -> str:
    return f"{PurePath(network.name).name}, with the deposits of {years:.3g} years"


def listing(title: str, columns: Mapping[str, str], records: Iterable[State]) -> Listing:
    """`columns` gives the heading of each key. Under a heading that ends in (%), a fraction is scaled."""
    rows = [[_cell(record[key], heading) for key, heading in columns.items()] for record in records]
    return Listing(title, list(columns.values()), rows)


def _cell(value: object, heading: str) -> object:
    if isinstance(value, list):
        return ", ".join(map(str, value)) or None
    if value == "":
        return None
    if isinstance(value, float):
        value = float(f"{value * (100 if heading.endswith('(%)') else 1):.12g}")
        return round(value, 1 if abs(value) >= 10 else 2 if abs(value) >= 1 else 3)
    return value


def named(key: str, records: Mapping[str, State]) -> list[State]:
    """Records that are kept by name, each with its name under `key`."""
    return [{key: name, **record} for name, record in records.items()]


def abridged(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
