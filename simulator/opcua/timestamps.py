"""OPC UA's time, in ticks of 100 ns since 1601, and its relation to simulated time."""

import time
from array import array
from bisect import bisect_left
from datetime import UTC, datetime, timedelta

import numpy as np

from network_models.compiled import Floats, Ints
from simulator.engine.clock import TICKS_PER_S as MOMENTS_PER_S

_ORIGIN = datetime(1601, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
TICKS_PER_S = 10**7
MAX_MARKS = 200_000
_INSTANT_S = 1e-6


def to_ticks(moment: datetime) -> int:
    return (moment - _ORIGIN) // _MICROSECOND * 10


def to_datetime(ticks: int) -> datetime:
    return _ORIGIN + ticks // 10 * _MICROSECOND


_UNIX = to_ticks(datetime(1970, 1, 1, tzinfo=UTC))
SIMULATED_MIDNIGHT = to_ticks(datetime(2024, 1, 1, tzinfo=UTC))


def now() -> int:
    return time.time_ns() // 1000 * 10 + _UNIX


class Stamps:
    """The source timestamp of each simulated moment: when it was reached, or a fixed day plus the simulated clock."""

    def __init__(self, *, simulated: bool) -> None:
        self.is_simulated = simulated
        self._origin = 0
        self._times_s, self._walls_s = array("d"), array("d")

    def jump(self, time_s: float, wall: int, start_clock_s: float) -> None:
        """Time goes on from here. What came before keeps its stamps."""
        if self.is_simulated:
            self._origin = SIMULATED_MIDNIGHT + round(start_clock_s) * TICKS_PER_S
            self._times_s, self._walls_s = array("d", [0.0]), array("d", [0.0])
            return
        self._origin = self._origin or wall
        if self._times_s and self._times_s[0] <= time_s <= self._times_s[-1]:
            first_reached = self.at(time_s)
            self._forget_from(time_s)
            self.mark(time_s, first_reached)
        else:
            self._forget_from(time_s)
        self.mark(time_s, wall)

    def _forget_from(self, time_s: float) -> None:
        kept = int(np.searchsorted(self._times_s, time_s))
        del self._times_s[kept:], self._walls_s[kept:]

    def mark(self, time_s: float, wall: int) -> None:
        if self.is_simulated:
            return
        wall_s, times_s, walls_s = (wall - self._origin) / TICKS_PER_S, self._times_s, self._walls_s
        if times_s and time_s <= times_s[-1]:
            # Time stands still. A mark just after it keeps the pause out of what follows.
            if time_s < times_s[-1]:
                del times_s[-1], walls_s[-1]
            time_s += _INSTANT_S
        times_s.append(time_s)
        walls_s.append(max(wall_s, walls_s[-1] + _INSTANT_S) if walls_s else wall_s)  # clocks get set back
        if len(times_s) > MAX_MARKS:
            self._thin()

    def _thin(self) -> None:
        """Drop those of the older marks that their neighbours predict best."""
        times_s, walls_s = np.array(self._times_s), np.array(self._walls_s)
        odd = np.arange(1, len(times_s) // 2, 2)
        misses_s = np.abs(np.interp(times_s[odd], times_s[::2], walls_s[::2]) - walls_s[odd])
        dropped = odd[misses_s <= np.median(misses_s)]
        self._times_s = array("d", np.delete(times_s, dropped).tobytes())
        self._walls_s = array("d", np.delete(walls_s, dropped).tobytes())

    def ticks(self, times_s: Floats) -> Ints:
        """Interpolated between the marks; beyond them both clocks run alike."""
        known_s, walls_s = np.frombuffer(self._times_s), np.frombuffer(self._walls_s)
        beyond_s = np.minimum(times_s - known_s[0], 0) + np.maximum(times_s - known_s[-1], 0)
        microseconds: Ints = np.rint((np.interp(times_s, known_s, walls_s) + beyond_s) * 1e6).astype(np.int64)
        return microseconds * 10 + self._origin

    def at(self, time_s: float) -> int:
        return int(self.ticks(np.array([time_s]))[0])

    def edge_s(self, ticks: int, present_s: float) -> float:
        """A simulated time between the moments that are stamped earlier than this, and all the others."""
        moments = range(round(present_s * MOMENTS_PER_S) + 1)
        return (
            bisect_left(moments, ticks, key=lambda moment: self.at(moment / MOMENTS_PER_S)) - 0.5
        ) / MOMENTS_PER_S
