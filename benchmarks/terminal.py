"""`clearwell` in a pseudo-terminal, as a user has it. Not for Windows, which has none."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time
from pathlib import Path

_ESCAPES = re.compile(rb"\x1b\[[0-9;?<>=$ ]*[A-Za-z]")
_TAKE_THE_TERMINAL = (
    "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY); from tui.commands.main import main; main()"
)


class Terminal:
    def __init__(self, *arguments: str | Path, columns: int = 120, rows: int = 36) -> None:
        self._ours, theirs = pty.openpty()
        fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))
        inherited = {name: value for name, value in os.environ.items() if name not in ("COLUMNS", "LINES")}
        self.process = subprocess.Popen(
            [sys.executable, "-c", _TAKE_THE_TERMINAL, *arguments],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            env=inherited | {"TERM": "xterm-256color", "COLORTERM": "truecolor"},
            start_new_session=True,
        )
        os.close(theirs)
        self._output, self._is_open = b"", True

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        try:
            self.process.wait(60)
        finally:
            self.process.kill()

    @property
    def text(self) -> str:
        """All that was written since the last keys."""
        return _ESCAPES.sub(b"", self._output).decode("utf-8", "replace")

    def close(self) -> None:
        if self._is_open:
            os.close(self._ours)
        self._is_open = False

    def read(self, seconds: float) -> None:
        """For this long, or until the program has let go of the terminal."""
        end = time.monotonic() + seconds
        while self._read_some(end):
            pass

    def _read_some(self, end: float) -> bool:
        left = end - time.monotonic()
        try:
            chunk = (
                os.read(self._ours, 65536)
                if left > 0 and select.select([self._ours], [], [], left)[0]
                else b""
            )
        except OSError:
            return False
        self._output += chunk
        return bool(chunk)

    def type(self, keys: str) -> None:
        self._output = b""
        os.write(self._ours, keys.encode())

    def wait_for(self, text: str, timeout_s: float = 300.0) -> None:
        end = time.monotonic() + timeout_s
        while text not in self.text:
            if not self._read_some(end):
                raise TimeoutError(f"'{text}' did not appear. The screen ends with: {self.text[-2000:]}")
