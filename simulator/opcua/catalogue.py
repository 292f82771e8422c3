"""What the server tells a console of its plant, and the packing of their messages. Quick to import."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from typing import Any

from simulator.engine.commands import Role, Value
from simulator.engine.tags import Equipment, Sensor, Tag, TagType

PROTOCOL = 1


@dataclass(frozen=True)
class AlarmInfo:
    """`priority` runs from 1, low, to 3, high."""

    name: str
    tag: str
    priority: int
    message: str
    cause: str
    consequence: str
    response: str
    limit: float
    is_low: bool


@dataclass(frozen=True)
class AlarmState:
    alarm: AlarmInfo
    is_active: bool
    is_acknowledged: bool
    is_suppressed: bool
    since_s: float
    shelved_until_s: float | None
    is_one_shot: bool
    comment: str
    commenter: str

    @property
    def is_listed(self) -> bool:
        return (self.is_active or not self.is_acknowledged) and self.shelved_until_s is None


@dataclass(frozen=True)
class ParameterInfo:
    """`type` is 'float', 'int', 'bool', 'str' or 'object'."""

    name: str
    type: str
    description: str
    default: Value | None
    low: float
    high: float


@dataclass(frozen=True)
class ActionInfo:
    name: str
    description: str
    parameters: tuple[ParameterInfo, ...]
    role: Role
    is_query: bool


@dataclass(frozen=True)
class Catalogue:
    tags: Mapping[str, Tag]
    equipment: Mapping[str, Equipment]
    alarms: Mapping[str, AlarmInfo]
    actions: Mapping[str, ActionInfo]
    user: str = ""
    role: Role = Role.OBSERVER
    start_clock_s: float = 0.0

    @classmethod
    def load(cls, data: Mapping[str, Any]) -> "Catalogue":
        return cls(
            {name: _tag(tag) for name, tag in data["tags"].items()},
            {path: Equipment(**equipment) for path, equipment in data["equipment"].items()},
            {name: AlarmInfo(**alarm) for name, alarm in data["alarms"].items()},
            {name: _action(action) for name, action in data["actions"].items()},
            data["user"],
            Role(data["role"]),
            data["start_clock_s"],
        )


def _tag(data: dict[str, Any]) -> Tag:
    rebuilt: dict[str, Any] = {
        "type": TagType(data["type"]),
        "normal": data["normal"] and tuple(data["normal"]),
        "states": tuple(data["states"]),
        "sensor": data["sensor"] and Sensor(**data["sensor"]),
        "write_role": None if data["write_role"] is None else Role(data["write_role"]),
        "read_role": Role(data["read_role"]),
    }
    return Tag(**data | rebuilt)


def _action(data: dict[str, Any]) -> ActionInfo:
    parameters = tuple(ParameterInfo(**parameter) for parameter in data["parameters"])
    return ActionInfo(data["name"], data["description"], parameters, Role(data["role"]), data["is_query"])


def plain(value: Any) -> Any:
    """For `json.dumps`: what it can't write by itself."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return vars(value) if is_dataclass(value) else dict(value) if isinstance(value, Mapping) else str(value)


def pack(data: object) -> bytes:
    return zlib.compress(json.dumps(data, default=plain, separators=(",", ":")).encode(), 1)


def unpack(packed: bytes) -> Any:
    return json.loads(zlib.decompress(packed))
