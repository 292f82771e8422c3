"""The console in a pseudo-terminal: from a key written to it until the new screen has been read back."""

import sys
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from benchmarks.figure import Figure
from network_models.epanet.library import public_networks

if TYPE_CHECKING:
    from benchmarks.terminal import Terminal

ROUNDS = 8
_PAGES = (("4", "Head loss"), ("6", "hydrant"), ("7", "window"), ("2", "Standby"), ("1", "Delivered"))
_ZOOMS = (("z", "zoom 2×"), ("z", "zoom 4×"), ("c", "Pressure"), ("x", "zoom 2×"), ("x", "zoom 1×"))
_SHADES = (("c", "Velocity"), ("c", "Age"), ("c", "Deposit"), ("c", "Turbidity"))
_LARGE = """version = 1
title = "A large network"
briefing = "Clean mains, since the map is what is measured."
duration = "1h"
[site]
fouling_years = 0
"""


def _answers_ms(terminal: "Terminal", steps: tuple[tuple[str, str], ...]) -> list[float]:
    answers = []
    for keys, sign in steps:
        terminal.read(0.3)
        began = time.perf_counter()
        terminal.type(keys)
        terminal.wait_for(sign)
        answers.append(1000 * (time.perf_counter() - began))
    return answers


def _slow_and_usual(name: str, answers_ms: list[float], at_most: float, note: str) -> Figure:
    usual = f"median {np.median(answers_ms):.0f} ms of {len(answers_ms)} keys"
    return Figure(
        f"{name}, 95th percentile",
        float(np.percentile(answers_ms, 95)),
        "ms",
        at_most=at_most,
        note=f"{note}; {usual}",
    )


def figures() -> list[Figure]:
    if sys.platform == "win32":
        return []
    from benchmarks.terminal import Terminal

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with Terminal("--port=0", f"--record={folder / 'warm.clearwell'}") as terminal:
            terminal.wait_for("Delivered")  # fills the caches
        time.sleep(2)
        began = time.perf_counter()
        with Terminal("--port=0", "--speed=60", f"--record={folder / 'town.clearwell'}") as terminal:
            terminal.wait_for("Starting the plant")
            first_s = time.perf_counter() - began
            terminal.wait_for("m³/h")
            live_s = time.perf_counter() - began
            terminal.read(2)
            pages_ms = _answers_ms(terminal, _PAGES * ROUNDS)
        (folder / "large.toml").write_text(_LARGE, encoding="utf-8")
        site = folder / "large.toml", f"--network={public_networks()['BWSN_Network_2']}"
        with Terminal(
            *site, "--port=0", "--speed=1", f"--record={folder / 'large.clearwell'}", columns=200, rows=50
        ) as terminal:
            terminal.wait_for("Briefing")
            (opening_ms,) = _answers_ms(terminal, ((" 6", "zoom 1×"),))
            map_ms = _answers_ms(terminal, (*_ZOOMS, *_SHADES) * (ROUNDS // 2))
            (find_ms,) = _answers_ms(terminal, (("fJUNCTION-5000\r", "Node JUNCTION-5000"),))
    return [
        Figure("First screen with progress", first_s, "s", at_most=2),
        Figure("Live values", live_s, "s", at_most=10, note="kernels cached"),
        _slow_and_usual("A key answered at 60×", pages_ms, 100, "changes of page at 120×36"),
        Figure(
            "BWSN_Network_2: the map opens", opening_ms, "ms", at_most=2000, note="14,831 links at 200×50"
        ),
        _slow_and_usual("BWSN_Network_2: zoom or shade", map_ms, 200, "at 1×"),
        Figure(
            "BWSN_Network_2: a node found",
            find_ms,
            "ms",
            at_most=1000,
            note="15 keys at once, among 27,358 names",
        ),
    ]
