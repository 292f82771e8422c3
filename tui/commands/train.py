"""`clearwell train`, which is also bare `clearwell`."""

from typing import Annotated

import typer

from tui.commands.options import Fouled, NetworkFile, PlantFile, Record, ScenarioName, Seed, Source, Watch
from tui.commands.output import note, say

_PROGRESS = ("Loading", "Starting")
_WITHOUT_A_TERMINAL = "Without one, use 'clearwell serve' or 'clearwell run'."


def command(
    scenario: ScenarioName = None,
    plant: PlantFile = None,
    network: NetworkFile = None,
    source: Source = None,
    fouled: Fouled = None,
    watch: Watch = None,
    seed: Seed = None,
    record: Record = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="For OPC UA; else 4840, or a free one.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(min=0.1, max=10_000, help="Simulated seconds in a real second.")
    ] = None,
) -> None:
    """Run the simulator, its OPC UA server and the console together. An exercise waits at its briefing."""
    from tui.console.launching import flags, has_terminal

    if not has_terminal():
        from simulator.training.launch import define_run

        # A mistake in the arguments is better news than the lack of a terminal.
        define_run(
            scenario, plant=plant, network=network, seed=seed, source=source, fouled=fouled, watch=watch
        )
    site = flags(plant=plant, network=network, source=source, fouled=fouled, watch=watch, seed=seed)
    exercise = [] if scenario is None else [scenario, "--paused"]
    run_console_with_server([*exercise, *site, *flags(record=record, port=port, speed=speed)])


def run_console_with_server(serve_arguments: list[str]) -> None:
    """The server is a child that ends with its standard input, so however the console ends, none is left."""
    from simulator.opcua.process import ServerProcess
    from tui.console.launching import fail, require_terminal

    require_terminal(_WITHOUT_A_TERMINAL)
    with ServerProcess(serve_arguments) as server:
        from tui.console.app import ConsoleApp  # while the server is starting

        app = ConsoleApp(server)
        problem = app.run()
    if server.url:
        say(server.url)
    errors = [line for line in server.lines if line.startswith("error: ")]
    for line in errors or [line for line in server.lines if problem or not line.startswith(_PROGRESS)]:
        note(line)
    if problem and errors:
        raise typer.Exit(server.exit_code or 1)
    if problem or app.return_code:
        fail(problem or "the console has failed", 1)
