"""clearwell scenarios"""

from tui.commands import options
from tui.commands.output import print_json, print_table, say


def command(as_json: options.Json = False) -> None:
    """List the exercises, from first steps to hard, and your saved snapshots."""
    from network_models.files.durations import format_duration
    from simulator.training.listing import all_scenarios

    entries = all_scenarios()
    if as_json:
        print_json(entries)
        return
    rows = [
        (
            entry["name"],
            entry["level"],
            format_duration(entry["duration_s"]) if entry["duration_s"] else None,
            entry["summary"],
        )
        for entry in entries
    ]
    print_table(("name", "level", "length", "about"), rows)
    say("Start one with: clearwell train NAME")
