"""An operator who presses anything, and an instructor who breaks anything."""

import random
from contextlib import suppress

from simulator.engine.commands import Command, Refused, write
from simulator.engine.core import Engine
from simulator.engine.tags import Tag, TagType
from simulator.site import town_of


class RandomOperator:
    def __init__(self, engine: Engine, seed: int) -> None:
        self.accepted = 0
        self._engine, self._chance = engine, random.Random(seed)
        self._network = town_of(engine).model.network
        image = engine.image
        self._first = {
            tag: float(image.truth[index])
            for index, tag in enumerate(image.tags)
            if tag.write_role is not None and tag.type is not TagType.TEXT and not tag.name.startswith("Sim.")
        }
        self._undo: list[Command] = []

    def act(self) -> None:
        self._chance.choices((self._write, self._fault, self._field_work), (6, 2, 2))[0]()

    def tidy_up(self) -> None:
        """Undo it all, so that a long run does not spend its days with a dead plant."""
        while self._undo:
            self._try(self._undo.pop())
        for tag in self._first:
            if tag.name.endswith((".Reset", ".Restart")):
                self._try(write(tag.name, True))
        self._try(Command("acknowledge_all"))

    def _try(self, command: Command) -> None:
        with suppress(Refused):
            self._engine.apply(command)
            self.accepted += 1

    def _write(self) -> None:
        tag, image = self._chance.choice(list(self._first)), self._engine.image
        if (manual := f"{tag.name.rpartition('.')[0]}.Manual") in image.indices:
            self._undo.append(write(manual, bool(image.truth[image.indices[manual]])))
            self._try(write(manual, True))
        self._undo.append(write(tag.name, tag.typed(self._first[tag])))
        self._try(write(tag.name, tag.typed(self._value(tag))))

    def _value(self, tag: Tag) -> float:
        if tag.type in (TagType.BOOLEAN, TagType.STATE):
            return self._chance.randrange(max(len(tag.states), 2))
        return self._chance.choice((tag.low, tag.high, self._chance.uniform(tag.low, tag.high)))

    def _fault(self) -> None:
        chance, declared = self._chance, self._engine.faults.declared
        kind = chance.choice(sorted(declared))
        fault = {"kind": kind, "target": chance.choice(list(declared[kind]))}
        self._undo.append(Command("clear_fault", fault))
        self._try(
            Command("inject_fault", fault | {"severity": chance.random(), "ramp_s": chance.choice((0, 600))})
        )

    def _field_work(self) -> None:
        chance, network = self._chance, self._network
        move = {
            "position": chance.choice((0, 100, 100 * chance.random())),
            "duration_s": chance.choice((0, 1, 600)),
        }
        if chance.random() < 0.5:
            node = chance.choice(network.node_ids)
            self._undo.append(Command("set_hydrant", {"node": node, "position": 0}))
            self._try(Command("set_hydrant", {"node": node, **move}))
        else:
            link = chance.choice(network.link_ids)
            position = 0 if network.initially_closed[network.link_index[link]] else 100
            self._undo += [
                Command("release_link", {"link": link}),
                Command("set_valve", {"link": link, "position": position}),
            ]
            self._try(Command("set_valve", {"link": link, **move}))
