"""The town's plan: where each district lies, how it is fed, and what its places are called."""

import math
from dataclasses import dataclass
from itertools import pairwise

from network_models.town.drawing import Bore, Drawing, Node
from network_models.town.patterns import street_pattern
from network_models.town.streets import HOME_M3_A_DAY, Cell, canal_rings, grid, self_cleaning_tree

MIXED_M3_A_DAY = 0.45  # a connection's share of homes, shops, schools and leaks
_RING_NODES = 28
_RING_VALVES = {
    2: "V_RingNorth1",
    4: "V_RingNorth2",
    10: "V_RingEast1",
    17: "V_RingEast2",
    23: "V_RingSouth2",
    25: "V_RingSouth1",
}


@dataclass(frozen=True)
class Town:
    drawing: Drawing
    plant: Node
    tank: Node
    tank_inlet: Node
    station: Node


def draw_town() -> Town:
    drawing = Drawing(seed=2007)
    ring = _ring(drawing)
    plant = _transport_main(drawing, ring)
    _centre_and_old_town(drawing, ring)
    north = _suburb(drawing, "North", 150 + 1950j, -1, (ring[6], ring[8]))
    south = _suburb(drawing, "South", -100 - 1950j, 1, (ring[22], ring[20]))
    _east_and_village(drawing, ring)
    _looped(drawing, ring[24], south[0, 2])
    _branched(drawing, ring[18])
    _harbour(drawing, ring[1], north[0, 1])
    return Town(drawing, plant, *_storage(drawing, ring[14]))


def _ring(drawing: Drawing) -> list[Node]:
    """Clockwise from the west, where the transport main arrives."""
    nodes = []
    for i in range(_RING_NODES):
        angle = math.tau * i / _RING_NODES
        swell = 1 + 0.04 * math.sin(3 * angle + 1)
        nodes.append(
            drawing.node("Ring", swell * complex(-1800 * math.cos(angle), 1250 * math.sin(angle)), 25)
        )
    for i, (start, end) in enumerate(pairwise([*nodes, nodes[0]])):
        bore = Bore("asbestos_cement", 400) if 8 <= i < 20 else Bore("ductile_iron", 500)
        name = _RING_VALVES.get(i) or {3: "RingNorth", 11: "RingTidal", 24: "RingSouth"}.get(i, "")
        drawing.pipe("Ring", start, end, bore, name)
    nodes[0].mark("TownGate", "monitor")
    nodes[13].mark("H_RingEast", "hydrant")
    nodes[9].mark("H_RingNorth", "hydrant")
    nodes[19].mark("H_RingSouth", "hydrant")
    nodes[12].mark("TidalPoint", "monitor")
    return nodes


def _transport_main(drawing: Drawing, ring: list[Node]) -> Node:
    places = (-3700 - 500j, -3550 - 480j, -3100 - 400j, -2700 - 170j, -2250 - 60j)
    nodes = [drawing.node("Transport", place) for place in places]
    for start, end in pairwise([*nodes, ring[0]]):
        drawing.pipe("Transport", start, end, Bore("concrete", 700))
    nodes[0].mark("Plant")
    nodes[1].mark("PlantOutlet", "monitor")
    return nodes[0]


def _centre_and_old_town(drawing: Drawing, ring: list[Node]) -> None:
    """The canal main between them idles, until Station Road shuts and it has to feed the whole centre."""

    def bore(one: Cell, other: Cell) -> Bore:
        if one[1] == other[1] == 3:
            return Bore("ductile_iron", 250)
        return Bore("asbestos_cement", 150) if one[0] == other[0] else Bore("pvc", 101.6)

    centre = grid(drawing, "Centre", -620 - 20j, (6, 7), 175 + 190j, bore, turn_deg=-5, gaps=0.15)
    old = canal_rings(drawing, "OldTown", 800 + 0j)
    drawing.settle(list(centre.values()), 6900, MIXED_M3_A_DAY)
    drawing.settle(list(old.values()), 3000, MIXED_M3_A_DAY)

    names: tuple[str, ...] = ("V_StationWest", "StationRoad", "StationSquare", "V_StationEast")
    station = drawing.main("Centre", ring[1], centre[0, 3], Bore("ductile_iron", 250), names)
    drawing.settle(station[1:2], 60, MIXED_M3_A_DAY)
    drawing.main("Centre", ring[27], centre[0, 3], Bore("pvc", 250), ("ParkLane", "BV_Park"))
    names = ("V_CanalEast", "CanalMain", "V_CanalWest")
    canal = drawing.main("OldTown", old[3, 6], centre[5, 3], Bore("cast_iron", 300), names)
    gate = drawing.main(
        "OldTown", ring[8], old[3, 3], Bore("cast_iron", 300), ("V_OldTown", "GateStreet", "")
    )
    drawing.main("OldTown", ring[19], old[3, 9], Bore("cast_iron", 150), ("", "BV_OldTown"))

    station[1].mark("H_Station", "hydrant")
    canal[1].mark("H_Canal", "hydrant")
    gate[1].mark("H_Gate", "hydrant")
    centre[4, 3].mark("Hospital", "monitor")
    centre[1, 5].mark("TownHall", "monitor")
    centre[3, 0].mark("H_Centre1", "hydrant")
    centre[5, 6].mark("H_Centre2", "hydrant")
    old[0, 0].mark("Market", "monitor")
    old[3, 11].mark("Almshouse", "monitor")
    old[3, 0].mark("H_OldTown1", "hydrant")
    old[2, 8].mark("H_OldTown2", "hydrant")


def _suburb(
    drawing: Drawing, name: str, centre: complex, towards_ring: int, feeds: tuple[Node, Node]
) -> dict[Cell, Node]:
    near, far = (0, 3) if towards_ring < 0 else (3, 0)

    def bore(one: Cell, other: Cell) -> Bore:
        if one[0] == other[0] in (3, 6) or one[1] == other[1] == near:
            return Bore("asbestos_cement", 200)
        return Bore("pvc", 147.6 if one[1] == other[1] else 101.6)

    nodes = grid(drawing, name, centre, (10, 4), 210 + 200j, bore, bend=1.3e-4 * towards_ring, gaps=0.25)
    drawing.settle(list(nodes.values()), 9000, MIXED_M3_A_DAY)
    for number, (feed, column) in enumerate(zip(feeds, (3, 6), strict=True), start=1):
        drawing.main(name, feed, nodes[column, near], Bore("ductile_iron", 250), (f"V_{name}{number}", ""))
    nodes[4, 2 if near == 0 else 1].mark(f"{name}School", "monitor")
    nodes[9, far].mark(f"{name}End", "monitor")
    nodes[1, far].mark(f"H_{name}1", "hydrant")
    nodes[7, far].mark(f"H_{name}2", "hydrant")
    return nodes


def _east_and_village(drawing: Drawing, ring: list[Node]) -> None:
    def bore(one: Cell, other: Cell) -> Bore:
        if one[1] == other[1] == 2 or one[0] == other[0] == 0:
            return Bore("asbestos_cement", 200)
        return Bore("pvc", 147.6 if one[0] == other[0] else 101.6)

    east = grid(drawing, "East", 2450 + 1000j, (5, 6), 190 + 190j, bore, turn_deg=24, gaps=0.15)
    drawing.settle(list(east.values()), 6000, MIXED_M3_A_DAY)
    drawing.main("East", ring[12], east[0, 2], Bore("ductile_iron", 250), ("V_East", ""))
    east[2, 3].mark("EastSchool", "monitor")
    east[4, 5].mark("H_East", "hydrant")

    village = grid(
        drawing, "Village", 3500 + 2250j, (3, 3), 150 + 130j, lambda *_: Bore("pe", 90), turn_deg=50
    )
    drawing.settle(list(village.values()), 900, MIXED_M3_A_DAY)
    drawing.main("Village", east[4, 2], village[0, 1], Bore("pe", 147.6), ("V_Village", "", "", ""))
    village[2, 1].mark("VillageGreen", "monitor")
    village[2, 0].mark("H_Village", "hydrant")


def _looped(drawing: Drawing, feed: Node, neighbour: Node) -> None:
    def bore(one: Cell, other: Cell) -> Bore:
        return Bore("asbestos_cement", 150 if one[0] == other[0] == 3 else 100)

    nodes = grid(drawing, "Looped", -1620 - 1330j, (7, 4), 112 + 108j, bore, turn_deg=-38)
    drawing.settle(list(nodes.values()), 550, HOME_M3_A_DAY)
    for number, node in enumerate(nodes.values()):
        node.pattern = street_pattern(number)
    drawing.main("Looped", feed, nodes[3, 3], Bore("asbestos_cement", 150), ("V_Looped", ""))
    drawing.main("Looped", nodes[6, 1], neighbour, Bore("pvc", 101.6), ("", "BV_Looped"))
    for row in (1, 2, 3):
        drawing.between(nodes[2, row], nodes[3, row]).name = f"V_LoopedWest{4 - row}"
        drawing.between(nodes[3, row], nodes[4, row]).name = f"V_LoopedEast{4 - row}"
    for number, cell in enumerate(((3, 0), (0, 3), (0, 0), (6, 3), (6, 0)), start=1):
        nodes[cell].mark(f"H_Looped{number}", "hydrant")
    nodes[1, 1].mark("LoopedWest", "monitor")
    nodes[5, 2].mark("LoopedEast", "monitor")


def _branched(drawing: Drawing, feed: Node) -> None:
    spine = self_cleaning_tree(drawing, "Branched", feed, 76 - 86j)
    drawing.between(feed, spine[0]).name = "V_Branched"
    spine[2].mark("H_Branched1", "hydrant")
    spine[6].mark("H_Branched2", "hydrant")
    spine[8].mark("BranchedEnd", "monitor")


def _harbour(drawing: Drawing, feed: Node, neighbour: Node) -> None:
    nodes = grid(
        drawing, "Harbour", -2150 + 1150j, (3, 3), 300 + 260j, lambda *_: Bore("steel", 200), turn_deg=35
    )
    for node in nodes.values():
        node.connections, node.demand_m3h, node.pattern = 4, 10.0, "Industry"
    drawing.main("Harbour", feed, nodes[1, 0], Bore("steel", 250), ("", ""))
    drawing.main("Harbour", nodes[2, 1], neighbour, Bore("pvc", 147.6), ("", "", "BV_Harbour"))
    nodes[1, 2].mark("Dairy", "monitor")
    nodes[1, 2].demand_m3h = 50.0
    nodes[0, 2].mark("H_Harbour", "hydrant")


def _storage(drawing: Drawing, feed: Node) -> tuple[Node, Node, Node]:
    """The tank, the node behind its inlet valve, and the station where the booster delivers."""
    station = drawing.node("Storage", 2700 - 330j)
    inlet = drawing.node("Storage", 2760 - 430j)
    tank = drawing.node("Storage", 2850 - 360j)
    main = drawing.main("Storage", feed, station, Bore("ductile_iron", 450), ("V_Storage", "StorageMain", ""))
    drawing.pipe("Storage", inlet, tank, Bore("steel", 250))
    main[1].mark("H_Storage", "hydrant")
    station.mark("BoosterOutlet", "monitor")
    tank.mark("Storage")
    return tank, inlet, station
