"""The public surface, read from the running product."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import typer

from network_models.sediment.parameters import Sediment
from network_models.studies.rpm.method import Method
from plant_models.definition import PlantDefinition
from scenarios.definition import Scenario
from simulator.calibration.flush_file import FlushFit
from simulator.engine.commands import Action
from simulator.engine.core import Engine
from simulator.opcua.users import Users
from simulator.rehearsal.plans import PlansFile
from simulator.training.launch import build_run, define_run
from simulator.training.live import open_session
from tui.commands.main import build_app

FORMATS = {
    "plant": PlantDefinition,
    "scenario": Scenario,
    "plans": PlansFile,
    "sediment": Sediment,
    "RPM method": Method,
    "flush fit": FlushFit,
    "users": Users,
}


@cache
def commands() -> dict[str, Any]:
    """Each command that does something, by its words."""

    def walk(words: str, command: Any) -> Iterator[tuple[str, Any]]:
        if not hasattr(command, "commands"):
            yield words.strip(), command
        for name, child in getattr(command, "commands", {}).items():
            yield from walk(f"{words} {name}", child)

    return dict(walk("", typer.main.get_command(build_app())))


def parameters(command: Any) -> list[Any]:
    return [parameter for parameter in command.params if not parameter.hidden]


def flags(command: Any) -> list[str]:
    options = (parameter for parameter in parameters(command) if parameter.param_type_name == "option")
    return [flag for option in options for flag in (*option.opts, *option.secondary_opts)]


def choices(parameter: Any) -> list[str]:
    return [str(getattr(choice, "value", choice)) for choice in parameter.type_descriptor.choices or ()]


@cache
def site(plant: str | None = None) -> Engine:
    return build_run(define_run(plant=plant))


@cache
def actions() -> list[Action]:
    session = open_session(define_run(), False, running=False)
    try:
        return sorted(session.all_actions(), key=lambda action: action.name)
    finally:
        session.close()


def folded(name: str) -> str:
    """A name with its unit or its place in the network left open: Filters.F#.Level, Network.Nodes.<id>.Age."""
    name = re.sub(
        r"^(Network\.(?:Nodes|Links|Valves|Hydrants|Pumps|Tanks|Districts))\.[^.]+", r"\1.<id>", name
    )
    return re.sub(r"^(\w+\.[A-Z])\d+\b", r"\1#", name)


def file_keys(model: Any) -> Iterator[str]:
    """Each key and each fixed choice, as a path."""
    schema = model.model_json_schema()

    def walk(path: str, node: Any, inside: tuple[str, ...]) -> Iterator[str]:
        if not isinstance(node, dict) or node.get("$ref") in inside:
            return
        if "$ref" in node:
            yield from walk(path, schema["$defs"][node["$ref"].rpartition("/")[2]], (*inside, node["$ref"]))
        for choice in node.get("enum", [node["const"]] if "const" in node else []):
            yield f"{path} = {choice}"
        for key, child in node.get("properties", {}).items():
            yield f"{path}.{key}".lstrip(".")
            yield from walk(f"{path}.{key}".lstrip("."), child, inside)
        for child in (node.get("additionalProperties"), *node.get("patternProperties", {}).values()):
            yield from walk(f"{path}.*", child, inside)
        for child in (node.get("items"), *node.get("anyOf", ()), *node.get("oneOf", ())):
            yield from walk(path, child, inside)

    return walk("", schema, ())
