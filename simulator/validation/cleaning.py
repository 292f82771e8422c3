"""Flushing and the Resuspension Potential Method, against Vreeburg's districts and on a public network."""

from collections.abc import Iterator

from network_models.epanet.library import public_networks
from network_models.fouling import usual_fouling
from network_models.inp import read_network
from network_models.model import NetworkModel
from network_models.studies.assets import around, in_districts
from network_models.studies.flush.plan import plan_flushing
from network_models.studies.flush.rules import Rules
from network_models.studies.flush.trial import try_plan
from network_models.studies.rpm.measuring import forecast, mean_scores, measure_all
from network_models.studies.rpm.method import Method
from network_models.studies.rpm.places import run_through, suggested_pipes
from network_models.studies.usual import start_model
from network_models.town import TOWN_FILE
from simulator.validation.check import Check

_CLOCK_S = 10 * 3600
_SOURCE = "Vreeburg 2007"


def checks() -> Iterator[Check]:
    yield from _town()
    yield from _l_town()


def _town() -> Iterator[Check]:
    town, method = read_network(TOWN_FILE), Method()
    fouled, looped = usual_fouling(town), in_districts(town, ["Looped"])
    with start_model(town, fouled, _CLOCK_S) as model:
        pipes = suggested_pipes(model, looped | in_districts(town, ["Branched"]), 6)
        runs = [run_through(model, pipe, method.length_m) for pipe in pipes]
        before = mean_scores(town, measure_all(model, runs, method))
    flushed = try_plan(town, fouled, plan_flushing(town, fouled, looped, Rules())).fouling
    with start_model(town, flushed, _CLOCK_S) as model:
        after = measure_all(model, runs, method)
    later = forecast(town, flushed, after, method, _CLOCK_S, [8.0, 16.0]).scores
    yield Check(
        "RPM of the looped district after two years", _SOURCE, 9.2, before["Looped"], 1.5, basis="calibration"
    )
    yield Check("after the planned flush", _SOURCE, 3.0, later["Looped"][0], rule="at most")
    yield Check("8 months later", _SOURCE, 4.7, later["Looped"][1], 1.5, basis="calibration")
    yield Check("16 months later", _SOURCE, 8.8, later["Looped"][2], 1.5, basis="calibration")
    highest = max(before["Branched"], *later["Branched"])
    yield Check(
        "the self-cleaning district's highest RPM in that time", _SOURCE, 3.0, highest, rule="at most"
    )


def _l_town() -> Iterator[Check]:
    network = read_network(public_networks()["L-TOWN"])
    with NetworkModel(network) as model:
        clean = model.fouling()
    area = around(network, network.node("n391"), 350.0)
    plan = plan_flushing(network, clean, area, Rules())
    slowest = min(outcome.velocity_ms for outcome in try_plan(network, clean, plan).outcomes)
    name = f"L-TOWN: lowest velocity in a simulated plan for {area.sum() - len(plan.unreached)} pipes"
    yield Check(name, _SOURCE, 1.5, slowest, unit="m/s", rule="at least")
