"""A site: a plant, its network, and how they start. It holds texts, not paths, so it can be stored or sent."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from network_models.files.durations import DAY
from network_models.fouling import Fouling, usual_fouling
from network_models.fouling_file import read_fouling
from network_models.inp import parse_network, read_network
from network_models.model import NetworkModel
from network_models.network import Network
from network_models.state import State
from network_models.town import TOWN_FILE, network_file
from plant_models.definition import DEFAULT_PLANT, PlantDefinition, parse_plant, plant_text
from plant_models.start import PlantStart
from simulator.engine.clock import Steps
from simulator.engine.component import Balance, Balances
from simulator.engine.core import Engine
from simulator.engine.handover import Handover
from simulator.plant.component import Plant
from simulator.town.component import Town
from simulator.town.feed import choose_feed


@dataclass(frozen=True, eq=False)
class Site:
    """`start_clock_s` is the time of day at the start; None takes the network file's.

    The mains start as `fouled` says, or else as after `fouling_years`; None takes the usual. `demand_factor` and
    `sediment_factor` scale the demand and those deposits.
    """

    plant_name: str
    plant: str = field(repr=False)
    network_name: str
    network: str = field(repr=False)
    materials: str = field(default="", repr=False)
    source: str = ""
    watch: tuple[str, ...] = ()
    fouled: State | None = field(default=None, repr=False)
    start_clock_s: float | None = None
    plant_start: PlantStart = field(default_factory=PlantStart)
    fouling_years: float | None = None
    demand_factor: float = 1.0
    sediment_factor: float = 1.0
    seed: int = 0
    steps: Steps = field(default_factory=Steps)

    def plant_definition(self) -> PlantDefinition:
        return parse_plant(self.plant, self.plant_name)

    def network_definition(self) -> Network:
        return parse_network(self.network, self.network_name, self.materials)

    def save(self) -> State:
        plain = {item.name: getattr(self, item.name) for item in fields(self)}
        start = self.plant_start.model_dump(mode="json", exclude_defaults=True)
        return plain | {"watch": list(self.watch), "plant_start": start, "steps": asdict(self.steps)}

    @classmethod
    def load(cls, state: State) -> "Site":
        rebuilt: dict[str, Any] = {
            "watch": tuple(state["watch"]),
            "plant_start": PlantStart.model_validate(state["plant_start"]),
            "steps": Steps(**state["steps"]),
        }
        return cls(**state | rebuilt)


def open_site(
    plant: str | PathLike[str] | None = None,
    network: str | PathLike[str] | None = None,
    *,
    fouled: str | PathLike[str] | None = None,
    watch: Sequence[str] = (),
    **settings: Any,
) -> Site:
    """Read the files; by default Harderbroek and the built-in town. `settings` are the other fields of a Site."""
    plant_name = str(plant or DEFAULT_PLANT)
    text = plant_text(plant_name)
    parse_plant(text, plant_name)
    path = network_file(Path(network) if network else None)
    mains = read_network(path)
    return Site(
        plant_name,
        text,
        path.name if path == TOWN_FILE else mains.name,
        mains.text,
        mains.materials_csv,
        watch=tuple(watch),
        fouled=read_fouling(Path(fouled), mains).state if fouled else None,
        **settings,
    )


def build_engine(site: Site, *extras: Callable[[Engine], object]) -> Engine:
    """A started engine. Each of `extras` may add components to it before it starts."""
    network = site.network_definition()
    clock_s = int(network.start_clock_s if site.start_clock_s is None else site.start_clock_s % DAY)
    engine = Engine(site.seed, site.steps, clock_s)
    handover = engine.add("handover", Handover())
    plant = Plant(engine, site.plant_definition(), site.plant_start, handover)
    feed = choose_feed(network, site.source, handover.average_m3s, handover.nominal_head_m)
    model = NetworkModel(network, fouling=_fouling(site, network), clock_s=clock_s, feed=feed.node)
    if site.sediment_factor != 1:
        model.scale_sediment(deposit=site.sediment_factor)
    # The town starts first, so that the plant can settle on its draw.
    engine.add("town", Town(engine, model, feed, handover, site.watch)).vary_demand(site.demand_factor)
    engine.add("plant", plant)
    for extra in extras:
        extra(engine)
    engine.start()
    return engine


def _fouling(site: Site, network: Network) -> Fouling | None:
    if site.fouled:
        return Fouling(site.fouled)
    if site.fouling_years is None:
        return usual_fouling(network)
    return usual_fouling(network, years=site.fouling_years) if site.fouling_years else None


def town_of(engine: Engine) -> Town:
    town = engine.components["town"]
    assert isinstance(town, Town)
    return town


def site_balances(engine: Engine) -> dict[str, Balances]:
    """Of the plant, of the handover between them, and of the network."""
    kept = engine.balances()
    return {"plant": kept["plant"], "handover": town_of(engine).supply.balances(), "network": kept["town"]}


def balance_errors(engine: Engine) -> tuple[float, float]:
    """The worst error of any part, in water and in solids, as fractions of throughput."""
    parts = site_balances(engine).values()
    return _worst([part.water_m3 for part in parts]), _worst([part.solids_kg for part in parts])


def _worst(balances: list[Balance]) -> float:
    return max(float(balance.error) for balance in balances)
