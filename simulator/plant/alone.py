"""A plant without a network, under a draw that is simply given: for checks, validation and benchmarks."""

from collections.abc import Callable

from network_models.files.durations import HOUR
from plant_models.definition import PlantDefinition
from plant_models.start import PlantStart
from simulator.engine.clock import Phase, Steps
from simulator.engine.core import Engine
from simulator.engine.handover import Handover
from simulator.plant.component import Plant


def plant_alone(
    definition: PlantDefinition,
    start: PlantStart | None = None,
    draw_m3h: Callable[[float], float] | None = None,
    *,
    seed: int = 0,
    steps: Steps | None = None,
) -> Engine:
    """A started engine. `draw_m3h` takes the time in seconds; without it the town draws the average."""
    engine, handover = Engine(seed, steps), Handover()
    plant = Plant(engine, definition, start or PlantStart(), handover)

    def draw(_: float = 0.0) -> None:
        handover.draw_m3s = draw_m3h(engine.time_s) / HOUR if draw_m3h else handover.average_m3s

    draw()
    engine.clock.every(engine.steps.network_s, Phase.NETWORK, draw)
    engine.add("handover", handover)
    engine.add("plant", plant)
    engine.start()
    return engine
