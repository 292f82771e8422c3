"""Definitions in TOML files: frozen, versioned, and checked with every problem reported at once."""

from enum import Enum
from functools import cache, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator
from pydantic_core import ErrorDetails

from network_models.files.problems import InputError, Problem, bad_input, suggest
from network_models.files.text import read_text
from network_models.files.toml_text import KeyLines, KeyPath, parse_toml

LIMIT_MB = 2
MAX_PROBLEMS = 100


class Definition(BaseModel):
    """Base of all definitions. Keys and fixed choices may be in any letter case; unknown keys are refused.

    A validator raises ValueError("what is wrong. The cure").
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_case(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict):
            return data
        keys = _keys(cls)
        folded = {}
        for written, value in data.items():
            key = written if written in keys or str(written).lower() in data else str(written).lower()
            if key not in keys:
                key = written
                if isinstance(info.context, dict):
                    info.context[written] = keys
            elif isinstance(value, str):
                value = keys[key].get(value.casefold(), value)
            elif tags := _tags(cls).get(key):
                value = _with_folded_tags(value, tags)
            folded[key] = value
        return folded


@cache
def _keys(model: type[Definition]) -> dict[str, dict[str, str]]:
    """Each key of the model with its fixed choices, by their folded spelling."""
    return {field.alias or name: _choices(field.annotation) for name, field in model.model_fields.items()}


def _choices(annotation: Any) -> dict[str, str]:
    values = get_args(annotation) if get_origin(annotation) is Literal else ()
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        values = tuple(member.value for member in annotation)
    return {value.casefold(): value for value in values if isinstance(value, str)}


@cache
def _tags(model: type[Definition]) -> dict[str, dict[str, set[str]]]:
    """For each key, the keys below it that tell the members of a union apart, such as `kind`, with their values."""
    found: dict[str, dict[str, set[str]]] = {}
    for name, field in model.model_fields.items():
        for member in _definitions_in(field.annotation):
            for key, choices in _keys(member).items():
                if len(choices) == 1:
                    found.setdefault(field.alias or name, {}).setdefault(key, set()).update(choices)
    return found


def _definitions_in(annotation: Any) -> list[type[Definition]]:
    if get_origin(annotation) is None:
        return [annotation] if isinstance(annotation, type) and issubclass(annotation, Definition) else []
    return [model for part in get_args(annotation) for model in _definitions_in(part)]


def _with_folded_tags(data: Any, tags: dict[str, set[str]]) -> Any:
    """pydantic picks a union's member before that member can fold anything."""
    if isinstance(data, list):
        return [_with_folded_tags(item, tags) for item in data]
    if not isinstance(data, dict):
        return data
    return dict(
        (str(key).lower(), value.lower())
        if isinstance(value, str) and value.lower() in tags.get(str(key).lower(), ())
        else (key, _with_folded_tags(value, tags))
        for key, value in data.items()
    )


Model = TypeVar("Model", bound=Definition)


def read_definition(model: type[Model], path: Path, *, version: int = 1) -> Model:
    return parse_definition(model, read_text(path, limit_mb=LIMIT_MB), path, version=version)


def parse_definition(model: type[Model], text: str, file: str | PathLike[str], *, version: int = 1) -> Model:
    """`version` is the newest that this release reads. The model needs no field for it."""
    data = parse_toml(text, file)
    if not data:
        raise bad_input("the file is empty", "Start from a file made by 'clearwell new'.", file=file)
    key = next((key for key in data if key.lower() == "version"), "version")
    stated = data.get(key) if "version" in model.model_fields else data.pop(key, None)
    problems = []
    if type(stated) is int and stated > version:
        message = f"format version {stated} is newer than this Clearwell reads ({version})"
        raise InputError(problem_at(text, file, (key,), message, "Upgrade Clearwell."))
    if type(stated) is not int or stated < 1:
        message = "the format's version is missing" if stated is None else "not a version number"
        problems.append(problem_at(text, file, (key,), message, f"Start the file with: version = {version}"))
    choices_by_unknown_key: dict[str, Any] = {}
    try:
        definition = model.model_validate(data, context=choices_by_unknown_key)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)[:MAX_PROBLEMS]
        for error in errors:
            if error["type"] == "too_short" and any(_is_inside(other, error) for other in errors):
                continue  # it is short only of the items that were refused
            path = _written_path(data, error)
            if not (problems and path == (key,)):
                problems.append(problem_at(text, file, path, *_explain(error, choices_by_unknown_key)))
    if problems:
        raise InputError(*sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0))
    return definition


def _is_inside(inner: ErrorDetails, outer: ErrorDetails) -> bool:
    return inner["loc"][:-1][: len(outer["loc"])] == outer["loc"]


_key_lines = lru_cache(maxsize=2)(KeyLines)


def problem_at(text: str, file: str | PathLike[str], path: KeyPath, message: str, cure: str = "") -> Problem:
    """A problem with the key at `path`, such as ("events", 2, "tag"), with its line in the text."""
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
    return Problem(message, cure, file, _key_lines(text)(*path), key.removeprefix("."))


def _written_path(data: Any, error: ErrorDetails) -> KeyPath:
    """The error's place without the names that pydantic adds for the members of unions."""
    path: list[str | int] = []
    for part in error["loc"]:
        if isinstance(data, dict):
            key = part if part in data else next((key for key in data if key.lower() == part), None)
            if key is not None:
                data = data[key]
                path.append(key)
        elif isinstance(data, list) and isinstance(part, int) and part < len(data):
            data = data[part]
            path.append(part)
    return (*path, error["loc"][-1]) if error["type"] == "missing" else tuple(path)


def _explain(error: ErrorDetails, choices_by_unknown_key: dict[str, Any]) -> tuple[str, str]:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        key = str(error["loc"][-1])
        return "unknown key", suggest(key, choices_by_unknown_key.get(key, ()))
    if kind == "missing":
        return "missing", "Add this key."
    if kind == "union_tag_not_found":
        return f"the key {context['discriminator']} is missing", "Add it."
    if kind == "union_tag_invalid":
        known = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
        return f"'{context['tag']}' is not known", suggest(context["tag"], known)
    if kind in ("value_error", "assertion_error"):
        message, _, cure = str(context["error"]).partition(". ")
        return message, cure if not cure or cure[-1] in ".?…" else f"{cure}."
    wanted = (
        error["msg"]
        .replace("Input should", "It should")
        .replace("String should", "It should")
        .replace("valid tuple", "list")
    )
    if kind in ("too_short", "too_long"):
        bound = f"least {context['min_length']}" if kind == "too_short" else f"most {context['max_length']}"
        return f"too {'few' if kind == 'too_short' else 'many'} items", f"Give at {bound}."
    if kind in ("model_type", "model_attributes_type", "dict_type"):
        wanted = "It should be a table of keys"
    return f"{str(error['input'])[:60]!r} does not fit", f"{wanted}."
