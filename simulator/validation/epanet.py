"""Flows, pressures and age against EPANET itself, which reads the file on its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Link, LinkKind, Node, Option, Quality, Time
from network_models.epanet.library import public_networks
from network_models.epanet.project import Project
from network_models.files.text import read_text
from network_models.inp import read_network
from network_models.model import NetworkModel
from network_models.network import DAY_S, Network
from simulator.validation.check import Check

DURATION_S, STEP_S = 2 * DAY_S, 60
NETWORKS = ("Net1", "Net2", "Net3", "Anytown", "BWSN_Network_1", "Richmond_skeleton", "L-TOWN")
ENOUGH_PERCENT = 98


@dataclass(frozen=True)
class Ending:
    """A run's last moment."""

    flow_m3s: Floats
    head_m: Floats
    age_s: Floats


def checks() -> Iterator[Check]:
    for name in NETWORKS:
        path = public_networks()[name]
        network = read_network(path)
        theirs = run_epanet(path, network)
        has_long_check_pipes = name == "Richmond_skeleton"
        ours = run_ours(with_empty_check_pipes(network) if has_long_check_pipes else network)
        flow, head = (
            float(np.abs(getattr(ours, key) - getattr(theirs, key)).max()) for key in ("flow_m3s", "head_m")
        )
        yield Check(
            f"{name}: largest difference in flow", "EPANET 2.3", 0, flow * 3600, 1e-3, "m³/h", "EPANET"
        )
        yield Check(f"{name}: in head", "EPANET 2.3", 0, head, 1e-4, "m", "EPANET")
        what = f"{name}: taps within 2 % or 10 min of its age after 48 h"
        what += ", with no volume in check pipes, as it has" if has_long_check_pipes else ""
        agreeing = percent_agreeing(network, ours.age_s, theirs.age_s)
        yield Check(what, "EPANET 2.3", ENOUGH_PERCENT, agreeing, unit="%", basis="EPANET", rule="at least")


def run_epanet(
    path: Path, network: Network, quality_step_s: int = STEP_S, tolerance_h: float = 0.01
) -> Ending:
    with Project(read_text(path, limit_mb=100)) as project:
        for what, seconds in (
            (Time.DURATION, DURATION_S),
            (Time.HYDRAULIC_STEP, STEP_S),
            (Time.QUALITY_STEP, quality_step_s),
        ):
            project.set_time(what, seconds)
        project.set_option(Option.QUALITY_TOLERANCE, tolerance_h)
        project.set_option(
            Option.EXTRA_TRIALS, max(project.option(Option.EXTRA_TRIALS), 0)
        )  # go on if unbalanced
        project.start()
        project.start_quality(Quality.AGE)
        while True:
            project.solve()
            project.load_quality()
            if project.time(Time.ELAPSED) >= DURATION_S:
                flow, head, age = project.values(Link.FLOW), *map(project.values, (Node.HEAD, Node.QUALITY))
                return Ending(flow * network.units.flow_m3s, head * network.units.length_m, age * 3600)
            project.advance()
            project.advance_quality()


def run_ours(network: Network) -> Ending:
    with NetworkModel(network, pressure_driven=False, max_step_s=STEP_S) as model:
        model.advance(DURATION_S)
        model.solve()
        return Ending(model.flow_m3s, model.head_m, model.age_s)


def with_empty_check_pipes(network: Network) -> Network:
    """EPANET's water quality gives a pipe with a check valve no volume."""
    return replace(network, length_m=network.length_m * (network.link_kinds != LinkKind.CHECK_PIPE))


def percent_agreeing(network: Network, age_s: Floats, reference_s: Floats) -> float:
    """Of the junctions with a demand, or of all where none has one."""
    taps = network.mean_demand_m3s > 0
    close = np.abs(age_s - reference_s) <= np.maximum(600, 0.02 * reference_s)
    return 100 * float(close[taps if taps.any() else network.is_junction].mean())
