"""The coupling of plant and town, at the outlet of the distribution pumps."""

from dataclasses import asdict, dataclass

from network_models.state import State
from simulator.engine.component import Component


@dataclass
class Handover(Component):
    """Heads are gauge pressure at the outlet, in metres of water."""

    # Stated by the plant when it is built.
    average_m3s: float = 0.0
    nominal_head_m: float = 0.0

    # Kept up by the town, which starts first. Never negative.
    draw_m3s: float = 0.0

    # Kept up by the plant. The pumps give head = shutoff − resistance·Q², or no water while not available.
    available: bool = True
    shutoff_m: float = 0.0
    resistance_s2_m5: float = 0.0
    delivered_m3: float = 0.0
    delivered_solids_kg: float = 0.0
    solids_kg_m3: float = 0.0
    age_s: float = 0.0

    def save(self) -> State:
        return asdict(self)

    def load(self, state: State) -> None:
        vars(self).update(state)
