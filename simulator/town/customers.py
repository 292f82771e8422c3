"""Who has discoloured water, low pressure or none, and who rings up about it. The calling habits are assumed."""

import numpy as np

from network_models.files.durations import DAY, HOUR, MINUTE
from network_models.model import NetworkModel
from network_models.state import State
from simulator.engine.alarms import Alarm, Priority
from simulator.engine.clock import Phase
from simulator.engine.commands import Role
from simulator.engine.component import Component
from simulator.engine.core import Engine
from simulator.engine.events import EventKind
from simulator.engine.tags import Equipment, Tag, TagType
from simulator.town.places import Places

TROUBLES = {"Discoloured": "discoloured water", "LowPressure": "low pressure", "NoWater": "no water"}
CALLS_PER_CONNECTION_HOUR = np.array([0.01, 0.004, 0.03])
WAKING_HOURS = (6.5, 23.0)
AWAKE_AT_NIGHT = 0.1
RECENT_S = 30 * MINUTE
KEPT_CALLS = 100


class Customers(Component):
    """`seconds` has a row for each of TROUBLES and a column for each node: how long the node has had it."""

    def __init__(self, engine: Engine, model: NetworkModel, places: Places) -> None:
        self._engine, self._model = engine, model
        self._network = network = model.network
        self.seconds = np.zeros((len(TROUBLES), len(network.node_ids)))
        self.calls: list[State] = []
        self._affected = np.zeros(self.seconds.shape, bool)
        numbers = {name: number for number, name in enumerate(places.districts)}
        self._districts = np.array([numbers.get(name, len(numbers)) for name in network.node_districts])
        self._link_districts = np.array([numbers.get(name, len(numbers)) for name in network.link_districts])
        self._declare(places)
        engine.clock.every(MINUTE, Phase.NETWORK, self._each_minute)

    def _declare(self, places: Places) -> None:
        image, everyone = self._engine.image, max(int(self._network.connections.sum()), 1)

        def counts(path: str, text: str, role: Role = Role.OBSERVER) -> list[int]:
            return [
                image.declare(
                    Tag(
                        f"{path}.{name}",
                        text.format(trouble),
                        TagType.INTEGER,
                        high=everyone,
                        normal=(0, 0),
                        read_role=role,
                    )
                )
                for name, trouble in TROUBLES.items()
            ]

        self._now = counts("Network", "Connections with {}")
        self._ever = counts("Network.Totals", "Connections that have had {}", Role.INSTRUCTOR)
        self._hours = [
            image.declare(
                Tag(
                    f"Network.Totals.{name}Hours",
                    f"Connection-hours of {trouble}",
                    unit="h",
                    high=1e9,
                    read_role=Role.INSTRUCTOR,
                )
            )
            for name, trouble in TROUBLES.items()
        ]
        by_district, self._deposits = [], []
        for name, path in places.districts.items():
            image.describe(Equipment(path, "district", f"District {name}"))
            by_district.append(counts(path, "Connections with {}"))
            self._deposits.append(
                image.declare(Tag(f"{path}.Deposit", "Mean deposit in the mains", unit="g/m", decimals=2))
            )
        self._by_district = np.array(by_district, np.int64).reshape(-1, len(TROUBLES)).T
        self._call_count = image.declare(
            Tag("Network.Calls", "Customers' calls so far", TagType.INTEGER, high=1e6)
        )
        self._recent = image.declare(
            Tag(
                "Network.RecentCalls",
                "Calls in the last half hour",
                TagType.INTEGER,
                high=1000,
                normal=(0, 2),
            )
        )
        self._engine.alarms.declare(
            Alarm(
                "Network.CustomersCalling",
                "Network.RecentCalls",
                Priority.MEDIUM,
                "Customers are calling",
                cause="Some part of the town has brown water, low pressure or none.",
                consequence="For each caller, dozens more have the same trouble.",
                response="Find the calls on the map, and look for what has changed upstream of them.",
                limit=2.5,
                deadband=2,
            )
        )

    def count(self, seconds: float) -> None:
        """Book the present troubles for the time just passed."""
        affected = np.array(self._model.affected_nodes())
        truth, connections = self._engine.image.truth, self._network.connections
        if not np.array_equal(affected, self._affected):
            self._affected = affected
            truth[self._now] = affected @ connections
            for tags, nodes in zip(self._by_district, affected, strict=True):
                truth[tags] = np.bincount(self._districts, nodes * connections, len(tags) + 1)[:-1]
        if affected.any():
            self.seconds += seconds * affected
            truth[self._ever] = (self.seconds > 0) @ connections
            truth[self._hours] += truth[self._now] * seconds / HOUR

    def start(self) -> None:
        self._weigh_deposits()

    def _weigh_deposits(self) -> None:
        size, lengths = len(self._deposits) + 1, self._network.length_m
        grams = np.bincount(self._link_districts, self._model.deposit_g_m * lengths, size)
        metres = np.bincount(self._link_districts, lengths, size)
        self._engine.image.truth[self._deposits] = (grams / np.maximum(metres, 1.0))[:-1]

    def _each_minute(self, step_s: float) -> None:
        engine = self._engine
        self._weigh_deposits()
        if self._affected.any():
            # Seeded by the moment, so there is no generator to save.
            chance = np.random.default_rng([engine.seed, int(engine.time_s)])
            is_awake = (
                WAKING_HOURS[0] <= (engine.start_clock_s + engine.time_s) % DAY / HOUR < WAKING_HOURS[1]
            )
            rates = CALLS_PER_CONNECTION_HOUR * step_s / HOUR * (1.0 if is_awake else AWAKE_AT_NIGHT)
            for trouble, rate, homes in zip(
                TROUBLES.values(), rates, self._affected * self._network.connections, strict=True
            ):
                if callers := int(chance.poisson(rate * homes.sum())):
                    self.ring(int(chance.choice(len(homes), p=homes / homes.sum())), trouble, callers)
        recent = (call["count"] for call in self.calls if call["time_s"] > engine.time_s - RECENT_S)
        engine.image.truth[self._recent] = sum(recent)

    def ring(self, node: int, trouble: str, count: int = 1) -> None:
        engine, name, district = (
            self._engine,
            self._network.node_ids[node],
            self._network.node_districts[node],
        )
        call = {"time_s": engine.time_s, "node": name, "trouble": trouble, "count": count}
        self.calls = [*self.calls[1 - KEPT_CALLS :], call]
        engine.image.truth[self._call_count] += count
        others = f", and {count - 1} more" if count > 1 else ""
        engine.log.add(
            EventKind.CALL,
            name,
            f"A customer reports {trouble} at {name}{f' in {district}' if district else ''}{others}",
        )

    def save(self) -> State:
        return {"seconds": self.seconds.copy(), "affected": self._affected.copy(), "calls": list(self.calls)}

    def load(self, state: State) -> None:
        self.seconds, self._affected, self.calls = (
            state["seconds"].copy(),
            state["affected"].copy(),
            list(state["calls"]),
        )
