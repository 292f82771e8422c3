"""Raw history from the record (OPC 10000-11). Only the present timeline is there: a backtrack takes back the rest."""

import asyncio
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
from asyncua import ua

from network_models.compiled import Floats, Ints
from network_models.files.durations import HOUR, MINUTE
from simulator.engine.tags import Tag
from simulator.opcua import timestamps
from simulator.opcua.codec import NULL, Fault, data_value, encode_list, encode_tag, wrapped
from simulator.opcua.live import statuses
from simulator.opcua.services.plant import Plant
from simulator.opcua.services.request import ClientSession, Request, limited, wants_timestamps
from simulator.opcua.settings import Limits

WINDOW_S = 6 * HOUR  # of simulated time in memory at once
_BOUND_WINDOW_S = 5 * MINUTE  # a single value is nearly always close by

Row = tuple[float, float, int]  # simulated time, value and status


class Series(Protocol):
    @property
    def times_s(self) -> Floats: ...
    @property
    def values(self) -> Any: ...
    @property
    def quality(self) -> Any: ...


@runtime_checkable
class Historian(Protocol):
    """A session with a record. For any thread; both ends are included."""

    def histories(
        self, tags: Sequence[str], start_s: float, end_s: float, *, true: bool = False
    ) -> Sequence[Series]: ...


def windows(start_s: float, end_s: float, length_s: float | None = None) -> Iterator[tuple[float, float]]:
    """Spans that cover this one without overlap."""
    length_s = length_s or WINDOW_S
    while start_s <= end_s:
        yield start_s, min(start_s + length_s, end_s)
        start_s = math.nextafter(start_s + length_s, math.inf)


def _rows(
    historian: Historian, tag: Tag, low_s: float, high_s: float, count: int, backwards: bool
) -> list[Row]:
    rows: list[Row] = []
    step = -1 if backwards else 1
    for span in list(windows(low_s, high_s, _BOUND_WINDOW_S if count == 1 else None))[::step]:
        series = historian.histories([tag.name], *span)[0]
        times_s, values, quality = (
            np.asarray(column)[::step][: count - len(rows)]
            for column in (series.times_s, series.values, series.quality)
        )
        codes: Ints = statuses(values, quality, tag.low, tag.high)
        rows += zip(times_s.tolist(), values.tolist(), codes.tolist(), strict=True)
        if len(rows) == count:
            break
    return rows


@dataclass(frozen=True)
class _Query:
    """What is still to be read. `start` and `end` are timestamps in the order of reading; `end` may be 0."""

    tag: Tag
    timeline: int
    low_s: float
    high_s: float
    backwards: bool
    page: int
    start: int
    end: int
    needs_first_bound: bool
    needs_last_bound: bool


class History:
    def __init__(self, plant: Plant, limits: Limits) -> None:
        self._plant, self._live, self._limits = plant, plant.live, limits

    async def history_read(self, request: Request) -> Any:
        asked, results = request.parameters, []
        items = limited(asked.NodesToRead, self._limits.history_nodes)
        if not wants_timestamps(asked.TimestampsToReturn):
            raise Fault("BadTimestampsToReturnInvalid")
        for item in items:
            try:
                if item.ContinuationPoint:
                    query = request.session.take(item.ContinuationPoint, _Query)
                else:
                    query = self._query(
                        request.session,
                        item,
                        asked.HistoryReadDetails,
                        self._limits.history_values // len(items),
                    )
                is_released = asked.ReleaseContinuationPoints
                results.append(
                    ua.HistoryReadResult() if is_released else await self._read(request.session, query)
                )
            except Fault as fault:
                results.append(ua.HistoryReadResult(fault.status))
        return ua.HistoryReadResponse(Results=results)

    def _query(self, session: ClientSession, item: Any, details: Any, most: int) -> _Query:
        node = self._plant.node(item.NodeId)
        if (
            node.tag is None
            or not node.has_history
            or not isinstance(details, ua.ReadRawModifiedDetails)
            or details.IsReadModified
        ):
            raise Fault("BadHistoryOperationUnsupported")
        if session.role < node.read_role:
            raise Fault("BadUserAccessDenied")
        start, end = timestamps.to_ticks(details.StartTime), timestamps.to_ticks(details.EndTime)
        if not start and not end:
            # The standard wants one of them, but clients leave both out to mean the latest values.
            end, details = self._live.stamps.at(self._live.frame.time_s), replace(details, ReturnBounds=False)
        backwards = not start or 0 < end < start
        start, end = (start, end) if start else (end, 0)
        # The start is included and the end is not, unless they are the same.
        if backwards:
            low_s, high_s = self._time_s(end, after=True) if end else 0.0, self._time_s(start, after=True)
        else:
            low_s, high_s = self._time_s(start), self._time_s(end, after=start == end) if end else math.inf
        page, bounds = min(details.NumValuesPerNode or most, most), details.ReturnBounds
        tag = self._live.tags[node.tag]
        return _Query(
            tag,
            self._live.timeline,
            low_s,
            high_s,
            backwards,
            page,
            start,
            end,
            bounds,
            bounds and end not in (0, start),
        )

    def _time_s(self, ticks: int, *, after: bool = False) -> float:
        """Just before, or just after, all that has this timestamp."""
        return self._live.stamps.edge_s(ticks + after, self._live.frame.time_s)

    async def _fetch(
        self, query: _Query, low_s: float, high_s: float, count: int, backwards: bool
    ) -> list[Row]:
        historian, present_s = self._live.session, self._live.frame.time_s
        assert isinstance(historian, Historian)
        rows = []
        if query.timeline == self._live.timeline:
            rows = await asyncio.to_thread(
                _rows, historian, query.tag, max(low_s, 0.0), min(high_s, present_s), count, backwards
            )
        if query.timeline != self._live.session.timeline:
            raise Fault("BadContinuationPointInvalid")
        return rows

    async def _read(self, session: ClientSession, query: _Query) -> Any:
        rows = await self._fetch(query, query.low_s, query.high_s, query.page + 1, query.backwards)
        values, point = [], None
        if query.needs_first_bound and not (rows and self._live.stamps.at(rows[0][0]) == query.start):
            values += await self._bound(query, query.start, looks_back=not query.backwards)
        room = query.page - len(values)
        values += self._encode(query.tag, rows[:room])
        rest = replace(query, needs_first_bound=False)
        if len(rows) > room:
            next_s = rows[room][0]
            point = replace(rest, high_s=next_s) if query.backwards else replace(rest, low_s=next_s)
        elif query.needs_last_bound and len(values) == query.page:
            point = replace(rest, high_s=-1.0) if query.backwards else replace(rest, low_s=math.inf)
        elif query.needs_last_bound:
            values += await self._bound(query, query.end, looks_back=query.backwards)
        return ua.HistoryReadResult(
            ua.StatusCode("Good" if values else "GoodNoData"),
            point and session.keep(point, self._limits.continuation_points),
            wrapped("HistoryData", encode_list(values)),
        )

    async def _bound(self, query: _Query, ticks: int, *, looks_back: bool) -> list[bytes]:
        """The value at this timestamp, or the nearest on one side."""
        edge_s = self._time_s(ticks, after=looks_back)
        rows = await self._fetch(query, *((0.0, edge_s) if looks_back else (edge_s, math.inf)), 1, looks_back)
        return self._encode(query.tag, rows) or [
            data_value(NULL, ua.StatusCodes.BadBoundNotFound, ticks, ticks)
        ]

    def _encode(self, tag: Tag, rows: list[Row]) -> list[bytes]:
        stamps = self._live.stamps.ticks(np.array([row[0] for row in rows])).tolist()
        return [
            data_value(encode_tag(tag.type, value, status), status, stamp, stamp)
            for (_, value, status), stamp in zip(rows, stamps, strict=True)
        ]
