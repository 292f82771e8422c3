"""clearwell serve"""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input
from simulator.opcua.names import INSTRUCTOR_PASSWORD_VARIABLE
from tui.commands import options
from tui.commands.output import note, say
from tui.commands.users import RoleName


class Timestamps(StrEnum):
    WALL = "wall"
    SIMULATED = "simulated"


def command(
    scenario: options.ScenarioName = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 is everywhere.")
    ] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="0 takes a free one. Without this: 4840, or else a free one."),
    ] = None,
    speed: Annotated[float | None, typer.Option(help="Simulated seconds in a real second.")] = None,
    paused: Annotated[bool, typer.Option("--paused", help="Start with time standing still.")] = False,
    plant: options.PlantFile = None,
    network: options.NetworkFile = None,
    source: options.Source = None,
    fouled: options.Fouled = None,
    watch: options.Watch = None,
    seed: options.Seed = None,
    record: options.Record = None,
    timestamps: Annotated[Timestamps, typer.Option(help="The clock of source timestamps.")] = Timestamps.WALL,
    users: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Who may log in; see 'clearwell users'.")
    ] = None,
    anonymous: Annotated[
        RoleName | None,
        typer.Option(help="The role without a password: else instructor, or with --users none."),
    ] = None,
    secure: Annotated[
        bool, typer.Option("--secure", help="Be as strict on loopback as on a network.")
    ] = False,
    insecure: Annotated[
        bool, typer.Option("--insecure", help="Be as open on a network as on loopback.")
    ] = False,
    pki: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where the certificates are kept.")
    ] = None,
    supervised: Annotated[bool, typer.Option("--supervised", hidden=True)] = False,
    alone: Annotated[bool, typer.Option("--alone", hidden=True)] = False,
    resume: Annotated[Path | None, typer.Option(metavar="RECORD", help="Carry on a recorded run.")] = None,
    playback: Annotated[
        Path | None, typer.Option(metavar="RECORD", help="Play a recorded run to whoever watches.")
    ] = None,
) -> None:
    """Run the plant behind an OPC UA server, with no console. Prints its address when it is ready."""
    from simulator.engine.commands import Role
    from simulator.opcua.settings import Settings, check_settings
    from simulator.opcua.stopping import Stopper

    of_a_new_run = (scenario, plant, network, source, fouled, watch or None, seed, record)
    if (resume or playback) and sum(given is not None for given in (resume, playback, *of_a_new_run)) > 1:
        cure = "Give --resume or --playback without a scenario, a site's flags, --seed or --record."
        raise bad_input("a record holds its own scenario, plant and network", cure)
    settings = Settings(
        host,
        port,
        users,
        Role[anonymous.name] if anonymous else None,
        instructor_password=os.environ.pop(INSTRUCTOR_PASSWORD_VARIABLE, "") if supervised else "",
        secure=secure,
        insecure=insecure,
        pki=pki,
        simulated_timestamps=timestamps is Timestamps.SIMULATED,
    )
    check_settings(settings)
    with Stopper(at_end_of_input=supervised) as stopper:
        note("Loading the models")
        from simulator.engine.core import MAX_SPEED, MIN_SPEED
        from simulator.opcua.serving import serve
        from simulator.training.launch import define_run
        from simulator.training.live import open_session, playback_session, resume_session

        if speed is not None and not MIN_SPEED <= speed <= MAX_SPEED:
            raise bad_input(
                f"{speed:g} is out of range", f"Give {MIN_SPEED:g} to {MAX_SPEED:g}.", key="--speed"
            )
        note("Starting the plant (the very first time, this takes up to a minute)")
        if playback:
            session = playback_session(playback, speed=speed, running=not paused)
        elif resume:
            session = resume_session(resume, speed=speed, running=not paused, alone=alone)
        else:
            definition = define_run(
                scenario, plant=plant, network=network, seed=seed, source=source, fouled=fouled, watch=watch
            )
            session = open_session(definition, record, speed=speed, running=not paused, alone=alone)
        if session.run.record.path:
            note(f"Recording to {session.run.record.path}")
        serve(session, settings, stopper, on_ready=say, tell=note)
