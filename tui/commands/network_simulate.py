"""`clearwell network simulate`: a network on its own, through bursts, hydrants, valves and pumps."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from network_models.files.problems import bad_input, suggest
from tui.commands.options import Csv, Fouled, Html, Json
from tui.commands.output import progress, warn
from tui.commands.overwriting import check_outputs
from tui.commands.study_options import (
    Inp,
    SedimentFile,
    deliver,
    deposits,
    number,
    open_network,
    read_sediment,
    whole_seconds,
)

if TYPE_CHECKING:
    from network_models.network import Network

_EVENT_HELP = (
    "A burst, hydrant, valve or pump, in percent: 2h:hydrant:J12=100, '2h:valve:P7=0 over 10m', "
    "5h:pump:PU1=auto. Repeats."
)


def command(
    file: Inp,
    duration: Annotated[str, typer.Option(metavar="TIME", help="How long to run.")] = "24h",
    step: Annotated[
        str, typer.Option(metavar="TIME", help="The longest step of flows and transport.")
    ] = "60s",
    events: Annotated[
        list[str] | None, typer.Option("--event", metavar="TIME:KIND:ID=VALUE", help=_EVENT_HELP)
    ] = None,
    years: Annotated[
        float | None,
        number("--years", "N", 0, 100, "Years of fouling beforehand; by default 2 with events, else none."),
    ] = None,
    fouled: Fouled = None,
    sediment: SedimentFile = None,
    watch: Annotated[
        list[str] | None,
        typer.Option("--watch", metavar="ID", help="A node or link for the CSV and the plots. Repeats."),
    ] = None,
    every: Annotated[str, typer.Option(metavar="TIME", help="The time between rows of the CSV.")] = "5m",
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Pressures, flows, age and turbidity through time, with any bursts, hydrants, valves and pumps."""
    from network_models.events import parse_event
    from network_models.files.tables import writing_csv
    from network_models.model import NetworkModel
    from network_models.simulation import Table, simulate
    from simulator.reports.network_run import RunReport

    duration_s = whole_seconds(duration, "--duration", "10y", positive=False)
    step_s, every_s = whole_seconds(step, "--step", "1d"), whole_seconds(every, "--every", "10y")
    check_outputs([file, fouled, sediment], [csv, html])
    network = open_network(file)
    happenings = [parse_event(text, network) for text in events or ()]
    for text, event in zip(events or (), happenings, strict=True):
        if event.time_s >= duration_s:
            raise bad_input(
                "it comes after the run has ended", "Give a longer --duration.", key=f"--event {text}"
            )
    nodes, links = _watched(network, watch or ())
    is_fouled = fouled or years or (happenings and years is None)
    with ExitStack() as stack:
        report_progress = stack.enter_context(progress("Simulating"))
        fouling = deposits(network, fouled, years, sediment) if is_fouled else None
        solids = None if fouling else read_sediment(sediment, network)
        model = NetworkModel(
            network, solids, fouling=fouling, pressure_driven=bool(happenings or fouling), max_step_s=step_s
        )
        stack.enter_context(model)
        columns = (nodes, links) if watch else (range(len(network.node_ids)), range(len(network.link_ids)))
        table = Table(model, *columns)
        write_row = stack.enter_context(writing_csv(csv, table.header)) if csv else lambda row: None
        course = simulate(
            model,
            duration_s,
            happenings,
            every_s=every_s if csv else None,
            sample=lambda: write_row(table.row()),
            progress=report_progress,
        )
        report = RunReport(course, happenings, fouling.years if fouling else 0.0, nodes, links)
    for warning in report.warnings():
        warn(warning)
    deliver(report, as_json, None, html, 10 if not watch else None)


def _watched(network: "Network", names: Sequence[str]) -> tuple[list[int], list[int]]:
    for name in names:
        if name not in network.node_index and name not in network.link_index:
            cure = suggest(name, (*network.node_ids, *network.link_ids))
            raise bad_input(f"no node or link '{name}'", cure, key="--watch")
    nodes, links = (
        [index[name] for name in dict.fromkeys(names) if name in index]
        for index in (network.node_index, network.link_index)
    )
    return nodes, links
