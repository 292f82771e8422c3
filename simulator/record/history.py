"""Tag history, kept in chunks. Most tags stand still and most readings are true, so a chunk stores only the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from network_models.compiled import Floats, Ints
from network_models.state import State

_DIGITS = 7  # of a 32-bit float


@dataclass(frozen=True)
class Sample:
    """Arrays and `texts` go by the places of the record's tags."""

    time_s: float
    shown: NDArray[np.float32]
    truth: NDArray[np.float32]
    quality: NDArray[np.uint8]
    texts: dict[int, str]


@dataclass(frozen=True)
class Series:
    """The values of a text tag are an array of str objects."""

    times_s: Floats
    values: NDArray[Any]
    quality: Ints

    def at(self, rows: NDArray[Any]) -> "Series":
        return Series(self.times_s[rows], self.values[rows], self.quality[rows])


def pack(samples: Sequence[Sample]) -> State:
    shown = np.array([sample.shown for sample in samples])
    truth = np.array([sample.truth for sample in samples])
    quality = np.array([sample.quality for sample in samples])
    texts: dict[str, list[tuple[int, str]]] = {}
    before: dict[int, str] = {}
    for row, sample in enumerate(samples):
        for place, text in sample.texts.items() if sample.texts != before else ():
            if text != before.get(place, ""):
                texts.setdefault(str(place), []).append((row, text))
        before = sample.texts
    return {
        "times_s": np.array([sample.time_s for sample in samples]),
        "first": shown[0],
        "shown": _departures(shown, shown[0]),
        "truth": _departures(truth, shown),
        "quality": _departures(quality, 0),
        "texts": texts,
    }


def _departures(table: NDArray[Any], expected: NDArray[Any] | int) -> State:
    places = np.flatnonzero((table != expected).any(axis=0))
    return {"places": places.astype(np.int32), "values": np.ascontiguousarray(table[:, places].T)}


def _with_departures(departures: State, places: Ints, expected: NDArray[Any]) -> NDArray[Any]:
    is_stored = np.isin(places, departures["places"])
    expected[is_stored] = departures["values"][np.searchsorted(departures["places"], places[is_stored])]
    return expected


def unpack(
    chunks: Iterable[State], places: Sequence[int], text_places: set[int], *, true: bool
) -> list[Series]:
    wanted = np.array(places, np.int64)
    times, numbers, quality = (
        [np.empty(0)],
        [np.empty((len(wanted), 0))],
        [np.empty((len(wanted), 0), np.int64)],
    )
    texts: dict[int, list[str]] = {place: [] for place in places if place in text_places}
    for chunk in chunks:
        count = len(chunk["times_s"])
        values = _with_departures(
            chunk["shown"], wanted, np.repeat(chunk["first"][wanted, None], count, axis=1)
        )
        times.append(chunk["times_s"])
        numbers.append(_with_departures(chunk["truth"], wanted, values) if true else values)
        quality.append(_with_departures(chunk["quality"], wanted, np.zeros(values.shape, np.int64)))
        for place, column in texts.items():
            part = [""] * count
            for row, text in chunk["texts"].get(str(place), ()):
                part[row:] = [text] * (count - row)
            column += part
    times_s = np.concatenate(times)
    return [
        Series(times_s, np.array(texts[place], object) if place in texts else _tidied(values), grades)
        for place, values, grades in zip(places, np.hstack(numbers), np.hstack(quality), strict=True)
    ]


def _tidied(values: Floats) -> Floats:
    """Without the false digits of a 32-bit float, so that 0.1 comes back as 0.1."""
    sizes = np.log10(np.abs(values), out=np.zeros_like(values), where=np.isfinite(values) & (values != 0))
    scale = 10.0 ** np.clip(_DIGITS - 1 - np.floor(sizes), 0, 22)
    tidied: Floats = np.round(values * scale) / scale
    return tidied
