"""The stored form of a network's deposits."""

import io
import zipfile
from pathlib import Path

import numpy as np

from network_models.files.problems import bad_input
from network_models.files.text import MEGABYTE, replacing
from network_models.model import NetworkModel
from network_models.network import Network
from network_models.sediment.fouled import Fouling
from network_models.state import State, decode_state, encode_state

FORMAT = "clearwell fouling"
VERSION = 1
LIMIT_MB = 2000
_CURE = "Name a file that 'clearwell network foul' wrote."


def write_fouling(path: Path, fouling: Fouling) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(encode_state({"format": FORMAT, "version": VERSION, **fouling.state}))


def read_fouling(path: Path, network: Network) -> Fouling:
    """Raises InputError unless a run of this network can start from the file."""
    state = _decoded(path)
    version = state.pop("version", None)
    if state.pop("format", None) != FORMAT or not isinstance(version, int):
        raise bad_input("not a file of deposits", _CURE, file=path)
    if version > VERSION:
        message = f"format version {version} is newer than this Clearwell reads ({VERSION})"
        raise bad_input(message, "Upgrade Clearwell.", file=path)
    fouling = Fouling(state)
    try:
        fouling.check_fit(network, fouling.sediment, str(path))
        if not _is_finite(state) or fouling.years < 0:
            raise ValueError("not a number")
        NetworkModel(network, fouling=fouling).close()
    except (KeyError, TypeError, ValueError, IndexError):
        raise bad_input("the file is damaged", _CURE, file=path) from None
    return fouling


def _decoded(path: Path) -> State:
    try:
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size, LIMIT_MB * MEGABYTE + 1))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LIMIT_MB * MEGABYTE:
                raise bad_input(f"larger than the limit of {LIMIT_MB} MB", _CURE, file=path)
        return decode_state(data)
    except OSError as error:
        raise bad_input(f"can't be read: {error.strerror}", _CURE, file=path) from None
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise bad_input("not a file of deposits, or a damaged one", _CURE, file=path) from None


def _is_finite(value: object) -> bool:
    if isinstance(value, dict):
        return all(map(_is_finite, value.values()))
    return bool(np.isfinite(value).all()) if isinstance(value, np.ndarray | float) else True
