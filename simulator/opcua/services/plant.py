"""The address space kept in step with the live run: what all services look at."""

from collections.abc import Callable
from typing import Any

from simulator.opcua.codec import Fault
from simulator.opcua.live import Live, Moment
from simulator.opcua.model.conditions import ALARM_KINDS, Condition
from simulator.opcua.model.events import Notice, log_notice, server_notice
from simulator.opcua.model.nodes import AddressSpace, Ids, Node, key_of
from simulator.opcua.model.site import SiteModel


class Plant:
    """`prepare` fills in a new address space before the site is added."""

    def __init__(self, live: Live, prepare: Callable[[AddressSpace], None], *, has_history: bool) -> None:
        self.live, self._prepare, self._has_history = live, prepare, has_history
        self.on_notice: list[Callable[[Notice], None]] = []
        self.on_rebuilt: list[Callable[[], None]] = []
        self.conditions: dict[str, Condition] = {}
        live.on_new_engine.append(self._rebuild)
        live.on_moment.append(self._tell)

    def node(self, identifier: Any) -> Node:
        node = self.space.nodes.get(key_of(identifier))
        if node is None:
            raise Fault("BadNodeIdUnknown")
        return node

    def _rebuild(self) -> None:
        live, earlier = self.live, self.conditions
        self.space = AddressSpace()
        self._prepare(self.space)
        model = SiteModel(
            self.space,
            live.engine,
            live.frame,
            live.actions,
            stamp=live.stamps.at,
            time_s=lambda: live.frame.time_s,
            has_history=self._has_history,
        )
        self.methods, self.conditions = model.methods, model.conditions
        for name in earlier.keys() & self.conditions.keys():
            self.conditions[name].status = earlier[name].status  # so that clients hear of the difference
        self._alarms: object = None
        for listener in self.on_rebuilt:
            listener()
        self._announce(server_notice(Ids.BaseModelChangeEventType, "Another run has been loaded"))
        self._announce(server_notice(Ids.RefreshRequiredEventType, "The alarms may differ"))

    def _tell(self, moment: Moment, has_jumped: bool) -> None:
        """After a jump the log starts anew with old events, which are no news."""
        stamp = self.live.stamp
        for _, event in () if has_jumped else moment.events:
            when = stamp(event.time_s, moment.wall)
            if event.kind in ALARM_KINDS and event.source in self.conditions:
                self._announce(self.conditions[event.source].replay(event.kind, event.time_s, when))
            else:
                self._announce(log_notice(self.space, event, when))
        if moment.frame.alarms is not self._alarms:
            self._alarms, when = moment.frame.alarms, stamp(moment.frame.time_s, moment.wall)
            for status in moment.frame.alarms:
                self._announce(self.conditions[status.alarm.name].update(status, when))

    def _announce(self, notice: Notice | None) -> None:
        if notice:
            for listener in self.on_notice:
                listener(notice)
