"""The simulators of a class. Each is a process of its own, so that one's crash leaves the others running."""

import asyncio
import secrets
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from simulator.engine.commands import Refused, Value
from simulator.opcua.client import PlantClient, Status, Update
from simulator.opcua.process import ServerFailed, ServerProcess
from tui.console.launching import ready
from tui.console.web.server import Door

INSTRUCTOR = "instructor"
_POLL_S = 0.5


class Seat:
    """Whoever connects to it is an operator. `client` is the instructor's own connection."""

    def __init__(self, number: int, record: Path) -> None:
        self.title, self.path, self.record = f"Seat {number}", f"/seat/{number}", record
        self.door = Door(self.title, "", guest=self.title.lower())
        self.client = PlantClient("")
        self.listener: Callable[[Update], None] | None = None
        self._server: ServerProcess | None = None
        self._password = secrets.token_urlsafe(24)

    @property
    def is_connected(self) -> bool:
        return self.client.status is Status.CONNECTED

    @property
    def is_starting(self) -> bool:
        return self._server is None or not self._server.url

    @property
    def has_crashed(self) -> bool:
        return self._server is not None and self._server.exit_code is not None

    @property
    def is_finished(self) -> bool:
        return self.client.values.get("Exercise.State") == "Finished"

    @property
    def trainee(self) -> str:
        """Whoever has it open in a browser, or else the last to have worked it."""
        authors = (event.author for event in reversed(self.client.events))
        return self.door.names or next(
            (author for author in authors if author not in ("", INSTRUCTOR, "scenario")), ""
        )

    async def start(self, arguments: Sequence[str]) -> None:
        """Raises ServerFailed."""
        await self.stop()
        port = self.door.url.rpartition(":")[2] or "0"  # the same again, so that its consoles find it
        options = [*arguments, "--paused", "--anonymous=operator", f"--port={port}"]
        self._server = ServerProcess(options, instructor_password=self._password)
        self._server.start()
        self.door.url = await ready(self._server)
        self.client = PlantClient(
            self.door.url, user=INSTRUCTOR, password=self._password, interval_s=_POLL_S, on_update=self._tell
        )
        self.client.start()
        await self.client.ready()

    async def revive(self) -> None:
        await self.start([f"--resume={self.record}"])

    def _tell(self, update: Update) -> None:
        if self.listener:
            self.listener(update)

    async def stop(self) -> None:
        await self.client.close()
        if server := self._server:
            self._server = None
            await asyncio.to_thread(server.stop)


class Classroom:
    def __init__(self, count: int, folder: Path) -> None:
        self.folder, self.page = folder, folder / "class.html"
        self.seats = [Seat(number, folder / f"seat-{number}.clearwell") for number in range(1, count + 1)]

    async def start(self, arguments: Sequence[str], tell: Callable[[Seat], None]) -> None:
        """The first starts alone: it finds any mistake in the arguments, and fills the caches for the rest."""
        starting = asyncio.Semaphore(4)

        async def start(seat: Seat) -> None:
            async with starting:
                await seat.start([*arguments, f"--record={seat.record}"])
            tell(seat)

        await start(self.seats[0])
        for outcome in await asyncio.gather(*map(start, self.seats[1:]), return_exceptions=True):
            if outcome:
                raise outcome

    async def stop(self) -> None:
        await asyncio.gather(*(seat.stop() for seat in self.seats))

    async def write_debrief(self) -> None:
        """Raises ServerFailed with what the command said."""
        records = [seat.record for seat in self.seats if seat.record.exists()]
        pipe, command = asyncio.subprocess.PIPE, [sys.executable, "-P", "-m", "tui", "debrief"]
        process = await asyncio.create_subprocess_exec(
            *command,
            *records,
            f"--html={self.page}",
            stdin=asyncio.subprocess.DEVNULL,
            stdout=pipe,
            stderr=pipe,
        )
        try:
            _, errors = await process.communicate()
        finally:
            if process.returncode is None:
                process.kill()
                await process.wait()
        if process.returncode:
            raise ServerFailed(errors.decode("utf-8", "replace").strip(), process.returncode)


async def tell_all(seats: Sequence[Seat], action: str, **arguments: Value) -> list[str]:
    """The refusals, each with its seat."""

    async def tell(seat: Seat) -> str:
        try:
            await seat.client.call(action, **arguments)
        except Refused as refusal:
            return f"{seat.title}: {refusal}"
        return ""

    return [refusal for refusal in await asyncio.gather(*map(tell, seats)) if refusal]
