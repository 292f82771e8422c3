"""What a rehearsal reports of each run."""

from dataclasses import dataclass

import numpy as np

from network_models.compiled import Bools
from network_models.network import Network


@dataclass(frozen=True)
class Measure:
    """A difference below `resolution` is too small to matter. `limit` holds unless the plans file gives another."""

    key: str
    label: str
    unit: str
    resolution: float
    limit: float | None = None
    more_is_better: bool = False

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def sign(self) -> int:
        """Turns a value into a cost."""
        return -1 if self.more_is_better else 1

    @property
    def relation(self) -> str:
        """How a value stands to a limit that it keeps."""
        return "≥" if self.more_is_better else "≤"


MEASURES = {
    measure.key: measure
    for measure in (
        Measure("affected", "Connections with any trouble", "", 1),
        Measure("discoloured", "Connections discoloured", "", 1, 0),
        Measure("low_pressure", "Connections with low pressure", "", 1, 0),
        Measure("no_water", "Connections without water", "", 1, 0),
        Measure("tap_turbidity_ftu", "Highest turbidity at a tap", "FTU", 0.1),
        Measure("tap_pressure_kpa", "Lowest pressure at a tap", "kPa", 1, more_is_better=True),
        Measure("reservoir_margin_pct", "Least water in the plant's reservoirs", "%", 0.5, 20, True),
        Measure("plant_turbidity_ftu", "Highest turbidity leaving the plant", "FTU", 0.01, 1),
        Measure("plant_iron_mg_l", "Most iron leaving the plant", "mg/L", 0.002, 0.2),
        Measure("energy_kwh", "Energy", "kWh", 1),
        Measure("water_lost_m3", "Water lost", "m³", 0.5),
    )
}
CONNECTION_COUNTS = ("affected", "discoloured", "low_pressure", "no_water")


def count_connections(troubled: Bools, network: Network) -> dict[str, int]:
    """`troubled` has a column for each node, and rows for discoloured water, low pressure and no water."""
    counts = np.vstack((troubled.any(axis=0), troubled)) @ network.connections
    return dict(zip(CONNECTION_COUNTS, counts.tolist(), strict=True))
