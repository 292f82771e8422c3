"""What every view works with: the live plant, and the ways to ask the user and to act."""

import asyncio
import math
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, Protocol

from simulator.engine.commands import Refused, Role, Value, require_role
from simulator.opcua.catalogue import AlarmState
from simulator.opcua.client import PlantClient
from tui.console.changes import Change
from tui.console.dialogs import Answer, Confirm, Dialog
from tui.console.drawing.view import Key
from tui.console.history import History
from tui.console.index import Index
from tui.console.readings import Readings

ANONYMOUS = "anonymous"
_SLOW = ("step", "finish", "debrief", "look_ahead", "trace", "load_scenario")


class Shell(Protocol):
    """What the console as a whole does for a view."""

    is_muted: bool

    def sound_horn(self) -> None: ...
    def start(self, work: Coroutine[Any, Any, None], *, holds_keys: bool = False) -> None: ...
    def redraw(self) -> None: ...
    def say(self, text: str, ink: str = "strong", seconds: float = 0.0) -> None: ...
    def close_help(self) -> None: ...
    def all_common_keys(self) -> list[Key]: ...
    def ask(self, dialog: Dialog[Answer], then: Callable[[Answer], object]) -> None: ...
    def hand_over(self, name: str, html: str) -> None: ...


class Guide(Protocol):
    """The ways from one view to another."""

    def show(self, page: str) -> None: ...
    def open(self, path: str) -> None: ...
    def close_faceplate(self) -> None: ...
    def trend(self, tag: str) -> None: ...
    def look_ahead(self, change: Change | None) -> None: ...
    def locate(self, name: str) -> None: ...


@dataclass
class _Answer:
    value: Any = None
    asked_at: float = -math.inf


class Desk:
    def __init__(self, client: PlantClient, shell: Shell, guide: Guide, at_most: Role | None = None) -> None:
        self.client, self.shell, self.guide = client, shell, guide
        self.role = min(client.catalogue.role, Role.INSTRUCTOR if at_most is None else at_most)
        tags = {name: tag for name, tag in client.catalogue.tags.items() if tag.read_role <= self.role}
        self.index = Index(tags, client.catalogue.equipment)
        self.readings = Readings(client, self.index)
        self.history = History(client, self.readings.sample, shell.start)
        self.refusal = ""
        self._writing = asyncio.Lock()
        self._answers: dict[tuple[object, ...], _Answer] = {}

    @property
    def is_instructor(self) -> bool:
        return self.role is Role.INSTRUCTOR

    def may(self, action: str) -> bool:
        catalogue = self.client.catalogue
        return action in catalogue.actions and catalogue.actions[action].role <= self.role

    def watch(self, query: str, every_s: float = 1.0, /, **arguments: Value) -> Any:
        """A query's latest answer, or None before the first. It is asked again for as long as it is drawn."""
        answer = self._answers.setdefault((query, *arguments.values()), _Answer())
        is_due = time.monotonic() - answer.asked_at > (every_s if answer.value is not None else 1.0)
        if is_due and self.may(query) and not self.readings.is_stale:
            answer.asked_at = math.inf
            self.shell.start(self._refresh(answer, query, arguments))
        return answer.value

    def ask_again(self) -> None:
        for answer in self._answers.values():
            answer.asked_at = answer.asked_at if math.isinf(answer.asked_at) else 0.0

    async def _refresh(self, answer: _Answer, query: str, arguments: dict[str, Value]) -> None:
        try:
            value = await self.client.call(query, **arguments)
        except Refused:
            answer.asked_at = time.monotonic()
            return
        is_news, answer.value, answer.asked_at = answer.value is None, value, time.monotonic()
        if is_news:
            self.shell.redraw()

    def call(self, action: str, then: Callable[[Any], object] | None = None, /, **arguments: Value) -> None:
        """A refusal is shown with its reason."""
        self.shell.start(self._call(action, then, arguments), holds_keys=action not in _SLOW)

    async def _call(
        self, action: str, then: Callable[[Any], object] | None, arguments: dict[str, Value]
    ) -> None:
        try:
            if declared := self.client.catalogue.actions.get(action):
                require_role(self.role, declared.role, "That")
            if action == "write":
                require_role(
                    self.role, self.index.tags[str(arguments["tag"])].write_role or Role.OPERATOR, "That"
                )
                async with self._writing:  # in the order of the keys
                    await self.client.write(str(arguments["tag"]), arguments["value"])
                result = None
            else:
                result = await self.client.call(action, **arguments)
        except Refused as refusal:
            self.refusal = refusal.message * (action == "write")  # for the faceplate
            self.shell.say(f"Refused: {refusal.message}", "medium")
        else:
            self.refusal = ""
            self.ask_again()
            if then:
                then(result)
        self.shell.redraw()

    def propose(self, change: Change) -> None:
        if not change.risk:
            self.carry_out(change)
            return
        choices = {"y": "Yes"}
        if self.may("look_ahead"):
            choices["p"] = "Look ahead first"
        self.shell.ask(
            Confirm("Are you sure?", f"{change.text}?\n\n{change.risk}", choices),
            lambda key: self.carry_out(change) if key == "y" else self.guide.look_ahead(change),
        )

    def carry_out(self, change: Change, *, with_preparation: bool = False) -> None:
        for arguments in change.preparation if with_preparation else ():
            self.call(change.action, **arguments)
        self.call(change.action, lambda _: self.shell.say(f"Done: {change.text}."), **change.arguments)

    def acknowledge(self, state: AlarmState | None = None) -> None:
        """With none given, the most urgent."""
        state = state or next((each for each in self.readings.listed if not each.is_acknowledged), None)
        if state:
            self.call("acknowledge", alarm=state.alarm.name)
        else:
            self.shell.say("No alarm needs acknowledging.")
