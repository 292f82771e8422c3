"""A layout compiled to EPANET's elements, after the library of Worm et al. (2008), and written as an .inp file."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from network_models.compiled import Floats
from network_models.files.durations import HOUR
from network_models.water import viscosity
from plant_models.layout import BOUNDARY, SURFACE, Drive, Element, Layout, Resistance, Route
from plant_models.parts import ROUGHNESS_MM, Pipe, Pump, Valve, Weir
from plant_models.tables import NONE

CURVE_END_M3H = 3600.0  # so that a slope in s/m² is also the loss at the curve's end
LEAST_SLOPE = 1e-3
_EPANET_VISCOSITY = 1.1e-5 * 0.3048**2
_WEIR_HEADS = np.geomspace(0.002, 1.0, 40)  # straight lines between these stay within 0.3 % of the formula


@dataclass(frozen=True)
class Node:
    name: str
    x: float
    y: float
    elevation_m: float = 0.0
    is_reservoir: bool = False
    setting: int = NONE


@dataclass(frozen=True)
class Link:
    name: str
    start: str
    end: str
    kind: str
    diameter_mm: float = 1000.0
    setting: int = NONE
    pipe: Pipe | None = None
    curve: tuple[tuple[float, float], ...] = ()


@dataclass
class Elements:
    layout: Layout
    nodes: list[Node] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    link_of_stream: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._spots = self._arrange()
        for place in range(len(self.layout.places)):
            self._add_place(place)
        rows: Counter[float] = Counter()
        sizes = Counter(self._spots[route.source][0] for route in self.layout.routes)
        for route in self.layout.routes:
            column = self._spots[route.source][0]
            self._add_route(route, 20.0 * ((sizes[column] - 1) / 2 - rows[column]))
            rows[column] += 1

    def add_reference_flow(self, flow_m3s: float) -> None:
        """A steady flow beside the plant. EPANET weighs its error against the sum of all flows, so without
        one it never accepts a plant at rest, whose flows are all rounding."""
        self.nodes += [
            Node("(high)", 0, 0, 1.0, is_reservoir=True),
            Node("(between)", 0, 0),
            Node("(low)", 0, 0, is_reservoir=True),
        ]
        curve = linear_curve(0.5 / flow_m3s, 0.0)
        for start, end in (("(high)", "(between)"), ("(between)", "(low)")):
            self.links.append(Link(start, start, end, "GPV", curve=curve))

    def _arrange(self) -> list[tuple[float, float]]:
        """Map positions: places in columns, by how many streams lie between them and the aquifer."""
        columns = [0] * len(self.layout.places)
        for _ in range(3):
            for route in self.layout.routes:
                if not columns[route.target] and (columns[route.source] or not route.source):
                    columns[route.target] = columns[route.source] + 1
        sizes = Counter(columns)
        rows: Counter[int] = Counter()
        spots = []
        for column in columns:
            spots.append((100.0 * column, 20.0 * ((sizes[column] - 1) / 2 - rows[column])))
            rows[column] += 1
        return spots

    def _add_place(self, place: int) -> None:
        name, spec, (x, y) = (
            self.layout.place_names[place],
            self.layout.places.spec[place],
            self._spots[place],
        )
        if spec["kind"] == BOUNDARY:
            return
        self.nodes.append(Node(name, x, y, spec["floor"], setting=spec["demand"]))
        if spec["kind"] != SURFACE:
            return
        self.nodes.append(Node(f"{name}.Level", x, y + 8, is_reservoir=True, setting=spec["head"]))
        self.nodes.append(Node(f"{name}.Out", x + 8, y, spec["floor"]))
        self.links.append(Link(f"{name}.Storage", name, f"{name}.Level", "GPV", setting=spec["storage"]))
        bore = self.layout.floor_valves[place].diameter_mm
        self.links.append(Link(f"{name}.Floor", name, f"{name}.Out", "TCV", bore, spec["floor_valve"]))

    def _add_route(self, route: Route, y: float) -> None:
        kinds, names = self.layout.places.spec["kind"], self.layout.place_names
        x = self._spots[route.source][0]
        start = names[route.source] + (".Out" if kinds[route.source] == SURFACE else "")
        last = names[route.target]
        if kinds[route.source] == BOUNDARY:
            start = f"{route.unit}.Source"
            self.nodes.append(Node(start, x, y, route.head_m, is_reservoir=True))
        if kinds[route.target] == BOUNDARY:
            last = f"{route.unit}.Outfall"
            self.nodes.append(Node(last, x + 100, y, route.head_m, is_reservoir=True))
        # A surface is only ever drained through its floor, so a way in needs a weir or a check valve. So does
        # a pump: EPANET lets a little run back through one that is just short of its lift.
        parts = {type(part) for part in route.elements.values()}
        checked = Weir not in parts and (kinds[route.target] == SURFACE or Drive in parts)
        for number, (role, element) in enumerate(route.elements.items(), 1):
            name, end = f"{route.unit}.{role}", last
            x += 70 / len(route.elements)
            if number < len(route.elements):
                end = f"{name}.End"
                self.nodes.append(Node(end, x, y))
            if isinstance(element, Weir):
                self.nodes.append(Node(f"{name}.Top", x - 6, y, element.crest_m))
            self.links += _links(name, start, end, element, checked)
            self.link_of_stream[route.stream] = self.links[-1].name
            start = end

    def as_inp(self, title: str, settings: Floats) -> str:
        """The text of an .inp file for one static solve, at these settings."""
        names = "TITLE JUNCTIONS RESERVOIRS PIPES PUMPS VALVES STATUS CURVES OPTIONS TIMES COORDINATES END"
        sections: dict[str, list[tuple[object, ...]]] = {name: [] for name in names.split()}
        sections["TITLE"].append(("Plant:", " ".join(title.split())[:70]))
        for node in self.nodes:
            value = settings[node.setting] if node.setting != NONE else None
            if node.is_reservoir:
                sections["RESERVOIRS"].append((node.name, node.elevation_m if value is None else value))
            else:
                sections["JUNCTIONS"].append((node.name, node.elevation_m, (value or 0.0) * HOUR))
            sections["COORDINATES"].append((node.name, round(node.x, 1), round(node.y, 1)))
        for link in self.links:
            ends, curve = (link.name, link.start, link.end), link.curve
            value = settings[link.setting] if link.setting != NONE else 0.0
            if link.pipe:
                size = (link.pipe.length_m, link.diameter_mm, ROUGHNESS_MM, link.pipe.loss)
                sections["PIPES"].append((*ends, *size, link.kind))
            elif link.kind == "PUMP":
                sections["PUMPS"].append((*ends, "HEAD", link.name, "SPEED", value or 1.0))
            else:
                sections["VALVES"].append(
                    (*ends, link.diameter_mm, link.kind, link.name if link.kind == "GPV" else value, 0)
                )
            if link.kind in ("PUMP", "TCV") and not value:
                sections["STATUS"].append((link.name, "CLOSED"))
            if link.kind == "GPV" and not curve:
                curve = linear_curve(value, settings[link.setting + 1])
            sections["CURVES"] += [(link.name, *point) for point in curve]
        sections["OPTIONS"] += [
            ("UNITS", "CMH"),
            ("HEADLOSS", "D-W"),
            ("VISCOSITY", viscosity(self.layout.temperature_c) / _EPANET_VISCOSITY),
            ("TRIALS", 100),
            ("RQTOL", 1e-4),
            ("ACCURACY", 1e-5),
            ("UNBALANCED", "CONTINUE", 10),
        ]
        sections["TIMES"].append(("DURATION", 0))
        return "\n".join(f"[{name}]\n" + "".join(map(_line, rows)) for name, rows in sections.items())


def linear_curve(slope: float, offset: float) -> tuple[tuple[float, float], tuple[float, float]]:
    return (0.0, offset), (CURVE_END_M3H, offset + max(slope, LEAST_SLOPE))


def _line(row: tuple[object, ...]) -> str:
    words = (f"{word:.10g}" if isinstance(word, float) else str(word) for word in row)
    return " ".join(f"{word:<18}" for word in words).rstrip() + "\n"


def _links(name: str, start: str, end: str, element: Element, checked: bool) -> list[Link]:
    match element:
        case Pipe():
            return [Link(name, start, end, "CV" if checked else "OPEN", element.diameter_mm, pipe=element)]
        case Weir():
            curve = (
                (0.0, 0.0),
                *((element.flow(head) * HOUR, head) for head in _WEIR_HEADS if head < element.width_m * 2),
            )
            return [
                Link(name, start, f"{name}.Top", "GPV", curve=curve),
                Link(f"{name}.Crest", f"{name}.Top", end, "PSV"),
            ]
        case Resistance():
            return [Link(name, start, end, "GPV", setting=element.setting)]
        case Drive(part=Valve() as valve):
            return [Link(name, start, end, "TCV", valve.diameter_mm, element.setting)]
        case Drive(part=Pump() as pump):
            return [Link(name, start, end, "PUMP", setting=element.setting, curve=pump.curve)]
    raise TypeError(f"no water passes {name}")
