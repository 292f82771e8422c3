"""The console's view of a simulator: all its values, alarms and events, kept up over OPC UA. Quick to import."""

import asyncio
import contextlib
import importlib
import math
from collections import deque
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import urlsplit

from network_models.files.problems import InputError
from simulator.engine.commands import Reason, Refused, Role, Value
from simulator.engine.events import KEPT_EVENTS, Event, EventKind
from simulator.engine.tags import Quality, Tag, TagType
from simulator.opcua.catalogue import AlarmState, Catalogue
from simulator.opcua.names import DEFAULT_PORT

if TYPE_CHECKING:
    from simulator.opcua.link import Link

RETRY_S = 1.0
POLL_TIMEOUT_S, ACTION_TIMEOUT_S = 20.0, 3600.0

Answer = TypeVar("Answer")


class Status(StrEnum):
    CONNECTING = "connecting"
    CONNECTED = "connected"
    LOST = "lost"
    REFUSED = "refused"


@dataclass
class Update:
    """What is new. After a jump, `events` holds the whole log."""

    status: bool = False
    catalogue: bool = False
    jumped: bool = False
    tags: set[str] = field(default_factory=set)
    alarms: bool = False
    events: list[Event] = field(default_factory=list)


@dataclass(frozen=True)
class History:
    """A Bad reading is NaN."""

    time_s: list[float]
    values: dict[str, list[float]]


def full_url(url: str) -> str:
    """With the scheme and the port filled in. Raises ValueError."""
    parts = urlsplit(url if "://" in url else f"opc.tcp://{url}")
    if parts.scheme != "opc.tcp" or not parts.hostname or parts.username:
        raise ValueError(url)
    return f"opc.tcp://{parts.netloc}" if parts.port else f"opc.tcp://{parts.netloc}:{DEFAULT_PORT}"


def _shielded(question: Coroutine[Any, Any, Answer]) -> Awaitable[Answer]:
    """An answer that finds no one waiting makes asyncua drop the connection, so a question outlives its asker."""
    task = asyncio.create_task(question)
    task.add_done_callback(lambda _: task.cancelled() or task.exception())  # or asyncio logs it as unread
    return asyncio.shield(task)


class PlantClient:
    """It reconnects by itself, and keeps the last values meanwhile. `problem` says why it is not connected."""

    def __init__(
        self,
        url: str,
        *,
        user: str = "",
        password: str = "",
        interval_s: float = 0.2,
        on_update: Callable[[Update], None] | None = None,
    ) -> None:
        self.url, self.interval_s, self.on_update = url, interval_s, on_update
        self.status, self.problem = Status.CONNECTING, ""
        self.catalogue = Catalogue({}, {}, {}, {})
        self.time_s, self.timeline, self.wants_truth = 0.0, 0, False
        self.values: dict[str, Value] = {}
        self.quality: dict[str, Quality] = {}
        self.truth: dict[str, Value] = {}
        self.alarms: dict[str, AlarmState] = {}
        self.events: deque[Event] = deque(maxlen=KEPT_EVENTS)
        self._login = user, password
        self._tags: list[Tag] = []
        self._link: Link | None = None
        self._task: asyncio.Task[None] | None = None
        self._polling, self._is_settled = asyncio.Lock(), asyncio.Event()

    async def __aenter__(self) -> "PlantClient":
        self.start()
        try:
            await self.ready()
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def start(self) -> None:
        self._task = asyncio.create_task(self._run())

    async def ready(self) -> None:
        """Wait for the first values. Raises ConnectionError if the server won't have us."""
        await self._is_settled.wait()
        if self.status is Status.REFUSED:
            raise ConnectionError(self.problem)

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await self._task

    async def refresh(self, timeout_s: float) -> None:
        """Bring the attributes up to date now, after a wait for the connection if need be. Raises TimeoutError."""
        async with asyncio.timeout(timeout_s):
            while True:
                with contextlib.suppress(ConnectionError):
                    if self._link:
                        return await _shielded(self._poll(self._link))
                await asyncio.sleep(self.interval_s)

    async def write(self, tag: str, value: Value) -> None:
        await self.call("write", tag=tag, value=value)

    async def call(self, action: str, /, **arguments: Value) -> Any:
        """Any action of the simulator. Raises Refused. On return, the attributes show its effect."""
        try:
            return await self._ask({"about": "action", "action": action, "arguments": arguments})
        finally:
            known = self.catalogue.actions.get(action)
            if self._link and not (known and known.is_query):
                with contextlib.suppress(ConnectionError):
                    await _shielded(self._poll(self._link))

    async def history(
        self,
        tags: Sequence[str],
        start_s: float,
        end_s: float | None = None,
        points: int = 600,
        true: bool = False,
    ) -> History:
        span = {"start_s": start_s, "end_s": math.inf if end_s is None else end_s}
        arguments = {"tags": list(tags), **span, "points": points, "true": true}
        return History(**await self._ask({"about": "history", "arguments": arguments}))

    async def _ask(self, question: dict[str, Any]) -> Any:
        if self._link is None:
            raise Refused(Reason.WRONG_STATE, "There is no connection with the simulator.")
        try:
            answer = await _shielded(self._link.ask(question, ACTION_TIMEOUT_S))
        except ConnectionError as error:
            raise Refused(Reason.WRONG_STATE, str(error)) from None
        if "refused" in answer:
            reason, message = answer["refused"]
            raise Refused(Reason(reason), message)
        return answer["result"]

    async def _run(self) -> None:
        links = await asyncio.to_thread(importlib.import_module, "simulator.opcua.link")
        try:
            url = full_url(self.url)
        except ValueError:
            return self._set_status(
                Status.REFUSED, f"'{self.url}' is not an address like opc.tcp://127.0.0.1:4840."
            )
        while True:
            link = links.Link(url, *self._login)
            try:
                await link.open()
                self._link = link
                while True:
                    await self._poll(link)
                    await asyncio.sleep(self.interval_s)
            except (links.Rejected, InputError) as error:
                return self._set_status(Status.REFUSED, str(error))
            except ConnectionError as error:
                self._set_status(Status.LOST if self._tags else Status.CONNECTING, str(error))
            finally:
                self._link = None
                await link.close()
            await asyncio.sleep(RETRY_S)

    def _set_status(self, status: Status, problem: str) -> None:
        if (status, problem) != (self.status, self.problem):
            self.status, self.problem = status, problem
            self._announce(Update(status=True))

    def _announce(self, update: Update) -> None:
        if self.status in (Status.CONNECTED, Status.REFUSED):
            self._is_settled.set()
        if self.on_update:
            # On its own turn of the loop, so that a listener's mistake can't end the polling.
            asyncio.get_running_loop().call_soon(self.on_update, update)

    async def _poll(self, link: "Link") -> None:
        async with self._polling:
            answer = await link.ask({"about": "changes", "truth": self.wants_truth}, POLL_TIMEOUT_S)
            self._announce(self._take(answer["result"]))

    def _take(self, changes: dict[str, Any]) -> Update:
        update = Update(
            self.status is not Status.CONNECTED, jumped=changes["jumped"], alarms=bool(changes["alarms"])
        )
        self.status, self.problem = Status.CONNECTED, ""
        self.time_s, self.timeline = changes["time_s"], changes["timeline"]
        if "catalogue" in changes and (catalogue := Catalogue.load(changes["catalogue"])) != self.catalogue:
            self.catalogue, self._tags, update.catalogue = catalogue, list(catalogue.tags.values()), True
            for known in (self.values, self.quality, self.truth, self.alarms):
                known.clear()
        for place, value, quality in zip(*changes["values"], strict=True):
            tag = self._tags[place]
            self.values[tag.name] = value if tag.type is TagType.TEXT else tag.typed(value)
            self.quality[tag.name] = Quality(quality)
            update.tags.add(tag.name)
        if "truth" not in changes:
            self.truth.clear()
        for place, value in zip(*changes.get("truth", ()), strict=True):
            if (tag := self._tags[place]).type is not TagType.TEXT:
                self.truth[tag.name] = tag.typed(value)
        for state in changes["alarms"]:
            self.alarms[state["alarm"]] = AlarmState(
                **state | {"alarm": self.catalogue.alarms[state["alarm"]]}
            )
        if update.jumped:
            self.events.clear()
        update.events = [
            Event(**one | {"kind": EventKind(one["kind"]), "role": Role(one["role"])})
            for one in changes["events"]
        ]
        self.events.extend(update.events)
        return update
