"""Arguments and flags of the network studies and the design sums."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from network_models.files.problems import bad_input
from tui.commands.options import seconds
from tui.commands.output import print_table, say, warn

if TYPE_CHECKING:
    from network_models.network import Network
    from simulator.reports.studies.listings import Listing

Inp = Annotated[
    Path, typer.Argument(metavar="FILE.inp", help="An EPANET network, or 'town' for the built-in one.")
]


def read_number(text: object, flag: str, low: float, high: float) -> float:
    """A decimal comma is fine, except where it could be a thousands mark."""
    written = str(text).strip()
    try:
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", written):
            raise ValueError(written)
        value = float(written.replace(",", "."))
    except ValueError:
        cure = "Write it without a unit or a thousands mark, like 1500 or 0.35."
        raise bad_input(f"'{written[:40]}' is not a clear number", cure, key=flag) from None
    if not low <= value <= high:
        raise bad_input(
            f"{written[:40]} is out of range", f"Give a value from {low:g} to {high:g}.", key=flag
        )
    return value


def number(flag: str, unit: str, low: float, high: float, meaning: str) -> Any:
    return typer.Option(
        flag, metavar=unit, help=meaning, parser=lambda text: read_number(text, flag, low, high)
    )


def whole_seconds(text: str, flag: str, longest: str, *, positive: bool = True) -> int:
    value = seconds(text, flag, positive=positive)
    if value > seconds(longest, flag):
        raise bad_input(f"{text[:40]} is too long", f"The limit is {longest}.", key=flag)
    return max(round(value), positive)


def open_network(path: Path) -> "Network":
    from network_models.inp import read_network
    from network_models.town import TOWN_FILE

    network = read_network(TOWN_FILE if str(path) == "town" and not path.is_file() else path)
    for warning in network.warnings:
        warn(warning)
    return network


def write_records(path: Path, keys: Sequence[str], records: Sequence[Mapping[str, object]]) -> None:
    """A list becomes one cell, with spaces between its items."""
    from network_models.files.tables import write_csv

    cells = ([record[key] for key in keys] for record in records)
    write_csv(path, keys, ([" ".join(c) if isinstance(c, list) else c for c in row] for row in cells))


def print_findings(sentences: Sequence[str], listings: Sequence["Listing"], limit: int = 20) -> None:
    for listing in listings:
        if listing.rows:
            part = f" (the first {limit} of {len(listing.rows)})" if len(listing.rows) > limit else ""
            print_table(listing.header, listing.rows[:limit], title=listing.title + part)
    for sentence in sentences:
        say(sentence)
