"""python -m tools.freeze: add what is newly public to tests/surface/. It never removes a line."""

import inspect
from collections.abc import Iterator
from pathlib import Path

import simulator
from plant_models.definition import library_plants
from scenarios.catalogue import library_files
from simulator.engine.commands import Reason
from simulator.opcua.served import ServedPlant
from tools import surface
from tools.results import result_keys

FROZEN = Path(__file__).parent.parent / "tests" / "surface"


def commands() -> Iterator[str]:
    for words, command in surface.commands().items():
        parameters = surface.parameters(command)
        arguments = [parameter for parameter in parameters if parameter.param_type_name == "argument"]
        yield words
        yield from (f"{words} {flag}" for flag in surface.flags(command))
        yield from (f"{words} <{place}>" for place, _ in enumerate(arguments, 1))
        for parameter in parameters:
            name = f"<{arguments.index(parameter) + 1}>" if parameter in arguments else parameter.opts[0]
            yield from (f"{words} {name} = {choice}" for choice in surface.choices(parameter))
            if not parameter.required:
                yield f"{words} {name} may be left out"
    yield from (f"scenario {name}" for name in library_files())


def tags() -> Iterator[str]:
    """A client's mapping breaks on a new type, unit or numbering as much as on a new name."""
    for plant in library_plants():
        engine = surface.site(plant)
        for tag in engine.image.tags:
            if tag.name.startswith("Network.") and plant != "harderbroek":
                continue
            folded = surface.folded(tag.name)
            yield f"{plant} {folded} {tag.type} {tag.unit}".strip()
            if folded != tag.name:
                yield f"{plant} {'.'.join(tag.name.split('.')[: 2 + tag.name.startswith('Network.')])}"
            if tag.write_role is not None:
                yield f"{plant} {folded} is written by {tag.write_role.name.lower()}"
            if tag.type == "state":
                yield from (f"{plant} {folded} {number} = {name}" for number, name in enumerate(tag.states))
        yield from (f"{plant} alarm {surface.folded(alarm.name)}" for alarm in engine.alarms.declared)


def actions() -> Iterator[str]:
    for action in surface.actions():
        yield action.name
        for place, parameter in enumerate(action.parameters, 1):
            yield f"{action.name} <{place}> {parameter.name}"
            if parameter.default is not None:
                yield f"{action.name} {parameter.name} may be left out"
    yield from (f"fault {kind}" for kind in surface.site().faults.declared)


def files() -> Iterator[str]:
    for name, model in surface.FORMATS.items():
        yield from (f"{name}: {key}" for key in surface.file_keys(model))


def python() -> Iterator[str]:
    yield from (f"Refused.reason = {reason}" for reason in Reason)
    for public in (*(getattr(simulator, name) for name in simulator.__all__), ServedPlant):
        yield public.__name__
    for path in _DOCUMENTED:
        yield from _signature(*path)


_DOCUMENTED = [
    *((simulator.Simulation, name) for name in vars(simulator.Simulation) if not name.startswith("_")),
    *((simulator.Simulation, name) for name in ("__init__", "__getitem__", "__setitem__")),
    (simulator.Snapshot, "save"),
    *((ServedPlant, name) for name in ("read", "write", "step", "call")),
]


def _signature(owner: type, name: str) -> Iterator[str]:
    path, member = f"{owner.__name__}.{name}", getattr(owner, name)
    yield path
    parameters = inspect.signature(member).parameters.values() if callable(member) else ()
    for place, parameter in enumerate((p for p in parameters if p.name != "self"), 1):
        is_positional = parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
        yield f"{path} {f'<{place}> ' * is_positional}{parameter.name}"
        if parameter.default is not parameter.empty:
            yield f"{path} {parameter.name} may be left out"


PARTS = {
    "commands": commands,
    "tags": tags,
    "actions": actions,
    "files": files,
    "python": python,
    "results": result_keys,
}


def frozen(part: str) -> set[str]:
    path = FROZEN / f"{part}.txt"
    return set(path.read_text(encoding="utf-8").splitlines()) if path.exists() else set()


if __name__ == "__main__":
    for part, lines in PARTS.items():
        text = "".join(f"{line}\n" for line in sorted(frozen(part) | set(lines())))
        (FROZEN / f"{part}.txt").write_text(text, encoding="utf-8", newline="\n")
