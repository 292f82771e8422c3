"""From the text of an .inp file to a `Network`. EPANET does the parsing, so that both agree on what it says."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from network_models.compiled import Floats, Ints
from network_models.epanet.codes import Count, Formula, Link, LinkKind, Mixing, Node, NodeKind, Option, Time
from network_models.epanet.library import EpanetError
from network_models.epanet.project import Project
from network_models.files.problems import bad_input
from network_models.files.text import read_text
from network_models.inp.labels import MATERIALS_SUFFIX, Tags, read_materials, read_points, read_tags
from network_models.inp.refusals import refusal
from network_models.inp.rows import LINK_SECTIONS, NODE_SECTIONS, Rows
from network_models.materials import material_by_roughness
from network_models.network import DAY_S, LONGEST_CYCLE_S, Network, Tank, Units

LIMIT_MB = 100
CONNECTION_M3S = 2.65 * 0.120 / DAY_S  # a household in Vreeburg (2007)

_FOOT = 0.3048
_GALLON = 3.785411784e-3
_US_FLOWS = (_FOOT**3, _GALLON / 60, 1e6 * _GALLON / DAY_S, 4546.09 / DAY_S, 43560 * _FOOT**3 / DAY_S)
_SI_FLOWS = (1e-3, 1e-3 / 60, 1e3 / DAY_S, 1 / 3600, 1 / DAY_S, 1.0)
_VISCOSITY_M2S = 1.1e-5 * _FOOT**2  # EPANET's water
_TIMER = 2


def read_network(path: Path) -> Network:
    """The network in a file, with the materials in NAME.materials.csv if that lies beside it."""
    text = read_text(path, limit_mb=LIMIT_MB)
    beside = path.with_name(path.stem + MATERIALS_SUFFIX)
    materials_csv = read_text(beside, limit_mb=LIMIT_MB) if beside.exists() else ""
    if beside.exists() and not materials_csv.strip():
        raise bad_input("the file is empty", "Export it again, or remove it.", file=beside)
    return parse_network(text, str(path), materials_csv)


@lru_cache(maxsize=4)
def parse_network(text: str, name: str, materials_csv: str = "") -> Network:
    """Raises InputError, which calls the file `name`."""
    rows = Rows(text, name)
    if not any(rows.of("JUNCTIONS")) or not any(rows.of(*LINK_SECTIONS)):
        raise bad_input(
            "no [JUNCTIONS], or no [PIPES]", "Name an EPANET network, exported as .inp.", file=name
        )
    solver_text = rows.solver_text()
    try:
        with Project(solver_text) as project:
            network = _describe(project, rows, text, solver_text, materials_csv)
            _refuse_islands(network, rows)
            project.start()  # checks curves and tank levels
    except EpanetError as error:
        raise refusal(error, rows) from None
    return network


def _describe(project: Project, rows: Rows, text: str, solver_text: str, materials_csv: str) -> Network:
    units = _units(project)
    formula = Formula(int(project.option(Option.HEAD_LOSS_FORMULA)))
    nodes = {rows.full_names.get(name, name): index for index, name in enumerate(project.node_ids())}
    links = {rows.full_names.get(name, name): index for index, name in enumerate(project.link_ids())}
    node_tags, link_tags = read_tags(rows, "NODE", nodes), read_tags(rows, "LINK", links)
    node_kinds = np.array([project.ask_int("getnodetype", node + 1) for node in nodes.values()], np.int64)
    link_kinds = np.array([project.ask_int("getlinktype", link + 1) for link in links.values()], np.int64)
    is_pipe = link_kinds <= LinkKind.PIPE
    ends = [project.ask("getlinknodes", link + 1, answers="ii") for link in links.values()]
    demands = _mean_demands(project, node_kinds) * units.flow_m3s
    roughness = project.values(Link.ROUGHNESS) * (
        units.length_m / 1000 if formula == Formula.DARCY_WEISBACH else 1
    )
    coordinates = np.full((len(nodes), 2), np.nan)
    for node, points in read_points(rows, "COORDINATES", nodes).items():
        coordinates[node] = points[-1]
    stated = {link: tag["material"] for link, tag in link_tags.items() if "material" in tag}
    if materials_csv:
        stated |= read_materials(materials_csv, rows.file, links)
    return Network(
        name=rows.file,
        text=text,
        materials_csv=materials_csv,
        solver_text=solver_text,
        warnings=tuple(rows.warnings),
        units=units,
        formula=formula,
        viscosity_m2s=project.option(Option.RELATIVE_VISCOSITY) * _VISCOSITY_M2S,
        specific_gravity=project.option(Option.SPECIFIC_GRAVITY),
        start_clock_s=project.time(Time.START_CLOCK),
        pattern_step_s=project.time(Time.PATTERN_STEP),
        cycle_s=_cycle(project),
        node_ids=tuple(nodes),
        node_kinds=node_kinds,
        elevation_m=project.values(Node.ELEVATION) * units.length_m,
        coordinates=coordinates,
        mean_demand_m3s=demands,
        connections=_connections(node_tags, demands),
        node_districts=tuple(node_tags.get(node, {}).get("district", "") for node in nodes.values()),
        sources=(
            *np.flatnonzero(node_kinds == NodeKind.RESERVOIR).tolist(),
            *np.flatnonzero(demands < 0).tolist(),
        ),
        tanks=tuple(_tank(project, int(node), units) for node in np.flatnonzero(node_kinds == NodeKind.TANK)),
        hydrants=tuple(
            node for node in _tagged(node_tags, "hydrant") if node_kinds[node] == NodeKind.JUNCTION
        ),
        monitors=_tagged(node_tags, "monitor"),
        link_ids=tuple(links),
        link_kinds=link_kinds,
        ends=np.array(ends, np.int64) - 1,
        length_m=project.values(Link.LENGTH) * units.length_m * is_pipe,
        diameter_m=project.values(Link.DIAMETER) * units.diameter_m,
        roughness=roughness,
        initially_closed=project.values(Link.INITIAL_STATUS) == 0,
        vertices=read_points(rows, "VERTICES", links),
        materials=tuple(
            stated.get(link) or material_by_roughness(roughness[link], formula) if is_pipe[link] else ""
            for link in links.values()
        ),
        link_districts=tuple(link_tags.get(link, {}).get("district", "") for link in links.values()),
        valves=_tagged(link_tags, "valve"),
    )


def _units(project: Project) -> Units:
    flow = project.ask_int("getflowunits")
    psi = _FOOT / (0.4333 * project.option(Option.SPECIFIC_GRAVITY))
    pressure = (psi, psi / 6.895, 1.0, psi / 0.068948, _FOOT)[int(project.option(Option.PRESSURE_UNITS))]
    if flow < len(_US_FLOWS):
        return Units(_US_FLOWS[flow], _FOOT, _FOOT / 12, pressure, psi)
    return Units(_SI_FLOWS[flow - len(_US_FLOWS)], 1.0, 1e-3, pressure, 1.0)


def _mean_demands(project: Project, node_kinds: Ints) -> Floats:
    patterns = range(1, project.count(Count.PATTERNS) + 1)
    means = [1.0, *(project.ask_float("getaveragepatternvalue", pattern) for pattern in patterns)]
    means[0] = means[int(project.option(Option.DEFAULT_PATTERN))]
    demands = np.zeros(len(node_kinds))
    for node in np.flatnonzero(node_kinds == NodeKind.JUNCTION).tolist():
        for category in range(1, project.ask_int("getnumdemands", node + 1) + 1):
            if base := project.ask_float("getbasedemand", node + 1, category):
                demands[node] += base * means[project.ask_int("getdemandpattern", node + 1, category)]
    return demands * project.option(Option.DEMAND_MULTIPLIER)


def _connections(tags: Tags, demands: Floats) -> Ints:
    stated = {node: int(tag["connections"]) for node, tag in tags.items() if "connections" in tag}
    if stated:
        return np.array([stated.get(node, 0) for node in range(len(demands))], np.int64)
    households = np.clip(np.round(demands / CONNECTION_M3S), 1, 1e9)
    return np.where(demands > 0, households, 0).astype(np.int64)


def _tagged(tags: Tags, word: str) -> tuple[int, ...]:
    return tuple(sorted(index for index, tag in tags.items() if word in tag))


def _tank(project: Project, node: int, units: Units) -> Tank:
    low, high = (project.node_value(node, what) * units.length_m for what in (Node.MIN_LEVEL, Node.MAX_LEVEL))
    least, most = (
        project.node_value(node, what) * units.length_m**3 for what in (Node.MIN_VOLUME, Node.MAX_VOLUME)
    )
    return Tank(
        node=node,
        min_level_m=low,
        max_level_m=high,
        min_volume_m3=least,
        max_volume_m3=most,
        area_m2=(most - least) / (high - low) if high > low else most / max(high, 1e-3),
        mixing=Mixing(int(project.node_value(node, Node.MIXING_MODEL))),
        mixed_fraction=project.node_value(node, Node.MIXING_FRACTION),
        can_overflow=bool(project.node_value(node, Node.CAN_OVERFLOW)),
    )


def _cycle(project: Project) -> int:
    step = project.time(Time.PATTERN_STEP)
    patterns = range(1, project.count(Count.PATTERNS) + 1)
    spans = [step * project.ask_int("getpatternlen", pattern) for pattern in patterns]
    controls = [
        project.ask("getcontrol", n + 1, answers="iidid") for n in range(project.count(Count.CONTROLS))
    ]
    last_timer = max((control[-1] for control in controls if control[0] == _TIMER), default=0)
    cycle = math.lcm(DAY_S, *spans)
    if cycle > LONGEST_CYCLE_S:  # then the whole days that cut the longest pattern least
        longest, days = max(spans), range(DAY_S, LONGEST_CYCLE_S, DAY_S)
        cuts = {span: min(span % longest, -span % longest) / span for span in days if span >= longest}
        cycle = min(cuts, key=cuts.__getitem__, default=LONGEST_CYCLE_S)
    return min(cycle * max(math.ceil(last_timer / cycle), 1), LONGEST_CYCLE_S)


def _refuse_islands(network: Network, rows: Rows) -> None:
    neighbours: list[list[int]] = [[] for _ in network.node_ids]
    for start, end in network.ends.tolist():
        neighbours[start].append(end)
        neighbours[end].append(start)
    waiting = np.flatnonzero(~network.is_junction).tolist()
    if not waiting:
        raise bad_input("no reservoir and no tank", "Add one, to give the network a head.", file=rows.file)
    reached = set(waiting)
    while waiting:
        found = set(neighbours[waiting.pop()]) - reached
        reached |= found
        waiting.extend(found)
    if island := [name for node, name in enumerate(network.node_ids) if node not in reached]:
        names = ", ".join(island[:10]) + (f" and {len(island) - 10} more" if len(island) > 10 else "")
        message = f"no pipes lead from a reservoir or a tank to {names}"
        line = rows.line_of(island[0], *NODE_SECTIONS)
        raise bad_input(message, "Connect these nodes, or remove them.", file=rows.file, line=line)
