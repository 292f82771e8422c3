"""A network run on its own through some events, and what is worth keeping of the run."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from network_models.events import Event, Timetable
from network_models.files.durations import HOUR
from network_models.model import NetworkModel
from network_models.readings import Affected

_MOST_PLOTTED_TIMES = 1500
_MOST_PLOTTED_VALUES = 10**7


class Course:
    """The worst that each node has seen, and a thinned record for plots. Its size does not grow with the run."""

    def __init__(self, model: NetworkModel, duration_s: int) -> None:
        network = model.network
        self.model, self.start_clock_s = model, model.clock_s
        self.start_deposit_g_m = model.deposit_g_m
        self.max_turbidity_ftu = np.zeros(len(network.node_ids))
        self.min_pressure_kpa = np.full(len(network.node_ids), np.inf)
        self.troubled_s = np.zeros((len(Affected._fields), len(network.node_ids)))
        self._affected = model.affected_nodes()
        self.was_cut_off = np.zeros(len(network.node_ids), np.bool_)
        self.failed_s, self.first_failure = 0, ""
        self.times_s: list[int] = []
        self.series: dict[str, list[np.ndarray]] = {
            name: [] for name in ("turbidity_ftu", "pressure_kpa", "flow_m3s", "affected")
        }
        self._plot_step_s = duration_s / min(
            _MOST_PLOTTED_TIMES, _MOST_PLOTTED_VALUES / len(network.link_ids)
        )

    def note(self, seconds: int) -> None:
        """Take in the model's present state, which holds from now on. The last one has held for these seconds."""
        if self._affected.any():
            self.troubled_s += seconds * self._affected
        model = self.model
        self._affected = affected = model.affected_nodes()
        np.maximum(self.max_turbidity_ftu, model.turbidity_ftu, out=self.max_turbidity_ftu)
        np.minimum(self.min_pressure_kpa, model.pressure_kpa, out=self.min_pressure_kpa)
        self.was_cut_off |= model.cut_off
        if model.failure:
            self.failed_s += seconds
            self.first_failure = self.first_failure or f"{model.failure} at {model.time_s / HOUR:.2f} h"
        if not self.times_s or model.time_s - self.times_s[-1] >= self._plot_step_s:
            self.times_s.append(model.time_s)
            for name, rows in self.series.items():
                values = affected @ model.network.connections if name == "affected" else getattr(model, name)
                rows.append(values.astype(np.float32))

    @property
    def ever_affected(self) -> Affected:
        return Affected(*((self.troubled_s > 0) @ self.model.network.connections).tolist())


def simulate(
    model: NetworkModel,
    duration_s: int,
    events: Sequence[Event] = (),
    *,
    every_s: int | None = None,
    sample: Callable[[], object] = lambda: None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> Course:
    """`sample` is called at the start, each `every_s`, and at the end, with the model solved."""
    course, timetable = Course(model, duration_s), Timetable(model, list(events))
    every_s = every_s or duration_s + 1
    seconds = 0
    for step in itertools.count():
        now, acts_at = model.time_s, timetable.act()
        model.solve()
        course.note(seconds)
        if now % every_s == 0 or now == duration_s:
            sample()
        if now == duration_s:
            break
        if step % 50 == 0:
            progress(now / duration_s)
        seconds = model.step(min(duration_s, acts_at or duration_s, now - now % every_s + every_s) - now)
    return course


class Table:
    """The columns of a time series for some nodes and links."""

    def __init__(self, model: NetworkModel, nodes: Sequence[int], links: Sequence[int]) -> None:
        self._model, self._nodes, self._links = model, list(nodes), list(links)
        network = model.network
        self.header = [
            "time_s",
            *Affected._fields,
            *(
                f"{network.node_ids[node]}.{key}"
                for node in nodes
                for key in ("pressure_kpa", "age_h", "turbidity_ftu")
            ),
            *(f"{network.link_ids[link]}.flow_m3h" for link in links),
        ]

    def row(self) -> list[float]:
        model = self._model
        at_nodes = np.column_stack((model.pressure_kpa, model.age_s / HOUR, model.turbidity_ftu))[self._nodes]
        values = np.concatenate((at_nodes.ravel(), model.flow_m3s[self._links] * HOUR))
        return [model.time_s, *model.affected(), *(np.round(values, 4) + 0.0).tolist()]
