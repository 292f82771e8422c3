"""The plans file: where a rehearsal starts, what is uncertain, and what to try."""

import itertools
import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from network_models.files.definitions import Definition
from network_models.files.durations import DAY, HOUR, MINUTE, Duration
from network_models.files.problems import suggest
from network_models.network import Network
from scenarios.cues import ScenarioEvent
from scenarios.definition import SiteSettings, TimeOfDay
from simulator.rehearsal.measures import CONNECTION_COUNTS, MEASURES

LIBRARY = Path(__file__).with_name("library")
TEMPLATE = Path(__file__).with_name("template.toml").read_text(encoding="utf-8")

NOTHING = "do nothing"
MOST_PLANS = 200
MOST_ACTIONS = 500
MOST_DRAWS = 1000
LONGEST_S = 31 * DAY


def _measure(key: str) -> str:
    if key.lower() not in MEASURES:
        raise ValueError(f"'{key[:40]}' is not a measure. {suggest(key, MEASURES)}")
    return key.lower()


def _paired(value: object) -> object:
    return value if isinstance(value, list | tuple) else (value, value)


def _ends(ends: tuple[float, ...]) -> tuple[float, ...]:
    if len(ends) != 2 or not 0.01 <= ends[0] <= ends[1] <= 100:
        raise ValueError("not a factor, nor a low and a high one. Write 1.0 or [0.5, 2.0], from 0.01 to 100")
    return ends


MeasureKey = Annotated[str, AfterValidator(_measure)]
Factor = Annotated[tuple[float, ...], BeforeValidator(_paired), AfterValidator(_ends)]
Id = Annotated[str, Field(coerce_numbers_to_str=True)]
Actions = Annotated[tuple[ScenarioEvent, ...], Field(max_length=MOST_ACTIONS)]


class Start(Definition):
    """`at` is the moment in a record; from anything else, the site runs this long before the plans begin."""

    scenario: str | None = None
    snapshot: str | None = None
    record: str | None = None
    at: Annotated[Duration, Field(le=12 * LONGEST_S)] | None = None
    time: TimeOfDay | None = None
    events: bool = True

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if sum(map(bool, (self.scenario, self.snapshot, self.record))) > 1:
            raise ValueError("a rehearsal has one start. Keep one of scenario, snapshot and record")
        return self


class Ensemble(Definition):
    """Each factor is log-normal, with this 5–95 % range. The default ranges are assumed."""

    draws: int = Field(20, ge=1, le=MOST_DRAWS)
    seed: int = Field(0, ge=0, lt=2**32)
    demand: Factor = (0.95, 1.05)
    deposit: Factor = (0.5, 2.0)
    settling: Factor = (0.5, 2.0)
    lifting: Factor = (0.8, 1.25)
    erosion: Factor = (0.5, 2.0)
    turbidity: Factor = (0.5, 2.0)
    flush_fit: str | None = None


class Plan(Definition):
    """Its actions count their `at` from `time`, a time of day, or else from the start of the rehearsal."""

    name: str = Field(min_length=1, max_length=100, coerce_numbers_to_str=True)
    description: str = ""
    time: TimeOfDay | None = None
    actions: Actions = Field(min_length=1)
    sweep: dict[str, Any] = Field(default_factory=dict)  # one value each, once it is read

    @classmethod
    def nothing(cls) -> "Plan":
        return cls.model_construct(name=NOTHING, actions=())

    @property
    def label(self) -> str:
        settings = ", ".join(f"{name} {value}" for name, value in self.sweep.items())
        return f"{self.name} ({settings})" if settings else self.name

    def begins_after_s(self, clock_s: float) -> float:
        return 0.0 if self.time is None else (self.time - clock_s) % DAY


def _sweep_of(plan: object) -> Any:
    keys = plan if isinstance(plan, dict) else {}
    return next((value for key, value in keys.items() if key.lower() == "sweep"), {})


def _few_enough(plans: object) -> object:
    """Counted before the sweeps are filled in, which would take long for too many."""
    sweeps = [_sweep_of(plan) for plan in plans] if isinstance(plans, list) else []
    lists = [sweep.values() if isinstance(sweep, dict) else () for sweep in sweeps]
    count = sum(math.prod(len(values) for values in sweep if isinstance(values, list)) for sweep in lists)
    if count > MOST_PLANS:
        raise ValueError(f"with the sweeps, there are more than the limit of {MOST_PLANS} plans. Take fewer")
    return plans


def _variants(plan: object) -> list[object]:
    """A plan for each combination of its sweep's values, which take the place of each {name}."""
    if not isinstance(plan, dict):
        return [plan]
    plain = {key: value for key, value in plan.items() if key.lower() != "sweep"}
    sweep = _sweep_of(plan)
    if not (
        isinstance(sweep, dict) and all(isinstance(values, list) and values for values in sweep.values())
    ):
        raise ValueError('the sweep does not fit. Write it like sweep = { ramp = ["1m", "10m"] }')
    for name, values in sweep.items():
        if f"{{{name}}}" not in str(plain):
            raise ValueError(
                f"the plan does not use the sweep '{name}'. Write \"{{{name}}}\" where its value belongs"
            )
        if not all(isinstance(value, str | int | float) for value in values):
            raise ValueError(
                f"the sweep '{name}' has a value that does not fit. Give numbers, or text in quotes"
            )
    settings = [dict(zip(sweep, values, strict=True)) for values in itertools.product(*sweep.values())]
    return [_filled(plain, setting) | {"sweep": setting} for setting in settings]


def _filled(data: Any, setting: dict[str, Any]) -> Any:
    if isinstance(data, dict):
        return {
            _filled(key, {name: str(value) for name, value in setting.items()}): _filled(item, setting)
            for key, item in data.items()
        }
    if isinstance(data, list):
        return [_filled(item, setting) for item in data]
    for name, value in setting.items():
        if isinstance(data, str):
            data = value if data == f"{{{name}}}" else data.replace(f"{{{name}}}", str(value))
    return data


Variants = Annotated[tuple[Plan, ...], BeforeValidator(_variants)]


class CriticalityStudy(Definition):
    event: Literal["shut", "burst"] = "shut"
    severity: float = Field(0.3, gt=0, le=1)
    min_diameter_mm: float = Field(0.0, ge=0)
    mains: tuple[Id, ...] = ()

    def links(self, network: Network) -> list[int]:
        """Those that are named; or else every open pipe that is wide enough."""
        if self.mains:
            return [network.link_index[name] for name in dict.fromkeys(self.mains)]
        is_wide = np.round(network.diameter_m * 1000, 1) >= self.min_diameter_mm
        return [int(link) for link in np.flatnonzero(network.is_pipe & ~network.initially_closed & is_wide)]


class PlansFile(Definition):
    title: str = Field("", max_length=200)
    duration: Duration = Field(4 * HOUR, ge=MINUTE, le=LONGEST_S)
    rank_by: MeasureKey = "affected"
    trends: tuple[str, ...] = Field((), max_length=8)
    site: SiteSettings = Field(default_factory=SiteSettings)
    start: Start = Field(default_factory=Start)
    ensemble: Ensemble = Field(default_factory=Ensemble)
    limits: dict[MeasureKey, float] = Field(default_factory=dict)
    events: Actions = ()
    plans: Annotated[tuple[Variants, ...], BeforeValidator(_few_enough)] = ()
    criticality: CriticalityStudy | None = None

    @model_validator(mode="after")
    def _asks_one_question(self) -> Self:
        if bool(self.plans) == bool(self.criticality):
            raise ValueError(
                "a file holds either plans or a criticality study. Give [[plans]] or [criticality], not both"
            )
        if self.criticality and (
            unused := self.model_fields_set & {"ensemble", "limits", "events", "trends"}
        ):
            raise ValueError(
                f"a criticality study runs each main once, on the network alone. Take out {', '.join(sorted(unused))}"
            )
        if self.criticality and self.rank_by not in CONNECTION_COUNTS:
            raise ValueError(
                f"mains are ranked by connections. Set rank_by to one of {', '.join(CONNECTION_COUNTS)}"
            )
        return self

    @property
    def all_plans(self) -> list[Plan]:
        return [plan for variants in self.plans for plan in variants]

    @property
    def named_files(self) -> list[str]:
        site, start = self.site, self.start
        names = site.plant, site.network, site.fouled, start.scenario, start.snapshot, start.record
        return [name for name in (*names, self.ensemble.flush_fit) if name]

    @property
    def all_limits(self) -> dict[str, float]:
        limits = {key: self.limits.get(key, measure.limit) for key, measure in MEASURES.items()}
        return {key: limit for key, limit in limits.items() if limit is not None}
