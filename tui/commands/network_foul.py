"""`clearwell network foul`: the deposits after months or years."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from network_models.files.problems import bad_input, suggest
from tui.commands.options import Csv, Fouled, Html, Json
from tui.commands.output import progress, warn
from tui.commands.overwriting import check_outputs
from tui.commands.study_options import Inp, SedimentFile, deliver, number, open_network, read_sediment

if TYPE_CHECKING:
    from network_models.network import Network


def command(
    file: Inp,
    years: Annotated[float, number("--years", "N", 0, 100, "How long the pipes foul.")] = 2.0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where to save the deposits; by default NAME.fouled, here."),
    ] = None,
    fouled: Fouled = None,
    clean: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="With --fouled: first clean this pipe or district. Repeats."),
    ] = None,
    busy_day: Annotated[
        float, number("--busy-day", "FACTOR", 1, 3, "The demand on one day, a week before the end.")
    ] = 1.0,
    sediment: SedimentFile = None,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Let the pipes foul for months or years, and save the deposits for runs and studies to start from."""
    from network_models.fouling import foul
    from network_models.fouling_file import read_fouling, write_fouling
    from simulator.reports.network_fouling import FoulingReport

    network = open_network(file)
    solids = read_sediment(sediment, network)
    start = read_fouling(fouled, network) if fouled else None
    if start and solids:
        start.check_fit(network, solids, str(sediment))
    if clean and not start:
        raise bad_input("the pipes start clean", "Name the deposits to clean with --fouled.", key="--clean")
    target = out or Path(f"{file.stem}.fouled")
    check_outputs([file, sediment, None if out else fouled], [target, csv, html])
    check_outputs([fouled], [csv, html])
    cleaned = _pipes(network, clean or ())
    with progress("Fouling") as report_progress:
        fouling = foul(
            network, years, solids, start=start, cleaned=cleaned, busy_day=busy_day, progress=report_progress
        )
    write_fouling(target, fouling)
    report = FoulingReport(network, fouling, target)
    for warning in report.warnings():
        warn(warning)
    deliver(report, as_json, csv, html, 15)


def _pipes(network: "Network", names: Sequence[str]) -> list[int]:
    links = []
    for name in names:
        found = [
            link
            for link, own in enumerate(zip(network.link_ids, network.link_districts, strict=True))
            if name in own
        ]
        if not found or not name:
            cure = suggest(name, (*sorted(set(network.link_districts) - {""}), *network.link_ids))
            raise bad_input(f"no pipe or district '{name}'", cure, key="--clean")
        links += found
    return links
