"""Choosing tags by pattern, and sampling them at a fixed interval while an engine runs flat out."""

from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase

from network_models.files.problems import suggest
from simulator.engine.commands import Command, Reason, Refused
from simulator.engine.core import Engine
from simulator.engine.tags import Tag, TagType

SHORTEST_INTERVAL_S = 1.0


def matching(tags: Sequence[Tag], patterns: Iterable[str] = ()) -> list[int]:
    """The places of the tags that a name, a folder or a pattern with * and ? stands for; with none, of all."""
    found: dict[int, None] = {}
    for pattern in patterns:
        places = [
            place
            for place, tag in enumerate(tags)
            if f"{tag.name}.".startswith(f"{pattern}.") or fnmatchcase(tag.name, pattern.replace("[", "[[]"))
        ]
        if not places:
            raise Refused(
                Reason.UNKNOWN, f"No tag matches '{pattern}'. {suggest(pattern, (tag.name for tag in tags))}"
            )
        found.update(dict.fromkeys(places))
    return list(found or range(len(tags)))


class Sampler:
    """Gives a row: the time, then a number for each tag, or its text or the name of its state."""

    def __init__(self, engine: Engine, patterns: Iterable[str] = (), *, true: bool = False) -> None:
        self._engine, image = engine, engine.image
        self._indices = matching(image.tags, patterns)
        self._numbers = image.truth if true else image.shown
        self.tags = [image.tags[index] for index in self._indices]
        self._worded = [
            (column, index, image.tags[index])
            for column, index in enumerate(self._indices, 1)
            if image.tags[index].type in (TagType.STATE, TagType.TEXT)
        ]

    @property
    def header(self) -> list[str]:
        return ["time_s", *(tag.name for tag in self.tags)]

    def row(self) -> list[object]:
        texts = self._engine.image.texts
        row: list[object] = [self._engine.time_s, *self._numbers[self._indices].tolist()]
        for column, index, tag in self._worded:
            row[column] = texts[index] if index in texts else tag.typed(self._numbers[index])
        return row


def play(
    engine: Engine,
    duration_s: float,
    every_s: float,
    sample: Callable[[], object],
    commands: Iterable[tuple[float, Command]] = (),
    is_over: Callable[[], bool] = lambda: False,
) -> None:
    """Sample now, at each interval and at the end. A command's time counts from now, and it comes before the sample."""
    start_s, count = engine.time_s, 0
    waiting = sorted(commands, key=lambda timed: timed[0])
    while True:
        due_s = min(count * every_s, duration_s)
        while waiting and waiting[0][0] <= due_s:
            time_s, command = waiting.pop(0)
            engine.advance_to(start_s + time_s)
            engine.apply(command)
        engine.advance_to(start_s + due_s)
        sample()
        if due_s == duration_s or is_over():
            return
        count += 1
