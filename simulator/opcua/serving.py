"""A session and its server, as the whole work of a process."""

import asyncio
import gc
import logging
import sys
from collections.abc import Callable

from simulator.opcua.certificates import thumbprint
from simulator.opcua.server import PlantServer
from simulator.opcua.settings import Settings, is_loopback
from simulator.opcua.stopping import Stopper
from simulator.session import Session

SWITCH_INTERVAL_S = 0.001  # at Python's 5 ms, a busy engine delays each step of each request by that much


def serve(
    session: Session,
    settings: Settings,
    stopper: Stopper,
    *,
    on_ready: Callable[[str], None],
    tell: Callable[[str], None],
) -> None:
    """Starts the session, serves it until it is told to stop, and closes it. `on_ready` gets the URL."""
    logging.basicConfig(format="%(message)s")
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    is_running, session.running = session.running, False

    async def run() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        async with PlantServer(session, settings) as server:
            _tell_of_security(server, settings, tell)
            gc.freeze()  # or each full collection would walk all that was loaded
            session.call(lambda: _start_the_clock(session, is_running))
            stopper.on_stop = lambda: loop.call_soon_threadsafe(stop.set)
            on_ready(server.url)
            await stop.wait()
            stopper.on_stop = lambda: None  # a second Ctrl+C must not cut the record short

    with session:
        asyncio.run(run())


def _start_the_clock(session: Session, is_running: bool) -> None:
    """Only now, so that no simulated time passes before a client can connect."""
    session.running = is_running
    session.pace("")


def _tell_of_security(server: PlantServer, settings: Settings, tell: Callable[[str], None]) -> None:
    if trust := server.security.trust:
        tell(
            f"The server's certificate has the thumbprint {thumbprint(server.security.credentials.certificate)}."
        )
        tell(f"To trust a client, move its certificate from {trust.rejected} to {trust.trusted}.")
    elif not is_loopback(settings.host):
        tell("warning: any program on the network may connect, without encryption.")
