"""A live run: an engine on its own thread, paced against the wall clock."""

import itertools
import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

from network_models.files.durations import DAY
from network_models.state import State
from simulator.engine.commands import Action, Actions, Command, Parameter, Reason, Refused, require_role
from simulator.engine.core import MAX_SPEED, MIN_SPEED, Engine
from simulator.engine.events import KEPT_EVENTS, Event, EventKind
from simulator.engine.frame import Frame

SLICE_S = 0.004  # of wall time between looks at the inbox
FRAME_S = 0.04
MAX_LAG_S = 1.0  # a machine that can't keep up runs slower; it does not race afterwards

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Skip:
    until_s: float
    done: "Future[float]"


class Session:
    """`submit`, `call`, `frame` and `events_after` are for any thread. The rest belongs to the engine's thread:
    use it before `start`, in an action declared in `actions`, or through `call`.

    The session's own actions steer the run from outside, so they are no part of the journal. One may return a
    Future to answer later.
    """

    def __init__(self, engine: Engine, *, speed: float = 1.0, running: bool = True) -> None:
        self.speed, self.running = speed, running
        self.actions = Actions()
        self.cleanup = ExitStack()
        self.frame_listeners: list[Callable[[Frame], None]] = []
        self.notice_listeners: list[Callable[[Event], None]] = []
        self.timeline = 0  # rises when time jumps: at a restore, or with a new engine
        self.failure = ""
        self._inbox: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._feed: deque[tuple[int, Event]] = deque(maxlen=KEPT_EVENTS)
        self._feed_lock = threading.Lock()
        self._positions = itertools.count(1)
        self._skips: list[_Skip] = []
        self._is_closed = False
        self._thread = threading.Thread(target=self._run, name="engine", daemon=True)
        self._declare_actions()
        self.replace_engine(engine)

    def _declare_actions(self) -> None:
        speed = Parameter("speed", float, "simulated seconds in a real second", None, MIN_SPEED, MAX_SPEED)
        seconds = Parameter("duration_s", float, "simulated time", None, 0, 31 * DAY)
        for action in (
            Action(
                "pause",
                "Freeze simulated time, and end any step.",
                lambda author: self.pace(author, running=False),
            ),
            Action("resume", "Let simulated time run.", lambda author: self.pace(author, running=True)),
            Action("set_speed", "Set the pace.", self.pace, (speed,)),
            Action(
                "step", "Run flat out for this long; answers with the time reached.", self._step, (seconds,)
            ),
        ):
            self.actions.declare(action)

    def __enter__(self) -> "Session":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self) -> None:
        self._anchor()
        self._thread.start()

    def close(self) -> None:
        """Stop the thread, then run what was put on `cleanup`."""
        self._is_closed = True
        self._inbox.put(None)
        if self._thread.is_alive():
            self._thread.join()
        self._end_skips()
        while not self._inbox.empty():
            if (job := self._inbox.get()) and job[1].set_running_or_notify_cancel():
                job[1].set_exception(_stopped())
        self.cleanup.close()

    def submit(self, command: Command) -> "Future[Any]":
        """The future holds the result or a Refused. By then `frame` shows the effect."""
        return self.call(lambda: self._carry_out(command))

    def call(self, function: Callable[[], Result]) -> "Future[Result]":
        """Run a function on the engine's thread, between steps."""
        future: Future[Result] = Future()
        if self._is_closed:
            future.set_exception(_stopped())
        else:
            self._inbox.put((function, future))
        return future

    def all_actions(self) -> list[Action]:
        return [*self.actions, *self.engine.actions]

    def events_after(self, position: int) -> list[tuple[int, Event]]:
        """Events with their positions in the feed, which keep rising through a restore. Start from 0."""
        with self._feed_lock:
            newer = list(itertools.takewhile(lambda item: item[0] > position, reversed(self._feed)))
        return newer[::-1]

    def notice(self, text: str, author: str = "") -> None:
        """Tell everyone of something that is no part of the run itself."""
        event = Event(0, self.engine.time_s, EventKind.SYSTEM, "Sim", text, author)
        self._add_to_feed(event)
        for listener in self.notice_listeners:
            listener(event)

    def pace(self, author: str, speed: float | None = None, running: bool | None = None) -> None:
        if running and self.failure:
            raise Refused(Reason.WRONG_STATE, f"The run has stopped: {self.failure}. Restore a snapshot.")
        if speed is not None and speed != self.speed:
            self.speed = speed
            self.notice(f"Speed {speed:g}×", author)
        if running is not None and running != self.running:
            self.running = running
            self.notice("Running" if running else "Paused", author)
        if running is False:
            self._end_skips()
        self._anchor()

    def restore(self, snapshot: State) -> None:
        self.engine.restore(snapshot)
        self._jumped()

    def replace_engine(self, engine: Engine) -> None:
        """Carry on with another started engine, whose tags may differ."""
        self.engine = engine
        engine.log.listeners.append(self._add_to_feed)
        self._jumped()

    def _jumped(self) -> None:
        self.failure = ""
        with self._feed_lock:
            self._feed.clear()
            self._feed.extend(zip(self._positions, self.engine.log.recent, strict=False))
        self.timeline += 1
        self._anchor()
        self._end_skips()

    def _add_to_feed(self, event: Event) -> None:
        with self._feed_lock:
            self._feed.append((next(self._positions), event))

    def _carry_out(self, command: Command) -> Any:
        if command.action in self.actions:
            action = self.actions[command.action]
            arguments = action.arguments(command.arguments)
            require_role(command.role, action.role, action.name)
            return action.perform(command.author, **arguments)
        tag = command.arguments.get("tag")
        if command.action != "write" or tag not in ("Sim.Speed", "Sim.Running"):
            return self.engine.apply(command)
        value = float(self.engine.image.checked(str(tag), command.arguments.get("value"), command.role))
        return (
            self.pace(command.author, value)
            if tag == "Sim.Speed"
            else self.pace(command.author, None, bool(value))
        )

    def _step(self, author: str, duration_s: float) -> "Future[float]":
        if self.failure:
            raise Refused(Reason.WRONG_STATE, f"The run has stopped: {self.failure}. Restore a snapshot.")
        start_s = self._skips[-1].until_s if self._skips else self.engine.time_s
        self._skips.append(_Skip(round(start_s + duration_s, 3), Future()))
        return self._skips[-1].done

    def _end_skips(self, count: int | None = None) -> None:
        ended, self._skips = self._skips[:count], self._skips[count:] if count else []
        self._publish()
        for skip in ended:
            skip.done.set_result(self.engine.time_s)

    def _anchor(self) -> None:
        self._anchor_wall, self._anchor_s = time.monotonic(), self.engine.time_s

    def _next_scan_s(self) -> float:
        scan_s = self.engine.steps.scan_s
        return (self.engine.time_s // scan_s + 1) * scan_s

    def _wall_until_next_scan(self) -> float:
        return self._anchor_wall + (self._next_scan_s() - self._anchor_s) / self.speed - time.monotonic()

    def _run(self) -> None:
        while not self._is_closed:
            wait_s = 0.0 if self._skips else max(self._wall_until_next_scan(), 0.0) if self.running else None
            try:
                if job := self._inbox.get(timeout=wait_s):
                    self._serve(job)
            except queue.Empty:
                pass
            try:
                self._advance()
            except Exception as error:
                logging.getLogger(__name__).exception("the run has stopped")
                self.failure = str(error).rstrip(".") or type(error).__name__
                self.notice(f"The run has stopped: {self.failure}.")
                self.pace("", running=False)

    def _serve(self, job: "tuple[Callable[[], Any], Future[Any]]") -> None:
        function, future = job
        if not future.set_running_or_notify_cancel():
            return
        outcome: Future[Any] = Future()
        try:
            result = function()
        except Exception as error:
            outcome.set_exception(error)
        else:
            if isinstance(result, Future):
                outcome = result
            else:
                outcome.set_result(result)
        self._publish()
        outcome.add_done_callback(
            lambda done: (
                future.set_exception(done.exception())
                if done.exception()
                else future.set_result(done.result())
            )
        )

    def _advance(self) -> None:
        """Run what is due, for one slice of wall time at most."""
        began, before_s = time.monotonic(), self.engine.time_s
        while time.monotonic() - began < SLICE_S:
            if self._skips:
                self.engine.advance_to(min(self._next_scan_s(), self._skips[0].until_s))
                self._anchor()
                if self._skips and self.engine.time_s >= self._skips[0].until_s:
                    self._end_skips(1)
            elif self.running and (wait_s := self._wall_until_next_scan()) <= 0:
                self._anchor_wall += max(-wait_s - MAX_LAG_S, 0.0)
                self.engine.advance_to(self._next_scan_s())
            else:
                break
        if self.engine.time_s != before_s and (
            began - self._published >= FRAME_S or self.speed * FRAME_S < 1
        ):
            self._publish()

    def _publish(self) -> None:
        frame = self.engine.frame()
        for name, value in (("Sim.Speed", self.speed), ("Sim.Running", self.running)):
            frame.shown[frame.indices[name]] = frame.truth[frame.indices[name]] = value
        self.frame, self._published = frame, time.monotonic()
        for listener in self.frame_listeners:
            listener(frame)


def _stopped() -> Refused:
    return Refused(Reason.WRONG_STATE, "The simulator has stopped.")
