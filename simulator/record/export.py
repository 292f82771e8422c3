"""A record as rows for CSV."""

from collections.abc import Iterator, Sequence

import numpy as np

from simulator.engine.tags import Tag, TagType
from simulator.record.store import Record

EVENT_HEADER = ("time_s", "kind", "source", "text", "author")


def event_rows(record: Record) -> Iterator[list[object]]:
    for event in record.events():
        yield [event.time_s, str(event.kind), event.source, event.text, event.author]


def history_rows(
    record: Record, tags: Sequence[Tag], every_s: float, *, true: bool
) -> Iterator[Sequence[object]]:
    """The samples at multiples of the interval, which are the same at any speed. It holds one chunk at a time."""
    names = [tag.name for tag in tags]
    for chunk_id in record.chunk_ids():
        found = record.series(names, [chunk_id], true=true)
        rows = np.flatnonzero(found[0].times_s % every_s == 0)
        columns = [series.values[rows].tolist() for series in found]
        for place, tag in enumerate(tags):
            if tag.type is TagType.STATE:
                columns[place] = [tag.typed(value) for value in columns[place]]
        yield from zip(found[0].times_s[rows].tolist(), *columns, strict=True)
