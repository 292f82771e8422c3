"""python -m tools.reference [--validation]: write the generated pages of the manual."""

import sys
from collections.abc import Iterable, Sequence
from enum import Enum
from pathlib import Path
from typing import Any

from simulator.engine.commands import Parameter
from simulator.engine.tags import Tag, TagType
from simulator.validation.subjects import subjects
from tools import surface

DOCS = Path(__file__).parent.parent / "docs"
GENERATED = "<!-- From here on, python -m tools.reference writes this page. -->"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(_cell(cell) for cell in line)} |\n" for line in lines)


def _cell(value: object) -> str:
    text = " ".join(str(value).split()).replace("|", "\\|")
    return text if text.startswith("`") else text.replace("<", "&lt;").replace("*", "\\*")


def commands_page() -> str:
    sections = []
    for words, command in surface.commands().items():
        parameters = surface.parameters(command)
        arguments = [
            _argument(parameter) for parameter in parameters if parameter.param_type_name == "argument"
        ]
        rows = [
            (f"`{_spelling(parameter)}`", _default(parameter), parameter.help or "")
            for parameter in parameters
        ]
        usage = " ".join(["clearwell", words, *arguments])
        sections.append(
            f"## `{usage}`\n\n{command.help}\n"
            + (f"\n{table(('', 'default', 'meaning'), rows)}" if rows else "")
        )
    return "\n".join(sections)


def _argument(parameter: Any) -> str:
    return parameter.metavar or "|".join(surface.choices(parameter)) or parameter.name.upper()


def _spelling(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return _argument(parameter)
    names = " / ".join([*parameter.opts, *parameter.secondary_opts])
    is_number = parameter.type_descriptor.annotation in (int, float)
    value = "N" if is_number and not parameter.metavar else _argument(parameter)
    return names if parameter.is_flag else f"{names} {value}"


def _default(parameter: Any) -> str:
    default = parameter.default.value if isinstance(parameter.default, Enum) else parameter.default
    return "required" if parameter.required else "" if default is None or default is False else str(default)


def tags_page() -> str:
    areas: dict[str, dict[str, Tag]] = {}
    for tag in surface.site().image.tags:
        areas.setdefault(tag.name.partition(".")[0], {}).setdefault(surface.folded(tag.name), tag)
    header = ("tag", "unit or values", "access", "description")
    return "\n".join(
        f"## {area}\n\n"
        + table(
            header, ((f"`{name}`", _values(tag), _access(tag), tag.description) for name, tag in tags.items())
        )
        for area, tags in areas.items()
    )


def _values(tag: Tag) -> str:
    return tag.unit or ", ".join(tag.states) or ("" if tag.type is TagType.ANALOG else str(tag.type))


def _access(tag: Tag) -> str:
    reads = [f"{tag.read_role.name.lower()} reads"] if tag.read_role else []
    return ", ".join(reads + ([] if tag.write_role is None else [f"{tag.write_role.name.lower()} writes"]))


def alarms_page() -> str:
    engine, rows = surface.site(), {}
    for alarm in engine.alarms.declared:
        tag = engine.image.tags[engine.image.indices[alarm.tag]]
        limit = (
            ""
            if tag.type is TagType.BOOLEAN
            else f"{'under' if alarm.is_low else 'over'} {alarm.limit:.3g} {tag.unit}"
        )
        name = surface.folded(alarm.name)
        rows.setdefault(name, (f"`{name}`", alarm.priority.name.lower(), limit, alarm.cause, alarm.response))
    return table(("alarm", "priority", "limit", "cause", "response"), rows.values())


def actions_page() -> str:
    actions = (
        (
            f"`{action.name}({', '.join(map(_parameter, action.parameters))})`",
            action.role.name.lower(),
            action.description,
        )
        for action in surface.actions()
    )
    faults = (
        (f"`{kind}`", f"`{next(iter(targets))}`", next(iter(targets.values())).description)
        for kind, targets in sorted(surface.site().faults.declared.items())
    )
    return (
        f"## Actions\n\n{table(('action', 'role', 'what it does'), actions)}\n"
        f"## Faults\n\n{table(('kind', 'a target', 'at severity 1'), faults)}"
    )


def _parameter(parameter: Parameter) -> str:
    return parameter.name if parameter.default is None else f"{parameter.name}={parameter.default!r}"


def validation_page() -> str:
    header = ("figure", "source", "basis", "reference", "ours", "tolerance", "unit")
    sections = []
    for subject, checks in subjects().items():
        rows = [
            (
                c.name if c.passed else f"OFF: {c.name}",
                c.source,
                c.basis,
                f"{c.reference:.5g}",
                f"{c.ours:.4g}",
                c.allowed,
                c.unit,
            )
            for c in checks()
        ]
        title = subject.replace("_", " ").capitalize().replace("Epanet", "EPANET")
        sections.append(f"### {title}\n\n{table(header, rows)}")
    return "\n".join(sections)


PAGES = {
    "reference/commands.md": commands_page,
    "reference/tags.md": tags_page,
    "reference/alarms.md": alarms_page,
    "reference/actions.md": actions_page,
}


def rewritten(name: str, body: str) -> str:
    introduction = (DOCS / name).read_text(encoding="utf-8").partition(GENERATED)[0]
    return f"{introduction}{GENERATED}\n\n{body}"


if __name__ == "__main__":
    for name, page in (
        PAGES | ({"validation.md": validation_page} if "--validation" in sys.argv else {})
    ).items():
        (DOCS / name).write_text(rewritten(name, page()), encoding="utf-8", newline="\n")
