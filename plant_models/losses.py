"""The loss coefficients of a plant's pipes and valves, by paths such as Cascades.C4.pipe, and a changed plant."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from network_models.files.text import write_text
from plant_models.definition import PlantDefinition
from plant_models.parts import Pipe, Valve

LEAST_VALVE_LOSS = 1e-3


def lossy_parts(definition: PlantDefinition) -> Iterator[tuple[str, Pipe | Valve]]:
    for path, unit in definition.units.items():
        for key, part in ({"": unit} | {f".{key}": part for key, part in unit}).items():
            if isinstance(part, Pipe | Valve):
                yield path + key, part


def loss_coefficients(definition: PlantDefinition) -> dict[str, float]:
    return {path: part.loss for path, part in lossy_parts(definition)}


def with_losses(definition: PlantDefinition, losses: Mapping[str, float]) -> PlantDefinition:
    data, parts = _plain(definition), dict(lossy_parts(definition))
    for path, loss in losses.items():
        stage, name, *key = path.split(".")
        unit = data["stages"][stage]["units"][name]
        least = LEAST_VALVE_LOSS if isinstance(parts[path], Valve) else 0.0
        (unit[key[0]] if key else unit)["loss"] = max(float(loss), least)
    return PlantDefinition.model_validate(data)


def write_plant(definition: PlantDefinition, path: Path, comment: str = "") -> None:
    """A plant file, with what all the units of a stage share under `each`."""
    data = _plain(definition)
    for stage in data["stages"].values():
        if len(stage.get("units", ())) > 1:
            units = stage.pop("units")
            stage |= {"each": _take_shared(list(units.values())), "units": units}
    header = "".join(f"# {line}\n" for line in comment.splitlines())
    write_text(path, header + tomli_w.dumps({"version": 1} | data))


def _plain(definition: PlantDefinition) -> dict[str, Any]:
    return definition.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)


def _take_shared(tables: list[dict[str, Any]]) -> dict[str, Any]:
    shared = {}
    for key in [key for key in tables[0] if all(key in table for table in tables)]:
        values = [table[key] for table in tables]
        if all(value == values[0] for value in values):
            shared[key] = values[0]
            for table in tables:
                del table[key]
        elif isinstance(values[0], dict) and (inner := _take_shared(values)):
            shared[key] = inner
    return shared
