"""The session as the server's loop sees it: the latest frame, with a status and a timestamp for each tag."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from asyncua import ua

from network_models.compiled import Floats, Ints
from simulator.engine.commands import Action, Command
from simulator.engine.core import Engine
from simulator.engine.events import KEPT_EVENTS, Event
from simulator.engine.frame import Frame
from simulator.engine.tags import Quality
from simulator.opcua import timestamps
from simulator.opcua.codec import Sample, data_value, encode_tag
from simulator.opcua.outages import Outage, Outages
from simulator.session import Session

_Codes = ua.StatusCodes
_STATUS_OF_QUALITY = np.array(
    [_Codes.Good, _Codes.UncertainLastUsableValue, _Codes.BadSensorFailure], np.int64
)


def statuses(values: Floats, quality: Ints, low: Floats | float, high: Floats | float) -> Ints:
    """An uncertain reading at the top of its range is over-range; any other is stale."""
    codes: Ints = _STATUS_OF_QUALITY[quality]
    is_over_range = (quality == Quality.UNCERTAIN) & (values >= high - 0.01 * (high - low))
    codes[is_over_range] = _Codes.UncertainEngineeringUnitsExceeded
    codes[~np.isfinite(values)] = _Codes.BadNoData
    return codes


@dataclass(frozen=True)
class Moment:
    """All that is taken together on the engine's thread. `events` are those since the moment before."""

    frame: Frame
    timeline: int
    engine: Engine
    events: list[tuple[int, Event]]
    outage: Outage
    wall: int


class Live:
    """Arrays go by tag index. `versions` holds the revision at which each tag last changed."""

    def __init__(self, session: Session, outages: Outages, *, simulated_timestamps: bool) -> None:
        self.session, self._outages = session, outages
        self.stamps = timestamps.Stamps(simulated=simulated_timestamps)
        self.events: deque[tuple[int, Event]] = deque(maxlen=KEPT_EVENTS)
        self.revision = self.edition = self.timeline = 0  # the edition rises with each new engine
        self.on_new_engine: list[Callable[[], None]] = []
        self.on_moment: list[Callable[[Moment, bool], None]] = []  # with whether time has jumped
        self.on_change: list[Callable[[], None]] = []
        self._waiting: deque[Moment] = deque()
        self._position = 0

    async def start(self) -> None:
        self._loop = asyncio.get_running_loop()
        await asyncio.wrap_future(
            self.session.call(lambda: self.session.frame_listeners.append(self._capture))
        )
        self.refresh()

    async def stop(self) -> None:
        removal = self.session.call(lambda: self.session.frame_listeners.remove(self._capture))
        await asyncio.gather(asyncio.wrap_future(removal), return_exceptions=True)

    async def submit(self, command: Command) -> Any:
        """By the time it returns, or raises Refused, every service shows the effect."""
        try:
            return await asyncio.wrap_future(self.session.submit(command))
        finally:
            self.refresh()

    def _capture(self, frame: Frame) -> None:
        session = self.session
        events = session.events_after(self._position)
        self._position = events[-1][0] if events else self._position
        self._waiting.append(
            Moment(frame, session.timeline, session.engine, events, self._outages.now, timestamps.now())
        )
        self._loop.call_soon_threadsafe(self.refresh)

    def refresh(self) -> None:
        if not self._waiting:
            return
        while self._waiting:
            moment = self._waiting.popleft()
            self._follow(moment)
        self._take_values(moment)
        for listener in self.on_change:
            listener()

    def _follow(self, moment: Moment) -> None:
        has_jumped, self.timeline, self.frame = (
            moment.timeline != self.timeline,
            moment.timeline,
            moment.frame,
        )
        if has_jumped:
            self.events.clear()
            self.stamps.jump(moment.frame.time_s, moment.wall, moment.engine.start_clock_s)
            if not self.edition or moment.engine is not self.engine:
                self._take_engine(moment)
            self.status[:] = -1  # every value is news, and takes the new time
        else:
            self.stamps.mark(moment.frame.time_s, moment.wall)
        self.events.extend(moment.events)
        for listener in self.on_moment:
            listener(moment, has_jumped)

    def _take_engine(self, moment: Moment) -> None:
        self.engine: Engine = moment.engine
        self.tags, self.indices = moment.frame.tags, moment.frame.indices
        self.actions: list[Action] = [*self.session.actions, *moment.engine.actions]
        self.edition += 1
        self.values, self.texts = moment.frame.shown, dict(moment.frame.texts)
        self.status, self.versions, self._sources = np.zeros((3, len(self.tags)), np.int64)
        self.samples: list[Sample | None] = [None] * len(self.tags)
        self._low, self._high = np.array([(tag.low, tag.high) for tag in self.tags]).T
        self._outage: Outage | None = None
        for listener in self.on_new_engine:
            listener()

    def _take_values(self, moment: Moment) -> None:
        frame = moment.frame
        if moment.outage is not self._outage:
            self._outage = moment.outage
            self._is_frozen, self._is_cut_off = moment.outage.masks(self.tags)
        values = np.where(self._is_frozen, self.values, frame.shown)
        status = statuses(values, frame.quality, self._low, self._high)
        status = np.where(self._is_frozen & (self.status >= 0), self.status, status)
        status[self._is_cut_off] = _Codes.BadCommunicationError
        has_changed = (values != self.values) & np.isfinite(values) & ~self._is_cut_off | (
            status != self.status
        )
        for index, text in frame.texts.items():
            if text != self.texts[index] and not self._is_frozen[index]:
                self.texts[index], has_changed[index] = text, True
        self.values, self.status, self._wall = values, status, moment.wall
        self.revision += 1
        self.versions[has_changed] = self.revision
        self._sources[has_changed] = self.stamp(frame.time_s, moment.wall)
        for index in np.flatnonzero(has_changed).tolist():
            self.samples[index] = None

    def stamp(self, time_s: float, wall: int) -> int:
        """The source timestamp of something that happens at this time, in a moment taken at `wall`."""
        is_present = time_s == self.frame.time_s and not self.stamps.is_simulated
        return wall if is_present else self.stamps.at(time_s)

    def sample(self, index: int) -> Sample:
        """Encoded once for each change, however many clients watch."""
        sample = self.samples[index]
        if sample is None:
            value = self.texts[index] if index in self.texts else self.values.item(index)
            status, source = self.status.item(index), self._sources.item(index)
            encoded = data_value(encode_tag(self.tags[index].type, value, status), status, source, self._wall)
            sample = self.samples[index] = Sample(value, status, source, encoded)
        return sample
