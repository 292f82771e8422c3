"""`clearwell network flush`: plan the flushing of an area, or the conditioning of a trunk main."""

import math
from pathlib import Path
from typing import Annotated

import typer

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
    number,
    open_network,
    time_of_day,
)


def command(
    file: Inp,
    district: Districts = None,
    around: Around = None,
    radius: Radius = 500.0,
    pipe: Pipes = None,
    pipes: PipeList = None,
    valves: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="The pipes that have a valve; else all do.")
    ] = None,
    hydrants: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="The junctions that have a hydrant; else all do.")
    ] = None,
    velocity: Annotated[float, number("--velocity", "M_S", 0.1, 5, "The velocity to reach.")] = 1.5,
    turnovers: Annotated[float, number("--turnovers", "N", 1, 20, "How often the water is renewed.")] = 3.0,
    min_pressure: Annotated[float, number("--min-pressure", "KPA", 0, 2000, "To keep at customers.")] = 150.0,
    max_flow: Annotated[
        float | None,
        number("--max-flow", "M3H", 1, 1e5, "The most to draw at one place; for flushing, 180 by default."),
    ] = None,
    max_length: Annotated[
        float, number("--max-length", "M", 10, 1e4, "The longest run of pipes in a step.")
    ] = 500.0,
    at: Annotated[str, typer.Option(metavar="HH:MM", help="When the crew starts.")] = "09:00",
    condition: Annotated[
        float | None,
        number("--condition", "M3H", 0.1, 1e6, "Instead, bring the pipes, as one main, to this flow."),
    ] = None,
    limit: Annotated[
        float, number("--limit", "FTU", 0.01, 1e4, "For --condition: the turbidity to stay under.")
    ] = 1.0,
    years: Years = None,
    fouled: Fouled = None,
    sediment: SedimentFile = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the deposits that remain, for --fouled.")
    ] = None,
    as_json: Json = False,
    csv: Csv = None,
    html: Html = None,
) -> None:
    """Plan unidirectional flushing for an area, or conditioning for a trunk main, and simulate the plan."""
    from network_models.fouling_file import write_fouling
    from network_models.studies.assets import read_hydrants, read_valves
    from network_models.studies.flush.conditioning import plan_conditioning
    from network_models.studies.flush.plan import plan_flushing
    from network_models.studies.flush.rules import Rules
    from network_models.studies.flush.trial import try_plan
    from simulator.reports.studies.conditioning import ConditioningReport
    from simulator.reports.studies.flush import FlushReport
    from simulator.reports.studies.listings import Report

    check_outputs((file, pipes, valves, hydrants, fouled, sediment), (out, csv, html))
    network = open_network(file)
    area = chosen_area(network, district, around, radius, pipe, pipes)
    rules = Rules(
        velocity,
        turnovers,
        min_pressure,
        max_flow / 3600 if max_flow else math.inf if condition else Rules.max_flow_m3s,
        max_length,
        time_of_day(at, "--at"),
        read_valves(valves, network) if valves else None,
        read_hydrants(hydrants, network) if hydrants else None,
    )
    fouling = deposits(network, fouled, years, sediment)
    report: Report
    if condition:
        with progress("Planning") as show:
            steps = plan_conditioning(network, fouling, area, condition / 3600, limit, rules, show)
        report, after = ConditioningReport(network, steps), steps.fouling
    else:
        with progress("Planning") as show:
            plan = plan_flushing(network, fouling, area, rules, show)
        with progress("Simulating") as show:
            trial = try_plan(network, fouling, plan, show)
        report, after = FlushReport(network, plan, trial), trial.fouling
    if out:
        write_fouling(out, after)
    deliver(report, as_json, csv, html)
