"""The town's side of the handover: it takes the plant's water and solids, and says how much it will draw."""

from network_models.model import NetworkModel
from network_models.state import State
from simulator.engine.component import Balance, Balances, Component
from simulator.engine.handover import Handover
from simulator.town.feed import Feed

SETTLE_S = 30.0  # a mismatch between what the plant gave and the town took is made up over this time
MAX_HELD_S = 60.0  # of average production; a larger mismatch is an error, and shows in the balance
_G_PER_KG = 1000.0


class Supply(Component):
    def __init__(self, model: NetworkModel, feed: Feed, handover: Handover) -> None:
        self._model, self._feed, self._handover = model, feed, handover
        self._links = [
            (link, 1 if model.network.ends[link, 0] == feed.node else -1)
            for link in model.network.links_at(feed.node)
        ]
        self._is_open = True
        self._taken_m3 = self._taken_kg = 0.0
        self._exported_m3 = self._exported_kg = 0.0

    @property
    def export_m3s(self) -> float:
        return self._feed.export_m3s if self._is_open else 0.0

    @property
    def is_out_of_date(self) -> bool:
        return self._is_open != self._handover.available

    def _need_m3s(self) -> float:
        flows = self._model.flow_m3s
        supply_m3s = (
            0.0 if self._model.failure else sum(sign * float(flows[link]) for link, sign in self._links)
        )
        return self._feed.share * max(supply_m3s, 0.0) + self.export_m3s

    def _held(self) -> tuple[float, float]:
        """What the plant has given and the town has not yet taken."""
        handover = self._handover
        return (
            handover.delivered_m3 - self._taken_m3 - self._exported_m3,
            handover.delivered_solids_kg - self._taken_kg - self._exported_kg,
        )

    def advance(self, seconds: int) -> None:
        """Run the network on the water that the plant has delivered meanwhile."""
        model, node, share = self._model, self._feed.node, self._feed.share
        held_m3, held_kg = self._held()
        solids_kg_m3 = self._handover.solids_kg_m3
        volume_m3 = max(self._need_m3s(), 0.01 * self._handover.average_m3s) * seconds
        solids_kg_m3 = max(solids_kg_m3 + (held_kg - solids_kg_m3 * held_m3) / volume_m3, 0.0)
        model.set_source_quality(node, solids_kg_m3 * _G_PER_KG, self._handover.age_s)
        before_m3, before_g = model.supplied_m3(node), model.supplied_g(node)
        model.advance(seconds)
        # Water that runs back into a foreign source does not return to the plant.
        self._taken_m3 += share * max(model.supplied_m3(node) - before_m3, 0.0)
        self._taken_kg += share * max(model.supplied_g(node) - before_g, 0.0) / _G_PER_KG
        self._exported_m3 += self.export_m3s * seconds
        self._exported_kg += self.export_m3s * seconds * solids_kg_m3

    def follow_pumps(self) -> None:
        handover, node = self._handover, self._feed.node
        self._is_open = handover.available
        self._model.set_source_open(node, self._is_open)
        if self._feed.is_direct and self._is_open:
            outlet_m = self._model.network.elevation_m[node] - handover.nominal_head_m
            self._model.set_source_head(node, outlet_m + handover.shutoff_m, handover.resistance_s2_m5)

    def state_draw(self, *, settle: bool) -> None:
        """`settle` is for the moments when plant and town have both reached the same time."""
        correction_m3s = self._held()[0] / SETTLE_S if settle else 0.0
        self._handover.draw_m3s = max(self._need_m3s() - correction_m3s, 0.0) if self._is_open else 0.0

    def balances(self) -> Balances:
        """Of the stretch from the plant's outlet to the source and the export."""
        held_m3, held_kg = self._held()
        most_m3 = MAX_HELD_S * self._handover.average_m3s
        handover = self._handover
        most_kg = most_m3 * max(
            handover.solids_kg_m3, handover.delivered_solids_kg / (handover.delivered_m3 or 1)
        )
        return Balances(
            Balance(
                handover.delivered_m3,
                self._taken_m3 + self._exported_m3,
                min(max(held_m3, -most_m3), most_m3),
            ),
            Balance(
                handover.delivered_solids_kg,
                self._taken_kg + self._exported_kg,
                min(max(held_kg, -most_kg), most_kg),
            ),
        )

    def save(self) -> State:
        totals = [self._taken_m3, self._taken_kg, self._exported_m3, self._exported_kg]
        return {"is_open": self._is_open, "totals": totals}

    def load(self, state: State) -> None:
        self._is_open = state["is_open"]
        self._taken_m3, self._taken_kg, self._exported_m3, self._exported_kg = state["totals"]
