"""An outside controller: it takes over one filter's level loop, and holds the level with its own PI law.

    clearwell serve --paused
    python examples/outside_controller.py opc.tcp://127.0.0.1:4840 --level 1.1

It needs asyncua and nothing of Clearwell. If the simulator is paused, it steps it, and so runs in lockstep.
Kill it on a running plant, and the watchdog gives the loop back to the plant's own controller.
"""

import argparse
import asyncio

from asyncua import Client

SCAN_S = 5.0
GAIN = 60.0  # percent of pump speed for each metre
INTEGRAL_TIME_S = 400.0


async def control(url: str, unit: str, wanted_m: float | None, duration_s: float) -> None:
    async with Client(url, timeout=30, watchdog_intervall=30) as client:
        namespace = await client.get_namespace_index("urn:clearwell")
        names = ("Sim", "Sim.Time", "Sim.Running", "Plant.Heartbeat", f"{unit}.Level")
        sim, clock, running, heartbeat, level = (
            client.get_node(f"ns={namespace};s={name}") for name in names
        )
        external, output, setpoint = (
            client.get_node(f"ns={namespace};s={unit}.LevelControl.{name}")
            for name in ("External", "Output", "Setpoint")
        )
        if wanted_m is None:
            wanted_m = await setpoint.read_value()
        speed, now_s, level_m = await client.read_values([output, clock, level])
        end_s, error_m = now_s + duration_s, level_m - wanted_m
        await external.write_value(True)
        try:
            while now_s < end_s:
                if await running.read_value():
                    await asyncio.sleep(0.1)
                else:
                    await sim.call_method(f"{namespace}:Step", SCAN_S)
                before_s, error_before_m = now_s, error_m
                now_s, level_m = await client.read_values([clock, level])
                error_m = level_m - wanted_m
                # The velocity form takes over without a bump, and can't wind up.
                speed += GAIN * (error_m - error_before_m + error_m * (now_s - before_s) / INTEGRAL_TIME_S)
                speed = min(max(speed, 0.0), 100.0)
                await client.write_values([output, heartbeat], [speed, int(now_s)])
                if now_s // 300 > before_s // 300:
                    print(f"{now_s:7.0f} s   level {level_m:.3f} m   pump {speed:.1f} %", flush=True)
        finally:
            await external.write_value(False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Hold a filter's level from outside.")
    parser.add_argument("url")
    parser.add_argument("--filter", default="Filters.F2")
    parser.add_argument("--level", type=float, help="in metres; else the loop's own setpoint")
    parser.add_argument("--seconds", type=float, default=1800.0, help="of simulated time")
    given = parser.parse_args()
    asyncio.run(control(given.url, given.filter, given.level, given.seconds))
