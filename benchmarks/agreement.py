"""python -m benchmarks.agreement [NETWORK...]: every public network against EPANET after 48 h, as a table.

All of them take about 20 minutes, nearly all in EPANET's own age; the smallest come first. Where the ages differ,
it tries EPANET's habits on our transport, and then, in a small network, both at a finer step.
"""

import sys

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.library import public_networks
from network_models.files.problems import InputError
from network_models.hydraulics.stepping import Hydraulics
from network_models.inp import read_network
from network_models.network import Network
from network_models.transport.water import Water
from simulator.validation.epanet import (
    DURATION_S,
    ENOUGH_PERCENT,
    STEP_S,
    percent_agreeing,
    run_epanet,
    run_ours,
    with_empty_check_pipes,
)

EPANET_STAGNANT_M3S = 3.15e-7
# EPANET ages each segment at each step. A wider tolerance makes fewer, and these large runs shorter.
COARSER_H = dict.fromkeys(("BWSN_Network_2", "MICROPOLIS_v1", "ky8", "ky9", "ky11", "ky12"), 0.05)
FINE_STEP_S, FINE_UP_TO_LINKS = 10, 1000


def age_with_epanets_habits(network: Network, parts: int = 1) -> Floats:
    """No volume in check pipes; and a pipe's water turned end for end when a backward flow starts from, or comes
    to, a standstill, since EPANET turns its segments round only when a flow reverses in one step."""
    water = Water(with_empty_check_pipes(network), 1)
    hydraulics = Hydraulics(network, pressure_driven=False, repeating=False, feed=None)
    water.set_tanks(hydraulics.tank_m3)
    before, time_s = np.zeros(len(network.link_ids)), 0
    while time_s < DURATION_S:
        hydraulics.solve()
        seconds = hydraulics.advance(min(STEP_S, DURATION_S - time_s))
        now = np.sign(hydraulics.flow_m3s) * (np.abs(hydraulics.flow_m3s) >= EPANET_STAGNANT_M3S)
        for vessel in water.store.vessels[np.flatnonzero(before + now == -1)]:
            rows = vessel["base"] + ((vessel["first"] + np.arange(vessel["count"])) & vessel["mask"])
            for values in (water.store.parcels, water.store.sizes):
                values[rows] = values[rows[::-1]]
        for _ in range(parts):
            water.move(hydraulics.flow_m3s, hydraulics.supply_m3s, seconds / parts)
        before, time_s = now, time_s + seconds
    hydraulics.close()
    return water.age_s


def row(name: str) -> list[str]:
    path = public_networks()[name]
    try:
        network = read_network(path)
    except InputError as error:
        return [name, f"refused: {error.problems[0].message}"]
    theirs, ours = run_epanet(path, network, STEP_S, COARSER_H.get(name, 0.01)), run_ours(network)
    apart = np.abs(ours.flow_m3s - theirs.flow_m3s).max() * 3600, np.abs(ours.head_m - theirs.head_m).max()
    percents = [percent_agreeing(network, ours.age_s, theirs.age_s)]
    if percents[-1] < ENOUGH_PERCENT:
        percents.append(percent_agreeing(network, age_with_epanets_habits(network), theirs.age_s))
    if percents[-1] < ENOUGH_PERCENT and len(network.link_ids) <= FINE_UP_TO_LINKS:
        finer = run_epanet(path, network, FINE_STEP_S).age_s
        percents.append(percent_agreeing(network, theirs.age_s, finer))
        percents.append(
            percent_agreeing(network, age_with_epanets_habits(network, STEP_S // FINE_STEP_S), finer)
        )
    return [name, *(f"{value:.0e}" for value in apart), *(f"{percent:.1f}" for percent in percents)]


if __name__ == "__main__":
    ages = "age (%) | with EPANET's habits | EPANET at 60 s against 10 s | both at 10 s"
    print(f"| network | flow (m³/h) | head (m) | {ages} |")
    print("|---" * 7 + "|")
    paths = public_networks()
    for chosen in sys.argv[1:] or sorted(paths, key=lambda name: paths[name].stat().st_size):
        print(f"| {' | '.join(row(chosen))} |", flush=True)
