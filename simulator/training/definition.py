"""All that defines a run, as texts and plain data: with the journal, it gives the same run again."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from network_models.files.definitions import LIMIT_MB
from network_models.files.problems import bad_input, suggest
from network_models.files.text import read_text
from network_models.state import State
from scenarios.catalogue import library_files
from scenarios.definition import FREE_PLAY, Scenario, parse_scenario
from simulator.record.file import is_record
from simulator.site import Site, open_site
from simulator.training.listing import saved_files
from simulator.training.starting_states import is_snapshot, read_snapshot

FREE_PLAY_NAME = "free-play"
ACTIONS = ("none", "reference")

Place = str | PathLike[str]


@dataclass(frozen=True, eq=False)
class RunDefinition:
    """`text` is the scenario, or empty in free play; `file` is where it came from. `start` is a snapshot."""

    name: str
    site: Site
    text: str = field(default="", repr=False)
    file: str = ""
    plays_reference: bool = False
    start: State | None = field(default=None, repr=False)

    @cached_property
    def scenario(self) -> Scenario:
        """With the choices that the seed makes."""
        if not self.text:
            return FREE_PLAY
        return parse_scenario(
            self.text, self.file, parse_scenario(self.text, self.file).chosen(self.site.seed)
        )

    @property
    def duration_s(self) -> float | None:
        return self.scenario.duration if self.text else None

    def save(self) -> State:
        plain = {key: getattr(self, key) for key in ("name", "text", "file", "plays_reference", "start")}
        return plain | {"site": self.site.save()}

    @classmethod
    def load(cls, state: State) -> "RunDefinition":
        fields: State = state | {"site": Site.load(state["site"])}
        return cls(**fields)


def find_scenario(scenario: Place) -> Path:
    """A file as it is named, or else an exercise of the library, or else a saved snapshot."""
    path, known = Path(scenario), saved_files() | library_files()
    if str(scenario) in known and not path.is_file():
        return known[str(scenario)]
    if not (path.suffix or len(path.parts) > 1 or path.exists()):
        raise bad_input(
            f"there is no scenario '{scenario}'",
            f"{suggest(str(scenario), known)} 'clearwell scenarios' lists them.",
        )
    if is_record(path):
        raise bad_input(
            "this is a record, not a scenario", "Carry on with it by 'clearwell resume'.", file=path
        )
    return path


def define_run(
    scenario: Place | None = None,
    *,
    plant: Place | None = None,
    network: Place | None = None,
    seed: int | None = None,
    actions: str = "none",
    source: str | None = None,
    fouled: Place | None = None,
    watch: Sequence[str] | None = None,
) -> RunDefinition:
    """From a command's flags, which take the place of what the scenario says. No scenario means free play."""
    if actions not in ACTIONS:
        raise bad_input(f"'{actions}' is not known", suggest(actions, ACTIONS), key="--actions")
    flags: dict[str, Any] = {
        "plant": plant,
        "network": network,
        "source": source,
        "fouled": fouled,
        "watch": watch,
    }
    flags = {key: value for key, value in flags.items() if value}
    path = find_scenario(scenario) if scenario else None
    snapshot = path if path and is_snapshot(path) else None
    text = read_text(path, limit_mb=LIMIT_MB) if path and not snapshot else None
    parsed = FREE_PLAY if text is None else parse_scenario(text, str(scenario))
    if text:
        seed = parsed.seed if seed is None else seed
        parsed = parse_scenario(text, str(scenario), parsed.chosen(seed))
    if actions == "reference" and not text:
        raise bad_input("free play has no reference solution", "Name a scenario too.", key="--actions")
    folder = path.parent if path else Path()
    if named := parsed.start.snapshot:
        snapshot = folder / named if (folder / named).is_file() else saved_files().get(named, folder / named)
    if snapshot:
        if flags:
            raise bad_input(
                "a snapshot brings its own site", f"Leave out --{next(iter(flags))}.", file=snapshot
            )
        site, start = read_snapshot(snapshot)
        site = site if seed is None else replace(site, seed=seed)
    else:
        site, start = _site_of(parsed, folder, flags, seed or 0), None
    name = path.stem if path else FREE_PLAY_NAME
    return RunDefinition(name, site, text or "", str(scenario or ""), actions == "reference", start)


def _site_of(scenario: Scenario, folder: Path, flags: dict[str, Any], seed: int) -> Site:
    settings = scenario.site.model_dump()
    for key in ("plant", "network", "fouled"):
        is_library_plant = key == "plant" and not (
            Path(settings[key] or "").suffix or (folder / str(settings[key])).is_file()
        )
        if settings[key] and not is_library_plant:
            settings[key] = folder / settings[key].replace("\\", "/")
    watch = [*settings["watch"], *flags.get("watch", ())]
    settings |= flags | {"watch": watch}
    return open_site(
        **settings, start_clock_s=scenario.start.time, plant_start=scenario.start.plant, seed=seed
    )
