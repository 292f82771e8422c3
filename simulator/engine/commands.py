"""The one way in: named actions with declared parameters, and the reasons for refusing one."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from numbers import Real
from typing import Any

import numpy as np

from network_models.files.durations import format_duration, parse_duration
from network_models.files.problems import suggest

MAX_TEXT = 4000

Value = float | int | bool | str


class Role(IntEnum):
    """Each role may do all that those before it may."""

    OBSERVER = 0
    OPERATOR = 1
    INSTRUCTOR = 2


class Reason(StrEnum):
    UNKNOWN = "unknown"
    READ_ONLY = "read_only"
    WRONG_TYPE = "wrong_type"
    OUT_OF_RANGE = "out_of_range"
    IN_AUTOMATIC = "in_automatic"
    INTERLOCKED = "interlocked"
    WRONG_STATE = "wrong_state"
    NOT_ALLOWED = "not_allowed"


class Refused(Exception):
    """A command was not carried out, and changed nothing. The message says why, for the operator."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason
        self.message = message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Command:
    action: str
    arguments: Mapping[str, Value] = field(default_factory=dict)
    author: str = "script"
    role: Role = Role.INSTRUCTOR


def write(tag: str, value: Value, author: str = "script", role: Role = Role.INSTRUCTOR) -> Command:
    return Command("write", {"tag": tag, "value": value}, author, role)


@dataclass(frozen=True)
class Entry:
    """A line of the journal. Refused attempts are in it too, since scoring sees them."""

    time_s: float
    command: Command
    refusal: str = ""


@dataclass(frozen=True)
class Parameter:
    """`type` is float, int, bool, str, or object for any of these. A float named *_s also takes '10m'."""

    name: str
    type: type
    description: str
    default: Value | None = None
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Action:
    """`perform` takes the command's author, then the arguments by name, and returns plain data or None.

    A query changes nothing, so it is not journalled.
    """

    name: str
    description: str
    perform: Callable[..., Any]
    parameters: tuple[Parameter, ...] = ()
    role: Role = Role.INSTRUCTOR
    is_query: bool = False

    def arguments(self, given: Mapping[str, object]) -> dict[str, Value]:
        """The arguments in their declared types, with defaults filled in."""
        names = [parameter.name for parameter in self.parameters]
        for name in given:
            if name not in names:
                raise Refused(Reason.UNKNOWN, f"{self.name} takes no '{name}'. {suggest(name, names)}")
        return {parameter.name: self._argument(parameter, given) for parameter in self.parameters}

    def spelt(self, arguments: Mapping[str, Value]) -> str:
        """A call as a line of the log, without its defaults: Set valve V1, position 0, duration 5m."""
        phrases = [self.name.replace("_", " ").capitalize()]
        for parameter in self.parameters:
            value = arguments[parameter.name]
            if parameter is self.parameters[0] and isinstance(value, str):
                phrases[0] = f"{phrases[0]} {value}".strip()
            elif value != parameter.default:
                phrases.append(_phrase(parameter.name, value))
        return ", ".join(phrases)

    def _argument(self, parameter: Parameter, given: Mapping[str, object]) -> Value:
        name, value = parameter.name, given.get(parameter.name, parameter.default)
        if value is None:
            raise Refused(Reason.WRONG_TYPE, f"{self.name} needs '{name}': {parameter.description}")
        if parameter.type is object:
            plain = value.item() if isinstance(value, np.generic) else value
            if not isinstance(plain, float | int | str):
                raise Refused(Reason.WRONG_TYPE, f"{name} takes one number, true or false, or text.")
            return plain
        if parameter.type is str:
            return as_text(value, name)
        if parameter.type is bool:
            return as_boolean(value, name)
        if name.endswith("_s") and isinstance(value, str):
            try:
                value = parse_duration(value)
            except ValueError as error:
                raise Refused(Reason.WRONG_TYPE, f"{error}.") from None
        number = as_number(value, name, parameter.low, parameter.high, whole=parameter.type is int)
        return int(number) if parameter.type is int else number


class Actions:
    def __init__(self) -> None:
        self._by_name: dict[str, Action] = {}

    def declare(self, action: Action) -> None:
        if self._by_name.setdefault(action.name, action) is not action:
            raise ValueError(f"the action {action.name} is declared twice")

    def __getitem__(self, name: str) -> Action:
        if name not in self._by_name:
            raise Refused(Reason.UNKNOWN, f"There is no action '{name}'. {suggest(name, self._by_name)}")
        return self._by_name[name]

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    def __iter__(self) -> Iterator[Action]:
        return iter(self._by_name.values())


def require_role(held: Role, needed: Role, subject: str) -> None:
    if held < needed:
        raise Refused(Reason.NOT_ALLOWED, f"{subject} needs the {needed.name.lower()} role.")


def as_number(
    value: object, name: str, low: float, high: float, *, whole: bool = False, unit: str = ""
) -> float:
    """Text may have a decimal comma."""
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise Refused(Reason.WRONG_TYPE, f"{name} takes a number.")
    try:
        number = float(value.replace(",", ".") if isinstance(value, str) else value)
    except (ValueError, OverflowError):
        raise Refused(Reason.WRONG_TYPE, f"{name} takes a number, not '{str(value)[:40]}'.") from None
    if not math.isfinite(number):
        raise Refused(Reason.OUT_OF_RANGE, f"{name} takes a finite number, not {number}.")
    if not low <= number <= high:
        span = f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"
        raise Refused(Reason.OUT_OF_RANGE, f"{name} takes {f'{span} {unit}'.strip()}, not {number:g}.")
    if whole and not number.is_integer():
        raise Refused(Reason.WRONG_TYPE, f"{name} takes a whole number, not {number:g}.")
    return number


def as_boolean(value: object, name: str) -> bool:
    word = str(value).strip().lower()
    if word in ("true", "1", "1.0", "on", "yes"):
        return True
    if word in ("false", "0", "0.0", "off", "no"):
        return False
    reason = Reason.OUT_OF_RANGE if isinstance(value, Real) else Reason.WRONG_TYPE
    raise Refused(reason, f"{name} takes true or false, not '{word[:40]}'.")


def as_text(value: object, name: str) -> str:
    """Whole numbers pass, since EPANET's ids are often digits."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise Refused(Reason.WRONG_TYPE, f"{name} takes text.")
    if len(text := str(value)) > MAX_TEXT:
        raise Refused(Reason.OUT_OF_RANGE, f"{name} takes at most {MAX_TEXT} characters.")
    return text


def _phrase(name: str, value: Value) -> str:
    if isinstance(value, float):
        value = format_duration(value) if name.endswith("_s") else f"{value:g}"
    return f"{name.removesuffix('_s').replace('_', ' ')} {value}"
