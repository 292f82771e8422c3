"""The process image: every tag's true value, and the value that its instrument shows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from network_models.compiled import Floats, Ints
from network_models.files.problems import suggest
from network_models.state import State
from simulator.engine.commands import Reason, Refused, Role, require_role
from simulator.engine.component import Component, known_rows, saved_names, saved_rows
from simulator.engine.tags import Equipment, Tag, TagType

WriteHandler = Callable[[Any], None]

_ARRAYS = ("truth", "shown", "trust", "quality")


class ProcessImage(Component):
    """Arrays by tag index, in the tags' units. They exist once the engine starts, and are never replaced.

    Components write `truth`, `texts` and `trust` (a Quality). The instruments make `shown` and `quality` of them.
    """

    truth: Floats
    shown: Floats
    trust: Ints
    quality: Ints

    def __init__(self) -> None:
        self.tags: list[Tag] = []
        self.indices: dict[str, int] = {}
        self.equipment: dict[str, Equipment] = {}
        self.texts: dict[int, str] = {}
        self._initial: list[float] = []
        self._handlers: dict[int, WriteHandler] = {}

    def declare(self, tag: Tag, initial: float = 0.0, on_write: WriteHandler | None = None) -> int:
        """Gives the tag's index. `on_write` gets each valid value once it is stored, and may raise Refused."""
        index = len(self.tags)
        if self.indices.setdefault(tag.name, index) != index:
            raise ValueError(f"the tag {tag.name} is declared twice")
        self.tags.append(tag)
        self._initial.append(float(initial))
        if tag.type is TagType.TEXT:
            self.texts[index] = ""
        if on_write:
            self._handlers[index] = on_write
        return index

    def describe(self, equipment: Equipment) -> None:
        self.equipment[equipment.path] = equipment

    def allocate(self) -> None:
        self.truth = np.array(self._initial)
        self.shown = self.truth.copy()
        self.trust = np.zeros(len(self.tags), np.int64)
        self.quality = self.trust.copy()

    def index(self, name: str) -> int:
        if name not in self.indices:
            raise Refused(Reason.UNKNOWN, f"There is no tag '{name}'. {suggest(name, self.indices)}")
        return self.indices[name]

    def checked(self, name: str, value: object, role: Role = Role.INSTRUCTOR) -> float | str:
        """The value as it would be stored, if this role may write it to this tag."""
        tag = self.tags[self.index(name)]
        if tag.write_role is None:
            raise Refused(Reason.READ_ONLY, f"{name} is read-only.")
        parsed = tag.parse(value)
        require_role(role, tag.write_role, f"Writing {name}")
        return parsed

    def write(self, name: str, value: object, role: Role) -> None:
        parsed, index = self.checked(name, value, role), self.indices[name]
        store: Any = self.texts if isinstance(parsed, str) else self.truth
        before, store[index] = store[index], parsed
        try:
            if index in self._handlers:
                self._handlers[index](parsed)
        except Refused:
            store[index] = before
            raise

    def save(self) -> State:
        arrays = {name: getattr(self, name).copy() for name in _ARRAYS}
        texts = {self.tags[index].name: text for index, text in self.texts.items()}
        return {"names": saved_names(self.indices), "texts": texts, **arrays}

    def load(self, state: State) -> None:
        rows = saved_rows(state["names"], self.indices)
        for name in _ARRAYS:
            getattr(self, name)[rows] = state[name]
        self.texts.update((self.indices[name], text) for name, text in state["texts"].items())

    def narrowed(self, state: State) -> State:
        texts = {name: text for name, text in state["texts"].items() if name in self.indices}
        return known_rows(state, self.indices, *_ARRAYS) | {"texts": texts}
