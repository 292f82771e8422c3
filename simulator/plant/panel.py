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
        self._tags = np.array(list(self.tag_of.values()), np.int64)
        self._offsets = np.array([gauge.offset for gauge in self.tag_of], float)
        terms = [
            (tag, cell.address, weight) for gauge, tag in self.tag_of.items() for cell, weight in gauge.terms
        ]
        self._links = np.array([term[:2] for term in terms], np.int64)
        self._weights = np.array([term[2] for term in terms], float)

    def publish(self) -> None:
        _gather(self._memory, self._links, self._weights, self._tags, self._offsets, self.image.truth)

    def mark(self, quality: Quality) -> None:
        self.image.trust[self._tags] = quality


@kernel
def _gather(memory: Floats, links: Ints, weights: Floats, tags: Ints, offsets: Floats, truth: Floats) -> None:
    for row in range(len(tags)):
        truth[tags[row]] = offsets[row]
    for term in range(len(weights)):
        truth[links[term, 0]] += weights[term] * memory[links[term, 1]]
