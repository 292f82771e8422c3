"""Instruments: what stands between the truth and the reading. Lag, noise, range, faults and overrides."""

import math
import zlib
from functools import partial

import numpy as np

from network_models.compiled import Floats, Ints, kernel
from network_models.state import State
from simulator.engine.clock import Clock, Phase
from simulator.engine.commands import Action, Actions, Parameter, Reason, Refused, Value
from simulator.engine.component import Component, known_rows, saved_names, saved_rows
from simulator.engine.faults import Fault, Faults
from simulator.engine.image import ProcessImage
from simulator.engine.tags import Quality, Tag, TagType

# Columns of the table of sensors: first what is declared, then the state.
_LOW, _HIGH, _NOISE, _BLEND, _CUTOFF, _LAGGED, _READING, _FROZEN, _DRIFT, _NOISY, _DEAD = range(11)
_UNCERTAIN, _BAD = int(Quality.UNCERTAIN), int(Quality.BAD)
_WORST_NOISE = 0.1  # of the span; assumed

_FAULTS = (
    ("sensor_frozen", _FROZEN, "The reading stays as it is, and looks good."),
    ("sensor_drift", _DRIFT, "The reading is off by this fraction of the span, up or down."),
    ("sensor_noisy", _NOISY, "The reading jumps about, at worst by a tenth of the span."),
    ("sensor_dead", _DEAD, "The signal is lost: the last reading stays, with quality Bad."),
)


@kernel
def _noise(key: int, second: int) -> float:
    """Near-normal with unit variance. A hash of sensor and time needs no state and ignores the step size."""
    bits = np.uint64(key) + np.uint64(second) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    total = 0.0
    for shift in range(0, 64, 16):
        total += float((bits >> np.uint64(shift)) & np.uint64(0xFFFF))
    return (total / 65535.0 - 2.0) * math.sqrt(3.0)


@kernel
def _measure(
    sensors: Floats,
    tags: Ints,
    keys: Ints,
    second: int,
    truth: Floats,
    trust: Ints,
    shown: Floats,
    quality: Ints,
) -> None:
    for row in range(len(tags)):
        sensor, tag = sensors[row], tags[row]
        if math.isfinite(truth[tag]):
            sensor[_LAGGED] += sensor[_BLEND] * (truth[tag] - sensor[_LAGGED])
        quality[tag] = _BAD if sensor[_DEAD] > 0 else trust[tag]
        if sensor[_DEAD] == 0 and sensor[_FROZEN] == 0:
            span = sensor[_HIGH] - sensor[_LOW]
            reading = sensor[_LAGGED] + sensor[_DRIFT] * span
            spread = sensor[_NOISY] * _WORST_NOISE * span
            if abs(reading) < sensor[_CUTOFF]:
                reading = 0.0
            else:
                spread += sensor[_NOISE]
            if reading > sensor[_HIGH]:
                quality[tag] = max(quality[tag], _UNCERTAIN)
            sensor[_READING] = min(
                max(reading + spread * _noise(keys[row], second), sensor[_LOW]), sensor[_HIGH]
            )
        shown[tag] = sensor[_READING]


@kernel
def _copy(tags: Ints, truth: Floats, trust: Ints, shown: Floats, quality: Ints) -> None:
    for tag in tags:
        shown[tag] = truth[tag]
        quality[tag] = trust[tag]


@kernel
def _calculate(terms: Ints, weights: Floats, shown: Floats, quality: Ints) -> None:
    for term in range(len(weights)):
        shown[terms[term, 0]], quality[terms[term, 0]] = 0.0, 0
    for term in range(len(weights)):
        tag, source = terms[term, 0], terms[term, 1]
        shown[tag] += weights[term] * shown[source]
        quality[tag] = max(quality[tag], min(quality[source], _UNCERTAIN))


class Instruments(Component):
    def __init__(
        self, image: ProcessImage, clock: Clock, actions: Actions, faults: Faults, seed: int, scan_s: float
    ) -> None:
        self._image, self._clock, self._faults, self._seed, self._scan_s = image, clock, faults, seed, scan_s
        self.overrides: dict[int, float] = {}
        self._sums: dict[str, dict[str, float]] = {}
        self._failed_count = image.declare(
            Tag("Instruments.FailedCount", "Instruments whose signal is lost", TagType.INTEGER, normal=(0, 0))
        )
        self._failed = image.declare(Tag("Instruments.Failed", "Their tags", TagType.TEXT))
        clock.every(scan_s, Phase.INSTRUMENTS, self._scan)
        tag = Parameter("tag", str, "the tag's name")
        value = Parameter("value", object, "what it shall show")
        actions.declare(
            Action("override", "Make a tag show this value, whatever is true.", self._override, (tag, value))
        )
        actions.declare(Action("release_override", "End an override.", self._release, (tag,)))
        actions.declare(Action("list_overrides", "The overridden tags.", self._list, is_query=True))

    def calculate(self, tag: str, weights: dict[str, float]) -> None:
        """Show this tag as a weighted sum of other readings, so that it shares their faults."""
        self._sums[tag] = weights

    def start(self) -> None:
        image = self._image
        terms = [(tag, source) for tag, weights in self._sums.items() for source in weights]
        self._terms = np.array([[image.indices[name] for name in term] for term in terms], np.int64).reshape(
            -1, 2
        )
        self._weights = np.array([self._sums[tag][source] for tag, source in terms], float)
        measured = [(tag, tag.sensor) for tag in image.tags if tag.sensor]
        self._rows = {tag.name: row for row, (tag, _) in enumerate(measured)}
        self._measured = np.array([image.indices[name] for name in self._rows], np.int64)
        self._plain = np.setdiff1d(
            np.arange(len(image.tags), dtype=np.int64), [*self._measured, *self._terms[:, 0]]
        )
        self._keys = np.array([zlib.crc32(name.encode()) << 31 for name in self._rows], np.int64) ^ self._seed
        self._sensors = np.zeros((len(measured), _DEAD + 1))
        for row, (tag, sensor) in enumerate(measured):
            blend = -math.expm1(-self._scan_s / sensor.lag_s) if sensor.lag_s else 1.0
            self._sensors[row, :_LAGGED] = tag.low, tag.high, sensor.noise, blend, sensor.cutoff
        self._sensors[:, _LAGGED] = np.nan_to_num(image.truth[self._measured])
        for kind, column, description in _FAULTS:
            self._faults.declare(
                Fault(kind, description, list(self._rows), partial(self._fail, column), column == _DRIFT)
            )
        self._scan(0.0)

    def _scan(self, _: float) -> None:
        image, second = self._image, int(self._clock.time_s)
        _measure(
            self._sensors,
            self._measured,
            self._keys,
            second,
            image.truth,
            image.trust,
            image.shown,
            image.quality,
        )
        self.refresh()
        _calculate(self._terms, self._weights, image.shown, image.quality)

    def refresh(self) -> None:
        """Show the present value of each tag that has no sensor."""
        image = self._image
        _copy(self._plain, image.truth, image.trust, image.shown, image.quality)
        for index, value in self.overrides.items():
            image.shown[index] = value

    def _fail(self, column: int, target: str, severity: float) -> None:
        self._sensors[self._rows[target], column] = severity
        if column == _DEAD:
            dead = [name for name, row in self._rows.items() if self._sensors[row, _DEAD]]
            self._image.truth[self._failed_count] = len(dead)
            self._image.texts[self._failed] = ", ".join(dead)

    def _override(self, author: str, tag: str, value: Value) -> None:
        index = self._image.index(tag)
        parsed = self._image.tags[index].parse(value)
        if isinstance(parsed, str):
            raise Refused(Reason.WRONG_TYPE, f"{tag} is text, which can't be overridden.")
        self.overrides[index] = parsed

    def _release(self, author: str, tag: str) -> None:
        if self.overrides.pop(self._image.index(tag), None) is None:
            raise Refused(Reason.WRONG_STATE, f"{tag} is not overridden.")

    def _list(self, author: str) -> dict[str, float]:
        return {self._image.tags[index].name: value for index, value in self.overrides.items()}

    def save(self) -> State:
        return {
            "names": saved_names(self._rows),
            "sensors": self._sensors[:, _LAGGED:].copy(),
            "overrides": self._list(""),
        }

    def load(self, state: State) -> None:
        self._sensors[saved_rows(state["names"], self._rows), _LAGGED:] = state["sensors"]
        self.overrides = {self._image.indices[name]: value for name, value in state["overrides"].items()}

    def narrowed(self, state: State) -> State:
        overrides = {name: value for name, value in state["overrides"].items() if name in self._image.indices}
        return known_rows(state, self._rows, "sensors") | {"overrides": overrides}
