"""`clearwell network trace`: where water came from, or where it goes."""

from typing import Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands.options import Csv, Html, Json
from tui.commands.overwriting import check_outputs
from tui.commands.study_options import (
    Inp,
    SedimentFile,
    deliver,
    number,
    open_network,
    read_sediment,
    whole_seconds,
)


def command(
    file: Inp,
    to: Annotated[str | None, typer.Option("--to", metavar="NODE", help="Trace back from this tap.")] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="NODE", help="Trace on from this inflow.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Since the file's time zero. By default 7d with --to, 0 with --from."
        ),
    ] = None,
    follow: Annotated[
        str, typer.Option(metavar="TIME", help="With --from: how long to follow the water.")
    ] = "7d",
    step: Annotated[
        str | None, typer.Option(metavar="TIME", help="The hydraulic step; by default the file's.")
    ] = None,
    cutoff: Annotated[
        float, number("--cutoff", "FRACTION", 1e-9, 1, "The smallest path. The totals don't depend on it.")
    ] = 1e-4,
    paths: Annotated[int, typer.Option(min=0, help="How many paths to list.")] = 10,
    sediment: SedimentFile = None,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Where the water at a tap came from, or where an inflow goes: shares, travel times and paths."""
    from network_models.studies.history import simulate_flows
    from network_models.studies.trace.study import trace
    from simulator.reports.studies.trace import TraceReport

    check_outputs((file, sediment), (csv, html))
    if (to is None) == (start is None):
        raise bad_input(
            "give one of --to and --from", "--to NODE traces back from a tap; --from NODE, on from an inflow."
        )
    backward = to is not None
    at_s = whole_seconds(at or ("7d" if backward else "0"), "--at", "1y", positive=backward)
    step_s = whole_seconds(step, "--step", "1d") if step else None
    span = (0, at_s) if backward else (at_s, at_s + whole_seconds(follow, "--follow", "1y"))
    network = open_network(file)
    node = network.node(to or start or "")
    solids = read_sediment(sediment, network)
    history = simulate_flows(network, span[1], step_s, start_s=span[0])
    result = trace(
        network, history, node, backward=backward, cutoff=cutoff, listed_paths=paths, sediment=solids
    )
    deliver(TraceReport(network, result, at_s), as_json, csv, html, max(paths, 20))
