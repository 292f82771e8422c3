"""A served plant for a test, with plain functions that work beside any client and any event loop."""

import asyncio
import secrets
import threading
from collections.abc import Coroutine, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, TypeVar

from network_models.files.problems import suggest
from simulator.engine.commands import Reason, Refused, Value
from simulator.opcua.client import PlantClient, Status
from simulator.opcua.names import INSTRUCTOR
from simulator.opcua.process import ServerProcess

START_TIMEOUT_S = 600.0
RECONNECT_TIMEOUT_S = 60.0
_START = "start of the test"

Result = TypeVar("Result")


class ServedPlant:
    """A context manager. It acts as the instructor, and raises Refused for what the plant refuses."""

    def __init__(self, arguments: Sequence[str], folder: Path) -> None:
        self._password = secrets.token_hex(16)
        words = ["--paused", "--port", "0", "--record", str(folder / "run.clearwell"), *arguments]
        self._server = ServerProcess(words, instructor_password=self._password)

    def __enter__(self) -> "ServedPlant":
        with ExitStack() as stack:
            self.url = stack.enter_context(self._server).wait_ready(START_TIMEOUT_S)
            self._loop = stack.enter_context(closing(asyncio.new_event_loop()))
            thread = threading.Thread(target=self._loop.run_forever, daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._loop.call_soon_threadsafe, self._loop.stop)
            self._client = PlantClient(self.url, user=INSTRUCTOR, password=self._password)
            self._wait(self._client.__aenter__())
            stack.callback(lambda: self._wait(self._client.close()))
            self._speed = self.read("Sim.Speed")
            self.call("snapshot", name=_START)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def read(self, tag: str) -> Value:
        """What the instrument shows now. A state is given by its name."""
        self._wait(self._client.refresh(RECONNECT_TIMEOUT_S))
        if tag not in self._client.values:
            raise Refused(Reason.UNKNOWN, f"There is no tag '{tag}'. {suggest(tag, self._client.values)}")
        return self._client.values[tag]

    def write(self, tag: str, value: Value) -> None:
        self.call("write", tag=tag, value=value)

    def step(self, duration: float | str) -> float:
        """Run for these simulated seconds, or a duration such as '10m'. Gives the time reached."""
        return float(self.call("step", duration_s=duration))

    def call(self, action: str, /, **arguments: Value) -> Any:
        """Any method of Sim, by its name in small letters: call("inject_fault", kind=..., target=...)."""
        self._wait(self._client.refresh(RECONNECT_TIMEOUT_S))
        return self._wait(self._client.call(action, **arguments))

    def reset(self) -> bool:
        """Back to the start, paused. False if the last test has left the server beyond that."""
        if self._server.exit_code is not None or self._client.status is not Status.CONNECTED:
            return False
        try:
            self.call("pause")
            self.call("set_speed", speed=self._speed)
            self.call("restore_communication")
            self.call("restore", name=_START)
        except (Refused, TimeoutError):
            return False
        return True

    def _wait(self, work: Coroutine[Any, Any, Result]) -> Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()
