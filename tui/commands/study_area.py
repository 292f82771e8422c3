"""The flags that choose a study's pipes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands.study_options import number

if TYPE_CHECKING:
    from network_models.compiled import Bools
    from network_models.network import Network

Districts = Annotated[
    list[str] | None,
    typer.Option("--district", metavar="NAME", help="A district of the file's tags. Repeats."),
]
Pipes = Annotated[list[str] | None, typer.Option("--pipe", metavar="ID", help="A pipe. Repeats.")]
PipeList = Annotated[
    Path | None, typer.Option("--pipes", metavar="FILE.csv", help="A list with a column 'pipe'.")
]
Around = Annotated[str | None, typer.Option("--around", metavar="NODE", help="The pipes near this node.")]
Radius = Annotated[float, number("--radius", "M", 1, 1e6, "For --around: how far, along the pipes.")]


def chosen_area(
    network: "Network",
    districts: list[str] | None,
    centre: str | None,
    radius_m: float,
    pipes: list[str] | None = None,
    pipe_list: Path | None = None,
) -> "Bools":
    """All that the flags name together, or else every pipe."""
    from network_models.studies.assets import around, in_districts, pipe_named, read_pipes

    area = in_districts(network, districts or ())
    area[[pipe_named(network, name) for name in pipes or ()]] = True
    if pipe_list:
        area[read_pipes(pipe_list, network)] = True
    if centre is not None:
        area |= around(network, network.node(centre), radius_m)
    if not (districts or pipes or pipe_list or centre is not None):
        area = network.is_pipe.copy()
    if not area.any():
        raise bad_input(
            "the area holds no whole pipe", "Give a larger --radius, or name pipes.", file=network.name
        )
    return area
