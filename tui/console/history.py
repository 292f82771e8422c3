"""What trends are drawn from: the server's record, carried on with live values."""

import math
import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from typing import Any

from simulator.engine.commands import Refused
from simulator.opcua.client import PlantClient

POINTS = 400
FORGOTTEN_AFTER_S = 60.0
_GAP_STEPS = 12  # a longer gap, as after a skip ahead, is filled from the record
_RETRY_S = 1.5


@dataclass
class Series:
    time_s: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    is_whole: bool = False
    used_at: float = 0.0
    fetched_at: float = -math.inf


Window = tuple[float, float | None]
"""Its length, and its end unless that is the present."""


class History:
    def __init__(
        self,
        client: PlantClient,
        number: Callable[[str], float],
        start: Callable[[Coroutine[Any, Any, None]], None],
    ) -> None:
        self._client, self._number, self._start = client, number, start
        self._series: dict[tuple[str, Window], Series] = {}

    def series(self, tag: str, window: Window) -> Series:
        """What is known now. Asking is what has the rest fetched."""
        if (series := self._series.get((tag, window))) is None:
            # Until then, another window's points save the trend from going blank.
            like = next((each for key, each in reversed(self._series.items()) if key[0] == tag), Series())
            series = self._series[tag, window] = Series(list(like.time_s), list(like.values))
        series.used_at = time.monotonic()
        return series

    def clear(self) -> None:
        self._series = {}

    def keep_up(self) -> None:
        now, wanted = time.monotonic(), defaultdict(list)
        for (tag, window), series in list(self._series.items()):
            if now - series.used_at > FORGOTTEN_AFTER_S:
                del self._series[tag, window]
                continue
            if window[1] is None:
                self._extend(series, self._number(tag), window[0])
            if not series.is_whole and now - series.used_at < _RETRY_S < now - series.fetched_at:
                series.fetched_at = math.inf
                wanted[window].append((tag, series))
        for window, pairs in wanted.items():
            self._start(self._fetch(window, dict(pairs)))

    def _extend(self, series: Series, value: float, length_s: float) -> None:
        times, time_s, step_s = series.time_s, self._client.time_s, length_s / POINTS
        if times and time_s - times[-1] > max(_GAP_STEPS * step_s, 30):
            series.is_whole = False
        # The last point follows the present until it is a whole step past the one before.
        if times and (times[-1] >= time_s or (len(times) > 1 and times[-1] - times[-2] < step_s)):
            del times[-1], series.values[-1]
        times.append(time_s)
        series.values.append(value)
        if len(times) > 3 * POINTS:
            del times[:POINTS], series.values[:POINTS]

    async def _fetch(self, window: Window, wanted: dict[str, Series]) -> None:
        end_s = self._client.time_s if window[1] is None else window[1]
        try:
            past = await self._client.history(list(wanted), max(end_s - window[0], 0), end_s, points=POINTS)
        except Refused:
            return
        finally:
            for series in wanted.values():
                series.fetched_at = time.monotonic()
        last_s = past.time_s[-1] if past.time_s else -math.inf
        for tag, series in wanted.items():
            newer = bisect_right(series.time_s, last_s)
            series.time_s[:newer], series.values[:newer] = past.time_s, past.values[tag]
            series.is_whole = True
