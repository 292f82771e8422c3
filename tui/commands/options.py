"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Csv = Annotated[Path | None, typer.Option("--csv", metavar="FILE", help="Write the result as CSV.")]
Html = Annotated[Path | None, typer.Option("--html", metavar="FILE", help="Write a page with plots.")]

ScenarioName = Annotated[
    str | None,
    typer.Argument(metavar="[SCENARIO]", help="A name from 'clearwell scenarios', or a TOML file."),
]
PlantFile = Annotated[
    str | None,
    typer.Option("--plant", metavar="FILE.toml", help="Your own plant, or a built-in one by name."),
]
NetworkFile = Annotated[
    Path | None, typer.Option("--network", metavar="FILE.inp", help="Your own EPANET network.")
]
Source = Annotated[
    str | None,
    typer.Option(
        "--source", metavar="ID", help="The network's source that the plant feeds; else the largest."
    ),
]
Fouled = Annotated[
    Path | None,
    typer.Option("--fouled", metavar="FILE", help="Start from the deposits saved by 'network foul'."),
]
Watch = Annotated[
    list[str] | None,
    typer.Option("--watch", metavar="ID", help="Give this node or link tags too. Repeats."),
]
Seed = Annotated[
    int | None, typer.Option("--seed", min=0, max=2**32 - 1, help="Seeds noise and random events.")
]
Record = Annotated[Path | None, typer.Option("--record", metavar="FILE", help="Where to keep the record.")]


def seconds(text: str, flag: str, *, positive: bool = True) -> float:
    """The duration given for a flag."""
    from network_models.files.durations import parse_duration

    try:
        value = parse_duration(text)
    except ValueError as error:
        raise bad_input(f"{error}", key=flag) from None
    if positive and value <= 0:
        raise bad_input("must be longer than zero", "Write it like 90s, 10m or 2h.", key=flag)
    return value
