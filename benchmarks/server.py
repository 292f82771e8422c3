"""The OPC UA server under 20 clients in other processes, beside a stock asyncua server with the same plant."""

import asyncio
import multiprocessing
import random
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks.figure import Figure
from benchmarks.scada_clients import Handler, liveliest_tags, new_client, node, subscribe, turn_deaf, watch
from benchmarks.stock_server import serve_stock
from simulator.opcua.process import ServerProcess

SPEED, CLIENTS, PROCESSES, ITEMS = 60, 20, 2, 500
WRITES, STEADY_S, SETTLE_S = 150, 10.0, 2.0
DIAL = "Plant.WatchdogTime"  # writing it changes nothing in the plant

_SPAWN = multiprocessing.get_context("spawn")


@dataclass(frozen=True)
class Load:
    speed: float
    cpu_percent: float
    notifications_per_s: float


@contextmanager
def _crowd(url: str, names: Sequence[str]) -> Iterator[Callable[[], int]]:
    """Gives a function that counts the notifications so far."""
    stop, workers = _SPAWN.Event(), [(_SPAWN.Value("q"), _SPAWN.Event()) for _ in range(PROCESSES)]
    processes = [
        _SPAWN.Process(
            target=watch, args=(url, names, CLIENTS // PROCESSES, received, ready, stop), daemon=True
        )
        for received, ready in workers
    ]
    for process in processes:
        process.start()
    try:
        if not all(ready.wait(300) for _, ready in workers):
            raise TimeoutError("the clients could not subscribe")
        time.sleep(SETTLE_S)
        yield lambda: sum(received.value for received, _ in workers)
    finally:
        stop.set()
        for process in processes:
            process.join(60)


def _counters(pid: int, received: Callable[[], int]) -> np.ndarray:
    return np.array([100 * sum(psutil.Process(pid).cpu_times()[:2]), received(), time.monotonic()])


async def _load(url: str, pid: int, received: Callable[[], int]) -> Load:
    async def counters() -> np.ndarray:
        time_s = await node(client, "Sim.Time").read_value()
        return np.array([time_s, *_counters(pid, received)])

    async with new_client(url) as client:
        before = await counters()
        await asyncio.sleep(STEADY_S)
        *gained, elapsed_s = await counters() - before
    return Load(*(float(gain / elapsed_s) for gain in gained))


async def _latencies_ms(url: str) -> list[float]:
    """From sending a write to getting its value in a subscription at 100 ms, at random moments of the cycle."""
    seen: asyncio.Queue[float] = asyncio.Queue()
    latencies, chance = [], random.Random(1)
    async with new_client(url) as client:
        await subscribe(client, [DIAL], 100, Handler(seen.put_nowait))
        for value in range(100, 100 + WRITES):
            await asyncio.sleep(chance.uniform(0, 0.1))
            sent = time.monotonic()
            await node(client, DIAL).write_value(float(value))
            while await seen.get() != value:
                pass
            latencies.append((time.monotonic() - sent) * 1000)
    return latencies


async def _with_a_deaf_client(
    url: str, names: Sequence[str], pid: int, received: Callable[[], int]
) -> tuple[list[float], Load]:
    deaf = await turn_deaf(url, names)
    try:
        return await asyncio.gather(_latencies_ms(url), _load(url, pid, received))
    finally:
        deaf.disconnect_socket()


def _stock_load(names: Sequence[str]) -> tuple[float, float]:
    """Its CPU in percent, and the notifications in a second."""
    ours, theirs = _SPAWN.Pipe()
    process = _SPAWN.Process(target=serve_stock, args=(SPEED, theirs), daemon=True)
    process.start()
    theirs.close()
    with _crowd(ours.recv(), names) as received:
        ours.send("publish")
        time.sleep(SETTLE_S)
        before = _counters(process.pid or 0, received)
        time.sleep(STEADY_S)
        cpu_percent_s, notifications, elapsed_s = _counters(process.pid or 0, received) - before
        ours.send("rest")
    ours.send("stop")
    process.join(60)
    return cpu_percent_s / elapsed_s, notifications / elapsed_s


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        with ServerProcess(
            ["--port", "0", "--speed", str(SPEED), "--record", Path(folder) / "run.clearwell"]
        ) as server:
            url = server.wait_ready()
            yield Figure("clearwell serve, until it is ready", time.monotonic() - began, "s")
            names = asyncio.run(liveliest_tags(url, ITEMS))
            alone = asyncio.run(_load(url, server.pid, lambda: 0))
            with _crowd(url, names) as received:
                load = asyncio.run(_load(url, server.pid, received))
                latencies = asyncio.run(_latencies_ms(url))
                deaf_latencies, deaf_load = asyncio.run(_with_a_deaf_client(url, names, server.pid, received))
    crowd, held = f"{CLIENTS} clients × {ITEMS} items at 1 s", 0.99 * SPEED
    for case, result, times in (
        (crowd, load, latencies),
        ("one more client has stopped reading", deaf_load, deaf_latencies),
    ):
        yield Figure(
            f"speed held, {case}",
            result.speed,
            "×",
            at_least=held,
            note=f"{result.notifications_per_s:.0f} notifications/s",
        )
        note = f"{WRITES} writes; median {np.median(times):.0f} ms"
        yield Figure(
            f"write to notification at 100 ms, 99th percentile, {case}",
            float(np.percentile(times, 99)),
            "ms",
            at_most=250,
            note=note,
        )
    yield Figure(
        f"CPU at {SPEED}× with no client", alone.cpu_percent, "% of a core", note="the plant and its record"
    )
    note = f"{load.notifications_per_s:.0f} notifications/s"
    yield Figure(f"CPU at {SPEED}×, {crowd}", load.cpu_percent, "% of a core", note=note)
    cpu_percent, notifications_per_s = _stock_load(names)
    note = f"{notifications_per_s:.0f} notifications/s"
    yield Figure(
        "CPU of a stock asyncua server, same plant and clients", cpu_percent, "% of a core", note=note
    )
