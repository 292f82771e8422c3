"""clearwell check"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import InputError
from tui.commands.options import Json
from tui.commands.output import note, print_json, say, warn


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Any of Clearwell's input files.")],
    network: Annotated[
        Path | None,
        typer.Option(metavar="FILE.inp", help="The network that deposits, a scenario or plans are for."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Find every problem in a plant, network, scenario, plans or other input file."""
    from simulator.checking import Verdict, check_file

    results = []
    for path in files:
        try:
            verdict, problems = check_file(path, network), []
        except InputError as error:
            verdict, problems = Verdict(""), [str(problem) for problem in error.problems]
        results.append({"file": str(path), **asdict(verdict), "problems": problems})
        for warning in verdict.warnings:
            warn(warning)
        for problem in problems:
            note(f"error: {problem}")
        if not problems and not as_json:
            say(f"{path}: ok ({': '.join(filter(None, (verdict.kind, verdict.summary)))})")
    if as_json:
        print_json(results)
    if any(result["problems"] for result in results):
        raise typer.Exit(2)
