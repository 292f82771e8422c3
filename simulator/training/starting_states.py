"""Snapshot files: a site and its state, to start runs from."""

import re
from pathlib import Path

from network_models.files.problems import bad_input
from network_models.files.text import MEGABYTE, replacing
from network_models.state import State, encode_state
from simulator.record.file import starts_with
from simulator.record.unpacking import LIMIT_MB, decode_within_limit
from simulator.site import Site
from simulator.training.listing import SNAPSHOT_SUFFIX

VERSION = 1
NAME = re.compile(r"\w(?:[\w -]{0,58}\w)?")

_FORMAT = "clearwell snapshot"


def is_snapshot(path: Path) -> bool:
    return path.suffix.lower() == SNAPSHOT_SUFFIX or starts_with(path, b"PK\3\4")


def write_snapshot(path: Path, site: Site, state: State) -> None:
    """The exercise is left out, so a run from it keeps the faults at work but not the script or the score."""
    parts = {name: part for name, part in state["parts"].items() if name != "exercise"}
    content = {"format": _FORMAT, "version": VERSION, "site": site.save(), "state": state | {"parts": parts}}
    with replacing(path) as scratch:
        scratch.write_bytes(encode_state(content))


def read_snapshot(path: Path) -> tuple[Site, State]:
    try:
        if path.stat().st_size > LIMIT_MB * MEGABYTE:
            raise bad_input(f"larger than the limit of {LIMIT_MB} MB", "Use a smaller site.", file=path)
        content = decode_within_limit(path.read_bytes(), path)
        if content["format"] != _FORMAT:
            raise ValueError
        if content["version"] > VERSION:
            message = f"snapshot format {content['version']} is newer than this Clearwell reads ({VERSION})"
            raise bad_input(message, "Upgrade Clearwell.", file=path)
        return Site.load(content["site"]), content["state"]
    except OSError as error:
        raise bad_input(
            f"can't be read: {error.strerror}", "Check the name and the folder.", file=path
        ) from None
    except (ValueError, TypeError, LookupError):
        raise bad_input(
            "not a snapshot, or a damaged one", "Save it again with save_snapshot.", file=path
        ) from None
