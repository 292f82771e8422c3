"""Queries behind a map of the network. They change nothing."""

from pathlib import PurePath

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import NodeKind
from network_models.files.durations import HOUR
from network_models.files.problems import suggest
from network_models.model import NetworkModel
from network_models.state import State
from simulator.engine.commands import Action, Actions, Parameter, Reason, Refused, Role
from simulator.town.actuators import Actuators, Kind
from simulator.town.customers import Customers
from simulator.town.places import Places

UNITS = {"turbidity": "FTU", "pressure": "kPa", "velocity": "m/s", "age": "h", "deposit": "g/m"}


def find_node(model: NetworkModel, name: str) -> int:
    indices = model.network.node_index
    if name not in indices:
        raise Refused(Reason.UNKNOWN, f"There is no node '{name}'. {suggest(name, indices)}")
    return indices[name]


class Map:
    def __init__(
        self,
        actions: Actions,
        model: NetworkModel,
        places: Places,
        actuators: Actuators,
        customers: Customers,
    ) -> None:
        self._model, self._network, self._places = model, model.network, places
        self._actuators, self._customers = actuators, customers
        quantity = Parameter("quantity", str, ", ".join(UNITS), "turbidity")
        place = Parameter("kind", str, "node or link"), Parameter("id", str, "its id")
        for name, description, perform, parameters in (
            ("network_map", "The network's nodes and links, as columns.", self._layout, ()),
            (
                "network_values",
                "A quantity for each link, and what is shut, open or calling.",
                self._values,
                (quantity,),
            ),
            ("network_place", "All about one node or link.", self._place, place),
        ):
            actions.declare(Action(name, description, perform, parameters, Role.OBSERVER, is_query=True))

    def _layout(self, author: str) -> State:
        """`from` and `to` are places in the nodes' columns; x and y are null where the file has none."""
        network, places = self._network, self._places
        x, y = (
            [None if np.isnan(value) else value for value in axis] for axis in network.coordinates.T.tolist()
        )
        pumps = set(network.pumps)
        return {
            "name": PurePath(network.name).stem,
            "nodes": {
                "id": list(network.node_ids),
                "kind": [NodeKind(kind).name.lower() for kind in network.node_kinds],
                "x": x,
                "y": y,
                "district": list(network.node_districts),
                "connections": network.connections.tolist(),
            },
            "links": {
                "id": list(network.link_ids),
                "kind": [
                    "pump" if link in pumps else "pipe" if is_pipe else "valve"
                    for link, is_pipe in enumerate(network.is_pipe)
                ],
                "from": network.ends[:, 0].tolist(),
                "to": network.ends[:, 1].tolist(),
                "diameter_mm": np.round(network.diameter_m * 1000).tolist(),
            },
            "vertices": {network.link_ids[link]: bends.tolist() for link, bends in network.vertices.items()},
            "monitors": {network.node_ids[node]: places.nodes[node] for node in places.monitors},
            "hydrants": {network.node_ids[node]: path for node, path in places.hydrants.items()},
            "tanks": {network.node_ids[node]: path for node, path in places.tanks.items()},
            "valves": {network.link_ids[link]: path for link, path in places.valves.items()},
            "pumps": {network.link_ids[link]: path for link, path in places.pumps.items()},
        }

    def _by_link(self, quantity: str) -> Floats:
        model = self._model
        match quantity:
            case "turbidity":
                return model.link_turbidity_ftu
            case "pressure":
                # A tank or a source has next to none, which says nothing of the main that leaves it.
                pressures = np.where(self._network.is_junction, model.pressure_kpa, np.nan)[
                    self._network.ends
                ]
                return np.nan_to_num(np.fmin(pressures[:, 0], pressures[:, 1]))
            case "velocity":
                return np.abs(model.velocity_ms)
            case "age":
                return model.link_age_s / HOUR
            case "deposit":
                return model.deposit_g_m
        raise Refused(Reason.UNKNOWN, f"There is no quantity '{quantity}'. {suggest(quantity, UNITS)}")

    def _values(self, author: str, quantity: str) -> State:
        network, drives = self._network, self._actuators.drives
        return {
            "values": np.round(self._by_link(quantity), 3).tolist(),
            "unit": UNITS[quantity],
            "closed": [network.link_ids[link] for link in np.flatnonzero(~self._model.is_open)],
            "open_hydrants": [
                network.node_ids[node]
                for (kind, node), drive in drives.items()
                if kind is Kind.HYDRANT and drive.position
            ],
            "calls": self._customers.calls,
        }

    def _place(self, author: str, kind: str, id: str) -> State:
        if kind not in ("node", "link"):
            raise Refused(Reason.UNKNOWN, f"There is no kind '{kind}'. Choose node or link.")
        return self._node(find_node(self._model, id)) if kind == "node" else self._link(id)

    def _node(self, node: int) -> State:
        model, network = self._model, self._network
        return {
            "district": network.node_districts[node],
            "connections": int(network.connections[node]),
            "pressure_kpa": float(model.pressure_kpa[node]),
            "turbidity_ftu": float(model.turbidity_ftu[node]),
            "age_h": float(model.age_s[node] / HOUR),
            "demand_m3h": float(model.demand_m3s[node] * HOUR),
            "hydrant_percent": self._actuators.position((Kind.HYDRANT, node)),
        }

    def _link(self, name: str) -> State:
        network, key = self._network, self._actuators.find(None, name)
        link = key[1]
        return {
            "district": network.link_districts[link],
            "material": network.materials[link],
            "diameter_mm": float(network.diameter_m[link] * 1000),
            "length_m": float(network.length_m[link]),
            "flow_m3h": float(self._model.flow_m3s[link] * HOUR),
            "velocity_ms": float(self._by_link("velocity")[link]),
            "turbidity_ftu": float(self._by_link("turbidity")[link]),
            "age_h": float(self._by_link("age")[link]),
            "deposit_g_m": float(self._by_link("deposit")[link]),
            "speed_percent" if key[0] is Kind.PUMP else "position_percent": self._actuators.position(key),
            "manual": self._actuators.is_manual(key),
        }
