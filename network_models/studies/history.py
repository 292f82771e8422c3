"""The flows of a network through time: simulated from its file, or logged from a live run."""

from collections import deque
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Time
from network_models.epanet.project import Project
from network_models.files.durations import format_duration
from network_models.files.problems import bad_input
from network_models.hydraulics.stepping import Hydraulics
from network_models.network import DAY_S, Network

MAX_FLOWS = 40_000_000  # links × steps, at 8 bytes each

_LOGGED_FLOWS = 2_000_000
_LOG_STEP_S = 300
_NOTABLE_CHANGE = 0.05  # of the largest flow
_USUAL_DAYS, _USUAL_STEP_S = 7, 900


@dataclass(frozen=True, eq=False)
class FlowHistory:
    times_s: Floats  # [step + 1]
    flow_m3s: Floats  # [step, link], constant through a step
    tank_m3: Floats  # [step + 1, tank]


def simulate_flows(
    network: Network, end_s: int, step_s: int | None = None, *, start_s: int = 0
) -> FlowHistory:
    """As EPANET runs the file from its time zero, by default at its own step. Keeps the part from `start_s`."""
    if step_s is None:
        with Project(network.solver_text) as project:
            step_s = project.time(Time.HYDRAULIC_STEP)
    shortest_s = min(step_s, network.pattern_step_s)
    if (end_s - start_s) / shortest_s * len(network.link_ids) > MAX_FLOWS:
        most = format_duration(MAX_FLOWS // len(network.link_ids) * shortest_s // 3600 * 3600)
        cure = f"At this step the limit is {most}. Trace a shorter time, or lengthen --step."
        raise bad_input("too many flows to keep in memory", cure, file=network.name)
    with closing(Hydraulics(network, pressure_driven=False, repeating=False, feed=None)) as hydraulics:
        times, flows, volumes, now = [start_s], [], [hydraulics.tank_m3], 0
        while now < end_s:
            hydraulics.solve()
            if hydraulics.failure:
                message = f"at {format_duration(now)}, {hydraulics.failure}"
                raise bad_input(message, "Check that the file runs in EPANET.", file=network.name)
            now += hydraulics.advance(min(step_s - now % step_s, (start_s if now < start_s else end_s) - now))
            if now <= start_s:
                volumes = [hydraulics.tank_m3]
            else:
                times.append(now)
                flows.append(hydraulics.flow_m3s.copy())
                volumes.append(hydraulics.tank_m3)
    return FlowHistory(np.array(times, float), np.array(flows), np.array(volumes))


@dataclass
class _Stretch:
    start_s: float
    end_s: float
    flow_m3s: Floats
    tank_m3: Floats  # at its end


class FlowLog:
    """The recent flows of a live run. It is no part of the run's state: where it has none, usual days stand in."""

    def __init__(self, network: Network, start_clock_s: float) -> None:
        self._network, self._start_clock_s = network, start_clock_s
        self._stretches: deque[_Stretch] = deque(maxlen=max(_LOGGED_FLOWS // len(network.link_ids), 10))

    def add(self, start_s: float, end_s: float, flow_m3s: Floats, tank_m3: Floats) -> None:
        """The flows that held between two times of the run, and the tanks' volumes at the second."""
        self._continue_at(start_s)
        last = self._stretches[-1] if self._stretches else None
        if last and end_s - last.start_s <= _LOG_STEP_S:
            change = flow_m3s - last.flow_m3s
            if np.abs(change).max() <= _NOTABLE_CHANGE * np.abs(flow_m3s).max():
                last.flow_m3s += change * ((end_s - start_s) / (end_s - last.start_s))
                last.end_s, last.tank_m3 = end_s, np.array(tank_m3)
                return
        self._stretches.append(_Stretch(start_s, end_s, flow_m3s.copy(), np.array(tank_m3)))

    def _continue_at(self, time_s: float) -> None:
        """After a step back the log loses what came later, and after a jump ahead all that it has."""
        while self._stretches and self._stretches[-1].start_s >= time_s:
            self._stretches.pop()
        if self._stretches and self._stretches[-1].end_s >= time_s:
            self._stretches[-1].end_s = time_s
        else:
            self._stretches.clear()

    def history(self, now_s: float) -> FlowHistory:
        self._continue_at(now_s)
        logged = self._stretches
        first_s = logged[0].start_s if logged else now_s
        usual = _usual_days(self._network)
        into_day_s = (self._start_clock_s + first_s - self._network.start_clock_s) % DAY_S
        joint_s = usual.times_s[-1] - DAY_S + into_day_s
        steps = int(np.searchsorted(usual.times_s, joint_s))
        return FlowHistory(
            np.concatenate((usual.times_s[:steps] - joint_s + first_s, [first_s], [s.end_s for s in logged])),
            np.vstack((usual.flow_m3s[:steps], *(stretch.flow_m3s for stretch in logged))),
            np.vstack((usual.tank_m3[: steps + 1], *(stretch.tank_m3 for stretch in logged))),
        )


@lru_cache(maxsize=1)
def _usual_days(network: Network) -> FlowHistory:
    flows_a_day = len(network.link_ids) * DAY_S // min(_USUAL_STEP_S, network.pattern_step_s)
    return simulate_flows(
        network, DAY_S * max(min(_USUAL_DAYS, _LOGGED_FLOWS // flows_a_day), 2), _USUAL_STEP_S
    )
