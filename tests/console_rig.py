"""A console driven by Textual's pilot, against a real server in this process."""

import asyncio
import time
from contextlib import asynccontextmanager

import psutil
from textual import events

from simulator.opcua.server import PlantServer
from simulator.opcua.settings import Settings
from simulator.training.launch import define_run
from simulator.training.live import open_session
from tui.console.app import ConsoleApp

PATIENCE_S = 90


async def until(condition, explain=lambda: ""):
    end = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < end, explain()
        await asyncio.sleep(0.02)
    return result


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class User:
    def __init__(self, app, pilot):
        self.app, self.pilot = app, pilot

    @property
    def screen(self):
        return self.app.picture.text

    @property
    def values(self):
        return self.app.client.values

    async def press(self, *keys):
        """All at once, as from a quick typist. Whatever is not a key's name is text."""
        for key in keys:
            is_named = key in _NAMED or key.startswith(("ctrl+", "shift+"))
            for name in [key] if is_named else key:
                self.app.post_message(
                    events.Key("space" if name == " " else name, None if is_named else name)
                )
        read = asyncio.Event()
        self.app.call_later(read.set)
        await until(lambda: read.is_set() and not self.app.is_holding_keys, lambda: self.screen)
        self.app.redraw()

    async def sees(self, *texts):
        await until(lambda: all(text in self.screen for text in texts), lambda: f"{texts}\n{self.screen}")

    def place_of(self, text):
        return next((line.index(text), y) for y, line in enumerate(self.screen.splitlines()) if text in line)

    def line_with(self, text):
        return self.screen.splitlines()[self.place_of(text)[1]]

    async def click(self, text):
        await self.sees(text)
        await self.pilot.click(offset=self.place_of(text))

    async def resize(self, width, height):
        await self.pilot.resize_terminal(width, height)
        await until(lambda: [len(self.screen.splitlines()), self.app.picture.size.width] == [height, width])

    async def skip(self, duration):
        await self.app.client.call("step", duration_s=duration)


_NAMED = {
    "enter",
    "escape",
    "tab",
    "space",
    "up",
    "down",
    "left",
    "right",
    "home",
    "end",
    "backspace",
    "pagedown",
}


@asynccontextmanager
async def served(scenario=None, *, record=False, settings=None, **site):
    with open_session(define_run(scenario, **site), record, running=False) as session:
        async with PlantServer(session, settings or Settings(port=0)) as server:
            yield server.url, session


@asynccontextmanager
async def console_at(url, size=(120, 36), login=None):
    app = ConsoleApp(url, login)
    async with app.run_test(size=size) as pilot:
        user = User(app, pilot)
        await user.sees("PAUSED")
        yield user


@asynccontextmanager
async def console(scenario=None, size=(120, 36), **options):
    async with served(scenario, **options) as (url, _), console_at(url, size) as user:
        yield user
