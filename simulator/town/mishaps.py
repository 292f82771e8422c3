"""What can befall the network: bursts, fires and surges in demand. Their sizes are assumed."""

from collections.abc import Callable

from network_models.files.durations import HOUR, MINUTE
from network_models.model import NetworkModel
from network_models.state import State
from simulator.engine.component import Component
from simulator.engine.core import Engine
from simulator.engine.faults import Fault
from simulator.town.customers import Customers

FIRE_FLOW_M3H = 360.0
NOTICED_AFTER_S = 6 * MINUTE
EVERYWHERE = "Network"


class Mishaps(Component):
    """`catch_up` brings the network to the present, so that a change does not reach back in time."""

    def __init__(
        self, engine: Engine, model: NetworkModel, customers: Customers, catch_up: Callable[[], None]
    ) -> None:
        self._clock, self._model, self._network = engine.clock, model, model.network
        self._customers, self._catch_up = customers, catch_up
        self._demand_factor, self._surge_everywhere = 1.0, 0.0
        self._bursts: list[str] = []
        network = model.network
        pipes = [name for name, is_pipe in zip(network.link_ids, network.is_pipe, strict=True) if is_pipe]
        junctions = [
            name
            for name, is_junction in zip(network.node_ids, network.is_junction, strict=True)
            if is_junction
        ]
        areas = [EVERYWHERE, *sorted(set(network.node_districts) - {"", EVERYWHERE})]
        for fault in (
            Fault("main_burst", "A hole as large as this fraction of the pipe's bore.", pipes, self._burst),
            Fault(
                "fire_flow", f"The fire brigade draws up to {FIRE_FLOW_M3H:g} m³/h.", junctions, self._fire
            ),
            Fault(
                "demand_surge",
                "The demand rises by this fraction, in a district or everywhere.",
                areas,
                self._surge,
            ),
        ):
            engine.faults.declare(fault)
        engine.clock.on("burst_noticed", self._report_burst)

    def vary_demand(self, factor: float) -> None:
        """Multiply all demand, on top of earlier factors and of any surge."""
        self._demand_factor *= factor
        self._surge(EVERYWHERE, self._surge_everywhere)

    def _burst(self, pipe: str, severity: float) -> None:
        self._catch_up()
        self._model.set_burst(self._network.link_index[pipe], severity)
        if severity and pipe not in self._bursts:
            self._bursts.append(pipe)
            self._clock.after(NOTICED_AFTER_S, "burst_noticed", pipe=pipe)
        elif not severity and pipe in self._bursts:
            self._bursts.remove(pipe)

    def _report_burst(self, pipe: str) -> None:
        if pipe in self._bursts:
            node = int(self._network.ends[self._network.link_index[pipe], 0])
            self._customers.ring(node, f"water in the street along {pipe}")

    def _fire(self, node: str, severity: float) -> None:
        self._catch_up()
        self._model.set_draw(self._network.node_index[node], severity * FIRE_FLOW_M3H / HOUR)

    def _surge(self, area: str, severity: float) -> None:
        self._catch_up()
        if area == EVERYWHERE:
            self._surge_everywhere = severity
            self._model.set_demand_factor(self._demand_factor * (1 + severity))
            return
        for node, district in enumerate(self._network.node_districts):
            if district == area:
                self._model.set_demand_factor(1 + severity, node)

    def save(self) -> State:
        return {"bursts": list(self._bursts), "demand": [self._demand_factor, self._surge_everywhere]}

    def load(self, state: State) -> None:
        self._bursts = list(state["bursts"])
        self._demand_factor, self._surge_everywhere = state["demand"]
