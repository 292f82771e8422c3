"""Writes a run to its record as it goes. A command is stored before its sender hears that it was accepted."""

import hashlib
import json
import time
from collections.abc import Callable, Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np

from network_models.files.text import MEGABYTE
from network_models.state import State, encode_state
from simulator.engine.clock import Phase
from simulator.engine.commands import Entry
from simulator.engine.core import CHECKPOINT_S, Engine
from simulator.engine.events import Event
from simulator.engine.tags import Tag
from simulator.record.file import FOR_EVER, Statement, Unwritable, create, row
from simulator.record.history import Sample, Series, pack
from simulator.record.store import Record, Snapshot

SAMPLE_S = 10.0
MOST_STATES, FEWEST_STATES, ROOM_FOR_STATES_MB = 48, 4, 200  # of automatic snapshots

# In wall time, so that a slow run is sampled more finely, and a kill loses little of any run.
_SAMPLE_WALL_S, _STORE_WALL_S, _CHUNK_WALL_S = 0.9, 1.0, 15.0


def digest(engine: Engine, tags: Sequence[Tag]) -> str:
    """A fingerprint of every true value and reading, bit for bit."""
    image = engine.image
    columns = [image.indices[tag.name] for tag in tags]
    return hashlib.sha256(image.truth[columns].tobytes() + image.shown[columns].tobytes()).hexdigest()[:32]


def _event_row(id: int, event: Event) -> Statement:
    return row(
        "events",
        id,
        event.number,
        event.time_s,
        str(event.kind),
        event.source,
        event.text,
        event.author,
        int(event.role),
    )


def _snapshot_rows(
    id: int, time_s: float, data: bytes, name: str, fingerprint: str, timeline: list[list[int]]
) -> list[Statement]:
    stretches = json.dumps([*timeline[:-1], [timeline[-1][0], id]])
    return [
        row("snapshots", id, time_s, name, fingerprint, stretches),
        row("states", id, data),
    ]


def _progress(time_s: float, last_id: int) -> Statement:
    return row("progress", 1, time_s, last_id)


def new_record(path: Path | None, definition: State, engine: Engine) -> Record:
    """A record that starts from the engine as it stands. With no path it is temporary."""
    created, tags = datetime.now().astimezone().isoformat(timespec="seconds"), engine.image.tags
    state, last_id = engine.snapshot(), len(engine.log.recent) + 1
    statements = [
        row("definition", version("clearwell"), created, encode_state(definition)),
        *(
            row("tags", place, tag.name, tag.description, str(tag.type), tag.unit, json.dumps(tag.states))
            for place, tag in enumerate(tags)
        ),
        *(_event_row(id, event) for id, event in enumerate(engine.log.recent, 1)),
        *_snapshot_rows(
            last_id, engine.time_s, encode_state(state), "", digest(engine, tags), [[0, FOR_EVER]]
        ),
        row("timeline", 0, FOR_EVER),
        _progress(engine.time_s, last_id),
    ]
    return Record(create(path, statements), path, is_writing=True)


def _raise(error: Unwritable) -> None:
    raise error


class Recorder:
    """It samples from the start; call `listen` once the engine stands where the record ends.

    What can't be stored waits in memory for the next try. `on_failure` hears of that during a step, and a
    command's sender gets the error.
    """

    def __init__(self, engine: Engine, record: Record) -> None:
        self.record, self._engine = record, engine
        self.on_failure: Callable[[Unwritable], None] = _raise
        self._id, self._reached_s = record.last_id(), record.reached_s()
        self._timeline = record.timeline()
        self._columns = np.array([engine.image.indices[tag.name] for tag in record.tags])
        self._text_places = {
            place: index for place, index in enumerate(self._columns.tolist()) if index in engine.image.texts
        }
        self._waiting: list[Statement] = []
        self._samples: list[Sample] = []
        self._sampled_s = record.sampled_until_s()
        self._sampled_wall = self._stored_wall = self._chunked_wall = time.monotonic()
        self._is_listening = False
        engine.clock.every(engine.steps.scan_s, Phase.OBSERVERS, self._scan)
        self._sample()

    def listen(self) -> None:
        self._is_listening = True
        self._engine.journal_listeners.append(self._journal)
        self._engine.log.listeners.append(self.note)

    def _next_id(self) -> int:
        self._id += 1
        return self._id

    def note(self, event: Event) -> None:
        self._waiting.append(_event_row(self._next_id(), event))

    def _journal(self, entry: Entry) -> None:
        command = entry.command
        details = (
            command.action,
            json.dumps(command.arguments),
            command.author,
            int(command.role),
            entry.refusal,
        )
        self._waiting.append(row("commands", self._next_id(), entry.time_s, *details))
        self._reached_s = entry.time_s
        self.store()

    def _scan(self, _: float) -> None:
        now_s, wall = self._engine.time_s, time.monotonic()
        if now_s % SAMPLE_S == 0 or wall - self._sampled_wall >= _SAMPLE_WALL_S:
            self._sample()
        if not self._is_listening:
            return
        self._reached_s = now_s
        try:
            if now_s % CHECKPOINT_S == 0:
                self.snapshot()
            elif wall - self._stored_wall >= _STORE_WALL_S:
                self.store(with_history=wall - self._chunked_wall >= _CHUNK_WALL_S)
        except Unwritable as error:
            self.on_failure(error)

    def _sample(self) -> None:
        image, now_s = self._engine.image, self._engine.time_s
        if now_s > self._sampled_s:
            shown, truth = (values[self._columns].astype(np.float32) for values in (image.shown, image.truth))
            texts = {place: image.texts[index] for place, index in self._text_places.items()}
            self._samples.append(
                Sample(now_s, shown, truth, image.quality[self._columns].astype(np.uint8), texts)
            )
            self._sampled_s, self._sampled_wall = now_s, time.monotonic()

    def _queue_history(self) -> None:
        if samples := self._samples:
            span = samples[0].time_s, samples[-1].time_s
            self._waiting.append(row("history", self._next_id(), *span, encode_state(pack(samples))))
        self._samples, self._chunked_wall = [], time.monotonic()

    def store(self, *, with_history: bool = False) -> None:
        """Raises Unwritable."""
        self._stored_wall = time.monotonic()
        with self.record.lock:
            if with_history:
                self._queue_history()
            self.record.add([*self._waiting, _progress(self._reached_s, self._id)], settle=with_history)
        self._waiting = []

    def snapshot(self, name: str = "") -> State:
        """Between steps, or at a checkpoint. Raises Unwritable."""
        state = self._engine.snapshot()
        self._reached_s = self._engine.time_s
        self._sample()
        data = encode_state(state)
        room = min(max(ROOM_FOR_STATES_MB * MEGABYTE // len(data), FEWEST_STATES), MOST_STATES)
        if surplus := _surplus(self.record.snapshots(), room):
            self._waiting.append(("DELETE FROM states WHERE id = ?", (surplus,)))
        with self.record.lock:
            self._queue_history()
            fingerprint = digest(self._engine, self.record.tags)
            self._waiting += _snapshot_rows(
                self._next_id(), self._reached_s, data, name, fingerprint, self._timeline
            )
            self.store(with_history=True)
        return state

    def branch_from(self, snapshot: Snapshot, author: str) -> None:
        """Make the snapshot the end of the present timeline; the caller restores it. Raises Unwritable."""
        self.store(with_history=True)
        id = self._next_id()
        timeline = [*self.record.timeline_of(snapshot), [id, FOR_EVER]]
        self.record.add(
            [
                ("DELETE FROM timeline", ()),
                *(row("timeline", *stretch) for stretch in timeline),
                row("backtracks", id, self._engine.time_s, snapshot.time_s, author),
                _progress(snapshot.time_s, id),
            ]
        )
        self._timeline, self._reached_s, self._sampled_s = (
            timeline,
            snapshot.time_s,
            self.record.sampled_until_s(),
        )

    def histories(
        self, tags: Sequence[str], start_s: float, end_s: float, *, true: bool = False
    ) -> list[Series]:
        """For any thread. Both ends are included, and so is what has not been stored yet."""
        with self.record.lock:
            chunk_ids, samples = self.record.chunk_ids(start_s, end_s), list(self._samples)
        found = self.record.series(tags, chunk_ids, [pack(samples)] if samples else [], true=true)
        return [series.at((series.times_s >= start_s) & (series.times_s <= end_s)) for series in found]


def _surplus(snapshots: Sequence[Snapshot], room: int) -> int | None:
    """The automatic snapshot that is missed least: one left by a backtrack, or one among close and old neighbours."""
    kept = [snapshot for snapshot in snapshots if not snapshot.name]
    if len(kept) < room:
        return None
    now_s = kept[-1].time_s
    _, _, id = min(
        (
            snapshot.is_present,
            (after.time_s - before.time_s) / (abs(now_s - snapshot.time_s) + 1),
            snapshot.id,
        )
        for before, snapshot, after in zip(kept, kept[1:], kept[2:], strict=False)
    )
    return id
