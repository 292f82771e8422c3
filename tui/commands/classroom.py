"""`clearwell classroom`."""

from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands.console import LOOPBACK, Host, Insecure, Port, Users
from tui.commands.options import NetworkFile, PlantFile, Seed

MOST_SEATS = 30


def command(
    scenario: Annotated[str, typer.Argument(help="A name from 'clearwell scenarios', or a TOML file.")],
    seats: Annotated[int, typer.Option(min=1, max=MOST_SEATS, help="How many simulators to start.")] = 2,
    plant: PlantFile = None,
    network: NetworkFile = None,
    seed: Seed = None,
    records: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to keep the records and the class debrief.")
    ] = None,
    host: Host = LOOPBACK,
    port: Port = None,
    users: Users = None,
    insecure: Insecure = False,
) -> None:
    """Start a simulator for each seat, serve their consoles to browsers, and open the instructor's screen."""
    import asyncio
    from datetime import datetime

    from network_models.files.folders import data_folder
    from simulator.opcua.process import ServerFailed
    from tui.classroom.lesson import hold_class
    from tui.classroom.seats import Classroom
    from tui.console.launching import fail, flags
    from tui.console.web.access import Access

    access = Access(host, users, insecure=insecure)
    classroom = Classroom(seats, records or data_folder() / "classes" / f"{datetime.now():%Y-%m-%d-%H%M%S}")
    for path in (classroom.page, *(seat.record for seat in classroom.seats)):
        if path.exists():
            raise bad_input("is there from an earlier class", "Give --records another folder.", file=path)
    try:
        classroom.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise bad_input(
            f"can't be made: {error.strerror}", "Give --records another folder.", file=classroom.folder
        ) from None
    try:
        asyncio.run(
            hold_class(classroom, [scenario, *flags(plant=plant, network=network, seed=seed)], access, port)
        )
    except ServerFailed as failure:
        fail(failure.text, failure.code)
    finally:
        if records is None and not any(classroom.folder.iterdir()):
            classroom.folder.rmdir()
