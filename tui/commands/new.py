"""clearwell new"""

from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from network_models.files.problems import bad_input
from network_models.files.text import write_text
from tui.commands.output import say


class Kind(StrEnum):
    plant = "plant"
    scenario = "scenario"
    plans = "plans"


_TEMPLATE_AND_USE = {
    Kind.plant: ("simulator.plant.checking", "clearwell --plant"),
    Kind.scenario: ("scenarios.template", "clearwell"),
    Kind.plans: ("simulator.rehearsal.plans", "clearwell rehearse"),
}


def command(
    kind: Annotated[Kind, typer.Argument(case_sensitive=False, help="What to write.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new TOML file.")],
) -> None:
    """Write a commented plant, scenario or plans file that runs as it is."""
    if file.exists() and not (file.is_file() and file.stat().st_size == 0):
        raise bad_input("it exists already", "Choose another name, or delete it first.", file=file)
    module, use = _TEMPLATE_AND_USE[kind]
    write_text(file, import_module(module).TEMPLATE)
    name = f'"{file}"' if " " in str(file) else file
    say(f"Wrote {file}. Run it with: {use} {name}")
