"""The console: connects to a server, which it may first have to wait for, and keeps a workplace up to date."""

import asyncio
import importlib
from contextlib import suppress
from dataclasses import dataclass, field, replace

from textual.geometry import Region

from simulator.engine.commands import Role
from simulator.opcua.client import PlantClient, Status, Update
from simulator.opcua.process import ServerFailed, ServerProcess
from tui.console.chrome import Section, Waiting
from tui.console.dialogs import Confirm
from tui.console.drawing.picture import Placed
from tui.console.drawing.view import Key, View
from tui.console.launching import ready
from tui.console.shell import ShellApp
from tui.console.workplace import Workplace

SYMBOLS: Section = (
    "Symbols",
    (
        ("● ○", "text", "A motor that runs, and one that stands still"),
        ("◆ ◇", "text", "A valve that is open, and one that is shut"),
        ("━━ ──", "water", "A pipe with flow, and one without"),
        ("M", "manual bold", "In manual"),
        ("■", "high", "A high-priority alarm; filled in until it is acknowledged"),
        ("▲", "medium", "A medium-priority alarm"),
        ("▼", "low", "A low-priority alarm"),
        ("☎", "medium", "A customer's call; in the banner, those of the last half hour"),
        ("↑ ↓", "low", "Above or below the normal range"),
        ("─━━●━─", "water", "A value against its normal range, which is the thick part"),
        ("? ✕", "doubt", "A reading that is stale or uncertain, and one that has failed"),
        ("•", "dim", "On a faceplate: a line that you can change"),
    ),
)
_MOUSE: Section = (
    "Moving about",
    (
        ("arrows", "strong", "Select. Page Up, Page Down, Home and End scroll"),
        ("click", "strong", "Opens a unit, a tab, an alarm, or any key in the footer. A row takes two"),
        ("wheel", "strong", "Scrolls, and zooms the map and the trends"),
    ),
)


@dataclass(frozen=True)
class Login:
    """With `at_most`, the user has logged in elsewhere with that role, and gets no more here."""

    user: str = ""
    password: str = field(default="", repr=False)
    at_most: Role | None = None


class ConsoleApp(ShellApp):
    """`server` is a URL, or a simulator that has been started for this console."""

    def __init__(self, server: str | ServerProcess, login: Login | None = None) -> None:
        super().__init__()
        self._login = login or Login()
        self._own = None if isinstance(server, str) else server
        self.url = server if isinstance(server, str) else ""
        self._waiting = Waiting("Starting the plant" if self._own else f"Connecting to {server}")
        self.client: PlantClient | None = None
        self.workplace: Workplace | None = None

    def on_mount(self) -> None:
        self.start(self._connect())

    async def _connect(self) -> None:
        if self._own:
            # The client's library takes long to import, and the wait is there anyway.
            await asyncio.to_thread(importlib.import_module, "simulator.opcua.link")
            with suppress(ServerFailed):
                self.url = await ready(self._own)
        if self.url:
            login = self._login
            self.client = PlantClient(
                self.url, user=login.user, password=login.password, on_update=self._take
            )
            self.client.start()

    async def on_unmount(self) -> None:
        if self.client:
            await self.client.close()

    def _take(self, update: Update) -> None:
        if not (client := self.client):
            return
        if client.status is Status.REFUSED and self._login.at_most is not None and self._login.password:
            self._login = replace(self._login, password="")  # a server without users takes a name alone
            self.start(self._connect())
        elif client.status is Status.REFUSED and self.is_web:  # where no terminal is left to print it in
            self.workplace, self._waiting = None, Waiting("The server has refused this login")
        elif client.status is Status.REFUSED:
            self.exit(client.problem)
        elif client.status is Status.CONNECTED and (update.catalogue or not self.workplace):
            if self._own and not self.workplace:
                self.say(f"The OPC UA server is at {self.url}. Press ? for help.", "text", seconds=5)
            self.workplace = Workplace(client, self, self._login.at_most)
            self.redraw()
        elif self.workplace:
            self._is_behind |= update != Update()
            self.workplace.take(update)

    def tick(self) -> None:
        if self._own and self._own.exit_code is not None:
            self.exit("the simulator has stopped. 'clearwell resume' carries on from its record.")
        elif self._own and not self.workplace:
            self._waiting.lines = list(self._own.lines)
        elif self.client and self.client.problem:
            is_trying = self.client.status is not Status.REFUSED
            self._waiting.lines = [
                self.client.problem,
                "Trying again. 'clearwell serve' starts a server." * is_trying,
            ]
        self._is_behind |= not self.workplace
        self.redraw_if_due()
        if self.workplace:
            self.workplace.desk.history.keep_up()

    def arrange(self, region: Region, cover: View | None) -> Placed:
        return (
            self.workplace.arrange(region, cover, self.press)
            if self.workplace
            else [(region, cover or self._waiting)]
        )

    def views(self) -> list[View]:
        return self.workplace.views() if self.workplace else []

    def common_keys(self) -> list[Key]:
        return self.workplace.shortcuts() if self.workplace else []

    def help_sections(self) -> list[Section]:
        return [SYMBOLS, _MOUSE, ("Server", [("OPC UA", "strong", self.url or "not yet started")])]

    def leave(self) -> None:
        client = self.client
        if self._own and client and client.time_s and client.values.get("Exercise.State") == "Running":
            text = "The exercise is not finished. 'clearwell resume' can carry on from its record."
            self.ask(Confirm("Quit?", text, {"q": "Quit"}), lambda _: self.exit())
        else:
            self.exit()
