"""Arguments and flags of the network studies and the design sums."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from network_models.files.problems import bad_input, suggest
from tui.commands.options import seconds
from tui.commands.output import print_json, print_table, say, warn

if TYPE_CHECKING:
    from network_models.network import Network
    from network_models.sediment.fouled import Fouling
    from network_models.sediment.parameters import Sediment
    from simulator.reports.studies.listings import Report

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


Years = Annotated[
    float | None, number("--years", "N", 0, 100, "Years of fouling from clean pipes; by default 2.")
]
SedimentFile = Annotated[
    Path | None, typer.Option("--sediment", metavar="FILE.toml", help="Your own values for the sediment.")
]


def whole_seconds(text: str, flag: str, longest: str, *, positive: bool = True) -> int:
    value = seconds(text, flag, positive=positive)
    if value > seconds(longest, flag):
        raise bad_input(f"{text[:40]} is too long", f"The limit is {longest}.", key=flag)
    return max(round(value), positive)


def open_network(path: Path) -> "Network":
    from network_models.inp import read_network
    from network_models.town import network_file

    network = read_network(network_file(path))
    for warning in network.warnings:
        warn(warning)
    return network


def time_of_day(text: str, flag: str) -> int:
    if text.strip().isdecimal():
        raise bad_input(f"'{text[:40]}' is not a time of day", "Write it like 09:00.", key=flag)
    return whole_seconds(text, flag, "24h", positive=False) % 86400


def read_sediment(path: Path | None, network: "Network") -> "Sediment | None":
    from network_models.files.definitions import read_definition
    from network_models.sediment.parameters import Sediment

    if path is None:
        return None
    sediment = read_definition(Sediment, path)
    sources = [network.node_ids[node] for node in network.sources]
    for name in sorted(sediment.sources.keys() - sources):
        raise bad_input(f"no source '{name}'", suggest(name, sources), file=path, key="sources")
    return sediment


def deposits(
    network: "Network", fouled: Path | None, years: float | None, sediment: Path | None
) -> "Fouling":
    from network_models.fouling import USUAL_YEARS, usual_fouling
    from network_models.fouling_file import read_fouling

    if fouled is None:
        return usual_fouling(
            network, USUAL_YEARS if years is None else years, read_sediment(sediment, network)
        )
    if years is not None or sediment:
        raise bad_input(
            "the file has its own years and sediment", "Leave out --years and --sediment.", key="--fouled"
        )
    return read_fouling(fouled, network)


def deliver(
    report: "Report", as_json: bool, csv: Path | None, html: Path | None, rows: int | None = None
) -> None:
    """A list becomes one cell of the CSV file, with spaces between its items."""
    from network_models.files.tables import write_csv

    if csv:
        cells = ([record[key] for key in report.keys] for record in report.records)
        write_csv(
            csv,
            report.keys,
            ([" ".join(map(str, c)) if isinstance(c, list) else c for c in row] for row in cells),
        )
    if html:
        report.page().write(html)
    if as_json:
        print_json(report.summary)
        return
    for listing in report.listings():
        if shown := listing.rows[:rows]:
            part = (
                f" (the first {len(shown)} of {len(listing.rows)})" if len(shown) < len(listing.rows) else ""
            )
            print_table(listing.header, shown, title=listing.title + part)
    for sentence in report.sentences():
        say(sentence)
