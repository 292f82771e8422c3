"""clearwell export inp"""

from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands import options
from tui.commands.output import say
from tui.commands.overwriting import check_outputs


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .inp file to write.")],
    scenario: Annotated[
        str | None, typer.Option("--scenario", metavar="SCENARIO", help="Start as this one does.")
    ] = None,
    record: Annotated[
        Path | None,
        typer.Option("--from", metavar="RECORD", help="Take the state from a record or a snapshot."),
    ] = None,
    at: Annotated[
        str | None,
        typer.Option("--at", metavar="TIME", help="The moment; else the start, or the record's end."),
    ] = None,
    plant: options.PlantFile = None,
    network: options.NetworkFile = None,
    source: options.Source = None,
) -> None:
    """Write the plant's hydraulic state at one moment as a file that EPANET opens and solves."""
    from network_models.files.durations import format_duration
    from network_models.files.text import write_text
    from simulator.engine.commands import Command
    from simulator.training.launch import build_run, define_run, engine_at

    at_s = None if at is None else options.seconds(at, "--at", positive=False)
    check_outputs((scenario, record, plant, network), (file,))
    if record:
        if scenario or plant or network or source:
            raise bad_input("a record has its own plant and network", "Give only --at with it.", key="--from")
        _, engine = engine_at(record, at_s)
    else:
        engine = build_run(define_run(scenario, plant=plant, network=network, source=source))
        engine.advance(at_s or 0.0)
    write_text(file, engine.apply(Command("plant_inp")))
    flow = engine.frame().true_value("Plant.RawFlow")
    say(
        f"Wrote the plant at {format_duration(engine.time_s)}, with {flow:.0f} m³/h from its wells, to {file}."
    )
