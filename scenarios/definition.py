"""The scenario format: one TOML file that runs no code."""

import datetime
import re
from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from network_models.files.definitions import LIMIT_MB, Definition, parse_definition, problem_at
from network_models.files.durations import DAY, HOUR, MINUTE, Duration, parse_duration
from network_models.files.problems import InputError, Problem, bad_input, suggest
from network_models.files.text import MEGABYTE
from network_models.files.toml_text import KeyPath, parse_toml
from plant_models.start import PlantStart
from scenarios.conditions import ConditionText
from scenarios.cues import ScenarioEvent, Step
from scenarios.objectives import AnyObjective
from scenarios.prose import Prose
from scenarios.script import draw

MAX_ITEMS = 500
MAX_DURATION_S = 31 * DAY
LEVELS = ("first steps", "basic", "intermediate", "hard")

_CHOICE = r"^[\w.-]{1,64}$"


def _time_of_day(value: object) -> float:
    if isinstance(value, datetime.time):
        value = value.isoformat("seconds")
    if not (isinstance(value, str) and re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}", value.strip())):
        raise ValueError(f"'{str(value)[:40]}' is not a time of day. Write it like \"07:30\"")
    return parse_duration(value)


TimeOfDay = Annotated[float, BeforeValidator(_time_of_day)]


class SiteSettings(Definition):
    """Files are found from the scenario's folder."""

    plant: str | None = None
    network: str | None = None
    source: str = Field("", coerce_numbers_to_str=True)
    watch: tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] = ()
    fouled: str | None = None
    fouling_years: float | None = Field(None, ge=0, le=100)
    sediment_factor: float = Field(1.0, ge=0, le=100)
    demand_factor: float = Field(1.0, gt=0, le=10)


class Start(Definition):
    time: TimeOfDay | None = None
    plant: PlantStart = Field(default_factory=PlantStart)
    snapshot: str | None = None


class CrewSettings(Definition):
    """The defaults are assumed."""

    count: int = Field(1, ge=0, le=100)
    plant_travel: Duration = 4 * MINUTE
    town_travel: Duration = 15 * MINUTE
    repair: Duration = 20 * MINUTE


class Hint(Definition):
    text: Prose = Field(min_length=1)
    cost: float = Field(5.0, ge=0, le=100)


class Scenario(Definition):
    title: str = Field(min_length=1, max_length=200)
    level: Literal["first steps", "basic", "intermediate", "hard"] = "basic"
    summary: Prose = ""
    briefing: Prose = ""
    lesson: Prose = ""
    duration: Duration = Field(HOUR, gt=0, le=MAX_DURATION_S)
    end_when: ConditionText | None = None
    speed: float = Field(1.0, ge=0.1, le=10_000)
    seed: int = Field(0, ge=0, lt=2**32)
    pass_mark: float = Field(70.0, ge=0, le=100)
    trends: tuple[str, ...] = Field((), max_length=12)
    choices: dict[
        str,
        Annotated[
            tuple[Annotated[str, StringConstraints(pattern=_CHOICE)], ...], Field(min_length=1, max_length=50)
        ],
    ] = Field(default_factory=dict, max_length=20)
    site: SiteSettings = Field(default_factory=SiteSettings)
    start: Start = Field(default_factory=Start)
    crews: CrewSettings = Field(default_factory=CrewSettings)
    events: tuple[ScenarioEvent, ...] = Field((), max_length=MAX_ITEMS)
    objectives: tuple[AnyObjective, ...] = Field((), max_length=MAX_ITEMS)
    hints: tuple[Hint, ...] = Field((), max_length=MAX_ITEMS)
    reference: tuple[Step, ...] = Field((), max_length=MAX_ITEMS)

    def points(self) -> list[float]:
        """Each objective's points, scaled to add up to 100."""
        total = sum(objective.points for objective in self.objectives)
        return [100 * objective.points / total for objective in self.objectives]

    def chosen(self, seed: int) -> dict[str, str]:
        return {name: among[int(draw(seed, name) * len(among))] for name, among in self.choices.items()}


FREE_PLAY = Scenario(
    title="Free play",
    briefing="The plant runs in automatic. Nothing is scripted and nothing is scored: try what you like.",
)


def parse_scenario(text: str, file: str | PathLike[str], chosen: Mapping[str, str] | None = None) -> Scenario:
    """Each {name} of the file's [choices] becomes what `chosen` says, or else its first choice."""
    tables = {key.lower(): value for key, value in parse_toml(text, file).items()}
    choices = tables.get("choices")
    for name, among in choices.items() if isinstance(choices, dict) else ():
        if isinstance(among, list) and among and re.fullmatch(_CHOICE, str(among[0])):
            text = text.replace(f"{{{name}}}", (chosen or {}).get(name, str(among[0])))
    if len(text) > LIMIT_MB * MEGABYTE:
        raise bad_input(
            f"with its choices filled in, it is over the limit of {LIMIT_MB} MB", "Shorten it.", file=file
        )
    scenario = parse_definition(Scenario, text, file)
    if problems := _broken_references(scenario, text, file):
        raise InputError(*problems)
    return scenario


def _broken_references(scenario: Scenario, text: str, file: str | PathLike[str]) -> list[Problem]:
    found: list[tuple[KeyPath, str, str]] = []
    names: list[str] = []
    for place, event in enumerate(scenario.events):
        if event.after and event.after not in names:
            found.append(
                (
                    ("events", place, "after"),
                    f"no earlier event is named '{event.after}'",
                    suggest(event.after, names),
                )
            )
        if event.name in names:
            found.append((("events", place, "name"), f"two events are named '{event.name}'", "Rename one."))
        names += [event.name] if event.name else []
    for place, objective in enumerate(scenario.objectives):
        if objective.after and objective.after not in names:
            found.append(
                (
                    ("objectives", place, "after"),
                    f"no event is named '{objective.after}'",
                    suggest(objective.after, names),
                )
            )
    for table, cues in (("events", scenario.events), ("reference", scenario.reference)):
        for place, cue in enumerate(cues):
            if cue.at[1] > scenario.duration:
                found.append(
                    (
                        (table, place, "at"),
                        "this is after the end",
                        "Make it earlier, or the duration longer.",
                    )
                )
    if scenario.start.snapshot and (
        scenario.site.model_fields_set or scenario.start.model_fields_set != {"snapshot"}
    ):
        cure = "Take out [site] and the other keys of [start]."
        found.append((("start", "snapshot"), "a snapshot brings its own site and starting state", cure))
    return [problem_at(text, file, *item) for item in found]
