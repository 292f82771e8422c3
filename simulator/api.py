"""The public Python API."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pandas as pd

from network_models.files.durations import HOUR, parse_duration
from network_models.files.problems import InputError, bad_input
from network_models.state import State
from simulator.engine.commands import Command, Refused, Value, write
from simulator.engine.core import Engine
from simulator.engine.tags import TagType
from simulator.sampling import SHORTEST_INTERVAL_S, Sampler, play
from simulator.site import Site, town_of
from simulator.summary import summarise
from simulator.tag_list import tag_list
from simulator.training.exercise import exercise_of
from simulator.training.launch import RunDefinition, build_run, define_run, engine_at
from simulator.training.starting_states import write_snapshot

__all__ = ["InputError", "Refused", "Simulation", "Snapshot"]

Place = str | PathLike[str]
Time = str | float
_COLUMN_TYPES = {TagType.BOOLEAN: bool, TagType.INTEGER: int}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A simulation's whole state at one moment."""

    time_s: float
    _site: Site = field(repr=False)
    _state: State = field(repr=False)

    def save(self, path: Place) -> None:
        """Write a file that `Simulation` and the commands take in place of a scenario."""
        write_snapshot(Path(path), self._site, self._state)


class Simulation:
    """A plant and its network, which run only when told to. A time is seconds, or text such as "1h30m".

    Bad files and arguments raise InputError. A write or an action that the plant does not accept raises Refused.
    """

    def __init__(
        self,
        scenario: Place | None = None,
        *,
        plant: Place | None = None,
        network: Place | None = None,
        source: str | None = None,
        fouled: Place | None = None,
        watch: Sequence[str] = (),
        seed: int | None = None,
        actions: str = "none",
    ) -> None:
        self._definition = define_run(
            scenario,
            plant=plant,
            network=network,
            source=source,
            fouled=fouled,
            watch=_listed(watch),
            seed=seed,
            actions=actions,
        )
        self._engine = build_run(self._definition)

    @classmethod
    def from_record(cls, path: Place, at: Time | None = None) -> Self:
        """The recorded run as it stood at this time, or at its end. The record is left as it is."""
        return cls._around(*engine_at(Path(path), None if at is None else _seconds(at, "at")))

    @classmethod
    def _around(cls, definition: RunDefinition, engine: Engine) -> Self:
        simulation = cls.__new__(cls)
        simulation._definition, simulation._engine = definition, engine
        return simulation

    @property
    def time_s(self) -> float:
        return self._engine.time_s

    @property
    def score(self) -> float | None:
        """From 0 to 100 so far, or None where the run is not scored."""
        return exercise_of(self._engine).score()

    def get(self, tag: str, *, true: bool = False) -> Value:
        """What the tag's instrument shows, or with `true` what is really so."""
        self._engine.image.index(tag)
        frame = self._engine.frame()
        return frame.true_value(tag) if true else frame[tag]

    def set(self, tag: str, value: Value) -> None:
        self._engine.apply(write(tag, value))

    __getitem__, __setitem__ = get, set

    def do(self, action: str, /, **arguments: Value) -> Any:
        """Carry out an action, such as set_valve or inject_fault, and give its answer."""
        return self._engine.apply(Command(action, arguments))

    def advance(self, duration: Time) -> None:
        self._engine.advance(_seconds(duration, "duration"))

    def run(
        self, duration: Time, *, every: Time = "1m", tags: Iterable[str] = (), true: bool = False
    ) -> pd.DataFrame:
        """Advance, and give a row for now, for each interval and for the end. `tags` are names, folders or patterns."""
        if (every_s := _seconds(every, "every")) < SHORTEST_INTERVAL_S:
            raise bad_input(
                "shorter than the control scan", f"Use {SHORTEST_INTERVAL_S:g} s or more.", key="every"
            )
        sampler, rows = Sampler(self._engine, _listed(tags), true=true), list[list[object]]()
        play(self._engine, _seconds(duration, "duration"), every_s, lambda: rows.append(sampler.row()))
        types = {tag.name: _COLUMN_TYPES[tag.type] for tag in sampler.tags if tag.type in _COLUMN_TYPES}
        return pd.DataFrame(rows, columns=sampler.header).astype(types).set_index("time_s")

    def snapshot(self) -> Snapshot:
        return Snapshot(self.time_s, self._definition.site, self._engine.snapshot())

    def restore(self, snapshot: Snapshot) -> None:
        """Go to a snapshot of this simulation or of one of its forks."""
        if snapshot._site is not self._definition.site:
            raise bad_input(
                "the snapshot is of another simulation", "Save it, and open the file with Simulation(path)."
            )
        self._engine.restore(snapshot._state)

    def fork(self) -> Self:
        """An independent copy. Treated alike, the two stay equal bit for bit."""
        engine = build_run(self._definition, will_restore=True)
        engine.log.recent.extend(self._engine.log.recent)
        engine.restore(self._engine.snapshot())
        return self._around(self._definition, engine)

    def summary(self) -> dict[str, Any]:
        """The balances, and counts of alarms and of affected connections, as in `clearwell run --json`."""
        return summarise(self._engine)

    def tags(self, *patterns: str) -> pd.DataFrame:
        """The tags' declarations, as in `clearwell tags`."""
        return pd.DataFrame(tag_list(self._engine, patterns)).set_index("name")

    def events(self) -> pd.DataFrame:
        """The latest 5,000 alarms, actions, calls and faults."""
        rows = [(e.time_s, str(e.kind), e.source, e.text, e.author) for e in self._engine.log.recent]
        return pd.DataFrame(rows, columns=["time_s", "kind", "source", "text", "author"])

    def nodes(self) -> pd.DataFrame:
        """True values at every node of the network, with or without tags."""
        model = town_of(self._engine).model
        columns = {
            "pressure_kpa": model.pressure_kpa,
            "turbidity_ftu": model.turbidity_ftu,
            "age_h": model.age_s / HOUR,
            "demand_m3h": model.demand_m3s * HOUR,
            "connections": model.network.connections,
        }
        return _by_id(model.network.node_ids, columns)

    def links(self) -> pd.DataFrame:
        model = town_of(self._engine).model
        columns = {
            "flow_m3h": model.flow_m3s * HOUR,
            "velocity_ms": model.velocity_ms,
            "turbidity_ftu": model.link_turbidity_ftu,
            "deposit_g_m": model.deposit_g_m,
        }
        return _by_id(model.network.link_ids, columns)


def _by_id(ids: Sequence[str], columns: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(dict(columns), index=pd.Index(list(ids), name="id"), copy=True)


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _seconds(time: Time, argument: str) -> float:
    try:
        return parse_duration(time)
    except ValueError as error:
        raise bad_input(str(error), key=argument) from None
