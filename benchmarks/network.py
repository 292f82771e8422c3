"""The network model beside EPANET's own age, EPANET-MSX and EPyT-Flow, and its growth with the network's size."""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import chdir
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure
from network_models.epanet.codes import Quality, Time
from network_models.epanet.library import epyt_folder, library, public_networks
from network_models.epanet.project import Project
from network_models.files.durations import HOUR, YEAR
from network_models.fouling import foul
from network_models.inp import parse_network, read_network
from network_models.model import NetworkModel
from network_models.network import DAY_S, Network

STEP_S = 60
HOURS = {"L-TOWN": 24, "ky4": 24, "BWSN_Network_2": 12}
PEERS = "CLEARWELL_PEERS"
GET_PEERS = "python -m venv .venv-peers && .venv-peers/bin/pip install epyt-flow"

_SETTLING = """[OPTIONS]
AREA_UNITS M2
RATE_UNITS SEC
SOLVER EUL
TIMESTEP 60
[SPECIES]
BULK solids MG
WALL bed MG
[COEFFICIENTS]
CONSTANT sinks 5.5e-6
[TERMS]
settling sinks / D * solids * STEP(0.15 - U)
lifting bed / 120 * STEP(U - 0.25)
[PIPES]
RATE solids lifting * Av - settling
RATE bed settling / Av - lifting
[TANKS]
RATE solids 0
[QUALITY]
NODE R1 solids 0.058
NODE R2 solids 0.058
"""
_FLOW = """
import sys, time
from epyt_flow.simulation import ScenarioSimulator
with ScenarioSimulator(f_inp_in=sys.argv[1]) as run:
    steps = dict(hydraulic_time_step=60, quality_time_step=60, reporting_time_step=60)
    run.set_general_parameters(simulation_duration=86400, **steps)
    run.enable_waterage_analysis()
    run.set_node_quality_sensors(run.sensor_config.nodes)
    start = time.process_time()
    run.run_simulation()
    print(time.process_time() - start)
"""
_MEMORY = """
import psutil, sys
from benchmarks.network import public
from network_models.fouling import foul
from network_models.model import NetworkModel
network, most = public("BWSN_Network_2"), [0]
note = lambda _: most.append(psutil.Process().memory_info().rss)
model = NetworkModel(network, fouling=foul(network, 0.02, progress=note), max_step_s=300)
for _ in range(24):
    note(model.advance(3600))
print(max(most) / 2**20)
"""


def public(name: str) -> Network:
    return read_network(public_networks()[name])


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def figures() -> Iterator[Figure]:
    NetworkModel(public("L-TOWN")).advance(STEP_S)  # compiles, or loads the kernels
    for name, hours in HOURS.items():
        ours, theirs = _steps_s(public(name), round(hours * HOUR))
        note = f"{ours * 1e6:,.0f} against {theirs * 1e6:,.0f} µs a step, over {hours} h"
        yield Figure(
            f"{name}: age and sediment, against EPANET's age", theirs / ours, "× faster", 3, note=note
        )
        if name == "L-TOWN":
            theirs = _msx_step_s(public(name))
            yield Figure(
                "L-TOWN: against EPANET-MSX with settling",
                theirs / ours,
                "× faster",
                50,
                note=f"{theirs * 1e6:,.0f} µs a step",
            )
    yield _against_epyt_flow()
    yield from _fouling()
    memory = subprocess.run([sys.executable, "-c", _MEMORY], capture_output=True, text=True, check=True)
    yield Figure(
        "BWSN_Network_2: memory, fouled for a week and run for a day",
        float(memory.stdout),
        "MB",
        at_most=1000,
    )
    yield from _growth()


def _steps_s(network: Network, duration_s: int) -> tuple[float, float]:
    """A mean step of ours and of EPANET's age, each without its hydraulics. They take turns an hour at a time."""
    ours = theirs = 0.0
    with NetworkModel(network, pressure_driven=False) as model, Project(network.solver_text) as project:
        for what, seconds in (
            (Time.DURATION, duration_s),
            (Time.HYDRAULIC_STEP, STEP_S),
            (Time.QUALITY_STEP, STEP_S),
        ):
            project.set_time(what, seconds)
        project.start()
        project.start_quality(Quality.AGE)
        hydraulics, our_time_s, their_time_s = model.hydraulics, 0, 0
        for until_s in range(3600, duration_s + 1, 3600):
            while our_time_s < until_s:
                hydraulics.solve()
                seconds = hydraulics.advance(STEP_S)
                start = time.process_time()
                model.deposits.step(hydraulics.flow_m3s, seconds)
                model.water.move(hydraulics.flow_m3s, hydraulics.supply_m3s, seconds)
                ours += time.process_time() - start
                our_time_s += seconds
            while their_time_s < until_s:
                project.solve()
                theirs += cpu_s(project.load_quality)
                their_time_s += project.advance() or duration_s
                theirs += cpu_s(project.advance_quality)
    return ours * STEP_S / duration_s, theirs * STEP_S / duration_s


def _msx_step_s(network: Network) -> float:
    names = {"win32": "win/epanetmsx.dll", "darwin": "mac/epanetmsx.dylib"}
    epanet, msx = (
        library(),
        ctypes.CDLL(str(epyt_folder() / "libraries" / names.get(sys.platform, "glnx/epanetmsx.so"))),
    )
    now, left, steps = ctypes.c_double(), ctypes.c_double(), 360

    def checked(code: int) -> None:
        if code > 100:
            raise RuntimeError(f"EPANET-MSX error {code}")

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("network.inp").write_text(network.solver_text, encoding="utf-8")
        Path("settling.msx").write_text(_SETTLING, encoding="utf-8")
        checked(epanet.ENopen(b"network.inp", b"report.txt", b""))
        checked(epanet.ENsettimeparam(Time.DURATION, ctypes.c_long(steps * STEP_S)))
        for code in (msx.MSXopen(b"settling.msx"), msx.MSXsolveH(), msx.MSXinit(0)):
            checked(code)
        wall = time.perf_counter()
        cpu = cpu_s(
            lambda: [checked(msx.MSXstep(ctypes.byref(now), ctypes.byref(left))) for _ in range(steps)]
        )
        wall = time.perf_counter() - wall
        msx.MSXclose()
        epanet.ENclose()
    return min(cpu, wall) / steps  # it may use several cores


def _against_epyt_flow() -> Figure:
    """It has an environment of its own, as it brings its own EPANET."""
    name = "L-TOWN, a day: with sediment, against EPyT-Flow with age alone"
    folder = Path(os.environ.get(PEERS, ".venv-peers")).absolute()
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        return Figure(
            name, float("nan"), "", note=f"skipped: run `{GET_PEERS}`, or name such a folder in {PEERS}"
        )
    with tempfile.TemporaryDirectory() as scratch:
        command = [python, "-c", _FLOW, public_networks()["L-TOWN"]]
        theirs = float(
            subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=True).stdout.split()[
                -1
            ]
        )

    def run() -> None:
        with NetworkModel(public("L-TOWN"), pressure_driven=False) as model:
            kept = []
            for _ in range(DAY_S // STEP_S):
                model.advance(STEP_S)
                kept.append(
                    (model.pressure_kpa.copy(), model.flow_m3s.copy(), model.age_s, model.turbidity_ftu)
                )

    ours = cpu_s(run)
    return Figure(
        name,
        theirs / ours,
        "× faster",
        5,
        note=f"{ours:.2f} against {theirs:.2f} s, keeping every step's results",
    )


def _fouling() -> Iterator[Figure]:
    network, start = public("L-TOWN"), time.process_time()
    fouling = foul(network, 1.0)
    yield Figure("L-TOWN: a year of fouling", time.process_time() - start, "s", at_most=30)
    with NetworkModel(network, fouling=fouling) as quick, NetworkModel(network, max_step_s=300) as slow:
        note = f"stepping took {cpu_s(lambda: slow.advance(round(YEAR))):.0f} s"
        ours, stepped = quick.deposit_g_m * network.length_m, slow.deposit_g_m * network.length_m
    yield Figure(
        "its total, against stepping through the year",
        100 * abs(ours.sum() / stepped.sum() - 1),
        "%",
        at_most=5,
        note=note,
    )
    yield Figure(
        "its differences pipe by pipe, summed",
        100 * np.abs(ours - stepped).sum() / stepped.sum(),
        "%",
        at_most=5,
    )


def _districts(count: int) -> Network:
    """A trunk main along districts of 16 by 16 junctions."""
    junctions, pipes = [], []
    for district in range(count):
        junctions.append(f"T{district} 0")
        ends = [
            (f"T{district - 1}" if district else "R", f"T{district}", 900),
            (f"T{district}", f"J{district}_0_0", 250),
        ]
        for x, y in np.ndindex(16, 16):
            name = f"J{district}_{x}_{y}"
            junctions.append(f"{name} 0 {0.2 + (7 * x + 3 * y) % 5 / 10} day")
            ends += [(name, f"J{district}_{x + 1}_{y}", 150)] * (x < 15) + [
                (name, f"J{district}_{x}_{y + 1}", 100)
            ] * (y < 15)
        pipes += [f"{one}-{other} {one} {other} 100 {size} 120" for one, other, size in ends]
    pattern = "day " + " ".join(f"{1 - 0.7 * np.cos(np.pi * hour / 12):.2f}" for hour in range(24))
    rows = [
        "[JUNCTIONS]",
        *junctions,
        "[RESERVOIRS]",
        "R 60",
        "[PIPES]",
        *pipes,
        "[PATTERNS]",
        pattern,
        "[OPTIONS]",
        "Units CMH",
    ]
    return parse_network("\n".join(rows), f"{count} districts")


def _growth() -> Iterator[Figure]:
    costs = []
    for network in (_districts(2), _districts(20)):
        with NetworkModel(network) as model:
            seconds = cpu_s(lambda model=model: model.advance(DAY_S))
            costs.append(
                (seconds, sum(part.nbytes for part in (*model.water.store[:3], model.deposits.grams)))
            )
    note = f"{len(network.link_ids) // 10:,} and {len(network.link_ids):,} pipes"
    yield Figure("ten times the pipes: time", costs[1][0] / costs[0][0], "×", at_most=15, note=note)
    yield Figure(
        "ten times the pipes: memory of water and deposits", costs[1][1] / costs[0][1], "×", at_most=11
    )
