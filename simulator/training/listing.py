"""What the user has to hand: exercises, saved snapshots and records. It loads no models, so that lists are quick."""

from pathlib import Path

from network_models.files.folders import data_folder
from network_models.files.problems import bad_input
from network_models.state import State
from scenarios.catalogue import catalogue
from simulator.record.file import SUFFIX as RECORD_SUFFIX

SNAPSHOT_SUFFIX = ".snapshot"


def records_folder() -> Path:
    return data_folder() / "records"


def records_in(folder: Path) -> list[Path]:
    records = sorted(folder.glob(f"*{RECORD_SUFFIX}"))
    if not records:
        raise bad_input(
            "there are no records here yet", "Name a record, or run an exercise first.", file=folder
        )
    return records


def latest_record() -> Path:
    return max(records_in(records_folder()), key=lambda path: path.stat().st_mtime_ns)


def saved_path(name: str) -> Path:
    return data_folder() / "snapshots" / f"{name}{SNAPSHOT_SUFFIX}"


def saved_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(saved_path("").parent.glob(f"*{SNAPSHOT_SUFFIX}"))}


def all_scenarios() -> list[State]:
    """The library, and then the saved snapshots."""
    common = {
        "level": "snapshot",
        "duration_s": None,
        "scored": False,
        "summary": "Free play from a saved state.",
    }
    return [*catalogue(), *({"name": name, "title": name, **common} for name in saved_files())]
