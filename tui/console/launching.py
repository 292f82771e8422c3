"""What the commands that open a screen share."""

import asyncio
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from network_models.files.problems import bad_input
from simulator.opcua.process import ServerProcess
from tui.commands.output import note

PASSWORD_VARIABLE = "CLEARWELL_PASSWORD"
_ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def has_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def require_terminal(cure: str) -> None:
    if not has_terminal():
        raise bad_input("the console needs a terminal", cure)


def flags(**values: object) -> list[str]:
    """Arguments for `clearwell serve`, leaving out what was not given."""
    given = [
        (name, each)
        for name, value in values.items()
        for each in (value if isinstance(value, list) else [value])
    ]
    return [f"--{name}={value}" for name, value in given if value is not None]


async def ready(server: ServerProcess) -> str:
    """Its URL. Raises ServerFailed. No thread waits for it, so the wait can be given up."""
    while not server.url and server.exit_code is None:
        await asyncio.sleep(0.05)
    return server.wait_ready()


def fail(text: str, code: int) -> NoReturn:
    note(text if text.startswith("error:") else f"error: {text}")
    raise typer.Exit(code)


@contextmanager
def on_ending(stop: Callable[[], object]) -> Iterator[None]:
    """Have the running loop call `stop` at Ctrl-C, a request to terminate, or the closing of the terminal."""
    loop = asyncio.get_running_loop()
    before = {
        ending: signal.signal(ending, lambda *_: loop.call_soon_threadsafe(stop)) for ending in _ENDINGS
    }
    try:
        yield
    finally:
        for ending, handler in before.items():
            signal.signal(ending, handler)


async def until_ended() -> None:
    ended = asyncio.Event()
    with on_ending(ended.set):
        await ended.wait()
