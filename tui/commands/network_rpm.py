"""`clearwell network rpm`: the Resuspension Potential Method."""

from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands.options import Csv, Fouled, Html, Json
from tui.commands.output import progress
from tui.commands.overwriting import check_outputs
from tui.commands.study_area import Around, Districts, PipeList, Pipes, Radius, chosen_area
from tui.commands.study_options import (
    Inp,
    SedimentFile,
    Years,
    deliver,
    deposits,
    open_network,
    time_of_day,
    whole_seconds,
)


def command(
    file: Inp,
    pipe: Pipes = None,
    pipes: PipeList = None,
    hydrant: Annotated[
        list[str] | None, typer.Option(metavar="NODE", help="Measure at this junction. Repeats.")
    ] = None,
    district: Districts = None,
    around: Around = None,
    radius: Radius = 500.0,
    places: Annotated[
        int, typer.Option(min=1, max=1000, help="How many places to suggest in each district.")
    ] = 6,
    at: Annotated[str, typer.Option(metavar="HH:MM", help="The time of day.")] = "10:00",
    method: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Your own method and scores.")
    ] = None,
    forecast: Annotated[
        str | None, typer.Option(metavar="TIME", help="Look this far ahead, such as 3y, for when to clean.")
    ] = None,
    years: Years = None,
    fouled: Fouled = None,
    sediment: SedimentFile = None,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Disturb pipes with a hydrant and score the turbidity, at the places that you name or at suggested ones."""
    from network_models.files.definitions import read_definition
    from network_models.files.durations import YEAR
    from network_models.studies.rpm import measuring
    from network_models.studies.rpm.method import Method
    from network_models.studies.rpm.places import run_through, run_to, suggested_pipes
    from network_models.studies.usual import start_model
    from simulator.reports.studies.rpm import RpmReport

    check_outputs((file, pipes, method, fouled, sediment), (csv, html))
    clock_s = time_of_day(at, "--at")
    months = 12 * whole_seconds(forecast, "--forecast", "20y") / YEAR if forecast else None
    if months is not None and months < 0.9:
        raise bad_input("is under a month", "Write it like 16mo or 3y.", key="--forecast")
    rules = read_definition(Method, method) if method else Method()
    network = open_network(file)
    named = (
        chosen_area(network, None, None, radius, pipe, pipes).nonzero()[0].tolist() if pipe or pipes else []
    )
    hydrants = [network.node(name) for name in hydrant or ()]
    area = chosen_area(network, district, around, radius)
    fouling = deposits(network, fouled, years, sediment)
    with start_model(network, fouling, clock_s) as model:
        if district or around or not (named or hydrants):
            named += suggested_pipes(model, area, places)
        runs = [run_through(model, link, rules.length_m) for link in named]
        runs += [run_to(model, node, rules.length_m) for node in hydrants]
        now = measuring.measure_all(model, list(dict.fromkeys(runs)), rules)
    ahead = None
    if months:
        with progress("Fouling") as show:
            ahead = measuring.forecast(
                network, fouling, now, rules, clock_s, measuring.months_up_to(round(months, 3)), show
            )
    deliver(RpmReport(network, now, rules, ahead, fouling.years), as_json, csv, html)
