"""What `clearwell new plant` writes, and what `clearwell check` does with a plant file."""

from os import PathLike

from network_models.files.definitions import problem_at
from network_models.files.problems import InputError, Problem
from plant_models.definition import PlantDefinition, parse_plant, plant_text
from plant_models.equipment.base import Stage
from plant_models.start import PlantStart
from simulator.engine.core import Engine
from simulator.plant.alone import plant_alone
from simulator.plant.component import Unfit

TEMPLATE = plant_text("heideveld")

_NEAR = 0.05  # of the average production


def check_plant(path: str | PathLike[str]) -> PlantDefinition:
    """Raises InputError with every problem in the file, or with what keeps the plant from its average production."""
    text = plant_text(path)
    definition = parse_plant(text, path)
    try:
        engine = plant_alone(definition, PlantStart(flow_m3h=definition.average_production_m3h, manual=True))
    except Unfit as unfit:
        raise InputError(*(problem_at(text, path, *flaw) for flaw in unfit.flaws)) from None
    if problems := _shortfalls(engine, definition, text, path):
        raise InputError(*problems)
    return definition


def _shortfalls(
    engine: Engine, definition: PlantDefinition, text: str, path: str | PathLike[str]
) -> list[Problem]:
    """The first stage at which the water does not get through; those after it only suffer from that."""
    frame, average = engine.frame(), definition.average_production_m3h
    for name, stage in definition.stages.items():
        units = [f"{name}.{unit}" for unit in stage.units] if isinstance(stage, Stage) else []
        flaw = None
        if (
            stage.kind == "well"
            and (flow := float(frame.true_value("Plant.RawFlow"))) < (1 - _NEAR) * average
        ):
            flaw = (
                f"the wells give {flow:.0f} of the average {average:g} m³/h",
                "Compare the pumps' heads with the lift from aquifer_m to the next weir, and look for a narrow pipe.",
            )
        elif (
            stage.kind == "distribution"
            and (kpa := float(frame.true_value(f"{name}.Pressure"))) < (1 - _NEAR) * stage.pressure_kpa
        ):
            flaw = (
                f"the pumps give {kpa:.0f} of the {stage.pressure_kpa:g} kPa at the average flow",
                "Check their curves, elevation_m and staging, and that their basin fills.",
            )
        elif stage.kind in ("filter", "basin"):
            for unit in units:
                level = float(frame.true_value(f"{unit}.Level"))
                if stage.kind == "basin" and level > 0.99 * frame.tags[frame.indices[f"{unit}.Level"]].high:
                    flaw = (
                        f"{unit} overflows at the average flow",
                        "Put its overflow_m above the next weir or level.",
                    )
                elif stage.kind == "filter":
                    inflow, outflow = (
                        float(frame.true_value(f"{unit}.{tag}")) for tag in ("InletFlow", "Flow")
                    )
                    if outflow < (1 - _NEAR) * inflow:
                        flaw = (
                            f"{unit} passes {outflow:.0f} of the {inflow:.0f} m³/h that it gets",
                            "Give it a stronger pump, a wider control valve, or more fall to the next weir or level.",
                        )
        if flaw:
            return [problem_at(text, path, ("stages", name), *flaw)]
    return []
