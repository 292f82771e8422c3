"""clearwell debrief"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from network_models.files.problems import bad_input
from network_models.files.text import check_writable
from tui.commands import options
from tui.commands.output import print_json, print_table, progress, say

if TYPE_CHECKING:
    from simulator.training.review import Review

MOST_RECORDS = 200


def command(
    records: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[RECORD]...",
            help="One record, or several or a folder of them to compare; else your latest.",
        ),
    ] = None,
    html: Annotated[
        Path | None,
        typer.Option("--html", metavar="FILE", help="Where to write the page; else beside the record."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write the page that says what went wrong, and why. Given several records, it compares a class."""
    from simulator.record.file import is_record
    from simulator.reports.debrief import class_page, debrief_page, default_page_path
    from simulator.reports.debrief.comparison import trainee_names
    from simulator.training.listing import latest_record, records_in

    named = records or [latest_record()]
    paths = list(
        dict.fromkeys(path for one in named for path in (records_in(one) if one.is_dir() else [one]))
    )
    if len(paths) > MOST_RECORDS:
        raise bad_input(f"more than the limit of {MOST_RECORDS} records", "Compare them in groups.")
    target = html or (default_page_path(paths[0]) if len(paths) == 1 else paths[0].with_name("class.html"))
    if is_record(target):
        raise bad_input("this is a record, which the page would replace", "Give another name.", file=target)
    reviews = _reviews(paths, target)
    (debrief_page(reviews[0]) if len(reviews) == 1 else class_page(reviews)).write(target)
    runs = [
        {"record": str(item.path), "trainee": name, "scenario": item.definition.name, "score": None}
        | (item.own.scorecard.summary() if item.own.scorecard else {})
        for name, item in zip(trainee_names(reviews), reviews, strict=True)
    ]
    if as_json:
        print_json({"html": str(target), "runs": runs})
        return
    columns = ("trainee", "scenario", "score", "passed")
    print_table(columns, [[run.get(column) for column in columns] for run in runs])
    say(f"The debrief is in {target}")


def _reviews(paths: list[Path], target: Path) -> "list[Review]":
    """Only the first record of each exercise is run again for comparison."""
    from simulator.record.store import Record
    from simulator.training.launch import definition_of
    from simulator.training.review import review

    exercises = []
    for path in paths:  # so that a bad one is refused before the wait
        with Record.open(path) as record:
            definition = definition_of(record)
            exercises.append((definition.name, definition.text))
    check_writable(target)
    reviews: list[Review] = []
    with progress("Running the exercise again") as show:
        for place, path in enumerate(paths):
            is_first = exercises.index(exercises[place]) == place
            reviews.append(
                review(path, lambda done: show((len(reviews) + done) / len(paths)), compare=is_first)
            )
    return reviews
