"""The ways in which a server is told to stop: Ctrl+C, a termination signal, or the end of its input."""

import os
import signal
import threading
from collections.abc import Callable

_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


class Stopper:
    """A context manager for the main thread. Until `on_stop` is set, a stop ends the program where it stands."""

    def __init__(self, *, at_end_of_input: bool) -> None:
        self.on_stop: Callable[[], object] | None = None
        self._at_end_of_input = at_end_of_input

    def __enter__(self) -> "Stopper":
        # A signal that is ignored, as under nohup, stays so.
        heeded = [
            number
            for number in _SIGNALS
            if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN
        ]
        self._earlier = {number: signal.signal(number, self._stop) for number in heeded}
        if self._at_end_of_input:
            # Read from a copy: on Windows a waiting read of standard input blocks the loading of libraries.
            copy, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
            os.dup2(nothing, 0)
            os.close(nothing)
            threading.Thread(target=_signal_at_end, args=[copy], daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier.items():
            signal.signal(number, handler)

    def _stop(self, *_: object) -> None:
        if self.on_stop is None:
            raise SystemExit(0)
        self.on_stop()


def _signal_at_end(descriptor: int) -> None:
    while os.read(descriptor, 4096):
        pass
    signal.raise_signal(signal.SIGINT)
