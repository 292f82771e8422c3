"""Tells what sort of input a file is, and reads it as the command that takes it would."""

import zipfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from network_models.files.definitions import LIMIT_MB, read_definition
from network_models.files.durations import format_duration
from network_models.files.problems import bad_input
from network_models.files.tables import read_table
from network_models.files.text import read_text
from network_models.files.toml_text import parse_toml
from network_models.fouling_file import FORMAT as FOULING_FORMAT
from network_models.fouling_file import read_fouling
from network_models.inp import read_network
from network_models.inp.labels import MATERIALS_SUFFIX
from network_models.inp.reading import LIMIT_MB as NETWORK_LIMIT_MB
from network_models.sediment.parameters import Sediment
from network_models.studies.rpm.method import Method
from network_models.town import network_file
from plant_models.definition import PlantDefinition
from scenarios.definition import Scenario
from simulator.calibration.flush_file import FlushFit, read_flush_fit
from simulator.opcua.users import Users, read_users
from simulator.plant.checking import check_plant
from simulator.record import file as record_file
from simulator.record.store import Record
from simulator.rehearsal.plans import PlansFile
from simulator.rehearsal.prepare import prepare
from simulator.training.launch import RunDefinition, build_run, define_run, definition_of
from simulator.training.starting_states import is_snapshot


@dataclass(frozen=True)
class Verdict:
    kind: str
    summary: str = ""
    warnings: Sequence[str] = ()


def check_file(path: Path, network: Path | None = None) -> Verdict:
    """Raises InputError with every problem found. Deposits, a scenario and plans are held against `network`."""
    suffix = path.suffix.lower()
    if suffix == record_file.SUFFIX or record_file.is_record(path):
        return _record(path)
    if _holds_deposits(path):
        fouling = read_fouling(path, read_network(network_file(network)))
        return Verdict("deposits", f"{fouling.years:g} years in {fouling.state['network']}")
    if is_snapshot(path):
        return Verdict("snapshot", f"of {_built(path).site.network_name}")
    if path.name.endswith(MATERIALS_SUFFIX):
        return _materials(path)
    if suffix in (".csv", ".tsv"):
        table = read_table(path)
        return Verdict("table", f"{len(table.rows)} rows of {', '.join(table.columns)}")
    if suffix == ".inp" or "[junctions]" in read_text(path, limit_mb=NETWORK_LIMIT_MB).lower():
        return _network(path)
    return _by_keys(path, network)(path)


def _holds_deposits(path: Path) -> bool:
    with (
        suppress(OSError, KeyError, zipfile.BadZipFile),
        zipfile.ZipFile(path) as archive,
        archive.open("state.json") as tree,
    ):
        return FOULING_FORMAT.encode() in tree.read(100)
    return False


def _by_keys(path: Path, network: Path | None) -> Callable[[Path], Verdict]:
    """The format that knows most of the file's keys, so that a misspelt one gets a fitting suggestion."""
    keys = {key.lower() for key in parse_toml(read_text(path, limit_mb=LIMIT_MB), path)} - {"version"}
    formats: dict[Callable[[Path], Verdict], Iterable[str]] = {
        partial(_scenario, network=network): Scenario.model_fields.keys(),
        _plant: PlantDefinition.model_fields.keys(),
        partial(_plans, network=network): PlansFile.model_fields.keys(),
        _sediment: Sediment.model_fields.keys(),
        _rpm_method: Method.model_fields.keys(),
        _flush_fit: FlushFit.model_fields.keys(),
        _users: Users.model_fields.keys(),
    }
    best = max(formats, key=lambda check: len(keys & set(formats[check])))
    if not keys & set(formats[best]):
        raise bad_input(
            "not a plant, a scenario or any other file of Clearwell's",
            "Start from 'clearwell new'.",
            file=path,
        )
    return best


def _record(path: Path) -> Verdict:
    with Record.open(path) as record:
        return Verdict("record", f"{format_duration(record.reached_s())} of {definition_of(record).name}")


def _network(path: Path) -> Verdict:
    network = read_network(path)
    sizes = f"{len(network.node_ids)} nodes, {len(network.link_ids)} links, {network.length_m.sum() / 1000:.1f} km"
    return Verdict("network", f"{sizes}, {network.connections.sum()} connections", network.warnings)


def _materials(path: Path) -> Verdict:
    stem = path.name.removesuffix(MATERIALS_SUFFIX)
    read_table(path)
    beside = [file for file in path.parent.iterdir() if file.stem == stem and file.suffix.lower() == ".inp"]
    if not beside:
        raise bad_input("there is no network beside it", f"Put it in the folder of {stem}.inp.", file=path)
    return Verdict("materials", f"of {beside[0].name}", read_network(beside[0]).warnings)


def _built(path: Path, network: Path | None = None) -> RunDefinition:
    """Only a built site knows whether a file's tags and targets exist."""
    definition = define_run(path, network=network)
    build_run(definition)
    return definition


def _scenario(path: Path, network: Path | None) -> Verdict:
    scenario = _built(path, network).scenario
    return Verdict("scenario", f"'{scenario.title}', {format_duration(scenario.duration)}")


def _plant(path: Path) -> Verdict:
    plant = check_plant(path)
    return Verdict("plant", f"{len(plant.stages)} stages, {plant.average_production_m3h:g} m³/h")


def _plans(path: Path, network: Path | None) -> Verdict:
    site: dict[str, object] = {"network": str(network_file(network).absolute())} if network else {}
    return Verdict("plans", warnings=prepare(path, site=site).warnings)


def _sediment(path: Path) -> Verdict:
    return Verdict("sediment", ", ".join(kind.name for kind in read_definition(Sediment, path).kinds))


def _rpm_method(path: Path) -> Verdict:
    return Verdict("RPM method", f"{len(read_definition(Method, path).criteria)} criteria")


def _flush_fit(path: Path) -> Verdict:
    read_flush_fit(path)
    return Verdict("flush fit")


def _users(path: Path) -> Verdict:
    return Verdict("users", ", ".join(user.name for user in read_users(path).values()))
