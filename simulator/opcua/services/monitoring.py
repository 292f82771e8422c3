"""The services for monitored items."""

import itertools
from typing import Any

from asyncua import ua

from simulator.opcua.codec import Fault
from simulator.opcua.services.attributes import Attribute
from simulator.opcua.services.items import EventItem, InvalidFilter, Mode, ValueItem
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.request import GOOD, Request, each, limited, wants_timestamps
from simulator.opcua.services.subscription import Subscription
from simulator.opcua.services.subscriptions import Subscriptions
from simulator.opcua.settings import Limits

MAX_EVENT_ITEMS = 100  # in one subscription
MAX_LINKS = 1000  # from one item


def find_item(subscription: Subscription, number: int) -> ValueItem | EventItem:
    if number not in subscription.items:
        raise Fault("BadMonitoredItemIdInvalid")
    return subscription.items[number]


class Monitoring:
    def __init__(self, plant: Plant, subscriptions: Subscriptions, limits: Limits) -> None:
        self._plant, self._subscriptions, self._limits = plant, subscriptions, limits
        self._numbers = itertools.count(1)

    def _changing(self, request: Request) -> Subscription:
        subscription = self._subscriptions.find(request.session, request.parameters.SubscriptionId)
        subscription.regroup()
        return subscription

    def _room(self, subscription: Subscription, wanted: int) -> int:
        limits, subscriptions = self._limits, self._subscriptions
        while True:
            room = limits.monitored_items - sum(len(one.items) for one in subscriptions.by_number.values())
            if room >= wanted or not subscriptions.drop_an_abandoned_one():
                return min(room, limits.items_per_subscription - len(subscription.items))

    def create_monitored_items(self, request: Request) -> Any:
        subscription, asked = self._changing(request), request.parameters
        wanted, is_stamped = (
            limited(asked.ItemsToCreate, self._limits.operations),
            wants_timestamps(asked.TimestampsToReturn),
        )
        most = len(subscription.items) + self._room(subscription, len(wanted))

        def create(one: Any) -> Any:
            is_event = one.ItemToMonitor.AttributeId == Attribute.EventNotifier
            if len(subscription.items) >= most or (
                is_event and len(subscription.event_items) >= MAX_EVENT_ITEMS
            ):
                raise Fault("BadTooManyMonitoredItems")
            item = (EventItem if is_event else ValueItem)(
                self._plant, request.session.role, subscription.due, one.ItemToMonitor
            )
            try:
                result = item.configure(
                    one.RequestedParameters, is_stamped, subscription.interval_ms, self._limits
                )
            except InvalidFilter as fault:
                return ua.MonitoredItemCreateResult(fault.status, FilterResult=fault.result)
            number = next(self._numbers)
            subscription.items[number] = item
            if isinstance(item, EventItem):
                subscription.event_items[number] = item
            item.set_mode(one.MonitoringMode)
            return ua.MonitoredItemCreateResult(GOOD, number, item.interval_ms, item.queue_size, result)

        return ua.CreateMonitoredItemsResponse(Results=each(wanted, create, ua.MonitoredItemCreateResult))

    def modify_monitored_items(self, request: Request) -> Any:
        subscription, asked = self._changing(request), request.parameters
        is_stamped = wants_timestamps(asked.TimestampsToReturn)

        def modify(one: Any) -> Any:
            item = find_item(subscription, one.MonitoredItemId)
            result = item.configure(
                one.RequestedParameters, is_stamped, subscription.interval_ms, self._limits
            )
            return ua.MonitoredItemModifyResult(GOOD, item.interval_ms, item.queue_size, result)

        wanted = limited(asked.ItemsToModify, self._limits.operations)
        return ua.ModifyMonitoredItemsResponse(Results=each(wanted, modify, ua.MonitoredItemModifyResult))

    def set_monitoring_mode(self, request: Request) -> Any:
        subscription, asked = self._changing(request), request.parameters
        numbers = limited(asked.MonitoredItemIds, self._limits.operations)
        results = each(numbers, lambda number: find_item(subscription, number).set_mode(asked.MonitoringMode))
        return ua.SetMonitoringModeResponse(Parameters=ua.SetMonitoringModeResult(results))

    def set_triggering(self, request: Request) -> Any:
        subscription, asked = self._changing(request), request.parameters
        limited([*asked.LinksToAdd, *asked.LinksToRemove], MAX_LINKS)
        trigger = find_item(subscription, asked.TriggeringItemId)

        def unlink(number: int) -> None:
            if (item := find_item(subscription, number)) not in trigger.links:
                raise Fault("BadMonitoredItemIdInvalid")
            trigger.links = tuple(other for other in trigger.links if other is not item)

        def link(number: int) -> None:
            if len(trigger.links) >= MAX_LINKS:
                raise Fault("BadTooManyMonitoredItems")
            trigger.links = tuple(dict.fromkeys((*trigger.links, find_item(subscription, number))))

        removed, added = each(asked.LinksToRemove, unlink), each(asked.LinksToAdd, link)
        return ua.SetTriggeringResponse(Parameters=ua.SetTriggeringResult(added, [], removed, []))

    def delete_monitored_items(self, request: Request) -> Any:
        subscription = self._changing(request)

        def delete(number: int) -> None:
            find_item(subscription, number).set_mode(Mode.Disabled)
            del subscription.items[number]
            subscription.event_items.pop(number, None)

        numbers = limited(request.parameters.MonitoredItemIds, self._limits.operations)
        return ua.DeleteMonitoredItemsResponse(Results=each(numbers, delete))
