"""What a tag and a piece of equipment are. Servers, screens, exports and docs are generated from these."""

import math
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from simulator.engine.commands import Role, Value, as_boolean, as_number, as_text


class TagType(StrEnum):
    ANALOG = "analog"
    INTEGER = "integer"
    BOOLEAN = "boolean"
    STATE = "state"
    TEXT = "text"


class Quality(IntEnum):
    GOOD = 0
    UNCERTAIN = 1
    BAD = 2


@dataclass(frozen=True)
class Sensor:
    """`noise` is a standard deviation, and a reading nearer zero than `cutoff` is zero; both in the tag's unit."""

    noise: float = 0.0
    lag_s: float = 0.0
    cutoff: float = 0.0


@dataclass(frozen=True)
class Tag:
    """`low` and `high` bound writes and a sensor's readings. `states` names a state's values, or false and true.

    A tag with no `write_role` is read-only.
    """

    name: str
    description: str
    type: TagType = TagType.ANALOG
    unit: str = ""
    low: float = 0.0
    high: float = 100.0
    normal: tuple[float, float] | None = None
    decimals: int = 1
    states: tuple[str, ...] = ()
    sensor: Sensor | None = None
    write_role: Role | None = None
    read_role: Role = Role.OBSERVER

    def parse(self, value: object) -> float | str:
        """A written value as the process image holds it. Raises Refused."""
        if self.type is TagType.TEXT:
            return as_text(value, self.name)
        names = [state.casefold() for state in self.states]
        if isinstance(value, str) and value.strip().casefold() in names:
            return float(names.index(value.strip().casefold()))
        if self.type is TagType.BOOLEAN:
            return float(as_boolean(value, self.name))
        if self.type is TagType.STATE:
            return as_number(value, f"{self.name} ({', '.join(self.states)})", 0, len(names) - 1, whole=True)
        return as_number(
            value, self.name, self.low, self.high, whole=self.type is TagType.INTEGER, unit=self.unit
        )

    def typed(self, number: float) -> Value:
        """A number from the process image as a float, an int, a bool or a state's name."""
        if self.type is TagType.ANALOG or not math.isfinite(number):
            return float(number)
        if self.type is TagType.BOOLEAN:
            return bool(number)
        return self.states[int(number)] if self.type is TagType.STATE else int(number)

    def spelt(self, number: float) -> str:
        """A number from the process image as a person would say it."""
        if self.states:
            return self.states[int(number)]
        return (
            str(bool(number)).lower() if self.type is TagType.BOOLEAN else f"{number:g} {self.unit}".strip()
        )


@dataclass(frozen=True)
class Equipment:
    """The object at `path`, whose tags are named `path.*`. Those of one `kind` have tags of the same shape.

    Units with the same `stage` work side by side, and water passes the stages in rising order. A part of a
    unit, such as its pump, has no stage.
    """

    path: str
    kind: str
    description: str
    stage: int | None = None
