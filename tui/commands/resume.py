"""clearwell resume"""

import sys
from typing import Annotated

import typer

from tui.commands import options
from tui.commands.output import print_json, progress, say
from tui.commands.replay import RecordFile, Speed, open_in_console


def command(
    record: RecordFile = None,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="Run flat out for this much longer, with no console.")
    ] = None,
    speed: Speed = None,
    as_json: options.Json = False,
) -> None:
    """Carry on where a record ends, even after a crash: paused in the console, or flat out.

    Without a terminal or with `--json`, an exercise runs to its end. `clearwell serve --resume RECORD` serves it.
    """
    from network_models.files.durations import format_duration
    from simulator.sampling import play
    from simulator.summary import summarise
    from simulator.training.launch import resume_run
    from simulator.training.listing import latest_record

    path = record or latest_record()
    asked_s = options.seconds(duration, "--duration", positive=False) if duration else None
    if asked_s is None and not as_json and sys.stdin.isatty() and sys.stdout.isatty():
        open_in_console("--resume", path, speed, "--paused")
        return
    with resume_run(path) as run, progress("Running") as show:
        engine, exercise, from_s = run.engine, run.exercise, run.engine.time_s
        left_s = exercise.scenario.duration - exercise.elapsed_s if exercise.is_running else 0.0
        length_s = left_s if asked_s is None else asked_s
        play(
            engine,
            length_s,
            10.0,
            lambda: show((engine.time_s - from_s) / (length_s or 1)),
            is_over=lambda: asked_s is None and exercise.is_finished,
        )
        score = exercise.score()
        result = {
            "resumed_at_s": from_s,
            "simulated_s": engine.time_s - from_s,
            **summarise(engine),
            "record": str(path),
        }
    if as_json:
        print_json(result if score is None else result | {"score": score})
    else:
        outcome = "" if score is None else f" Score {score:g}."
        say(
            f"Resumed at {format_duration(from_s)}; the record now ends at {format_duration(engine.time_s)}.{outcome}"
        )
