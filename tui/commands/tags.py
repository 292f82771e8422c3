"""clearwell tags"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands import options
from tui.commands.output import note, print_json, print_table
from tui.commands.overwriting import check_outputs

if TYPE_CHECKING:
    from network_models.state import State


def command(
    patterns: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PATTERN]...", help="Only these: a name, a folder such as Filters.F1, or '*.Flow'."
        ),
    ] = None,
    as_json: options.Json = False,
    csv: Annotated[
        Path | None,
        typer.Option("--csv", metavar="FILE", help="Write the list that a SCADA project imports."),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="The tags of this scenario's site.")
    ] = None,
    plant: options.PlantFile = None,
    network: options.NetworkFile = None,
    watch: options.Watch = None,
) -> None:
    """List the tags, with their units, ranges, access and alarms."""
    from dataclasses import replace

    from network_models.files.tables import write_csv
    from simulator.engine.commands import Refused
    from simulator.tag_list import tag_list
    from simulator.training.launch import build_run, define_run

    check_outputs((scenario, plant, network), (csv,))
    definition = define_run(scenario, plant=plant, network=network, watch=watch)
    engine = build_run(replace(definition, site=replace(definition.site, fouling_years=0)))
    try:
        rows = tag_list(engine, patterns or ())
    except Refused as refusal:
        message, _, cure = str(refusal).partition(". ")
        raise bad_input(message, cure) from None
    if csv:
        write_csv(csv, list(rows[0]), ([_cell(value) for value in row.values()] for row in rows))
        note(f"Wrote {len(rows)} tags to {csv}")
    if as_json:
        print_json(rows)
    elif not csv:
        table = ((row["name"], _values(row), row["write_role"] or "", row["description"]) for row in rows)
        print_table(("tag", "values", "written by", "description"), table)


def _cell(value: object) -> object:
    return "|".join(value) if isinstance(value, list) else value


def _values(row: "State") -> str:
    if row["low"] is None:
        return ", ".join(row["states"]) or str(row["type"])
    return f"{row['low']:g} to {row['high']:g} {row['unit']}".strip()
