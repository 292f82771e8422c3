"""Declares the plant's tags, and copies the model's values to those that are gauges."""

from typing import Any

import numpy as np

from network_models.compiled import Floats, Ints, kernel
from plant_models.gauges import Gauge
from simulator.engine.commands import Role
from simulator.engine.image import ProcessImage, WriteHandler
from simulator.engine.tags import Quality, Sensor, Tag, TagType


class Panel:
    def __init__(self, image: ProcessImage, memory: Floats) -> None:
        self.image, self._memory = image, memory
        self.tag_of: dict[Gauge, int] = {}

    def gauge(self, name: str, gauge: Gauge) -> int:
        """A gauge has one tag: the first that is declared for it."""
        if gauge not in self.tag_of:
            quantity, (low, high) = gauge.quantity, gauge.span
            span = high - low
            sensor = (
                Sensor(quantity.noise * span, quantity.lag_s, quantity.cutoff * span)
                if quantity.noise
                else None
            )
            tag = Tag(
                name,
                gauge.description,
                TagType.ANALOG,
                quantity.unit,
                low,
                high,
                gauge.normal,
                quantity.decimals,
                sensor=sensor,
            )
            self.tag_of[gauge] = self.image.declare(tag)
        return self.tag_of[gauge]

    def flag(self, name: str, description: str, *states: str, initial: bool = False) -> int:
        return self.image.declare(Tag(name, description, TagType.BOOLEAN, states=states), initial)

    def switch(
        self,
        name: str,
        description: str,
        *states: str,
        initial: bool = False,
        on_write: WriteHandler | None = None,
    ) -> int:
        """A flag that the operator can write."""
        tag = Tag(name, description, TagType.BOOLEAN, states=states, write_role=Role.OPERATOR)
        return self.image.declare(tag, initial, on_write)

    def setting(
        self, name: str, description: str, initial: float, on_write: WriteHandler | None = None, **shape: Any
    ) -> int:
        """A number that the operator can write."""
        return self.image.declare(
            Tag(name, description, write_role=Role.OPERATOR, **shape), initial, on_write
        )

    def text(self, name: str, description: str) -> int:
        return self.image.declare(Tag(name, description, TagType.TEXT))

    def start(self) -> None:
        gauges = self.tag_of
        self._tags = np.array(list(gauges.values()), np.int64)
        self._ends = np.cumsum([len(gauge.cells) for gauge in gauges], dtype=np.int64)
        self._addresses = np.array([cell.address for gauge in gauges for cell in gauge.cells], np.int64)
        self._scales = np.array(
            [(gauge.gain * gauge.quantity.scale, gauge.offset) for gauge in gauges], float
        )

    def publish(self) -> None:
        _gather(self._memory, self._addresses, self._ends, self._scales, self._tags, self.image.truth)

    def mark(self, quality: Quality) -> None:
        self.image.trust[self._tags] = quality


@kernel
def _gather(memory: Floats, addresses: Ints, ends: Ints, scales: Floats, tags: Ints, truth: Floats) -> None:
    first = 0
    for row in range(len(tags)):
        total = 0.0
        for term in range(first, ends[row]):
            total += memory[addresses[term]]
        truth[tags[row]] = scales[row, 0] * total + scales[row, 1]
        first = ends[row]
