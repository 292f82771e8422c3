"""Reading a record, and the one way of adding to it. Any thread may use it."""

import json
import sqlite3
import threading
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from network_models.state import State
from simulator.engine.commands import Command, Entry, Role
from simulator.engine.events import Event, EventKind
from simulator.engine.tags import Tag, TagType
from simulator.record.file import (
    Statement,
    Unwritable,
    connect,
    damaged,
    disconnect,
    is_record,
    write_all,
)
from simulator.record.history import Series, unpack
from simulator.record.unpacking import decode_within_limit

__all__ = ["Record", "Snapshot", "is_record"]

_PRESENT = "EXISTS (SELECT 1 FROM timeline WHERE id BETWEEN first AND last)"
_SNAPSHOTS = f"SELECT id, time_s, name, digest, {_PRESENT} FROM snapshots"
_EVER_S = 1e18

Row = TypeVar("Row")


@dataclass(frozen=True)
class Snapshot:
    """An automatic one has no name. It is not present if a backtrack has left it behind."""

    id: int
    time_s: float
    name: str
    digest: str
    is_present: bool


def _event(*row: Any) -> Event:
    _, number, time_s, kind, source, text, author, role, _ = row
    return Event(number, time_s, EventKind(kind), source, text, author, Role(role))


class Record:
    """Unless it says otherwise, what it gives is of the present timeline: what backtracks undid is left out."""

    def __init__(self, connection: sqlite3.Connection, path: Path | None, *, is_writing: bool) -> None:
        self.path, self.connection, self._is_writing = path, connection, is_writing
        self.lock = threading.RLock()
        self.tags = self._rows(
            "SELECT name, description, type, unit, states FROM tags ORDER BY place",
            lambda name, text, kind, unit, states: Tag(
                name, text, TagType(kind), unit, states=tuple(json.loads(states))
            ),
        )
        self.places = {tag.name: place for place, tag in enumerate(self.tags)}

    @classmethod
    def open(cls, path: Path, *, is_writing: bool = False) -> Self:
        """Raises InputError if it is no record, is damaged, or is from a newer release."""
        return cls(connect(path, is_writing=is_writing), path, is_writing=is_writing)

    def close(self) -> None:
        with self.lock:
            disconnect(self.connection, was_writing=self._is_writing)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add(self, statements: Sequence[Statement], *, settle: bool = False) -> None:
        """All or none; once it returns, they survive a kill. With `settle`, a power cut too. Raises Unwritable."""
        with self.lock:
            try:
                write_all(self.connection, statements)
            except sqlite3.Error as error:
                raise Unwritable(self.path, error) from None
            if settle:
                with suppress(sqlite3.Error):  # they stay in the log, which is as good to a reader
                    self.connection.execute("PRAGMA wal_checkpoint(PASSIVE)")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Whatever fails in making sense of the stored data is reported as damage."""
        try:
            yield
        except (sqlite3.Error, ValueError, TypeError, LookupError, zlib.error) as error:
            raise damaged(self.path, error) from None

    def _rows(self, sql: str, make: Callable[..., Row], *values: Any) -> list[Row]:
        with self.reading():
            with self.lock:
                rows = self.connection.execute(sql, values).fetchall()
            return [make(*row) for row in rows]

    def _row(self, sql: str, make: Callable[..., Row], *values: Any) -> Row:
        if rows := self._rows(sql, make, *values):
            return rows[0]
        raise damaged(self.path, "a row is missing")

    def _decode(self, data: bytes) -> State:
        return decode_within_limit(data, self.path)

    def definition(self) -> State:
        return self._row("SELECT data FROM definition", self._decode)

    def release(self) -> str:
        return self._row("SELECT release FROM definition", str)

    def created(self) -> str:
        return self._row("SELECT created FROM definition", str)

    def reached_s(self) -> float:
        return self._row("SELECT time_s FROM progress", float)

    def last_id(self) -> int:
        return self._row("SELECT last_id FROM progress", int)

    def commands(self, after: int = 0) -> list[tuple[int, Entry]]:
        """With their ids, which order them among the snapshots."""
        return self._rows(
            f"SELECT * FROM commands WHERE id > ? AND {_PRESENT} ORDER BY id",
            lambda id, time_s, action, arguments, author, role, refusal, _: (
                id,
                Entry(time_s, Command(action, dict(json.loads(arguments)), author, Role(role)), refusal),
            ),
            after,
        )

    def events(self, end_s: float = _EVER_S) -> list[Event]:
        return self._rows(f"SELECT * FROM events WHERE time_s <= ? AND {_PRESENT} ORDER BY id", _event, end_s)

    def log_before(self, snapshot: Snapshot, most: int) -> list[Event]:
        """The latest events of the run itself. A session's notices have no number."""
        sql = f"SELECT * FROM events WHERE number AND id < ? AND {_PRESENT} ORDER BY id DESC LIMIT ?"
        return self._rows(sql, _event, snapshot.id, most)[::-1]

    def backtracks(self) -> list[tuple[float, float]]:
        """From when to when, for all that were ever made."""
        return self._rows("SELECT from_s, to_s FROM backtracks ORDER BY id", lambda start, end: (start, end))

    def snapshots(self) -> list[Snapshot]:
        """Those that can be restored, of all timelines, in the order of taking."""
        return self._rows(f"{_SNAPSHOTS} WHERE id IN (SELECT id FROM states) ORDER BY id", Snapshot)

    def checkpoints(self) -> list[Snapshot]:
        """All that were taken on the present timeline. Of those that were thinned out, only the digest is left."""
        return self._rows(f"{_SNAPSHOTS} WHERE {_PRESENT} ORDER BY id", Snapshot)

    def latest_snapshot(self, time_s: float = _EVER_S) -> Snapshot:
        """The last one up to this time that can be restored, or else the first."""
        usable = [snapshot for snapshot in self.snapshots() if snapshot.is_present]
        if not usable:
            raise damaged(self.path, "it has no snapshot")
        return next((snapshot for snapshot in reversed(usable) if snapshot.time_s <= time_s), usable[0])

    def state(self, snapshot: Snapshot) -> State:
        return self._row("SELECT data FROM states WHERE id = ?", self._decode, snapshot.id)

    def timeline(self) -> list[list[int]]:
        return self._rows("SELECT first, last FROM timeline ORDER BY first", lambda *stretch: list(stretch))

    def timeline_of(self, snapshot: Snapshot) -> list[list[int]]:
        stretches: list[list[int]] = self._row(
            "SELECT timeline FROM snapshots WHERE id = ?", json.loads, snapshot.id
        )
        return stretches

    def sampled_until_s(self) -> float:
        return self._row(f"SELECT coalesce(max(last_s), -1) FROM history WHERE {_PRESENT}", float)

    def chunk_ids(self, start_s: float = 0.0, end_s: float = _EVER_S) -> list[int]:
        sql = f"SELECT id FROM history WHERE last_s >= ? AND first_s <= ? AND {_PRESENT} ORDER BY id"
        return self._rows(sql, int, start_s, end_s)

    def series(
        self, tags: Sequence[str], chunk_ids: Sequence[int], tail: Sequence[State] = (), *, true: bool
    ) -> list[Series]:
        """From these chunks, and then from those in `tail`, which are not stored yet."""

        def chunks() -> Iterator[State]:
            for chunk_id in chunk_ids:
                yield self._row("SELECT data FROM history WHERE id = ?", self._decode, chunk_id)
            yield from tail

        places = [self.places[name] for name in tags]
        text_places = {place for place in places if self.tags[place].type is TagType.TEXT}
        with self.reading():
            return unpack(chunks(), places, text_places, true=true)
