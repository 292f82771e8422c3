"""`clearwell serve` as a child process that ends when its parent does. Quick to import."""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from os import PathLike

from simulator.opcua.names import INSTRUCTOR_PASSWORD_VARIABLE

STOP_TIMEOUT_S = 30.0


class ServerFailed(Exception):
    """`text` is what it printed. `code` is its exit code: 2 for bad input."""

    def __init__(self, text: str, code: int) -> None:
        super().__init__(text)
        self.text, self.code = text, code


class ServerProcess:
    """`arguments` follow `clearwell serve`. `on_progress` gets each line of its standard error, on a thread."""

    def __init__(
        self,
        arguments: Sequence[str | PathLike[str]] = (),
        *,
        on_progress: Callable[[str], None] | None = None,
        instructor_password: str = "",
    ) -> None:
        self._arguments, self._on_progress, self._password = arguments, on_progress, instructor_password
        self.url = ""
        self.lines: deque[str] = deque(maxlen=200)
        self._has_spoken = threading.Event()
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> "ServerProcess":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def pid(self) -> int:
        assert self._process
        return self._process.pid

    @property
    def exit_code(self) -> int | None:
        """None while it runs."""
        return self._process.poll() if self._process else None

    def start(self) -> None:
        # -P keeps the user's folder off the path, where a 'scenarios' or 'simulator' of theirs would shadow ours.
        command = [sys.executable, "-P", "-m", "tui", "serve", "--supervised", *self._arguments]
        pipe, environment = subprocess.PIPE, os.environ | {INSTRUCTOR_PASSWORD_VARIABLE: self._password}
        self._process = process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, encoding="utf-8", errors="replace"
        )
        self._readers = [
            threading.Thread(target=read, args=[process], daemon=True)
            for read in (self._read_url, self._read_progress)
        ]
        for reader in self._readers:
            reader.start()

    def _read_url(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdout
        with process.stdout:
            for line in process.stdout:
                if line.startswith("opc.tcp://"):
                    self.url = line.strip()
                    self._has_spoken.set()
        self._has_spoken.set()

    def _read_progress(self, process: "subprocess.Popen[str]") -> None:
        assert process.stderr
        with process.stderr:
            for line in process.stderr:
                self.lines.append(line.rstrip())
                if self._on_progress:
                    self._on_progress(line.rstrip())

    def wait_ready(self, timeout_s: float | None = None) -> str:
        """The server's URL. Raises ServerFailed."""
        if not self._has_spoken.wait(timeout_s):
            self.stop()
            raise ServerFailed(f"The simulator did not start within {timeout_s:g} s.", 1)
        if not self.url:
            self.stop()
            errors = [line for line in self.lines if line.startswith("error: ")]
            raise ServerFailed(
                "\n".join(errors or self.lines) or "The simulator has stopped.", self.exit_code or 1
            )
        return self.url

    def stop(self) -> None:
        """It closes its record first."""
        if self._process is None:
            return
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        for reader in self._readers:
            reader.join(1.0)
