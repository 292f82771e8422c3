"""Plans unidirectional flushing. Each step starts on the clear water front and is tried on the hydraulic model."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from network_models.compiled import Bools
from network_models.epanet.codes import LinkKind
from network_models.files.durations import HOUR, MINUTE, format_clock
from network_models.files.problems import bad_input
from network_models.network import Network
from network_models.sediment.fouled import Fouling
from network_models.studies.assets import distances_m
from network_models.studies.flush.candidates import candidates
from network_models.studies.flush.moments import Moment, hard_moments
from network_models.studies.flush.rules import Rules
from network_models.studies.runs import Run, put_back, set_up, valves_for
from network_models.studies.usual import UsualDay, usual_day

MAX_PIPES = 3000

_MARGIN = 1.02
_STIRS_MS = 0.25  # De Laak's sediment lifts above this
_GUARDING_VALVES = 6
_WIDEST_TO_SHUT = 1.7  # outside the area, against the run
_ONE_WAY = (LinkKind.CHECK_PIPE, LinkKind.PUMP, LinkKind.PRV, LinkKind.PSV)


@dataclass(frozen=True)
class Step:
    run: Run
    cleans: tuple[int, ...]
    valves: tuple[int, ...]
    flow_m3s: float
    duration_s: int
    stirs: tuple[int, ...]  # pipes that are not yet clean and run faster than on any usual day


@dataclass(frozen=True, eq=False)
class Plan:
    area: Bools
    rules: Rules
    usual: UsualDay
    steps: list[Step]
    unreached: dict[int, str]  # with the reason


def plan_flushing(
    network: Network,
    fouling: Fouling,
    area: Bools,
    rules: Rules,
    progress: Callable[[float], None] = lambda _: None,
) -> Plan:
    """For the hardest moments of the crew's days, so that a step will do whenever its turn comes."""
    if area.sum() > MAX_PIPES:
        message = f"the area has {area.sum()} pipes, and the limit is {MAX_PIPES}"
        raise bad_input(message, "Plan a part at a time, with --district or --around.", file=network.name)
    usual = usual_day(network, fouling, rules.start_clock_s)
    with ExitStack() as stack:
        planner = _Planner(hard_moments(network, fouling, rules, stack), area, rules, usual)
        while planner.is_dirty.any():
            planner.advance_front()
            progress(1 - planner.is_dirty.sum() / area.sum())
    return Plan(area, rules, usual, planner.steps, dict(sorted(planner.unreached.items())))


class _Planner:
    def __init__(self, moments: list[Moment], area: Bools, rules: Rules, usual: UsualDay) -> None:
        (model, self._guard), *self._other_moments = moments
        self._model, self._area, self._rules = model, area, rules
        self._network = network = model.network
        self._is_open = model.is_open.copy()
        self._is_two_way = ~np.isin(network.link_kinds, _ONE_WAY)
        self._stirs_above_ms = np.maximum(1.1 * usual.peak_velocity_ms, _STIRS_MS)
        self._has_valve, self._has_hydrant = rules.has_valve(network), rules.has_hydrant(network)
        self._failures: dict[Run, str] = {}
        self._is_flushed = np.zeros(len(area), bool)
        self.is_dirty = area.copy()  # and not given up
        self.steps: list[Step] = []
        self.unreached: dict[int, str] = {}
        for link in np.flatnonzero(area).tolist():
            needed = rules.velocity_ms * network.area_m2[link]
            if not self._is_open[link]:
                self._give_up(link, "it is shut")
            elif needed > rules.max_flow_m3s:
                self._give_up(link, f"it needs {needed * HOUR:.0f} m³/h: raise --max-flow, or condition it")

    def _give_up(self, link: int, reason: str) -> None:
        """The front moves on through the pipe as it is."""
        self.is_dirty[link], self.unreached[link] = False, reason

    def advance_front(self) -> None:
        front = self._front()
        for first in front:
            if first not in self._failures:
                step = self._best_step(first)
                if isinstance(step, Step):
                    self.steps.append(step)
                    self.is_dirty[list(step.cleans)], self._is_flushed[list(step.cleans)] = False, True
                    return
                self._failures[first] = step
        if front:
            self._give_up(front[0].links[0], self._failures[front[0]])
        else:
            for link in np.flatnonzero(self.is_dirty).tolist():
                self._give_up(link, "no open way leads to it from a source or a tank")

    def _front(self) -> list[Run]:
        """Each dirty pipe that clear water reaches, from that end: the widest first, then the nearest."""
        network, is_clear = self._network, self._is_open & ~self.is_dirty
        supplies = np.union1d(np.flatnonzero(~network.is_junction), network.sources).astype(np.int64)
        metres = distances_m(network, supplies, is_clear, is_clear & self._is_two_way)[network.ends]
        entries = np.argwhere(np.isfinite(metres) & self.is_dirty[:, None]).tolist()
        entries.sort(key=lambda entry: (-round(network.diameter_m[entry[0]], 2), metres[entry[0], entry[1]]))
        return [Run((int(network.ends[link, side]),)).then(network, link) for link, side in entries]

    def _best_step(self, first: Run) -> Step | str:
        """A step that cleans this pipe, or why there is none."""
        network, outcome = self._network, "no hydrant lies within reach beyond it"
        usable = self._is_open & network.is_pipe
        if self._rules.hydrants is None:
            usable &= self._area
        for run in candidates(
            network, first, self.is_dirty, usable, self._has_hydrant, self._rules.max_length_m
        ):
            is_small = network.diameter_m <= _WIDEST_TO_SHUT * network.diameter_m[run.links[0]]
            valves = valves_for(network, run, self._is_open, self._has_valve & (self._area | is_small))
            tried = self._try(run, valves)
            put_back(self._model, run, valves)
            if isinstance(tried, Step):
                return tried
            outcome = tried
        return outcome

    def _try(self, run: Run, valves: list[int]) -> Step | str:
        """Leaves the model with the hydrant open and `valves` shut; it may add to them."""
        model, network, rules = self._model, self._network, self._rules
        set_up(model, run, valves, 0.0)
        flow_m3s = self._open_hydrant(run)
        if not self._fast_enough(run)[0]:
            reached = run.along(network, model.velocity_ms)[0]
            return (
                self._guard.complaint(run.hydrant)
                or f"it gets only {max(reached, 0):.2f} m/s at {flow_m3s * HOUR:.0f} m³/h"
            )
        if complaint := self._guard.complaint(run.hydrant):
            return complaint
        needed = len(valves)
        self._guard_the_front(run, valves)
        cleans = self._fast_enough(run) & self.is_dirty[run.indices]
        if (complaint := self._at_other_moments(run, valves, flow_m3s, cleans)) and len(valves) > needed:
            while len(valves) > needed:
                model.set_opening(valves.pop(), None)
            model.solve()
            complaint = self._at_other_moments(run, valves, flow_m3s, cleans)
        if complaint:
            return complaint
        speeds = np.maximum(run.along(network, model.velocity_ms), rules.velocity_ms / 10)
        speeds[cleans] = rules.velocity_ms
        turnover_s = float((network.length_m[run.indices] / speeds).sum())
        duration_s = int(MINUTE) * math.ceil(rules.turnovers * turnover_s / MINUTE)
        stirred = tuple(np.flatnonzero(self._stirred(run)).tolist())
        return Step(run, tuple(run.indices[cleans].tolist()), tuple(valves), flow_m3s, duration_s, stirred)

    def _at_other_moments(self, run: Run, valves: list[int], flow_m3s: float, cleans: Bools) -> str:
        for model, guard in self._other_moments:
            set_up(model, run, valves, flow_m3s)
            model.solve()
            slowest = run.along(self._network, model.velocity_ms)[cleans].min()
            complaint = guard.complaint(run.hydrant)
            put_back(model, run, valves)
            if complaint or slowest < self._rules.velocity_ms:
                return f"at {format_clock(model.clock_s)}, {complaint or f'it gets only {max(slowest, 0):.2f} m/s'}"
        return ""

    def _fast_enough(self, run: Run) -> Bools:
        return run.along(self._network, self._model.velocity_ms) >= self._rules.velocity_ms

    def _open_hydrant(self, run: Run) -> float:
        """Customers' own draw is not counted on. Where water gets round the run, the hydrant makes up for it."""
        model, network, rules = self._model, self._network, self._rules
        most = min(
            rules.max_flow_m3s, rules.hydrants[run.hydrant].max_flow_m3s if rules.hydrants else math.inf
        )
        dirty = self.is_dirty[run.indices]
        wanted = rules.velocity_ms * network.area_m2[run.indices[dirty]]
        needed, flow_m3s = wanted, 0.0
        for _ in range(4):
            within_reach = needed[needed <= most].max(initial=needed[0])
            more = min(math.ceil(within_reach * _MARGIN * HOUR) / HOUR, most)
            if more <= flow_m3s:
                break
            model.set_draw(run.hydrant, flow_m3s := float(more))
            model.solve()
            needed = flow_m3s * wanted / np.maximum(run.along(network, model.flow_m3s)[dirty], 1e-9)
            if self._fast_enough(run)[dirty].all():
                break
        return flow_m3s

    def _stirred(self, run: Run) -> Bools:
        stirred = (
            (np.abs(self._model.velocity_ms) > self._stirs_above_ms)
            & self._network.is_pipe
            & ~self._is_flushed
        )
        stirred[run.indices] = False
        return stirred

    def _guard_the_front(self, run: Run, valves: list[int]) -> None:
        """Shut the area's dirty pipes that would help to feed the run, as far as the pressure allows."""
        model, untried = self._model, self._area & self._has_valve
        fast_enough = self._fast_enough(run)
        for _ in range(_GUARDING_VALVES):
            speeds = np.abs(model.velocity_ms) * (self._stirred(run) & untried & self.is_dirty)
            if not speeds.any():
                return
            link = int(np.argmax(speeds))
            untried[link] = False
            model.set_opening(link, 0.0)
            model.solve()
            if self._guard.complaint(run.hydrant) or (fast_enough & ~self._fast_enough(run)).any():
                model.set_opening(link, None)
                model.solve()
            else:
                valves.append(link)
