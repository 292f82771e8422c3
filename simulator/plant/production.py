"""The raw flow setpoint, which follows the reservoirs unless the operator sets it."""

import math

import numpy as np

from plant_models.equipment.reservoir import Reservoirs
from plant_models.gauges import PERCENT, Gauge
from plant_models.model import PlantModel
from simulator.engine.commands import Reason, Refused
from simulator.engine.instruments import Instruments
from simulator.plant.panel import Panel


class Production:
    def __init__(self, panel: Panel, instruments: Instruments, model: PlantModel) -> None:
        self._panel, self._image, self._rule = panel, panel.image, model.definition.production
        self.setpoints = [
            panel.setting(
                "Plant.FlowSetpoint",
                "Raw flow asked for; writable while Manual",
                model.definition.average_production_m3h,
                self.write_setpoint,
                unit="m³/h",
                high=model.wells.flow.span[1],
                normal=(0, self._rule.most_m3h),
                decimals=0,
            )
        ]
        self.manual = panel.switch(
            "Plant.Manual",
            "Production is set by hand, and does not follow the reservoirs",
            "Automatic",
            "Manual",
        )
        self.stores = {
            f"{name}.{unit.name}": unit
            for name, stage in model.stages_of(Reservoirs).items()
            for unit in stage.units
        }
        places = model.layout.places
        self._areas = [float(places.spec["area"][unit.surface]) for unit in self.stores.values()]
        self._full_m3 = [
            area * float(places.spec["full_depth"][unit.surface])
            for area, unit in zip(self._areas, self.stores.values(), strict=True)
        ]
        volumes = [places.cell(unit.surface, "volume") for unit in self.stores.values()]
        panel.gauge(
            "Plant.Storage",
            Gauge(
                "Clear water in store, by the levels",
                PERCENT,
                volumes,
                (0, 100),
                (30, 95),
                gain=100 / sum(self._full_m3),
            ),
        )
        shares = zip(self.stores, self._areas, strict=True)
        instruments.calculate(
            "Plant.Storage", {f"{path}.Level": 100 * area / sum(self._full_m3) for path, area in shares}
        )

    def start(self) -> None:
        self._levels = [self._panel.tag_of[unit.gauges["Level"]] for unit in self.stores.values()]
        self._serving = [self._image.indices[f"{path}.InService"] for path in self.stores]

    def write_setpoint(self, flow_m3h: float) -> None:
        if not self._image.truth[self.manual]:
            raise Refused(
                Reason.IN_AUTOMATIC, "Production follows the reservoirs. Write true to Plant.Manual first."
            )
        self.ask_for(flow_m3h)

    def ask_for(self, flow_m3h: float) -> None:
        for tag in self.setpoints:
            self._image.truth[tag] = flow_m3h

    def flow_for(self, storage_pct: float) -> float:
        return float(np.interp(storage_pct, self._rule.storage_pct, self._rule.flows_m3h))

    def storage_for(self, flow_m3h: float) -> float:
        return float(np.interp(flow_m3h, self._rule.flows_m3h[::-1], self._rule.storage_pct[::-1]))

    def storage_pct(self) -> float:
        """By the level sensors of the reservoirs in service. With none in service, there is no room."""
        shown, held, room = self._image.shown, 0.0, 0.0
        for level, serving, area, full in zip(
            self._levels, self._serving, self._areas, self._full_m3, strict=True
        ):
            if shown[serving]:
                held, room = held + area * shown[level], room + full
        return 100 * held / room if room else 100.0

    def step(self, dt: float) -> None:
        truth = self._image.truth
        if not truth[self.manual]:
            now, smoothing = truth[self.setpoints[0]], self._rule.smoothing
            blend = -math.expm1(-dt / smoothing) if smoothing else 1.0
            self.ask_for(now + blend * (self.flow_for(self.storage_pct()) - now))
