"""The keys of each command's JSON, and the columns of its CSV, read from a quick run of each."""

import io
import json
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from pathlib import Path

from network_models.files.tables import write_csv
from network_models.sediment.parameters import Vcdm
from simulator.training.launch import define_run, start_run
from tests.synthetic_logs import flush_rows, plant_rows
from tests.village import village
from tui.commands.main import run

_STORED = Path(__file__).parent.parent / "tests" / "formats" / "v1"
_CSV = "--csv out.csv"
_PLANS = """\
version = 1
duration = "5m"
[[plans]]
name = "Shut"
actions = [{ action = "set_valve", with = { link = "Left", position = 0 } }]
"""
_CRITICALITY = 'version = 1\nduration = "5m"\n[criticality]\nmains = ["Spur"]\n'
_REHEARSE = f"--network village.inp --workers 1 {_CSV}"

CALLS = {
    "scenarios": "",
    "tags": f"Filters.F1.* --network village.inp {_CSV}",
    "check": "plans.toml --network village.inp",
    "users list": "users.toml",
    "run": f"scenario.toml --tag Sim.Time --record run.clearwell {_CSV}",
    "replay": "run.clearwell",
    "debrief": "run.clearwell",
    "resume": "unfinished.clearwell",
    "rehearse": f"plans.toml --draws 2 {_REHEARSE}",
    "rehearse (criticality)": f"mains.toml {_REHEARSE}",
    "validate": "design",
    "calibrate plant": "history.csv --moments 2",
    "calibrate flush": "flush.csv --length 400 --diameter 150",
    "design pipe": f"--flow 100 --length 1000 --diameter 200 {_CSV}",
    "design pump": f"--point 100:35 --static-head 15 --length 2000 --diameter 200 {_CSV}",
    "design diameter": f"--flow 3600 {_CSV}",
    "design storage": f"--flow 900 --pattern '0.5 1.5' {_CSV}",
    "design particle": f"--size 25 --density 1280 {_CSV}",
    "design load": f"--iron 18 --flow 800 {_CSV}",
    "network simulate": f"village.inp --duration 1h {_CSV}",
    "network foul": f"village.inp --years 1 --out village.fouled {_CSV}",
    "network trace (to)": f"village.inp --to End --at 20h {_CSV}",
    "network trace (from)": f"village.inp --from Works --at 1h {_CSV}",
    "network risk": f"village.inp {_CSV}",
    "network rpm": f"village.inp --pipe Spur --forecast 60d {_CSV}",
    "network flush": f"village.inp --pipe Spur {_CSV}",
    "network flush (condition)": f"village.inp --pipe Spur --condition 20 {_CSV}",
}


def result_keys() -> Iterator[str]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        _write_inputs(Path())
        for name, arguments in CALLS.items():
            words = [*name.partition(" (")[0].split(), *shlex.split(arguments), "--json"]
            with redirect_stdout(io.StringIO()) as printed:
                if code := run(words):
                    raise RuntimeError(f"clearwell {' '.join(words)} ended with {code}")
            yield from (f"{name} --json: {key}" for key in _keys("", json.loads(printed.getvalue())))
            if _CSV in arguments:
                header = Path("out.csv").read_text(encoding="utf-8-sig").partition("\n")[0]
                yield from (f"{name} --csv: {column}" for column in header.split(","))


def _write_inputs(folder: Path) -> None:
    village(folder)
    for name in ("scenario.toml", "users.toml"):
        shutil.copy(_STORED / name, folder)
    with start_run(define_run(folder / "scenario.toml"), folder / "unfinished.clearwell") as unfinished:
        unfinished.engine.advance(60)
    (folder / "plans.toml").write_text(_PLANS, encoding="utf-8")
    (folder / "mains.toml").write_text(_CRITICALITY, encoding="utf-8")
    write_csv(folder / "flush.csv", ("time_s", "flow_m3h", "turbidity_ftu"), flush_rows(Vcdm()))
    write_csv(folder / "history.csv", *plant_rows("harderbroek", {}, lambda _: 900, hours=0.4, every_s=240))


def _keys(path: str, value: object) -> Iterator[str]:
    """Keys that are not in snake case are names from the input, and are left open."""
    if isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{key if re.fullmatch('[a-z][a-z0-9_]*', key) else '*'}".lstrip(".")
            yield inner
            yield from _keys(inner, item)
