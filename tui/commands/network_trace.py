"""`clearwell network trace`: where water came from, or where it goes."""

from typing import TYPE_CHECKING, Annotated

import typer

from network_models.files.problems import bad_input, suggest
from tui.commands.options import Csv, Html, Json
from tui.commands.output import print_json
from tui.commands.study_options import (
    Inp,
    number,
    open_network,
    print_findings,
    read_number,
    whole_seconds,
    write_records,
)

if TYPE_CHECKING:
    from network_models.network import Network
    from network_models.studies.trace.study import Water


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
    turbidity: Annotated[
        list[str] | None,
        typer.Option(metavar="[SOURCE=]FTU", help="Of the water that comes in; else 0.1. Repeats."),
    ] = None,
    release: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[SOURCE:]MATERIAL=FTU_H", help="What a material adds to the water in an hour. Repeats."
        ),
    ] = None,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Where the water at a tap came from, or where an inflow goes: shares, travel times and paths."""
    from network_models.studies.history import simulate_flows
    from network_models.studies.trace.study import trace
    from simulator.reports.studies.trace import TraceReport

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
    water, waters = _waters(network, turbidity or [], release or [])
    history = simulate_flows(network, span[1], step_s, start_s=span[0])
    result = trace(
        network,
        history,
        node,
        backward=backward,
        cutoff=cutoff,
        listed_paths=paths,
        water=water,
        waters=waters,
    )
    report = TraceReport(network, result, at_s)
    if csv:
        write_records(csv, list(report.columns), report.records)
    if html:
        report.page().write(html)
    if as_json:
        print_json(report.summary)
    else:
        print_findings(report.sentences(), report.listings(), max(paths, 20))


def _waters(
    network: "Network", turbidities: list[str], releases: list[str]
) -> "tuple[Water, dict[int, Water]]":
    """The water of all sources, and that of each source which has something of its own."""
    from network_models.materials import MATERIALS, material_named
    from network_models.studies.trace.study import SOURCE_FTU, Water

    ftu: dict[str, float] = {}
    rates: dict[str, dict[str, float]] = {}
    for text in turbidities:
        source, _, value = text.rpartition("=")
        ftu[source] = read_number(value, "--turbidity", 0, 1e4)
    for text in releases:
        place, _, value = text.rpartition("=")
        source, _, name = place.rpartition(":")
        if not (material := material_named(name)):
            cure = suggest(name, MATERIALS) if name else "Write it like cast_iron=0.05."
            raise bad_input(f"no material '{name}'", cure, key="--release")
        rates.setdefault(source, {})[material] = read_number(value, "--release", 0, 1e4)

    def water(source: str) -> Water:
        return Water(ftu.get(source, ftu.get("", SOURCE_FTU)), rates.get("", {}) | rates.get(source, {}))

    sources = {network.node_ids[source]: source for source in network.sources}
    own = sorted((ftu.keys() | rates.keys()) - {""})
    for source in own:
        if source not in sources:
            raise bad_input(f"no source '{source}'", suggest(source, sources), file=network.name)
    return water(""), {sources[source]: water(source) for source in own}
