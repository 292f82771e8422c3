"""The one way out: a copy of everything that can be seen at one moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from network_models.compiled import Floats, Ints
from simulator.engine.alarms import AlarmStatus
from simulator.engine.commands import Value
from simulator.engine.tags import Tag


@dataclass(frozen=True)
class Frame:
    """Arrays and `texts` go by the index of `tags`."""

    time_s: float
    tags: Sequence[Tag]
    indices: Mapping[str, int]
    shown: Floats
    truth: Floats
    quality: Ints
    texts: Mapping[int, str]
    alarms: tuple[AlarmStatus, ...]

    def __getitem__(self, name: str) -> Value:
        return self._value(self.indices[name], self.shown)

    def true_value(self, name: str) -> Value:
        return self._value(self.indices[name], self.truth)

    def values(self, indices: Sequence[int], *, true: bool = False) -> list[Value]:
        numbers = self.truth if true else self.shown
        return [self._value(index, numbers) for index in indices]

    def _value(self, index: int, numbers: Floats) -> Value:
        return self.texts[index] if index in self.texts else self.tags[index].typed(numbers[index])
