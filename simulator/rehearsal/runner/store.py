"""Finished runs on disk, each under a digest of all that it depends on."""

import hashlib
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from network_models.files.durations import DAY
from network_models.files.text import replacing
from network_models.state import State, decode_state
from simulator.rehearsal.runner.jobs import Work

KEPT_S = 30 * DAY

_COMPUTING_PACKAGES = ("network_models", "plant_models", "scenarios", "simulator")


@cache
def _code_digest() -> bytes:
    """Of the source itself: two installs from git can differ under one version number."""
    digest, root = hashlib.sha256(), Path(__file__).parents[3]
    for package in _COMPUTING_PACKAGES:
        for file in sorted((root / package).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.digest()


def job_keys(work: Work, shared: bytes, jobs: list[bytes]) -> list[str]:
    common = hashlib.sha256(_code_digest() + f"{work.__module__}.{work.__name__}".encode() + shared).digest()
    return [hashlib.sha256(common + job).hexdigest()[:40] for job in jobs]


class Store:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def _path(self, key: str) -> Path:
        return self._folder / f"{key}.run"

    def get(self, key: str) -> State | None:
        """A damaged file counts as none."""
        try:
            result = decode_state(self._path(key).read_bytes())
        except (OSError, ValueError):
            return None
        with suppress(OSError):
            self._path(key).touch()
        return result

    def put(self, key: str, result: bytes) -> None:
        """Raises OSError or InputError."""
        self._folder.mkdir(parents=True, exist_ok=True)
        with replacing(self._path(key)) as scratch:
            scratch.write_bytes(result)

    def drop_unused(self) -> None:
        with suppress(OSError):
            for file in self._folder.glob("*.run"):
                if file.stat().st_mtime < time.time() - KEPT_S:
                    file.unlink()
