"""clearwell replay"""

from pathlib import Path
from typing import Annotated

import typer

from tui.commands import options
from tui.commands.output import print_json, progress, say, warn

RecordFile = Annotated[Path | None, typer.Argument(metavar="[RECORD]", help="A record; else your latest.")]
Speed = Annotated[
    float | None,
    typer.Option(min=0.1, max=10_000, help="Simulated seconds in a real second, in the console."),
]


def command(
    record: RecordFile = None,
    console: Annotated[bool, typer.Option("--console", help="Play it in the console.")] = False,
    speed: Speed = None,
    as_json: options.Json = False,
) -> None:
    """Run a record again, and confirm that it gives the same result. Exits with 1 if it does not."""
    from importlib.metadata import version

    from network_models.files.durations import format_duration
    from simulator.record.replay import verify
    from simulator.record.store import Record
    from simulator.training.exercise import exercise_of
    from simulator.training.launch import build_run, definition_of
    from simulator.training.listing import latest_record

    path = record or latest_record()
    if console:
        open_in_console("--playback", path, speed)
        return
    with Record.open(path) as opened, progress("Replaying") as show:
        engine, release = build_run(definition_of(opened), will_restore=True), opened.release()
        verdict = verify(engine, opened, show)
    score = exercise_of(engine).score()
    if as_json:
        print_json({"identical": verdict.differs_at_s is None, **vars(verdict), "score": score})
    elif verdict.differs_at_s is None:
        extent = f"{format_duration(verdict.simulated_s)} and {verdict.commands} command{'s' * (verdict.commands != 1)}"
        outcome = "" if score is None else f" Score {score:g}."
        if verdict.compared:
            say(f"Identical: {extent}, with every tag the same at all {verdict.compared} snapshots.{outcome}")
        else:
            say(
                f"Replayed {extent}. The record ends before its second snapshot, so there is nothing to compare."
            )
    else:
        say(f"Not identical: the replay first differs at {format_duration(verdict.differs_at_s)}.")
    if verdict.differs_at_s is not None:
        origin = "on another machine" if release == version("clearwell") else f"by Clearwell {release}"
        warn(
            f"a run is repeated bit for bit on one machine and release; this one may have been made {origin}"
        )
        raise typer.Exit(1)


def open_in_console(flag: str, path: Path, speed: float | None, *more: str) -> None:
    from simulator.record.store import Record
    from tui.commands.train import run_console_with_server

    Record.open(path).close()  # refused here, before the screen is taken over
    run_console_with_server([flag, str(path), *(("--speed", str(speed)) if speed else ()), *more])
