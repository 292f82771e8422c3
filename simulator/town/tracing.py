"""Where the water at a tap has come from, by the flows of this very run."""

from network_models.model import NetworkModel
from network_models.state import State
from network_models.studies.history import FlowLog
from network_models.studies.trace.study import trace
from network_models.studies.trace.summary import summarise
from simulator.engine.commands import Action, Parameter, Role
from simulator.engine.core import Engine
from simulator.town.map import find_node

LISTED_PATHS = 5
CUTOFF = 0.002  # coarser than the study's, since the plant waits for the answer


class Tracing:
    def __init__(self, engine: Engine, model: NetworkModel) -> None:
        self._model = model
        self._log = FlowLog(model.network, engine.start_clock_s)
        node = Parameter("node", str, "the node's id")
        description = "The sources, travel times and main paths of the water that is now at a node."
        engine.actions.declare(
            Action("trace", description, self._trace, (node,), Role.OBSERVER, is_query=True)
        )

    def note(self, seconds: int) -> None:
        """Log the flows of the time just passed."""
        model = self._model
        self._log.add(model.time_s - seconds, model.time_s, model.flow_m3s, model.hydraulics.tank_m3)

    def _trace(self, author: str, node: str) -> State:
        network, index = self._model.network, find_node(self._model, node)
        history = self._log.history(self._model.time_s)
        return summarise(network, trace(network, history, index, cutoff=CUTOFF, listed_paths=LISTED_PATHS))
