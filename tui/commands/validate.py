"""clearwell validate"""

from dataclasses import asdict
from typing import Annotated

import typer

from network_models.files.problems import bad_input, suggest
from tui.commands.options import Json
from tui.commands.output import note, print_json, print_table, say

HEADER = ("figure", "source", "basis", "reference", "ours", "tolerance", "unit", "result")


def command(
    chosen: Annotated[
        list[str] | None, typer.Argument(metavar="[SUBJECT]...", help="Only these subjects.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Recompute the published figures and the comparisons with EPANET. Fails if one is off."""
    from simulator.validation.subjects import subjects

    known = subjects()
    for name in chosen or ():
        if name not in known:
            raise bad_input(f"no subject '{name}'", suggest(name, known))
    results = []
    for subject in chosen or known:
        checks = list(known[subject]())
        results += [{"subject": subject, **asdict(check), "passed": check.passed} for check in checks]
        if not as_json:
            rows = (
                (
                    c.name,
                    c.source,
                    c.basis,
                    float(c.reference),
                    float(c.ours),
                    c.allowed,
                    c.unit,
                    "ok" if c.passed else "OFF",
                )
                for c in checks
            )
            print_table(HEADER, rows, title=subject)
    off = [result["name"] for result in results if not result["passed"]]
    if as_json:
        print_json(results)
    else:
        calibrations = sum(result["basis"] == "calibration" for result in results)
        say(f"{len(results) - len(off)} of {len(results)} figures hold; {calibrations} are calibrations.")
    if off:
        note(f"error: off: {'; '.join(map(str, off))}")
        raise typer.Exit(1)
