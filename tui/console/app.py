"""The console: connects to a server, which it may first have to wait for, and keeps a workplace up to date."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from textual.geometry import Region

from simulator.opcua.client import PlantClient, Status, Update
from tui.console.chrome import Section, Waiting
from tui.console.dialogs import Confirm
from tui.console.drawing.picture import Placed
from tui.console.drawing.view import Key, View
from tui.console.shell import ShellApp
from tui.console.workplace import Workplace

_SYMBOLS: Section = (
    "Symbols",
    (
        ("● ○", "text", "A motor that runs, and one that stands still"),
        ("◆ ◇", "text", "A valve that is open, and one that is shut"),
        ("━━ ──", "water", "A pipe with flow, and one without"),
        ("M", "manual bold", "In manual"),
        ("■", "high", "A high-priority alarm; filled in until it is acknowledged"),
        ("▲", "medium", "A medium-priority alarm"),
        ("▼", "low", "A low-priority alarm"),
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
    user: str = ""
    password: str = ""


class ConsoleApp(ShellApp):
    """`address` is a URL, or starts a simulator and gives its URL. It is handed a function to tell of progress."""

    def __init__(
        self, address: str | Callable[[Callable[[str], None]], Awaitable[str]], login: Login | None = None
    ) -> None:
        super().__init__()
        self._address, self._login = address, login or Login()
        self._waiting = Waiting(
            f"Connecting to {address}" if isinstance(address, str) else "Starting the plant"
        )
        self.client: PlantClient | None = None
        self.workplace: Workplace | None = None
        self.url = ""

    def on_mount(self) -> None:
        self.start(self._connect())

    async def _connect(self) -> None:
        self.url = (
            self._address
            if isinstance(self._address, str)
            else await self._address(self._waiting.lines.append)
        )
        if self.url:
            self.client = PlantClient(
                self.url, user=self._login.user, password=self._login.password, on_update=self._take
            )
            self.client.start()

    async def on_unmount(self) -> None:
        if self.client:
            await self.client.close()

    def _take(self, update: Update) -> None:
        if not (client := self.client):
            return
        if client.status is Status.REFUSED:
            self.exit(client.problem)
        elif client.status is Status.CONNECTED and (update.catalogue or not self.workplace):
            self.workplace = Workplace(client, self, self.url)
            self.redraw()
        elif self.workplace:
            self.workplace.take(update)

    def tick(self) -> None:
        if self.workplace:
            self.redraw()
            if not self.workplace.desk.readings.is_stale:
                self.workplace.desk.history.keep_up()
            return
        if self.client and self.client.problem and isinstance(self._address, str):
            self._waiting.lines = [self.client.problem, "Trying again. 'clearwell serve' starts a server."]
        self.redraw()

    def arrange(self, region: Region, cover: View | None) -> Placed:
        return (
            self.workplace.arrange(region, cover, self.press)
            if self.workplace
            else [(region, cover or self._waiting)]
        )

    def views(self) -> list[View]:
        return [self.workplace.faceplate or self.workplace.page.shown] if self.workplace else []

    def common_keys(self) -> list[Key]:
        return self.workplace.shortcuts() if self.workplace else []

    def help_sections(self) -> list[Section]:
        return [_SYMBOLS, _MOUSE, ("Server", [("OPC UA", "strong", self.url or "not yet started")])]

    def leave(self) -> None:
        is_at_stake = (
            self.client
            and not isinstance(self._address, str)
            and self.client.values.get("Exercise.State") == "Running"
        )
        if is_at_stake and self.client and self.client.time_s:
            text = "The exercise is not finished. 'clearwell resume' can carry on from its record."
            self.ask(Confirm("Quit?", text, {"q": "Quit"}), lambda _: self.exit())
        else:
            self.exit()
