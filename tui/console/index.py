"""The server's catalogue as a tree of equipment. Every screen is laid out from it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from simulator.engine.tags import Equipment, Tag

SIDE_STREAMS = ("backwash", "wash_basin")
STORES = ("basin", "reservoir", "wash_basin", "tank")


@dataclass(frozen=True)
class Stage:
    """Units that work side by side."""

    path: str
    kind: str
    units: tuple[str, ...]


def leaf(path: str) -> str:
    return path.rpartition(".")[2]


def parent(path: str) -> str:
    return path.rpartition(".")[0]


def tail(path: str, width: int) -> str:
    """Without as many of its first parts as it takes to fit."""
    while len(path) > width and "." in path:
        path = path.partition(".")[2]
    return path


def lineage(path: str) -> Iterator[str]:
    """The path, then each that it lies under."""
    while path:
        yield path
        path = parent(path)


@cache
def spoken(name: str) -> str:
    """HeadLoss as 'Head loss'."""
    return re.sub(r"(?<=[a-z])[A-Z](?=[a-z])", lambda match: f" {match[0].lower()}", name)


class Index:
    def __init__(self, tags: Mapping[str, Tag], equipment: Mapping[str, Equipment]) -> None:
        self.tags, self.equipment = tags, equipment
        self._tags_of: dict[str, list[Tag]] = defaultdict(list)
        self._parts_of: dict[str, list[str]] = defaultdict(list)
        for name, tag in tags.items():
            self._tags_of[parent(name)].append(tag)
        for path in self._tags_of:
            if path not in equipment or equipment[path].stage is None:
                self._parts_of[parent(path)].append(path)
        groups: dict[tuple[int, str], list[Equipment]] = defaultdict(list)
        for unit in equipment.values():
            if unit.stage is not None:
                groups[unit.stage, parent(unit.path) or unit.path].append(unit)
        self.stages = [
            Stage(path, units[0].kind, tuple(unit.path for unit in units))
            for (_, path), units in sorted(groups.items(), key=lambda group: group[0][0])
        ]

    def tags_of(self, path: str) -> list[Tag]:
        return self._tags_of.get(path, [])

    def parts_of(self, path: str) -> list[str]:
        """Its pumps, valves and loops."""
        return self._parts_of.get(path, [])

    def kind(self, path: str) -> str:
        return self.equipment[path].kind if path in self.equipment else ""

    def describe(self, path: str) -> str:
        return self.equipment[path].description if path in self.equipment else spoken(leaf(path))

    def first(self, path: str, *names: str) -> str:
        """The first of these tags that the equipment has, or nothing."""
        return next((f"{path}.{name}" for name in names if f"{path}.{name}" in self.tags), "")

    def is_motor(self, path: str) -> bool:
        return f"{path}.Running" in self.tags and f"{path}.Manual" in self.tags

    def is_valve(self, path: str) -> bool:
        return f"{path}.PositionSetpoint" in self.tags

    def is_loop(self, path: str) -> bool:
        return f"{path}.Setpoint" in self.tags and f"{path}.Output" in self.tags

    def unit_of(self, path: str) -> str:
        """The unit that a part belongs to; anything else stands for itself."""
        is_part = path in self.parts_of(parent(path)) and self.kind(parent(path)) not in ("", "network")
        return parent(path) if is_part else path

    def drive_of(self, path: str) -> str:
        """What an operator most often moves on this unit: its pump, else its first valve."""
        candidates = [path, *self.parts_of(path)]
        pumps = [part for part in candidates if self.is_motor(part) and leaf(part) != "Fan"]
        return next(iter(pumps or [part for part in candidates if self.is_valve(part)]), "")

    def main_tag(self, path: str) -> str:
        order = ("Level", "Flow") if self.kind(path) in STORES else ("Flow", "Level")
        return self.first(path, *order, "Pressure", "Speed", "Position", "Output")
