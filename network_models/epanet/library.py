"""Find and load the EPANET library, and the public networks that come with it."""

import ctypes
import os
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from network_models.files.problems import bad_input

OTHER_BUILD = "CLEARWELL_EPANET"
_OLDEST_VERSION = 20300
_BUNDLED = {"win32": "win/epanet2.dll", "darwin": "mac/libepanet2.dylib"}


def epyt_folder() -> Path:
    """Where epyt is installed. Importing it would cost seconds."""
    spec = find_spec("epyt")
    if spec is None or spec.origin is None:
        raise bad_input("the package epyt, which carries EPANET, is missing", "Install Clearwell again.")
    return Path(spec.origin).parent


def public_networks() -> dict[str, Path]:
    """The networks that ship with epyt, by file name without its suffix."""
    return {path.stem: path for path in sorted((epyt_folder() / "networks").rglob("*.inp"))}


@cache
def library() -> ctypes.CDLL:
    """The library, without prototypes, which would double the cost of a call: wrap each double and handle."""
    named = os.environ.get(OTHER_BUILD)
    path = named or epyt_folder() / "libraries" / _BUNDLED.get(sys.platform, "glnx/libepanet2.so")
    cure = f"Set {OTHER_BUILD} to the path of an EPANET 2.3 shared library built for this machine."
    version = ctypes.c_int()
    try:
        loaded = ctypes.CDLL(str(path))
        loaded.EN_getversion(ctypes.byref(version))
    except (OSError, AttributeError) as error:
        raise bad_input(f"EPANET can't be loaded: {error}", cure, file=path) from None
    if version.value < _OLDEST_VERSION:
        raise bad_input(f"this EPANET is too old (version {version.value})", cure, file=path)
    return loaded


def function_address(name: str) -> int:
    """The address of a toolkit function, for compiled code that calls it directly."""
    return ctypes.cast(getattr(library(), name), ctypes.c_void_p).value or 0


class EpanetError(Exception):
    """EPANET refused a call. `report` has its detail when a file was refused."""

    def __init__(self, code: int, report: str = "") -> None:
        super().__init__(code, report)
        self.code = code
        self.report = report

    def __str__(self) -> str:
        message = ctypes.create_string_buffer(256)
        library().EN_geterror(self.code, message, 255)
        return f"EPANET {message.value.decode(errors='replace')}\n{self.report}".strip()
