"""The plant's flows, solved by EPANET as a static state."""

import numpy as np

from network_models.compiled import Floats, Ints, kernel
from network_models.epanet.codes import Link, Node, Option, Outcome
from network_models.epanet.library import EpanetError
from network_models.epanet.project import Project
from network_models.files.durations import HOUR
from plant_models.elements import Elements, linear_curve
from plant_models.layout import Layout, Sets
from plant_models.parts import Pipe
from plant_models.tables import NONE, Rows

_ACCURACY = 1e-5
_REFERENCE_FLOWS = 5.0  # times the usual production
_IMBALANCE_M3H = 0.05  # at any junction; EPANET can report success with far more
_TRICKLE_M3H = 0.02  # what EPANET lets through a shut check valve or a dry weir
# Trials between status checks, the last trial with such checks, and the error below which steps are damped.
_ATTEMPTS = ((2, 10, 0.0), (5, 60, 0.0), (10, 100, 0.1), (1, 3, 0.01))


class Hydraulics:
    def __init__(self, layout: Layout) -> None:
        self.elements = Elements(layout)
        self.elements.add_reference_flow(layout.usual_m3s * _REFERENCE_FLOWS)
        self._layout = layout
        self._wanted: Floats = layout.settings.state["wanted"]
        self._sent: Floats = layout.settings.state["sent"]
        self._project = Project(self.elements.as_inp("", np.ones(len(layout.settings))))
        self._project.set_option(Option.ACCURACY, _ACCURACY)
        self._read_flows = self._project.reader(Link.FLOW)
        nodes = {name: index for index, name in enumerate(self._project.node_ids())}
        links = {name: index for index, name in enumerate(self._project.link_ids())}
        self._targets: dict[int, tuple[int, int]] = {}
        self._demands = np.full(len(nodes), NONE)
        for node in self.elements.nodes:
            self._aim(node.setting, nodes[node.name])
            self._demands[nodes[node.name]] = _FIXED_HEAD if node.is_reservoir else node.setting
        self._ends = np.zeros((len(links), 2), np.int64)
        for link in self.elements.links:
            self._ends[links[link.name]] = nodes[link.start], nodes[link.end]
            if link.kind == "GPV" and link.setting != NONE:
                for setting in (link.setting, link.setting + 1):
                    self._aim(setting, self._project.ask_int("getcurveindex", link.name))
            else:
                self._aim(link.setting, links[link.name])
        self._link_of_stream = np.full(len(layout.streams), NONE)
        for stream, name in self.elements.link_of_stream.items():
            self._link_of_stream[stream] = links[name]
        self._cold = True

    def _aim(self, setting: int, index: int) -> None:
        if setting != NONE:
            self._targets[setting] = int(self._layout.settings.spec["sets"][setting]), index

    def set_loss(self, pipe: Pipe, loss: float) -> None:
        for link in self.elements.links:
            if link.pipe is pipe:
                self._project.set_link(self._project.link_index(link.name), Link.MINOR_LOSS, max(loss, 1e-9))

    def start_cold(self) -> None:
        """Make the next solve independent of all earlier ones."""
        self._cold = True

    def solve(self) -> bool:
        """Put the flows for the wanted settings in the streams. If there are none, leave those and say False."""
        if not self._cold and self._attempt():
            return True
        for attempt in _ATTEMPTS:
            self._steer(attempt)
            self._project.start()
            self._sent[:] = -1.0
            self._cold = not (self._attempt() or self._attempt())  # the flow over a weir trails by one trial
            if not self._cold:
                break
        self._steer(_ATTEMPTS[0])
        return not self._cold

    def _steer(self, attempt: tuple[int, int, float]) -> None:
        for option, value in zip(
            (Option.CHECK_FREQUENCY, Option.MAX_CHECK, Option.DAMP_LIMIT), attempt, strict=True
        ):
            self._project.set_option(option, value)

    def _attempt(self) -> bool:
        try:
            self._send()
            if self._project.solve() == Outcome.UNBALANCED:
                return False
        except EpanetError:
            return False
        streams = self._layout.streams
        return _accept(
            self._read_flows(),
            self._ends,
            self._demands,
            self._layout.settings.state,
            self._link_of_stream,
            streams.spec,
            streams.state,
        )

    def _send(self) -> None:
        project, wanted = self._project, self._wanted
        changed = np.flatnonzero(wanted != self._sent)
        for setting, value in zip(changed.tolist(), wanted[changed].tolist(), strict=True):
            if setting not in self._targets:
                continue
            sets, index = self._targets[setting]
            if sets == Sets.HEAD:
                project.set_node(
                    index, Node.TANK_LEVEL, value
                )  # ELEVATION adds a difference, with its rounding
            elif sets == Sets.DEMAND:
                project.set_node(index, Node.BASE_DEMAND, value * HOUR)
            elif sets in (Sets.SPEED, Sets.LOSS):
                project.set_link(index, Link.SETTING if value else Link.STATUS, value)
            else:
                slope = setting - (sets == Sets.OFFSET)
                for number, point in enumerate(linear_curve(wanted[slope], wanted[slope + 1]), 1):
                    project.call("setcurvevalue", index, number, *map(float, point))
        self._sent[:] = wanted

    def close(self) -> None:
        self._project.close()


_FIXED_HEAD = -2


@kernel
def _accept(
    flows: Floats, ends: Ints, demands: Ints, settings: Rows, link_of_stream: Ints, specs: Rows, streams: Rows
) -> bool:
    """Take over a solution, if every junction balances and nothing runs back over a weir or through a pump."""
    surplus = np.zeros(len(demands))
    for link in range(len(flows)):
        surplus[ends[link, 0]] -= flows[link]
        surplus[ends[link, 1]] += flows[link]
    for node in range(len(demands)):
        demand = settings[demands[node]]["wanted"] * HOUR if demands[node] >= 0 else 0.0
        if demands[node] != _FIXED_HEAD and not abs(surplus[node] - demand) < _IMBALANCE_M3H:
            return False
    for row in range(len(streams)):
        if (
            link_of_stream[row] != NONE
            and specs[row]["one_way"]
            and flows[link_of_stream[row]] < -_IMBALANCE_M3H
        ):
            return False
    for row in range(len(streams)):
        if link_of_stream[row] != NONE:
            flow = flows[link_of_stream[row]]
            trickles = abs(flow) < _TRICKLE_M3H or (specs[row]["one_way"] and flow < 0.0)
            streams[row]["flow"] = 0.0 if trickles else flow / HOUR
    return True
