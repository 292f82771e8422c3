"""clearwell run"""

import re
import time
from contextlib import ExitStack
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from network_models.files.problems import bad_input
from tui.commands import options
from tui.commands.output import note, print_json, print_table, progress, warn
from tui.commands.overwriting import check_outputs

if TYPE_CHECKING:
    from simulator.engine.commands import Command
    from simulator.engine.core import Engine

FREE_PLAY_S = 2 * 3600
_SETTING = re.compile(r"(?P<time>.+?):\s*(?P<tag>[A-Za-z][^=]*?)\s*=(?P<value>.*)", re.DOTALL)


class Actions(StrEnum):
    none = "none"
    reference = "reference"


def command(
    scenario: options.ScenarioName = None,
    duration: Annotated[
        str | None, typer.Option(metavar="TIME", help="How long to run; else the scenario's length, or 2h.")
    ] = None,
    every: Annotated[str, typer.Option(metavar="TIME", help="The interval between the CSV's rows.")] = "10s",
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="TIME:TAG=VALUE", help="Write to a tag at this time. Repeats."),
    ] = None,
    actions: Annotated[
        Actions,
        typer.Option(case_sensitive=False, help="Play the scenario's reference solution, or do nothing."),
    ] = Actions.none,
    csv: options.Csv = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--tag", metavar="PATTERN", help="Only these tags in the CSV. Repeats."),
    ] = None,
    true: Annotated[bool, typer.Option("--true", help="True values in the CSV, not the readings.")] = False,
    as_json: options.Json = False,
    plant: options.PlantFile = None,
    network: options.NetworkFile = None,
    source: options.Source = None,
    fouled: options.Fouled = None,
    watch: options.Watch = None,
    seed: options.Seed = None,
    record: options.Record = None,
) -> None:
    """Run flat out, with no server and no console."""
    from network_models.files.tables import writing_csv
    from simulator.engine.commands import Refused
    from simulator.sampling import SHORTEST_INTERVAL_S, Sampler, play
    from simulator.site import town_of
    from simulator.summary import summarise
    from simulator.training.launch import define_run, start_run

    check_outputs((scenario, plant, network, fouled), (csv, record))
    asked_s = options.seconds(duration, "--duration") if duration else None
    every_s = options.seconds(every, "--every")
    if every_s < SHORTEST_INTERVAL_S:
        raise bad_input(
            "shorter than the control scan", f"Use {SHORTEST_INTERVAL_S:g}s or more.", key="--every"
        )
    writes = [_timed_write(text) for text in settings or ()]
    definition = define_run(
        scenario,
        plant=plant,
        network=network,
        seed=seed,
        actions=actions.value,
        source=source,
        fouled=fouled,
        watch=watch,
    )
    duration_s = asked_s or definition.duration_s or FREE_PLAY_S
    for warning in definition.site.network_definition().warnings:
        warn(warning)
    with ExitStack() as stack:
        run = stack.enter_context(start_run(definition, record))
        engine, start_s = run.engine, run.engine.time_s
        if network or plant:
            note(str(town_of(engine).feed))
        _check_writes(engine, writes, duration_s)
        try:
            sampler = Sampler(engine, columns or (), true=true)
        except Refused as refusal:
            raise bad_input(str(refusal), key="--tag") from None
        write_row = stack.enter_context(writing_csv(csv, sampler.header)) if csv else None
        show = stack.enter_context(progress("Running"))

        def sample() -> None:
            show((engine.time_s - start_s) / duration_s)
            if write_row:
                write_row(sampler.row())

        began = time.perf_counter()
        try:
            play(
                engine, duration_s, every_s, sample, writes, lambda: not asked_s and run.exercise.is_finished
            )
        except Refused as refusal:
            raise bad_input(f"refused at {engine.time_s - start_s:g} s: {refusal}", key="--set") from None
        result = {
            "simulated_s": engine.time_s - start_s,
            "wall_s": time.perf_counter() - began,
            **summarise(engine),
        }
        if (score := run.exercise.score()) is not None:
            result |= {"score": score, "scorecard": run.exercise.scorecard().summary()}
        result["record"] = str(run.record.path)
    print_json(result) if as_json else _print(result)


def _timed_write(text: str) -> "tuple[float, Command]":
    from simulator.engine.commands import write

    if not (parts := _SETTING.fullmatch(text)):
        raise bad_input(
            f"'{text}' is no TIME:TAG=VALUE", "Write it like 10m:Plant.FlowSetpoint=900.", key="--set"
        )
    return options.seconds(parts["time"], "--set", positive=False), write(
        parts["tag"], parts["value"].strip()
    )


def _check_writes(engine: "Engine", writes: "list[tuple[float, Command]]", duration_s: float) -> None:
    from network_models.files.problems import InputError, Problem
    from simulator.engine.commands import Refused

    problems = []
    for time_s, write in writes:
        if time_s > duration_s:
            problems.append(
                Problem(f"{time_s:g} s is after the end of the run", "Lengthen --duration.", key="--set")
            )
        try:
            engine.image.checked(str(write.arguments["tag"]), write.arguments["value"])
        except Refused as refusal:
            message, _, cure = str(refusal).partition(". ")
            problems.append(Problem(message, cure, key="--set"))
    if problems:
        raise InputError(*problems)


def _print(result: dict[str, Any]) -> None:
    from network_models.files.durations import format_duration

    balances = [
        (f"{part}, {what}", *(sums[key] for key in ("in", "out", "stored")), f"{sums['error']:.0e}")
        for part, kinds in result["balances"].items()
        for what, sums in (("water (m³)", kinds["water_m3"]), ("solids (kg)", kinds["solids_kg"]))
    ]
    print_table(("balance", "in", "out", "stored", "error"), balances)
    if card := result.get("scorecard"):
        objectives = [
            (item["title"], item["earned"], item["points"], item["result"]) for item in card["objectives"]
        ]
        print_table(("objective", "earned", "of", "result"), objectives, title=f"Score {result['score']:.0f}")
    affected = result["connections"]
    print_table(
        ("run", ""),
        [
            ("simulated", format_duration(result["simulated_s"])),
            (
                "took",
                f"{result['wall_s']:.1f} s, {result['simulated_s'] / result['wall_s']:,.0f} × real time",
            ),
            ("alarms", str(result["alarms"])),
            ("connections discoloured", str(affected["discoloured"])),
            ("connections with low pressure", str(affected["low_pressure"])),
            ("connections without water", str(affected["no_water"])),
            ("record", result["record"]),
        ],
    )
