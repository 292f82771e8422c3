"""python -m benchmarks.endurance_server [LENGTH]: clients come and go for 30 minutes, and memory must stay flat."""

import asyncio
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil

from benchmarks.scada_clients import Handler, liveliest_tags, new_client, node, subscribe
from network_models.files.durations import parse_duration
from simulator.opcua.client import PlantClient
from simulator.opcua.process import ServerProcess

SPEED, VISITORS, SAMPLES = 60, 4, 60
MOST_GROWTH_MB = 10.0  # from the second third of the run to the last; in the first, queues and caches fill


async def _scada(url: str, names: list[str], chance: random.Random) -> str:
    """One in three goes without a word, and leaves its session and subscriptions behind."""
    client = new_client(url)
    client.session_timeout = 30_000
    await client.connect()
    subscription = await subscribe(client, chance.sample(names, 200), chance.choice([100, 1000]), Handler())
    await subscription.subscribe_events()
    await node(client, "Filters").get_children()
    await node(client, "Plant.WatchdogTime").write_value(chance.uniform(30, 60))
    now = datetime.now(UTC)
    if not await node(client, "Plant.RawFlow").read_raw_history(now - timedelta(minutes=1), now):
        raise RuntimeError("there is no history")
    await asyncio.sleep(chance.uniform(0, 4))
    if chance.random() < 1 / 3:
        client.uaclient.protocol.transport.abort()
    was_cut = client.uaclient.protocol.transport.is_closing()
    await client.disconnect()
    return "clients that vanished" if was_cut else "clients that left"


async def _console(url: str, names: list[str], chance: random.Random) -> str:
    async with PlantClient(url) as console:
        await console.call("acknowledge_all")
        await console.history(names[:4], console.time_s - 3600)
        await asyncio.sleep(chance.uniform(0, 4))
    return "consoles"


async def _endure(url: str, pid: int, length_s: float) -> tuple[list[float], Counter[str]]:
    names, visits, memory_mb, end = (
        await liveliest_tags(url, 500),
        Counter[str](),
        [],
        time.monotonic() + length_s,
    )

    async def visit(chance: random.Random) -> None:
        while time.monotonic() < end:
            kind = await chance.choice([_scada, _scada, _console])(url, names, chance)
            visits[kind] += 1

    async def measure() -> None:
        for _ in range(SAMPLES):
            await asyncio.sleep(length_s / SAMPLES)
            memory_mb.append(psutil.Process(pid).memory_info().rss / 2**20)
            print(f"{memory_mb[-1]:.0f}", end=" ", file=sys.stderr, flush=True)

    await asyncio.gather(measure(), *(visit(random.Random(seed)) for seed in range(VISITORS)))
    return memory_mb, visits


def main(length: str = "30m") -> int:
    with tempfile.TemporaryDirectory() as folder:
        arguments = ["--port", "0", "--speed", str(SPEED), "--record", str(Path(folder) / "run.clearwell")]
        with ServerProcess(arguments) as server:
            try:
                memory_mb, visits = asyncio.run(
                    _endure(server.wait_ready(), server.pid, parse_duration(length))
                )
            finally:
                print("", *server.lines, sep="\n", file=sys.stderr)
    third = SAMPLES // 3
    middle_mb, last_mb = statistics.median(memory_mb[third:-third]), statistics.median(memory_mb[-third:])
    errors = sum("Traceback" in line for line in server.lines)
    callers = ", ".join(f"{count} {kind}" for kind, count in visits.items())
    print(f"\n{length} at {SPEED}×: {callers}; {errors} errors.")
    print(f"Memory: {middle_mb:.0f} MB in the second third, {last_mb:.0f} MB in the last.")
    return int(last_mb - middle_mb > MOST_GROWTH_MB or errors > 0 or server.exit_code != 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
