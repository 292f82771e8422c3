"""Measurements on the fouled network, now and over the months to come."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from network_models.compiled import Floats
from network_models.files.durations import MINUTE
from network_models.fouling import foul
from network_models.model import NetworkModel
from network_models.network import Network
from network_models.sediment.fouled import Fouling
from network_models.studies.rpm.method import Method
from network_models.studies.runs import Run, least_flow, put_back, set_up, steer, valves_for
from network_models.studies.usual import start_model

_SAMPLE_S, _WATCH_STEP_S = 10, 30
_SAMPLE_FLOW_M3S = 0.1 / 3600  # assumed: through the turbidity meter
_MOST_DRAWN = 5.0  # times the pipe's flow, where other pipes feed the hydrant too
_MONTHS = (1, 2, 4, 8, 12, 16, 24, 36, 48, 60, 84, 120, 180)


@dataclass(frozen=True, eq=False)
class Measurement:
    run: Run
    valves: list[int]
    flow_m3s: float
    added_velocity_ms: float
    times_s: Floats
    turbidity_ftu: Floats
    max_ftu: float
    mean_ftu: float
    resettling_s: float  # infinite if it outlasts the watch
    points: list[int]

    @property
    def score(self) -> int:
        return sum(self.points)


@dataclass(frozen=True)
class Forecast:
    """Each district's mean score after so many months. Those that were due have been cleaned at the start."""

    months: list[float]
    scores: dict[str, list[float]]

    def months_until(self, district: str, score: float) -> float:
        """NaN if that is beyond the forecast."""
        scores = self.scores[district]
        for place, reached in enumerate(scores):
            if reached >= score:
                span = slice(max(place - 1, 0), place + 1)
                return float(np.interp(score, scores[span], self.months[span]))
        return math.nan


def measure_all(model: NetworkModel, runs: Sequence[Run], method: Method) -> list[Measurement]:
    """Each on the undisturbed network. The model is left with only its loose deposits."""
    model.scale_sediment(deposit=method.loose_share)
    start, measurements = model.save(), []
    for run in runs:
        measurements.append(_measure(model, run, method))
        model.load(start)
        model.solve()
    return measurements


def _measure(model: NetworkModel, run: Run, method: Method) -> Measurement:
    network, hydrant = model.network, run.hydrant
    area_m2, last = float(network.area_m2[run.links[-1]]), Run(run.nodes[-2:], run.links[-1:])
    own_m3s, before_ftu = max(least_flow(model, last), 0.0), float(model.turbidity_ftu[hydrant])
    wanted_m3s, was_cut_off = own_m3s + method.velocity_ms * area_m2, model.cut_off.sum()
    valves = valves_for(network, run, model.is_open, network.is_pipe)
    set_up(model, run, valves, 0.0)
    if least_flow(model, last) > wanted_m3s or model.failure or model.cut_off.sum() > was_cut_off:
        put_back(model, run, valves)
        valves = []
    quiet_m3s = steer(model, last, own_m3s, 0.0, _MOST_DRAWN * wanted_m3s)[1]
    reached_m3s, flow_m3s = steer(model, last, wanted_m3s, quiet_m3s, _MOST_DRAWN * wanted_m3s)
    added_ms = (reached_m3s - own_m3s) / area_m2
    start_s, times, readings = model.time_s, [0.0], [before_ftu]

    def read_after(seconds: int) -> None:
        model.advance(seconds)
        times.append(model.time_s - start_s)
        readings.append(float(model.turbidity_ftu[hydrant]))

    while times[-1] < method.disturbance:
        read_after(_SAMPLE_S)
    during_s, during = np.array(times[1:]), np.array(readings[1:])
    model.set_draw(hydrant, max(quiet_m3s, _SAMPLE_FLOW_M3S))
    clear_ftu = before_ftu + method.resettled_ftu
    while readings[-1] > clear_ftu and times[-1] - during_s[-1] < method.watch_s:
        read_after(_WATCH_STEP_S)
    resettling_s = times[-1] - float(during_s[-1]) if readings[-1] <= clear_ftu else math.inf
    read_after(int(MINUTE))
    points = [criterion.points(during_s, during, resettling_s) for criterion in method.criteria]
    curve = np.array(times), np.array(readings)
    return Measurement(
        run,
        valves,
        flow_m3s,
        added_ms,
        *curve,
        float(during.max()),
        float(during.mean()),
        resettling_s,
        points,
    )


def district_of(network: Network, run: Run) -> str:
    return network.link_districts[run.links[-1]]


def mean_scores(network: Network, measurements: Sequence[Measurement]) -> dict[str, float]:
    scores = defaultdict(list)
    for measurement in measurements:
        scores[district_of(network, measurement.run)].append(measurement.score)
    return {district: fmean(values) for district, values in scores.items()}


def months_up_to(last: float) -> list[float]:
    """Ever further apart, as the score rises ever more slowly."""
    return [*(float(month) for month in _MONTHS if month < last - 0.01), last]


def forecast(
    network: Network,
    fouling: Fouling,
    now: Sequence[Measurement],
    method: Method,
    clock_s: float,
    months: Sequence[float],
    progress: Callable[[float], None] = lambda _: None,
) -> Forecast:
    due = {district for district, score in mean_scores(network, now).items() if score >= method.clean_at}
    cleaned = [link for link, district in enumerate(network.link_districts) if district in due]
    months = [0.0, *months]
    scores, runs = defaultdict(list), [measurement.run for measurement in now]
    for place, month in enumerate(months):
        years = (month - months[max(place - 1, 0)]) / 12
        fouling = foul(network, years, start=fouling, cleaned=() if place else cleaned)
        with start_model(network, fouling, clock_s) as model:
            for district, score in mean_scores(network, measure_all(model, runs, method)).items():
                scores[district].append(score)
        progress((place + 1) / len(months))
    return Forecast(list(months), dict(scores))
