"""Whether the stages of a plant file make one plant: sound names, and a way from every well to the town."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import islice

from network_models.files.definitions import MAX_PROBLEMS
from network_models.files.problems import suggest
from network_models.files.toml_text import KeyPath
from plant_models.equipment import AnyStage
from plant_models.equipment.base import Stage, UnitSpec

MOST_UNITS = 1000
Flaw = tuple[KeyPath, str, str]  # the key, what is wrong, and the cure

_AREAS = frozenset({"Plant", "Sim", "Network", "Alarms", "Instruments", "Exercise", "Server", "Test"})
_STAGE_TAGS = frozenset(
    [
        "Flow",
        "Level",
        "Pressure",
        "Turbidity",
        "Iron",
        "Manganese",
        "Ammonium",
        "Oxygen",
        "pH",
        "Age",
        "Staging",
        "Shortage",
        "FlowControl",
        "LevelControl",
        "PressureControl",
        "WashRunTime",
        "WashHeadLoss",
        "WashTurbidity",
    ]
)
_NEEDED = {"well": (1, 1), "distribution": (1, 1), "reservoir": (1, MOST_UNITS), "backwash": (0, 1)}


def connection_flaws(stages: Mapping[str, AnyStage]) -> Iterator[Flaw]:
    yield from _stage_flaws(stages)
    units: dict[str, tuple[KeyPath, UnitSpec]] = {}
    for stage_name, stage in stages.items():
        members = stage.units.items() if isinstance(stage, Stage) else ()
        if isinstance(stage, UnitSpec):
            units[f"({stage_name})"] = ("stages", stage_name), stage
        for name, unit in members:
            key = ("stages", stage_name, "units", name)
            if name in units:
                yield key, f"{units[name][0][1]} has a unit '{name}' too", "Give each unit its own name."
            elif name in _STAGE_TAGS:
                yield key, f"'{name}' is the name of a tag", "Give the unit another name."
            units.setdefault(name, (key, unit))
    if len(units) > MOST_UNITS:
        yield ("stages",), f"more than the limit of {MOST_UNITS} units", "Model a part of the plant."
    else:
        yield from list(islice(_place_flaws(units), MAX_PROBLEMS)) or _circle_flaws(units)


def _stage_flaws(stages: Mapping[str, AnyStage]) -> Iterator[Flaw]:
    for name in sorted(_AREAS & stages.keys()):
        yield ("stages", name), f"tags that start with '{name}' are taken", "Give the stage another name."
    for kind, (least, most) in _NEEDED.items():
        names = [name for name, stage in stages.items() if stage.kind == kind]
        if len(names) < least:
            yield ("stages",), f"the plant has no stage of kind '{kind}'", "Add one."
        for name in names[most:]:
            yield ("stages", name), f"a plant has one stage of kind '{kind}'", f"Merge it with {names[0]}."
    wash_mains = [stage.to for stage in stages.values() if stage.kind == "backwash"]
    basins = (stage for stage in stages.values() if stage.kind == "basin" or stage.kind == "wash_basin")
    depths = {name: unit.depth_m for stage in basins for name, unit in stage.units.items()}
    for name, stage in stages.items():
        if stage.kind == "distribution" or stage.kind == "transfer":
            sources = {unit.source for unit in stage.units.values()}
            if len(sources) > 1:
                yield (
                    ("stages", name),
                    "the pumps of a stage draw from different places",
                    "Give them one basin.",
                )
            elif stage.kind == "transfer" and stage.depth_m > 0.8 * depths.get(sources.pop(), math.inf):
                yield (
                    ("stages", name, "depth_m"),
                    "too near the overflow",
                    "Hold at most 80 % of the basin's depth.",
                )
        if stage.kind == "filter" and any(unit.wash_from not in wash_mains for unit in stage.units.values()):
            cure = "Add a stage of kind 'backwash', and give its 'to' as each filter's wash_from."
            yield ("stages", name), "nothing can wash these filters", cure


def _place_flaws(units: Mapping[str, tuple[KeyPath, UnitSpec]]) -> Iterator[Flaw]:
    basins = {name for name, (_, unit) in units.items() if unit.is_open_to_all}
    filled = {place for _, unit in units.values() for place in unit.outfalls().values()}
    drained = {place for _, unit in units.values() for place in unit.intakes().values()}
    told = set()
    for name, (path, unit) in units.items():
        if name in basins and name not in filled:
            yield path, f"nothing flows into {name}", f'Give a unit: to = "{name}"'
        for key, place in (*unit.intakes().items(), *unit.outfalls().items()):
            is_intake = key in unit.intakes()
            if (path[1], key, place) in told:
                continue
            told.add((path[1], key, place))
            if place in units and place not in basins:
                cure = "Name a basin, or make up a name for the header between the two units."
                yield (*path, key), f"'{place}' is a unit that can't be joined directly", cure
            elif place not in basins and key in unit.needs_basin:
                yield (
                    (*path, key),
                    f"'{place}' is not a basin, which '{key}' needs",
                    suggest(place, sorted(basins)),
                )
            elif place not in basins and place not in (filled if is_intake else drained):
                others = sorted((filled if is_intake else drained) | basins)
                what = "flows into" if is_intake else "takes the water from"
                yield (*path, key), f"nothing {what} '{place}'", suggest(place, others)


def _circle_flaws(units: Mapping[str, tuple[KeyPath, UnitSpec]]) -> Iterator[Flaw]:
    """Water may return to an earlier place only by way of a wash."""
    upstream: defaultdict[str, list[str]] = defaultdict(list)
    for name, (_, unit) in units.items():
        if source := unit.intakes().get("from"):
            upstream[name].append(source)
        if target := unit.outfalls().get("to"):
            upstream[target].append(name)
    try:
        TopologicalSorter(upstream).prepare()
    except CycleError as error:
        circle = error.args[1]
        path = next(units[name][0] for name in circle if name in units)
        yield path, f"water runs in a circle: {' → '.join(circle)}", "Check each 'from' and 'to'."
