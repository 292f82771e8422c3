"""clearwell export nodeset"""

from pathlib import Path
from typing import Annotated

import typer

from tui.commands import options
from tui.commands.output import say


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The XML file to write.")],
    scenario: Annotated[
        str | None,
        typer.Option("--scenario", metavar="SCENARIO", help="Take the plant and the network of this one."),
    ] = None,
    plant: options.PlantFile = None,
    network: options.NetworkFile = None,
    source: options.Source = None,
    watch: options.Watch = None,
) -> None:
    """Write the OPC UA information model as a NodeSet2 file, for a SCADA project to import."""
    from network_models.files.text import write_text
    from simulator.opcua.nodeset import nodeset_xml
    from simulator.training.launch import define_run
    from simulator.training.live import open_session

    session = open_session(
        define_run(scenario, plant=plant, network=network, source=source, watch=watch), False
    )
    try:
        write_text(file, nodeset_xml(session))
    finally:
        session.close()
    say(f"Wrote {len(session.frame.tags)} tags and {len(session.frame.alarms)} alarms to {file}.")
