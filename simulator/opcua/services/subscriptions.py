"""The subscription services, and the sharing of a session's Publish requests."""

import itertools
import secrets
import time
from collections import defaultdict
from typing import Any

from asyncua import ua

from simulator.opcua.codec import Fault
from simulator.opcua.model.events import Notice
from simulator.opcua.services.items import Mode, ValueItem
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.request import GOOD, ClientSession, Request, each, limited
from simulator.opcua.services.subscription import Subscription
from simulator.opcua.settings import Limits

SPARE_PUBLISH_REQUESTS = 20
ORPHAN_S = 120.0  # for which a subscription without a session waits to be transferred


class Subscriptions:
    def __init__(self, plant: Plant, limits: Limits) -> None:
        self._plant, self._limits = plant, limits
        self.by_number: dict[int, Subscription] = {}
        self.created, self._is_rebuilt = 0, False
        self._by_session: dict[ClientSession, list[Subscription]] = defaultdict(list)
        # From a random start, so that a client can't take another's for its own after a restart of the server.
        self._numbers = itertools.count(1 + secrets.randbelow(2**30))
        plant.live.on_change.append(self._sample)
        plant.on_notice.append(self._announce)
        plant.on_rebuilt.append(self._regroup)

    def of(self, session: ClientSession) -> list[Subscription]:
        return list(self._by_session.get(session, ()))

    def find(self, session: ClientSession, number: int) -> Subscription:
        subscription = self.by_number.get(number)
        if subscription is None or subscription.session is not session:
            raise Fault("BadSubscriptionIdInvalid")
        subscription.unanswered_cycles = 0
        return subscription

    def _sample(self) -> None:
        for subscription in self.by_number.values():
            subscription.sample_between_cycles()
        if self._is_rebuilt:
            self._poll_all()

    def _regroup(self) -> None:
        self._is_rebuilt = True
        for subscription in self.by_number.values():
            subscription.regroup()

    def _poll_all(self) -> None:
        """In another run a node may be gone, or back."""
        self._is_rebuilt = False
        for subscription in self.by_number.values():
            for item in subscription.items.values():
                if isinstance(item, ValueItem) and item.mode != Mode.Disabled:
                    item.poll()

    def _announce(self, notice: Notice) -> None:
        for subscription in self.by_number.values():
            for item in subscription.event_items.values():
                item.offer(notice)

    def drop_an_abandoned_one(self) -> bool:
        """Makes room at a limit."""
        abandoned = [
            one
            for one in self.by_number.values()
            if not (one.session.is_activated and one.session.channel.is_open)
        ]
        if abandoned:
            self.delete(min(abandoned, key=lambda one: one.last_served), "BadTimeout")
        return bool(abandoned)

    def _check_room(self, session: ClientSession) -> None:
        if len(self.of(session)) >= (most := self._limits.subscriptions_per_session):
            raise Fault("BadTooManySubscriptions", f"A session may have {most} subscriptions at most.")

    def create_subscription(self, request: Request) -> Any:
        self._check_room(request.session)
        if len(self.by_number) >= self._limits.subscriptions and not self.drop_an_abandoned_one():
            raise Fault(
                "BadTooManySubscriptions",
                f"This server takes {self._limits.subscriptions} subscriptions at most.",
            )
        subscription = Subscription(next(self._numbers), request.session, self._plant, self._end_cycle)
        subscription.configure(request.parameters)
        subscription.is_enabled = request.parameters.PublishingEnabled
        self.by_number[subscription.number] = subscription
        self._by_session[request.session].append(subscription)
        self.created += 1
        result = ua.CreateSubscriptionResult(subscription.number, *_revised(subscription))
        return ua.CreateSubscriptionResponse(Parameters=result)

    def modify_subscription(self, request: Request) -> Any:
        subscription = self.find(request.session, request.parameters.SubscriptionId)
        subscription.configure(request.parameters)
        return ua.ModifySubscriptionResponse(Parameters=ua.ModifySubscriptionResult(*_revised(subscription)))

    def _numbers_in(self, request: Request) -> list[int]:
        return limited(request.parameters.SubscriptionIds, self._limits.operations)

    def set_publishing_mode(self, request: Request) -> Any:
        def set_mode(number: int) -> None:
            self.find(request.session, number).is_enabled = request.parameters.PublishingEnabled

        return ua.SetPublishingModeResponse(
            Parameters=ua.SetPublishingModeResult(each(self._numbers_in(request), set_mode))
        )

    def delete_subscriptions(self, request: Request) -> Any:
        results = each(
            self._numbers_in(request), lambda number: self.delete(self.find(request.session, number))
        )
        return ua.DeleteSubscriptionsResponse(Results=results)

    def delete(self, subscription: Subscription, status: str = "") -> None:
        subscription.stop()
        del self.by_number[subscription.number]
        self._detach(subscription, status)

    def _detach(self, subscription: Subscription, status: str) -> None:
        session = subscription.session
        self._by_session[session].remove(subscription)
        if not self._by_session[session]:
            del self._by_session[session]
        if status:
            session.status_changes.append(subscription.farewell(status))
            del session.status_changes[: -self._limits.subscriptions_per_session]
        self._serve(session)

    def transfer_subscriptions(self, request: Request) -> Any:
        results = each(
            self._numbers_in(request), lambda number: self._transfer(request, number), ua.TransferResult
        )
        return ua.TransferSubscriptionsResponse(Parameters=ua.TransferSubscriptionsResult(results))

    def _transfer(self, request: Request, number: int) -> Any:
        subscription, session = self.by_number.get(number), request.session
        if subscription is None:
            raise Fault("BadSubscriptionIdInvalid")
        if not _is_same_user(session, subscription.session):
            raise Fault("BadUserAccessDenied")
        if subscription.session is not session:
            self._check_room(session)
            self._detach(subscription, "GoodSubscriptionTransferred")
            subscription.session, subscription.unanswered_cycles = session, 0
            self._by_session[session].append(subscription)
        if request.parameters.SendInitialValues:
            subscription.resend()
        return ua.TransferResult(GOOD, list(subscription.sent))

    def republish(self, request: Request) -> Any:
        asked = request.parameters
        message = self.find(request.session, asked.SubscriptionId).sent.get(asked.RetransmitSequenceNumber)
        if message is None:
            raise Fault("BadMessageNotAvailable")
        return ua.RepublishResponse(NotificationMessage=message)

    def publish(self, request: Request) -> None:
        session, acknowledgements = request.session, request.parameters.SubscriptionAcknowledgements

        def acknowledge(item: Any) -> None:
            if self.find(session, item.SubscriptionId).sent.pop(item.SequenceNumber, None) is None:
                raise Fault("BadSequenceNumberUnknown")

        if acknowledgements:
            request.acknowledgements = each(limited(acknowledgements, self._limits.operations), acknowledge)
        session.publish_requests.append(request)
        if len(session.publish_requests) > len(self.of(session)) + SPARE_PUBLISH_REQUESTS:
            session.publish_requests.popleft().refuse(Fault("BadTooManyPublishRequests"))
        for subscription in self.of(session):
            subscription.unanswered_cycles = 0
        self._serve(session)

    def _end_cycle(self, subscription: Subscription) -> None:
        session = subscription.session
        self._serve(session)
        if not (session.publish_requests and session.channel.is_open):
            subscription.unanswered_cycles += 1
            unanswered_s = subscription.unanswered_cycles * subscription.interval_ms / 1000
            is_unclaimed = not session.is_activated and unanswered_s > ORPHAN_S
            if is_unclaimed or subscription.unanswered_cycles > subscription.lifetime_count:
                self.delete(subscription, "BadTimeout")

    def _serve(self, session: ClientSession) -> None:
        """Answer waiting requests: by priority, then whichever subscription has waited longest."""
        waiting, own = session.publish_requests, self.of(session)
        while waiting and session.channel.is_open and not session.channel.is_congested:
            late = [subscription for subscription in own if subscription.is_late]
            if own and not late and not session.status_changes:
                return
            request, session.last_heard = waiting.popleft(), time.monotonic()
            if 0 < request.header.TimeoutHint < (session.last_heard - request.received) * 1000:
                request.refuse(Fault("BadTimeout"))
            elif not own and not session.status_changes:
                request.refuse(Fault("BadNoSubscription"))
            else:
                if session.status_changes:
                    result = session.status_changes.pop(0)
                else:
                    result = min(late, key=lambda one: (-one.priority, one.last_served)).next_result()
                result.Results = request.acknowledgements
                request.respond(ua.PublishResponse(Parameters=result))


def _revised(subscription: Subscription) -> tuple[float, int, int]:
    return subscription.interval_ms, subscription.lifetime_count, subscription.keep_alive_count


def _is_same_user(one: ClientSession, other: ClientSession) -> bool:
    """Without a password, it must at least be the same application."""
    is_same_application = (one.application_uri, one.channel.client_certificate) == (
        other.application_uri,
        other.channel.client_certificate,
    )
    return one.identity == other.identity and (one.identity.has_password or is_same_application)
