"""The default site for seven days hands-off, and the plant alone at one and at ten times its units."""

import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

from benchmarks.figure import Figure
from network_models.files.durations import DAY, HOUR
from plant_models.definition import PlantDefinition, read_plant
from simulator.engine.events import Event, EventKind
from simulator.plant.alone import plant_alone
from simulator.site import balance_errors, build_engine, open_site

_WATCHED = [
    *(
        f"Distribution.{name}"
        for name in ("Pressure", "Turbidity", "Iron", "Manganese", "Ammonium", "Oxygen", "pH")
    ),
    *("Reservoirs.R1.Level", "Reservoirs.R2.Level", "Basins.Canal.Level", "WashWater.B1.Level"),
]


def figures() -> Iterator[Figure]:
    yield from _week()
    plant = read_plant()
    (seconds, memory), (more_seconds, more_memory) = _cost(plant), _cost(side_by_side(plant, 10))
    yield Figure("plant alone, with the engine", 1e6 * seconds, "µs a simulated second", at_most=150)
    yield Figure("plant with ten times the units: time", more_seconds / seconds, "×", at_most=12)
    yield Figure(
        "plant with ten times the units: memory", more_memory / memory, "×", at_most=12, note="Python's heap"
    )


def _week() -> Iterator[Figure]:
    engine, events = build_engine(open_site()), list[Event]()
    engine.log.listeners.append(events.append)
    image, abnormal_minutes = engine.image, 0
    bands = [(image.indices[name], image.tags[image.indices[name]].normal) for name in _WATCHED]
    began = time.process_time()
    while engine.time_s < 7 * DAY:
        engine.advance(60)
        abnormal_minutes += any(band and not band[0] <= image.truth[tag] <= band[1] for tag, band in bands)
    yield Figure(
        "default site, seven days hands-off", 7 * DAY / (time.process_time() - began), "× real time", 1000
    )
    alarms = sum(event.kind is EventKind.ALARM for event in events)
    yield Figure("its alarms", alarms / (7 * 24), "an hour", at_most=1)
    yield Figure(
        "its time with a level, pressure or quality out of bounds", abnormal_minutes, "min", at_most=0
    )
    water, solids = balance_errors(engine)
    yield Figure("its water balance", water, "of throughput", at_most=1e-4)
    yield Figure("its solids balance", solids, "of throughput", at_most=1e-6)


def _cost(plant: PlantDefinition) -> tuple[float, int]:
    """CPU seconds for each simulated second, and bytes."""
    plant_alone(plant).advance(60)
    tracemalloc.start()
    engine = plant_alone(plant)
    memory = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    began = time.process_time()
    engine.advance(3 * HOUR)
    return (time.process_time() - began) / (3 * HOUR), memory


def side_by_side(plant: PlantDefinition, times: int) -> PlantDefinition:
    """So many of each unit, between the same headers and basins, for so much more water."""
    data: dict[str, Any] = plant.model_dump(by_alias=True, exclude_unset=True)
    data["average_production_m3h"] *= times
    data["production"] = {key: flow * times for key, flow in data["production"].items()}
    for stage in data["stages"].values():
        if stage["kind"] in ("basin", "wash_basin"):
            for unit in stage["units"].values():
                unit["area_m2"] *= times
        elif "units" in stage:
            stage["units"] = {
                f"{name}x{copy}": unit for copy in range(times) for name, unit in stage["units"].items()
            }
    return PlantDefinition.model_validate(data)
