"""The network's measuring points: their tags and alarms. Noise, lag and the alarms' delays are assumed."""

import math
from collections import defaultdict

import numpy as np

from network_models.compiled import Floats, Ints
from network_models.files.durations import HOUR
from network_models.model import NetworkModel
from network_models.readings import DISCOLOURED_FTU, LOW_PRESSURE_KPA
from simulator.engine.alarms import Alarm, Priority
from simulator.engine.core import Engine
from simulator.engine.tags import Equipment, Quality, Sensor, Tag
from simulator.town.places import Places
from simulator.town.survey import survey


def full_scale(value: float) -> float:
    """The next of 1, 2, 5, 10, 20… as on an instrument's dial."""
    decade = 10.0 ** math.floor(math.log10(max(value, 1.0)))
    return next(decade * step for step in (1, 2, 5, 10) if decade * step >= value)


class Gauges:
    def __init__(self, engine: Engine, model: NetworkModel, places: Places) -> None:
        self._engine, self._model, self._usual = engine, model, survey(model.network)
        self._network = network = model.network
        self._wiring: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for node, path in places.nodes.items():
            self._declare_node(node, path, is_monitor=node in places.monitors)
        for link, path in places.links.items():
            engine.image.describe(Equipment(path, "link", f"Link {network.link_ids[link]}"))
            self._declare_flow(link, path)
            self._declare(
                "velocity", link, Tag(f"{path}.Velocity", "Velocity", unit="m/s", low=-5, high=5, decimals=2)
            )
        for link, path in (places.valves | places.pumps).items():
            self._declare_flow(link, path)
        for node, path in places.hydrants.items():
            self._declare(
                "outflow", node, Tag(f"{path}.Flow", "Flow from the hydrant", unit="m³/h", high=500)
            )
        for number, tank in enumerate(network.tanks):
            self._declare_tank(number, places.tanks[tank.node])
        self._wires: dict[str, tuple[Ints, Ints]] = {
            quantity: (np.array([tag for tag, _ in pairs]), np.array([place for _, place in pairs]))
            for quantity, pairs in self._wiring.items()
        }

    def _declare(self, quantity: str, place: int, tag: Tag) -> None:
        self._wiring[quantity].append((self._engine.image.declare(tag), place))

    def _declare_flow(self, link: int, path: str) -> None:
        top = full_scale(max(3 * self._usual.peak_flow_m3s[link], self._network.area_m2[link]) * HOUR)
        self._declare(
            "flow",
            link,
            Tag(f"{path}.Flow", "Flow, from the first node to the second", unit="m³/h", low=-top, high=top),
        )

    def _declare_node(self, node: int, path: str, *, is_monitor: bool) -> None:
        name, lowest, highest = (
            self._network.node_ids[node],
            self._usual.lowest_kpa[node],
            self._usual.highest_kpa[node],
        )
        self._engine.image.describe(
            Equipment(path, "node", f"{'Monitoring point' if is_monitor else 'Node'} {name}")
        )
        normal = max(round(lowest - 30, -1), 0.0), max(round(highest + 30, -1), 10.0)
        pressure = Tag(
            f"{path}.Pressure",
            "Pressure",
            unit="kPa",
            high=full_scale(1.3 * normal[1]),
            normal=normal,
            decimals=0,
            sensor=Sensor(0.5, 2) if is_monitor else None,
        )
        turbidity = Tag(
            f"{path}.Turbidity",
            "Turbidity",
            unit="FTU",
            normal=(0, 1),
            decimals=2,
            sensor=Sensor(0.005, 10) if is_monitor else None,
        )
        self._declare("pressure", node, pressure)
        self._declare("turbidity", node, turbidity)
        self._declare("age", node, Tag(f"{path}.Age", "Age of the water", unit="h", high=500))
        if not is_monitor:
            return
        if lowest > LOW_PRESSURE_KPA + 10:
            self._engine.alarms.declare(
                Alarm(
                    f"{path}.PressureLow",
                    pressure.name,
                    Priority.HIGH,
                    f"Low pressure at {name}",
                    cause="A burst, a shut valve, a large draw, or too little pressure from the plant.",
                    consequence="Upper floors lose water, and a main without pressure can take in dirt.",
                    response="Check the plant's pressure and flow, compare the other points, and look at the calls.",
                    limit=LOW_PRESSURE_KPA,
                    is_low=True,
                    deadband=10,
                    on_delay_s=30,
                    off_delay_s=30,
                )
            )
        self._engine.alarms.declare(
            Alarm(
                f"{path}.TurbidityHigh",
                turbidity.name,
                Priority.MEDIUM,
                f"Discoloured water at {name}",
                cause="A main upstream runs faster than it is used to, and its deposit has lifted.",
                consequence="Customers here and downstream get brown water.",
                response="Trace the water on the map. Slow the main it came from, or flush ahead of the customers.",
                limit=DISCOLOURED_FTU,
                deadband=1,
                on_delay_s=60,
                off_delay_s=120,
            )
        )

    def _declare_tank(self, number: int, path: str) -> None:
        tank = self._network.tanks[number]
        name, depth_m = self._network.node_ids[tank.node], tank.max_level_m - tank.min_level_m
        low_m = tank.min_level_m + 0.1 * depth_m
        self._engine.image.describe(Equipment(path, "tank", f"Reservoir {name}"))
        level = Tag(
            f"{path}.Level",
            "Water level",
            unit="m",
            high=max(tank.max_level_m * 1.02, 0.1),
            normal=(low_m, tank.max_level_m),
            decimals=2,
            sensor=Sensor(0.002, 5),
        )
        self._declare("level", number, level)
        top = full_scale(3 * self._usual.peak_flow_m3s[self._network.links_at(tank.node)].sum() * HOUR)
        self._declare(
            "inflow", tank.node, Tag(f"{path}.Flow", "Flow into it", unit="m³/h", low=-top, high=top)
        )
        self._engine.alarms.declare(
            Alarm(
                f"{path}.LevelLow",
                level.name,
                Priority.MEDIUM,
                f"Reservoir {name} is nearly empty",
                cause="It has given more than it was filled with.",
                consequence="Once it is empty, the mains alone must carry the peak.",
                response="Draw less from it now, and fill it as soon as the demand allows.",
                limit=low_m,
                is_low=True,
                deadband=0.03 * depth_m,
                on_delay_s=60,
            )
        )

    def _values(self, quantity: str, places: Ints) -> Floats:
        model = self._model
        match quantity:
            case "pressure":
                return model.pressure_kpa[places]
            case "turbidity":
                return model.turbidity_ftu[places]
            case "age":
                return model.age_s[places] / HOUR
            case "flow":
                return model.flow_m3s[places] * HOUR
            case "velocity":
                return model.velocity_ms[places]
            case "outflow":
                return model.outflow_m3s[places] * HOUR
            case "level":
                return model.tank_level_m[places]
            case _:
                ends, flows, size = self._network.ends, model.flow_m3s, len(self._network.node_ids)
                inflows = np.bincount(ends[:, 1], flows, size) - np.bincount(ends[:, 0], flows, size)
                return inflows[places] * HOUR

    def publish(self) -> None:
        truth = self._engine.image.truth
        for quantity, (tags, places) in self._wires.items():
            truth[tags] = self._values(quantity, places)

    def mark(self, quality: Quality) -> None:
        for tags, _ in self._wires.values():
            self._engine.image.trust[tags] = quality
