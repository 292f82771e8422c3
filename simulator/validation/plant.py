"""The plant against Worm et al. (2008), against the constants of its water quality, and against EPANET alone."""

import math
from collections.abc import Iterator

from network_models.epanet.codes import Link, Node
from network_models.epanet.project import Project
from network_models.files.durations import HOUR, MINUTE
from plant_models import chemistry
from plant_models.definition import library_plants, read_plant
from plant_models.start import PlantStart
from simulator.engine.commands import Command, write
from simulator.engine.core import Engine
from simulator.plant.alone import plant_alone
from simulator.validation.check import Check

_WORM = "Worm et al. 2008"
_LINK_OF_KIND = {"well": "Pump", "cascade": "Inlet", "tower": "Inlet", "filter": "Bed"}


def checks() -> Iterator[Check]:
    yield from _normal_running()
    yield from _backwash_case()
    yield from _chemistry()
    for name in library_plants():
        yield _exported(name)


def _truth(engine: Engine, tag: str) -> float:
    return float(engine.frame().true_value(tag))


def _in_service(engine: Engine, stage: str) -> list[str]:
    units = [path for path in engine.image.equipment if f"{path}.InService" in engine.image.indices]
    return [path for path in units if path.startswith(f"{stage}.") and _truth(engine, f"{path}.InService")]


def _normal_running() -> Iterator[Check]:
    engine = plant_alone(read_plant())
    for stage, count in (("Cascades", 3), ("Filters", 4), ("Towers", 2)):
        name = f"{stage.lower()} on at average production"
        yield Check(name, _WORM, count, len(_in_service(engine, stage)), basis="calibration")
    idle = _truth(engine, "Filters.F8.BottomPressure")
    yield Check("pressure under an idle filter", _WORM, 26, idle, 0.5, "kPa", "calibration")
    with Project(engine.apply(Command("plant_inp"))) as project:
        project.start()
        project.solve()
        head = project.node_value(project.node_index("C1.Inlet.End"), Node.HEAD) - 4.71
    by_formula = 1.84 * (3 - 0.1 * 2 * head) * head**1.5 * HOUR
    ours = _truth(engine, "Cascades.C1.Flow")
    yield Check(
        "flow over a cascade's weir", f"{_WORM}, eq. 1", by_formula, ours, 0.003 * ours, "m³/h", "closed form"
    )


def _backwash_case() -> Iterator[Check]:
    engine = plant_alone(read_plant(), PlantStart(flow_m3h=1015, manual=True))
    washed, *others = _in_service(engine, "Filters")
    yield Check("filters on at 1015 m³/h", _WORM, 5, len(others) + 1, basis="calibration")
    before = sum(_truth(engine, f"{path}.Pump.Speed") for path in others)
    engine.apply(write(f"{washed}.BackwashRequest", True))
    engine.advance(14 * MINUTE)
    flows = [_truth(engine, f"{path}.Flow") for path in others]
    for name, flow in (("least", min(flows)), ("most", max(flows))):
        yield Check(f"one in backwash: {name} flow of the other four", _WORM, 255, flow, 5, "m³/h")
    rise = 100 * (sum(_truth(engine, f"{path}.Pump.Speed") for path in others) / before - 1)
    yield Check("rise in their pumps' speed", _WORM, 20, rise, 3, "%", "calibration")
    engine.advance(6 * MINUTE)
    serving = len(_in_service(engine, "Filters"))
    yield Check("filters on once the automation has answered", _WORM, 5, serving, basis="calibration")


def _chemistry() -> Iterator[Check]:
    half_life = math.log(2) / chemistry.iron_oxidation_rate(7.0, 0.21, 25.0) / MINUTE
    yield Check(
        "half-life of Fe(II) at pH 7 and 25 °C",
        "PHREEQC, example 9",
        4.1,
        half_life,
        0.1,
        "min",
        "second-hand",
    )
    for temperature_c, tabled in ((10.0, 11.3), (20.0, 9.1)):
        ours = chemistry.saturation(chemistry.OXYGEN, temperature_c)
        name = f"oxygen in balance with air at {temperature_c:g} °C, from k_D"
        yield Check(name, "solubility tables", tabled, ours, 0.3, "mg/L", "second-hand")


def _exported(name: str) -> Check:
    """In the middle of a wash, with the levels on the move."""
    engine = plant_alone(read_plant(name))
    engine.apply(write("Filters.F1.BackwashRequest", True))
    engine.advance(12 * MINUTE)
    errors = []
    with Project(engine.apply(Command("plant_inp"))) as project:
        project.start()
        project.solve()
        for path, unit in engine.image.equipment.items():
            if unit.kind in _LINK_OF_KIND:
                link = project.link_index(f"{path.partition('.')[2]}.{_LINK_OF_KIND[unit.kind]}")
                theirs, ours = project.link_value(link, Link.FLOW), _truth(engine, f"{path}.Flow")
                errors.append(abs(ours - theirs) / max(ours, 20.0))
    return Check(
        f"{name}: worst flow against the exported file",
        "EPANET 2.3",
        0.1,
        100 * max(errors),
        unit="%",
        basis="EPANET",
        rule="at most",
    )
