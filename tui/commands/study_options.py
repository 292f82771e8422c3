"""Arguments and flags of the network studies and the design sums."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from network_models.files.problems import bad_input

Inp = Annotated[Path, typer.Argument(metavar="FILE.inp", help="An EPANET network, or 'town' for the built-in one.")]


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
        raise bad_input(f"{written[:40]} is out of range", f"Give a value from {low:g} to {high:g}.", key=flag)
    return value


def number(flag: str, unit: str, low: float, high: float, meaning: str) -> Any:
    return typer.Option(flag, metavar=unit, help=meaning, parser=lambda text: read_number(text, flag, low, high))
