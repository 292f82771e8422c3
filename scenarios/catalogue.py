"""The library of exercises. A new exercise is one more TOML file in its folder."""

from pathlib import Path

from network_models.files.definitions import LIMIT_MB
from network_models.files.text import read_text
from network_models.state import State
from scenarios.definition import LEVELS, parse_scenario

LIBRARY = Path(__file__).with_name("library")


def library_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(LIBRARY.glob("*.toml"))}


def catalogue() -> list[State]:
    """From first steps to hard."""
    entries: list[State] = []
    for name, path in library_files().items():
        scenario = parse_scenario(read_text(path, limit_mb=LIMIT_MB), name)
        entries.append(
            {
                "name": name,
                "title": scenario.title,
                "level": scenario.level,
                "duration_s": scenario.duration,
                "scored": bool(scenario.objectives),
                "summary": scenario.summary,
            }
        )
    return sorted(entries, key=lambda entry: (LEVELS.index(entry["level"]), entry["duration_s"]))
