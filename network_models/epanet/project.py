"""One open EPANET project.

Indices count from 0 here, and from 1 in the library. Values are in the units of the project's text.
Projects are independent of each other; each may be used by one thread at a time.
"""

import ctypes
import locale
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from ctypes import byref, c_double, c_int, c_long, c_void_p
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np

from network_models.compiled import Floats
from network_models.epanet.codes import Count, Link, LinkKind, Node, Option, Quality, Statistic, Time
from network_models.epanet.library import EpanetError, library
from network_models.files.problems import bad_input

FIRST_ERROR = 100  # lower codes are warnings
_TEXT_BYTES = 1025
_RESET_FLOWS = 10
_SOURCE = "network.inp"
_PARSER = threading.Lock()


@contextmanager
def _parsing() -> Iterator[None]:
    """The library's text routines share static buffers, and follow the process's decimal mark."""
    with _PARSER:
        users = locale.setlocale(locale.LC_NUMERIC)
        locale.setlocale(locale.LC_NUMERIC, "C")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_NUMERIC, users)


def _native(path: Path) -> bytes:
    return str(path).encode("mbcs") if os.name == "nt" else os.fsencode(path)


def _folder_with(text: str) -> Path:
    """The library reads a network from a file only."""
    folder = None
    try:
        folder = Path(tempfile.mkdtemp(prefix="clearwell-"))
        (folder / _SOURCE).write_bytes(text.encode())
    except OSError as error:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        cure = "Set TMPDIR to a folder that you may write to, with free space."
        raise bad_input(f"EPANET needs a scratch file: {error.strerror}", cure) from None
    return folder


def _release(handle: c_void_p, folder: Path) -> None:
    library().EN_closeQ(handle)
    library().EN_closeH(handle)
    library().EN_deleteproject(handle)
    shutil.rmtree(folder, ignore_errors=True)


def _checked(code: int) -> int:
    if code >= FIRST_ERROR:
        raise EpanetError(code)
    return code


class _Closed:
    """Takes the library's place, which would crash the process on a project that is gone."""

    def __getattr__(self, _: str) -> NoReturn:
        raise ValueError("the project is closed")


class Project:
    def __init__(self, text: str) -> None:
        """Open the text of an .inp file. Raises EpanetError, with the library's report, if it is refused."""
        self._library: Any = library()
        self._folder = _folder_with(text)
        self._long = c_long()
        self._long_pointer = byref(self._long)
        self._double = c_double()
        self._double_pointer = byref(self._double)
        self._solver_open = False
        self.handle = c_void_p()
        source, report = self._folder / _SOURCE, self._folder / "report.txt"
        with _parsing():
            _checked(self._library.EN_createproject(byref(self.handle)))  # adopts the user's locale
        with _parsing():
            self._finalizer = weakref.finalize(self, _release, self.handle, self._folder)
            code = self._library.EN_open(self.handle, _native(source), _native(report), b"")
        if code >= FIRST_ERROR:
            self._library.EN_close(self.handle)  # flushes the report
            detail = report.read_text(encoding="utf-8", errors="replace") if report.exists() else ""
            self.close()
            raise EpanetError(code, detail)
        self.call("setstatusreport", 0)
        self.call("setreport", "MESSAGES NO")

    def close(self) -> None:
        self._finalizer()
        self.handle.value, self._library = None, _Closed()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, function: str, *arguments: object) -> int:
        """Any toolkit function, named without EN_. Floats go as doubles, text as UTF-8, indices from 1."""
        native = [
            c_double(value)
            if isinstance(value, float)
            else value.encode()
            if isinstance(value, str)
            else value
            for value in arguments
        ]
        return _checked(getattr(self._library, f"EN_{function}")(self.handle, *native))

    def ask(self, function: str, *arguments: object, answers: str) -> list[float]:
        """A function that answers through pointers: one letter for each, i for an int and d for a double."""
        slots = [c_int() if letter == "i" else c_double() for letter in answers]
        self.call(function, *arguments, *(byref(slot) for slot in slots))
        return [slot.value for slot in slots]

    def ask_int(self, function: str, *arguments: object) -> int:
        return int(self.ask(function, *arguments, answers="i")[0])

    def ask_float(self, function: str, *arguments: object) -> float:
        return self.ask(function, *arguments, answers="d")[0]

    def ask_text(self, function: str, *arguments: object) -> str:
        buffer = ctypes.create_string_buffer(_TEXT_BYTES)
        self.call(function, *arguments, buffer)
        return buffer.value.decode(errors="replace")

    def count(self, what: Count) -> int:
        return self.ask_int("getcount", what)

    def node_ids(self) -> list[str]:
        return [self.ask_text("getnodeid", node + 1) for node in range(self.count(Count.NODES))]

    def link_ids(self) -> list[str]:
        return [self.ask_text("getlinkid", link + 1) for link in range(self.count(Count.LINKS))]

    def node_index(self, name: str) -> int:
        return self.ask_int("getnodeindex", name) - 1

    def link_index(self, name: str) -> int:
        return self.ask_int("getlinkindex", name) - 1

    def node_value(self, node: int, what: Node) -> float:
        _checked(self._library.EN_getnodevalue(self.handle, int(node) + 1, int(what), self._double_pointer))
        return self._double.value

    def link_value(self, link: int, what: Link) -> float:
        _checked(self._library.EN_getlinkvalue(self.handle, int(link) + 1, int(what), self._double_pointer))
        return self._double.value

    def set_node(self, node: int, what: Node, value: float) -> None:
        _checked(self._library.EN_setnodevalue(self.handle, int(node) + 1, what, c_double(value)))

    def set_link(self, link: int, what: Link, value: float) -> None:
        _checked(self._library.EN_setlinkvalue(self.handle, int(link) + 1, what, c_double(value)))

    def reader(self, what: Node | Link, into: Floats | None = None) -> Callable[[], Floats]:
        """A function that reads one property of all nodes or links, each time into the same array."""
        of_nodes = isinstance(what, Node)
        count = self.count(Count.NODES if of_nodes else Count.LINKS)
        values = np.zeros(count) if into is None else into
        if values.shape != (count,) or values.dtype != np.float64 or not values.flags.c_contiguous:
            raise ValueError(f"EPANET writes {count} contiguous doubles")
        function = "EN_getnodevalues" if of_nodes else "EN_getlinkvalues"
        code, address = int(what), c_void_p(values.ctypes.data)

        def read() -> Floats:
            _checked(getattr(self._library, function)(self.handle, code, address))
            return values

        return read

    def values(self, what: Node | Link) -> Floats:
        """One property of all nodes or links, in a new array."""
        return self.reader(what)()

    def option(self, what: Option) -> float:
        return self.ask_float("getoption", what)

    def set_option(self, what: Option, value: float) -> None:
        self.call("setoption", what, float(value))

    def time(self, what: Time) -> int:
        self.call("gettimeparam", what, self._long_pointer)
        return self._long.value

    def set_time(self, what: Time, seconds: int) -> None:
        _checked(self._library.EN_settimeparam(self.handle, what, c_long(seconds)))

    def statistic(self, what: Statistic) -> float:
        return self.ask_float("getstatistic", what)

    def set_curve(self, name: str, x: Sequence[float], y: Sequence[float]) -> None:
        points = c_double * len(x)
        self.call("setcurve", self.ask_int("getcurveindex", name), points(*x), points(*y), len(x))

    def set_pipe_kind(self, link: int, kind: LinkKind) -> None:
        """Give a pipe a check valve or take it away, while the solver is stopped."""
        self.call("setlinktype", byref(c_int(link + 1)), kind, 0)

    def start(self) -> None:
        """Start cold: time zero, and flows, statuses, settings and levels at their initial values.

        The next solve then depends on nothing that was solved before. To keep a status or a setting through
        it, write the INITIAL_ property beforehand, or write the present one again afterwards.
        """
        if not self._solver_open:
            with _parsing():
                if (code := self._library.EN_openH(self.handle)) >= FIRST_ERROR:
                    copy = self._folder / "copy.txt"
                    self.call("copyreport", _native(copy))
                    raise EpanetError(code, copy.read_text(encoding="utf-8", errors="replace"))
            self._solver_open = True
        _checked(self._library.EN_initH(self.handle, _RESET_FLOWS))

    def stop(self) -> None:
        """Close the solver, so that the network's structure can be changed before the next `start`."""
        self.call("closeH")
        self._solver_open = False

    def solve(self) -> int:
        """Solve at the present time, from the last flows. Gives an `Outcome`, or raises EpanetError."""
        return _checked(self._library.EN_runH(self.handle, self._long_pointer))

    def advance(self) -> int:
        """Move the clock and the tanks to the next hydraulic time, and give the seconds: 0 at the end."""
        _checked(self._library.EN_nextH(self.handle, self._long_pointer))
        return self._long.value

    def start_quality(self, kind: Quality, traced_node: str = "") -> None:
        """Start EPANET's own water quality from zero, for comparisons. Call it after `start`."""
        self.call("setqualtype", kind, "", "", traced_node)
        for node in range(self.count(Count.NODES)):
            self.set_node(node, Node.INITIAL_QUALITY, 0.0)
        self.call("openQ")
        self.call("initQ", 0)

    def load_quality(self) -> None:
        """Hand the hydraulics just solved to the quality model. Call it between `solve` and `advance`."""
        _checked(self._library.EN_runQ(self.handle, self._long_pointer))

    def advance_quality(self) -> None:
        """Bring the quality model up to the hydraulic clock. Call it after `advance`."""
        _checked(self._library.EN_nextQ(self.handle, self._long_pointer))

    def as_text(self) -> str:
        """The project as it is now, as the text of an .inp file."""
        path = self._folder / "saved.inp"
        with _parsing():
            self.call("saveinpfile", _native(path))
        return path.read_text(encoding="utf-8", errors="replace")
