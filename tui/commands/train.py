"""`clearwell train`, which is also bare `clearwell`."""

from typing import Annotated

import typer

from tui.commands.options import Fouled, NetworkFile, PlantFile, Record, ScenarioName, Seed, Source, Watch
from tui.commands.output import note, say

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
    import asyncio

    from simulator.opcua.process import ServerFailed, ServerProcess
    from tui.console.launching import fail, require_terminal

    require_terminal(_WITHOUT_A_TERMINAL)
    progress: list[str] = []
    failures: list[ServerFailed] = []
    server = ServerProcess(serve_arguments, on_progress=progress.append)
    server.start()
    try:
        from tui.console.app import ConsoleApp  # while the server is starting

        async def address() -> str:
            try:
                return await asyncio.to_thread(server.wait_ready)
            except ServerFailed as failure:
                failures.append(failure)
                app.exit()
                return ""

        app = ConsoleApp(address, progress=progress, before_leaving=server.stop)
        problem = app.run()
    finally:
        server.stop()
    if failures:
        fail(failures[0].text, failures[0].code)
    if app.url:
        say(app.url)
    for line in progress:
        note(line)
    if problem or app.return_code:
        fail(problem or "the console has failed", 1)
