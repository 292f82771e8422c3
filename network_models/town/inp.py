"""The town as the text of an EPANET input file."""

from collections.abc import Iterable, Iterator

from network_models.town.drawing import Node
from network_models.town.layout import Town, draw_town
from network_models.town.patterns import day_patterns

_ROUGHNESS_MM = {
    "asbestos_cement": 0.1,
    "cast_iron": 1.5,
    "concrete": 0.3,
    "ductile_iron": 0.1,
    "pe": 0.05,
    "pvc": 0.05,
    "steel": 0.2,
}
_TITLE = (
    "Clearwell's built-in town",
    "SYNTHETIC: no real place. Made by a program; its sizes and demands are assumed.",
)
_CONTROLS = (
    ";The reservoir fills at night, and the booster gives the water back in the two peaks.",
    "LINK StorageInlet 125 AT CLOCKTIME 11 PM",
    "LINK StorageInlet CLOSED AT CLOCKTIME 6:30 AM",
    "LINK StorageInlet CLOSED IF NODE Storage ABOVE 4.6",
    "LINK Booster 0.68 AT CLOCKTIME 7 AM",
    "LINK Booster CLOSED AT CLOCKTIME 11 AM",
    "LINK Booster 0.68 AT CLOCKTIME 5:30 PM",
    "LINK Booster CLOSED AT CLOCKTIME 8:30 PM",
    "LINK Booster CLOSED IF NODE Storage BELOW 0.5",
)
_TIMES = (
    "Duration 48:00",
    "Hydraulic Timestep 0:15",
    "Quality Timestep 0:01",
    "Pattern Timestep 0:15",
    "Report Timestep 0:15",
    "Start ClockTime 12 AM",
)
_OPTIONS = (
    "Units CMH",
    "Headloss D-W",
    "Viscosity 1.27",
    "Trials 100",
    "Accuracy 0.0001",
    "Pattern Homes",
    "Quality Age",
)


def town_text() -> str:
    sections = (f"[{name}]\n" + "".join(f"{row}\n" for row in rows) for name, rows in _sections(draw_town()))
    return "\n".join([*sections, "[END]\n"])


def _sections(town: Town) -> Iterator[tuple[str, Iterable[str]]]:
    nodes, pipes = town.drawing.nodes, town.drawing.pipes
    junctions = [node for node in nodes if node not in (town.plant, town.tank)]
    station, tank = town.station.name, town.tank.name
    yield "TITLE", _TITLE
    yield (
        "JUNCTIONS",
        _table(
            "ID Elevation Demand Pattern",
            [(n.name, f"{_ground_m(n):.1f}", f"{n.demand_m3h:.4f}", n.pattern) for n in junctions],
        ),
    )
    yield "RESERVOIRS", _table("ID Head", [(town.plant.name, 36)])
    yield "TANKS", _table("ID Elevation Level Min Max Diameter MinVolume", [(tank, 2, 3.5, 0.2, 5, 26, 0)])
    yield (
        "PIPES",
        _table(
            "ID Node1 Node2 Length Diameter Roughness MinorLoss Status",
            [
                (
                    *(p.name, p.start.name, p.end.name, f"{p.length_m:.0f}", p.bore.diameter_mm),
                    *(_ROUGHNESS_MM[p.bore.material], 0, "Closed" if p.is_boundary else "Open"),
                )
                for p in pipes
            ],
        ),
    )
    yield "PUMPS", _table("ID Node1 Node2 Parameters", [("Booster", tank, station, "HEAD BoosterCurve")])
    yield (
        "VALVES",
        _table(
            "ID Node1 Node2 Diameter Type Setting MinorLoss",
            [("StorageInlet", station, town.tank_inlet.name, 250, "FCV", 125, 0)],
        ),
    )
    yield "TAGS", _tags(town)
    yield "STATUS", ["Booster Closed"]
    yield "PATTERNS", _patterns()
    yield "CURVES", _table("ID Flow Head", [("BoosterCurve", *p) for p in ((0, 66), (350, 44), (600, 14))])
    yield "CONTROLS", _CONTROLS
    yield "TIMES", _TIMES
    yield "OPTIONS", _OPTIONS
    yield "COORDINATES", _table("Node X Y", [(n.name, round(n.at.real), round(n.at.imag)) for n in nodes])


def _ground_m(node: Node) -> float:
    """Polder land that rises gently to the east."""
    return 0.9 + 0.0002 * node.at.real + 0.00005 * node.at.imag


def _tags(town: Town) -> Iterator[str]:
    for node in town.drawing.nodes:
        connections = [f"connections={node.connections}"] if node.connections else []
        yield f"NODE {node.name} " + "|".join([f"district={node.district}", *connections, *node.roles])
    for pipe in town.drawing.pipes:
        role = "|valve" if pipe.is_valve else ""
        yield f"LINK {pipe.name} material={pipe.bore.material}|district={pipe.district}{role}"


def _patterns() -> Iterator[str]:
    for name, factors in day_patterns().items():
        for start in range(0, len(factors), 8):
            yield f"{name:<10}" + " ".join(f"{factor:.3f}" for factor in factors[start : start + 8])


def _table(header: str, rows: Iterable[tuple[object, ...]]) -> list[str]:
    cells = [f";{header}".split(), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
