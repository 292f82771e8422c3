"""Figures for the network as a whole."""

import numpy as np

from network_models.files.durations import HOUR
from network_models.model import NetworkModel
from network_models.readings import LOW_PRESSURE_KPA
from simulator.engine.commands import Role
from simulator.engine.core import Engine
from simulator.engine.tags import Equipment, Tag
from simulator.town.feed import Feed
from simulator.town.gauges import full_scale


class Totals:
    """Its running sums live in the process image, so it has no state of its own."""

    def __init__(self, engine: Engine, model: NetworkModel, feed: Feed) -> None:
        self._image, self._model = engine.image, model
        network, declare = model.network, engine.image.declare
        self._customers = np.flatnonzero(
            network.connections if network.connections.any() else network.is_junction
        )
        top = full_scale(3 * float(np.maximum(network.mean_demand_m3s, 0).sum()) * HOUR)
        engine.image.describe(Equipment("Network", "network", "Distribution network"))
        self._demand = declare(
            Tag("Network.Demand", "Water that customers take", unit="m³/h", high=top, decimals=0)
        )
        export = Tag(
            "Network.Export",
            "Sent to a neighbour, where the plant is larger than the network",
            unit="m³/h",
            high=full_scale(feed.export_m3s * HOUR),
            decimals=0,
        )
        self._export = declare(export)
        declare(
            Tag("Network.Share", f"The plant's part of what the source {feed.name} supplies", unit="%"),
            100 * feed.share,
        )
        self._pressure = declare(
            Tag(
                "Network.MinPressure",
                "Lowest pressure at a customer",
                unit="kPa",
                high=1000,
                normal=(LOW_PRESSURE_KPA, 1000),
                decimals=0,
            )
        )
        self._turbidity = declare(
            Tag(
                "Network.MaxTurbidity",
                "Highest turbidity at a customer",
                unit="FTU",
                normal=(0, 1),
                decimals=2,
            )
        )
        self._burst, self._flushed, self._solids, self._energy = (
            declare(
                Tag(
                    f"Network.Totals.{name}",
                    description,
                    unit=unit,
                    high=1e9,
                    decimals=2,
                    read_role=Role.INSTRUCTOR,
                )
            )
            for name, description, unit in (
                ("Burst", "Water lost to bursts, leaks and fire fighting", "m³"),
                ("Flushed", "Water let out of hydrants", "m³"),
                ("SolidsFlushed", "Solids let out of hydrants", "kg"),
                ("Energy", "Energy used by the network's pumps", "kWh"),
            )
        )

    def count(self, seconds: float, hydrants: list[int]) -> None:
        """Book the time just passed, before the hydraulics are solved again."""
        model, truth = self._model, self._image.truth
        for node in hydrants:
            volume_m3 = model.outflow_m3s[node] * seconds
            truth[self._flushed] += volume_m3
            truth[self._solids] += volume_m3 * model.solids_mg_l[node] / 1000
        truth[self._burst] = max(round(model.lost_m3 - truth[self._flushed], 6), truth[self._burst])
        truth[self._energy] += sum(map(model.pump_power_kw, model.network.pumps)) * seconds / HOUR

    def publish(self, export_m3s: float) -> None:
        model, truth = self._model, self._image.truth
        truth[self._demand] = model.demand_m3s.sum() * HOUR
        truth[self._export] = export_m3s * HOUR
        truth[self._pressure] = model.pressure_kpa[self._customers].min()
        truth[self._turbidity] = model.turbidity_ftu[self._customers].max()
