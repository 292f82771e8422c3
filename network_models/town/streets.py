"""Three ways to lay out a district: a grid, canal rings, and a self-cleaning tree."""

import cmath
import math
from collections.abc import Callable

from network_models.town.drawing import Bore, Drawing, Node, Point
from network_models.town.patterns import QUARTERS, day_patterns, street_pattern

Cell = tuple[int, int]

HOME_M3_A_DAY = 0.318  # Vreeburg (2007): 2.65 people at 120 L
SELF_CLEANING_M_S = 0.4
_PVC_BORES_MM = (101.6, 83.0, 69.2, 58.2, 45.2, 36.2, 28.4)


def grid(
    drawing: Drawing,
    district: str,
    centre: Point,
    size: Cell,
    block: Point,
    bore: Callable[[Cell, Cell], Bore],
    *,
    turn_deg: float = 0.0,
    bend: float = 0.0,
    gaps: float = 0.0,
) -> dict[Cell, Node]:
    """Streets by (column, row). `bend` curves the rows; `gaps` is the share of cross streets left out."""
    columns, rows = size
    nodes = {}
    for row in range(rows):
        for column in range(columns):
            x, y = (column - (columns - 1) / 2) * block.real, (row - (rows - 1) / 2) * block.imag
            place = complex(x * (1 - 2 * bend * y), y + bend * x * x) * cmath.rect(1, math.radians(turn_deg))
            nodes[column, row] = drawing.node(district, centre + place, jitter_m=0.1 * block.imag)
    for (column, row), node in nodes.items():
        for neighbour in ((column + 1, row), (column, row + 1)):
            if neighbour in nodes:
                kind = bore((column, row), neighbour)
                is_minor = neighbour[0] == column and 0 < column < columns - 1 and kind.diameter_mm < 160
                if not (is_minor and drawing.chance() < gaps):
                    drawing.pipe(district, node, nodes[neighbour], kind)
    return nodes


def canal_rings(drawing: Drawing, district: str, centre: Point) -> dict[Cell, Node]:
    """Cast-iron streets by (ring, spoke) around a market square at (0, 0); spoke 0 points east."""
    spokes, nodes = 12, {(0, 0): drawing.node(district, centre)}
    for ring, radius in enumerate((170, 330, 500), start=1):
        for spoke in range(spokes):
            place = centre + cmath.rect(radius, math.tau * spoke / spokes)
            nodes[ring, spoke] = drawing.node(district, place, jitter_m=7 * ring)
        for spoke in range(spokes):
            here = nodes[ring, spoke]
            around = Bore("cast_iron", 150 if ring == 3 else 100)
            drawing.pipe(district, here, nodes[ring, (spoke + 1) % spokes], around)
            if spoke % 3 == 0:
                inner = nodes[(ring - 1, spoke) if ring > 1 else (0, 0)]
                drawing.pipe(district, here, inner, Bore("cast_iron", 300 if spoke in (3, 6) else 150))
            elif ring == 3 or (ring == 2 and spoke % 3 == 1):
                drawing.pipe(district, here, nodes[ring - 1, spoke], Bore("cast_iron", 100))
    return nodes


def self_cleaning_tree(drawing: Drawing, district: str, root: Node, step: Point) -> list[Node]:
    """550 homes on side streets off one spine, each pipe the widest that cleans itself. Gives the spine."""
    spine: list[Node] = []
    parents: dict[Node, Node] = {}
    streets: list[tuple[Node, Node]] = []
    for number in range(9):
        spine.append(drawing.node(district, root.at + step * (number + 1.6), jitter_m=8))
        parents[spine[-1]] = spine[-2] if number else root
        for side in (1j, -1j):
            middle = drawing.node(district, spine[-1].at + 1.08 * step * side, jitter_m=10)
            end = drawing.node(district, middle.at + step * (side + 0.3), jitter_m=12)
            parents |= {middle: spine[-1], end: middle}
            streets.append((middle, end))
    drawing.settle([node for street in streets for node in street], 550, HOME_M3_A_DAY)

    patterns = day_patterns()
    carried_m3h = {node: [0.0] * QUARTERS for node in parents}
    for number, street in enumerate(streets):
        for home in street:
            home.pattern, node = street_pattern(number), home
            while node is not root:
                for quarter, factor in enumerate(patterns[home.pattern]):
                    carried_m3h[node][quarter] += home.demand_m3h * factor
                node = parents[node]
    for node, parent in parents.items():
        widest_mm = 1000 * math.sqrt(max(carried_m3h[node]) / 3600 / SELF_CLEANING_M_S * 4 / math.pi)
        drawing.pipe(district, parent, node, Bore("pvc", next(d for d in _PVC_BORES_MM if d <= widest_mm)))
    return spine
