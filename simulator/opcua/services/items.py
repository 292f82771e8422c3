"""Monitored items, and the sampling of many at once."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from simulator.engine.commands import Role
from simulator.opcua.codec import UINT32, Fault, Sample, overflowed, unstamped
from simulator.opcua.model.events import Notice, server_notice
from simulator.opcua.model.nodes import Ids, Key, key_of
from simulator.opcua.names import is_within
from simulator.opcua.services.attributes import Attribute, bad_sample, read_sample
from simulator.opcua.services.filters import EventFilter, value_filter
from simulator.opcua.services.plant import Plant
from simulator.opcua.settings import Limits

Mode = ua.MonitoringMode
MAX_INTERVAL_MS = 3600_000.0
INTERVAL_STEP_MS = 10
MIN_EVENT_QUEUE = 1000  # room for a ConditionRefresh


class Item:
    """`queue` holds encoded notifications. `due` is the subscription's set of items with something to report."""

    __slots__ = (
        "discards_oldest",
        "due",
        "handle",
        "interval_ms",
        "links",
        "mode",
        "plant",
        "queue",
        "queue_size",
        "role",
    )

    def __init__(self, plant: Plant, role: Role, due: "dict[Item, None]") -> None:
        self.plant, self.role, self.due = plant, role, due
        self.mode: int = Mode.Reporting
        self.links: tuple[Item, ...] = ()
        self.queue: list[bytes] = []
        self.handle, self.interval_ms, self.queue_size, self.discards_oldest = 0, 0.0, 1, True

    def set_mode(self, mode: int) -> None:
        self.mode = mode
        if mode == Mode.Disabled:
            self.queue.clear()
        if mode == Mode.Reporting and self.queue:
            self.due[self] = None
        else:
            self.due.pop(self, None)

    def take(self, most: int) -> list[bytes]:
        taken = self.queue[:most]
        del self.queue[:most]
        return taken

    def _queued(self) -> None:
        if self.mode == Mode.Reporting:
            self.due[self] = None
        for item in self.links:
            if item.queue:
                self.due[item] = None


class ValueItem(Item):
    __slots__ = ("filter", "is_stamped", "last", "target")

    def __init__(self, plant: Plant, role: Role, due: dict[Item, None], target: Any) -> None:
        super().__init__(plant, role, due)
        self.target = target
        self.last: Sample | None = None
        try:
            read_sample(plant, target, role)
        except Fault as fault:
            # A lack of rights is reported in place of the value (OPC 10000-4, 5.13.2).
            if fault.status.name not in ("BadUserAccessDenied", "BadIndexRangeNoData"):
                raise

    def configure(self, asked: Any, is_stamped: bool, publishing_ms: float, limits: Limits) -> None:
        node = self.plant.node(self.target.NodeId)
        tag = None if node.tag is None else self.plant.live.tags[node.tag]
        self.filter = value_filter(asked.Filter, tag, self.target.AttributeId)
        interval_ms = (
            min(asked.SamplingInterval, MAX_INTERVAL_MS) if asked.SamplingInterval >= 0 else publishing_ms
        )
        self.interval_ms = float(math.ceil(interval_ms / INTERVAL_STEP_MS) * INTERVAL_STEP_MS)
        self.handle, self.is_stamped, self.discards_oldest = (
            asked.ClientHandle,
            is_stamped,
            asked.DiscardOldest,
        )
        self.queue_size = min(max(asked.QueueSize, 1), limits.queue_size)
        del self.queue[: -self.queue_size]

    def set_mode(self, mode: int) -> None:
        super().set_mode(mode)
        if mode == Mode.Disabled:
            self.last = None
        elif self.last is None:
            self.poll()

    def resend(self) -> None:
        if self.mode == Mode.Reporting and not self.queue:
            self.last = None
            self.poll()

    def poll(self) -> None:
        try:
            self.offer(read_sample(self.plant, self.target, self.role))
        except Fault as fault:
            self.offer(bad_sample(fault.status))

    def offer(self, sample: Sample) -> None:
        if self.last is not None and not self.filter.passes(sample, self.last):
            return
        self.last, queue = sample, self.queue
        is_full = len(queue) >= self.queue_size
        if is_full:
            del queue[0 if self.discards_oldest else -1]
        queue.append(sample.encoded)
        if is_full and self.queue_size > 1:
            place = 0 if self.discards_oldest else -1
            queue[place] = overflowed(queue[place])
        self._queued()

    def take(self, most: int) -> list[bytes]:
        handle = UINT32.pack(self.handle)
        taken = super().take(most)
        return [handle + (encoded if self.is_stamped else unstamped(encoded)) for encoded in taken]


class EventItem(Item):
    __slots__ = ("area", "filter", "has_overflowed")

    def __init__(self, plant: Plant, role: Role, due: dict[Item, None], target: Any) -> None:
        super().__init__(plant, role, due)
        if not plant.node(target.NodeId).is_notifier:
            raise Fault("BadNotReadable")
        self.area: Key = key_of(target.NodeId)
        self.has_overflowed = False

    def configure(self, asked: Any, is_stamped: bool, publishing_ms: float, limits: Limits) -> Any:
        """Gives the filter's result."""
        checked = EventFilter(asked.Filter, self.plant.space)
        if not checked.is_valid:
            raise InvalidFilter(checked.result)
        self.filter, self.handle, self.discards_oldest = checked, asked.ClientHandle, asked.DiscardOldest
        self.queue_size = min(max(asked.QueueSize, MIN_EVENT_QUEUE), limits.event_queue_size)
        return checked.result

    def offer(self, notice: Notice) -> None:
        is_in_area = isinstance(self.area, int) or is_within(notice.source, self.area)
        if notice.type == Ids.RefreshRequiredEventType or (
            is_in_area and self.role >= notice.role and self.filter.passes(self.plant.space, notice)
        ):
            self.add(notice)

    def add(self, notice: Notice) -> None:
        if self.mode == Mode.Disabled:
            return
        while len(self.queue) >= self.queue_size:
            del self.queue[0 if self.discards_oldest else -1]
            self.has_overflowed = True
        self.queue.append(self._encode(notice))
        self._queued()

    def _encode(self, notice: Notice) -> bytes:
        return bytes(struct_to_binary(ua.EventFieldList(self.handle, self.filter.select(notice))))

    def take(self, most: int) -> list[bytes]:
        if self.has_overflowed:
            warning = self._encode(server_notice(Ids.EventQueueOverflowEventType, "Events were lost"))
            self.queue.insert(0 if self.discards_oldest else len(self.queue), warning)
            self.has_overflowed = False
        return super().take(most)


class InvalidFilter(Fault):
    def __init__(self, result: Any) -> None:
        super().__init__("BadEventFilterInvalid")
        self.result = result


class Sampler:
    """The items of one subscription that share an interval. Only tags that have changed cost anything."""

    def __init__(self, plant: Plant, interval_s: float, items: Sequence[ValueItem]) -> None:
        self.interval_s, self.next_due = interval_s, 0.0
        self.keeps_a_series = any(item.queue_size > 1 for item in items)
        self._live, self._revision = plant.live, 0
        self._tagged: list[tuple[ValueItem, int]] = []
        self._polled: list[ValueItem] = []
        for item in items:
            node = plant.space.nodes.get(key_of(item.target.NodeId))
            if node and item.target.AttributeId == Attribute.Value and item.role >= node.read_role:
                if node.tag is not None and not item.target.IndexRange:
                    self._tagged.append((item, node.tag))
                elif callable(node.value):
                    self._polled.append(item)
        self._tags = np.array([tag for _, tag in self._tagged], np.int64)

    def sample(self, now: float) -> None:
        live, self.next_due = self._live, max(self.next_due + self.interval_s, now + self.interval_s / 2)
        if self._revision != live.revision:
            for place in np.flatnonzero(live.versions[self._tags] > self._revision).tolist():
                item, tag = self._tagged[place]
                item.offer(live.samples[tag] or live.sample(tag))
            self._revision = live.revision
        for item in self._polled:
            item.poll()
