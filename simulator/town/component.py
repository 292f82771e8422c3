"""The town: steps the network model, and keeps its parts in time with it."""

from collections.abc import Sequence

from network_models.files.problems import suggest
from network_models.model import NetworkModel
from network_models.state import State
from simulator.engine.clock import Phase
from simulator.engine.commands import Action, Parameter, Reason, Refused, Role
from simulator.engine.component import Balance, Balances, Component
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.engine.handover import Handover
from simulator.engine.tags import Quality
from simulator.town.actuators import Actuators, Kind
from simulator.town.customers import Customers
from simulator.town.feed import Feed
from simulator.town.gauges import Gauges
from simulator.town.map import Map
from simulator.town.mishaps import Mishaps
from simulator.town.places import choose_places
from simulator.town.supply import Supply
from simulator.town.totals import Totals
from simulator.town.tracing import Tracing


class Town(Component):
    def __init__(
        self, engine: Engine, model: NetworkModel, feed: Feed, handover: Handover, watch: Sequence[str] = ()
    ) -> None:
        self.model, self.feed = model, feed
        self._engine = engine
        self._is_due = self._has_failed = False
        engine.clock.every(engine.steps.scan_s, Phase.NETWORK, self._scan)
        engine.clock.every(engine.steps.network_s, Phase.NETWORK, lambda _: self._step(is_regular=True))
        places = choose_places(model.network, watch)
        self.supply = Supply(model, feed, handover)
        self._totals = Totals(engine, model, feed)
        self.customers = Customers(engine, model, places)
        self._gauges = Gauges(engine, model, places)
        self._actuators = Actuators(engine, model, places, self._catch_up)
        self._mishaps = Mishaps(engine, model, self.customers, self._catch_up)
        self._parts = {
            "supply": self.supply,
            "customers": self.customers,
            "actuators": self._actuators,
            "mishaps": self._mishaps,
        }
        self._tracing = Tracing(engine, model)
        Map(engine.actions, model, places, self._actuators, self.customers)
        place = Parameter("place", str, "a district, or a pipe's id")
        engine.actions.declare(
            Action("clean_pipes", "Take all deposit out of these mains.", self._clean, (place,))
        )

    def _clean(self, author: str, place: str) -> None:
        network = self.model.network
        names = zip(network.link_ids, network.link_districts, strict=True)
        links = [link for link, pair in enumerate(names) if place and place in pair]
        if not links:
            cure = suggest(place, sorted({*network.link_districts, *network.link_ids} - {""}))
            raise Refused(Reason.UNKNOWN, f"There is no district or pipe '{place}'. {cure}")
        self._catch_up()
        self.model.clean(links)

    def vary_demand(self, factor: float) -> None:
        self._mishaps.vary_demand(factor)

    def start(self) -> None:
        self.model.solve()
        self.supply.state_draw(settle=False)
        for part in self._parts.values():
            part.start()
        self.customers.count(0)
        self._publish()

    def _catch_up(self) -> None:
        """Run up to the present before something changes, and solve again at the next scan."""
        self._is_due = True
        if seconds := int(self._engine.time_s - self.model.time_s):
            self.supply.advance(seconds)
            self._tracing.note(seconds)
            drives = self._actuators.drives.items()
            self._totals.count(
                seconds, [node for (kind, node), drive in drives if kind is Kind.HYDRANT and drive.position]
            )
            self.customers.count(seconds)

    def _scan(self, step_s: float) -> None:
        if self._actuators.scan(step_s) or self._is_due or self.supply.is_out_of_date:
            self._step(is_regular=False)

    def _step(self, *, is_regular: bool) -> None:
        self._catch_up()
        self._is_due = False
        self._actuators.pass_on()
        self.supply.follow_pumps()
        self.model.solve()
        self.supply.state_draw(settle=is_regular)
        self._publish()

    def _publish(self) -> None:
        self._gauges.publish()
        self._actuators.publish()
        self._totals.publish(self.supply.export_m3s)
        failure = self.model.failure
        if self._has_failed != bool(failure):
            self._has_failed = bool(failure)
            self._gauges.mark(Quality.UNCERTAIN if failure else Quality.GOOD)
            text = (
                f"The network can't be solved, and holds its last state: {failure}"
                if failure
                else "The network is solved again"
            )
            self._engine.log.add(EventKind.SYSTEM, "Network", text, role=Role.INSTRUCTOR)

    def balances(self) -> Balances:
        water, solids = self.model.water_balance(), self.model.solids_balance()
        return Balances(
            Balance(water.inflow, water.outflow, water.stored),
            Balance(solids.inflow / 1000, solids.outflow / 1000, solids.stored / 1000),
        )

    def make_cold(self) -> None:
        self.model.make_cold()

    def save(self) -> State:
        parts = {name: part.save() for name, part in self._parts.items()}
        return {"model": self.model.save(), "is_due": self._is_due, "has_failed": self._has_failed, **parts}

    def load(self, state: State) -> None:
        self.model.load(state["model"])
        self._is_due, self._has_failed = state["is_due"], state["has_failed"]
        for name, part in self._parts.items():
            part.load(state[name])
