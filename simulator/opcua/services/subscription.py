"""One subscription: its cycle, keep-alives, lifetime and retransmission (OPC 10000-4, 5.14)."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from asyncua import ua

from simulator.opcua.codec import INT32, encode_list, wrapped
from simulator.opcua.services.items import MAX_INTERVAL_MS, EventItem, Item, Mode, Sampler, ValueItem
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.request import ClientSession

MIN_PUBLISHING_MS = 20.0
MAX_LIFETIME_MS = 3 * MAX_INTERVAL_MS
MAX_NOTIFICATIONS = 5000
KEPT_MESSAGES, KEPT_BYTES = 50, 2**20
_LAST_SEQUENCE_NUMBER = 2**32 - 1


class Subscription:
    """It `is_late` while it has a message, or owes a keep-alive, and no Publish request to answer with it."""

    def __init__(
        self, number: int, session: ClientSession, plant: Plant, on_cycle: Callable[["Subscription"], None]
    ) -> None:
        self.number, self.session, self._plant, self._on_cycle = number, session, plant, on_cycle
        self.items: dict[int, ValueItem | EventItem] = {}
        self.event_items: dict[int, EventItem] = {}
        self.due: dict[Item, None] = {}
        self.sent: dict[int, Any] = {}
        self.is_enabled, self.is_late = True, False
        self.unanswered_cycles, self.last_served = 0, 0.0
        self._sequence_number = 1
        self._quiet_cycles: int | None = None  # the first cycle always ends in a message
        self._samplers: list[Sampler] | None = None
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None

    def configure(self, asked: Any) -> None:
        wanted_ms = asked.RequestedPublishingInterval
        self.interval_ms: float = (
            min(wanted_ms, MAX_INTERVAL_MS) if wanted_ms > MIN_PUBLISHING_MS else MIN_PUBLISHING_MS
        )
        most_cycles = int(MAX_LIFETIME_MS / self.interval_ms)
        self.keep_alive_count: int = min(max(asked.RequestedMaxKeepAliveCount, 1), most_cycles // 3)
        self.lifetime_count: int = min(
            max(asked.RequestedLifetimeCount, 3 * self.keep_alive_count), most_cycles
        )
        self._most: int = min(asked.MaxNotificationsPerPublish or MAX_NOTIFICATIONS, MAX_NOTIFICATIONS)
        self.priority: int = asked.Priority
        self.regroup()
        self.stop()
        self._schedule(self._loop.time())

    def stop(self) -> None:
        if self._timer:
            self._timer.cancel()

    def _schedule(self, after: float) -> None:
        interval_s = self.interval_ms / 1000
        when = max(after + interval_s, self._loop.time() + interval_s / 2)
        self._timer = self._loop.call_at(when, self._cycle, when)

    def regroup(self) -> None:
        """Call after any change to the items."""
        self._samplers = None

    def _current_samplers(self) -> list[Sampler]:
        if self._samplers is None:
            groups = defaultdict(list)
            for item in self.items.values():
                if isinstance(item, ValueItem) and item.mode != Mode.Disabled:
                    # With room for one value, all but the cycle's last sample would be thrown away.
                    groups[
                        item.interval_ms if item.queue_size > 1 else max(item.interval_ms, self.interval_ms)
                    ].append(item)
            self._samplers = [
                Sampler(self._plant, interval_ms / 1000, items) for interval_ms, items in groups.items()
            ]
        return self._samplers

    def sample_between_cycles(self) -> None:
        now = self._loop.time()
        for sampler in self._current_samplers():
            if sampler.interval_s < self.interval_ms / 1000 and now >= sampler.next_due:
                sampler.sample(now)

    def _cycle(self, when: float) -> None:
        self._schedule(when)
        is_heard = self.session.channel.is_open
        for sampler in self._current_samplers():
            is_due = sampler.interval_s <= self.interval_ms / 1000 or when >= sampler.next_due - 1e-3
            if is_due and (is_heard or sampler.keeps_a_series):
                sampler.sample(when)
        self._quiet_cycles = self.keep_alive_count if self._quiet_cycles is None else self._quiet_cycles + 1
        self.is_late = self._has_news or self._quiet_cycles >= self.keep_alive_count
        self._on_cycle(self)

    @property
    def _has_news(self) -> bool:
        return self.is_enabled and bool(self.due)

    def next_result(self) -> Any:
        """The next message, or a keep-alive, which names the next number without using it up."""
        message = self._message(self._take_notifications() if self._has_news else [])
        if message.NotificationData:
            self.sent[message.SequenceNumber] = message
            self._sequence_number = self._sequence_number % _LAST_SEQUENCE_NUMBER + 1
            while len(self.sent) > KEPT_MESSAGES or (len(self.sent) > 1 and self._kept_bytes() > KEPT_BYTES):
                del self.sent[next(iter(self.sent))]
        self.is_late, self.last_served = self._has_news, self._loop.time()
        self._quiet_cycles = self.unanswered_cycles = 0
        return ua.PublishResult(self.number, list(self.sent), self.is_late, message)

    def farewell(self, status: str) -> Any:
        """The result that tells its session why it has lost this subscription."""
        change = ua.StatusChangeNotification(ua.StatusCode(status))
        return ua.PublishResult(self.number, [], False, self._message([change]))

    def _message(self, notifications: list[Any]) -> Any:
        return ua.NotificationMessage(self._sequence_number, datetime.now(UTC), notifications)

    def _kept_bytes(self) -> int:
        return sum(len(part.Body) for message in self.sent.values() for part in message.NotificationData)

    def _take_notifications(self) -> list[Any]:
        values: list[bytes] = []
        events: list[bytes] = []
        for item in list(self.due):
            room = self._most - len(values) - len(events)
            if room <= 0:
                break
            (events if isinstance(item, EventItem) else values).extend(item.take(room))
            if not item.queue:
                del self.due[item]
        notifications = (
            [wrapped("DataChangeNotification", encode_list(values) + INT32.pack(0))] if values else []
        )
        return notifications + ([wrapped("EventNotificationList", encode_list(events))] if events else [])

    def resend(self) -> None:
        for item in self.items.values():
            if isinstance(item, ValueItem):
                item.resend()
