"""clearwell export history"""

from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input
from tui.commands import options
from tui.commands.output import note


def command(
    record: Annotated[Path, typer.Argument(metavar="RECORD", help="The record to read.")],
    file: Annotated[Path, typer.Argument(metavar="FILE.csv", help="The file to write.")],
    columns: Annotated[
        list[str] | None, typer.Option("--tag", metavar="PATTERN", help="Only these tags. Repeats.")
    ] = None,
    every: Annotated[
        str, typer.Option(metavar="TIME", help="The interval between rows: a multiple of 10s.")
    ] = "10s",
    true: Annotated[bool, typer.Option("--true", help="True values, not the readings.")] = False,
    events: Annotated[
        bool, typer.Option("--events", help="The alarms, actions and faults, not the tags.")
    ] = False,
) -> None:
    """Write a record's tag history, or its events, as CSV."""
    from network_models.files.tables import write_csv
    from simulator.engine.commands import Refused
    from simulator.record.export import EVENT_HEADER, event_rows, history_rows
    from simulator.record.recorder import SAMPLE_S
    from simulator.record.store import Record, is_record
    from simulator.sampling import matching

    every_s = options.seconds(every, "--every")
    if every_s % SAMPLE_S:
        raise bad_input(
            f"a record has a sample each {SAMPLE_S:g} s", "Give a multiple of that.", key="--every"
        )
    if is_record(file):
        raise bad_input("this is a record, which the export would replace", "Give another name.", file=file)
    with Record.open(record) as opened:
        try:
            tags = [opened.tags[place] for place in matching(opened.tags, columns or ())]
        except Refused as refusal:
            raise bad_input(str(refusal), key="--tag") from None
        if events:
            write_csv(file, EVENT_HEADER, event_rows(opened))
        else:
            write_csv(
                file, ["time_s", *(tag.name for tag in tags)], history_rows(opened, tags, every_s, true=true)
            )
    note(f"Wrote {file}")
