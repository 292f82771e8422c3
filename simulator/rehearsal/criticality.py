"""Shut or burst each main in turn. The network runs alone, with the plant holding its usual pressure."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from network_models.files.durations import MINUTE
from network_models.inp import parse_network
from network_models.model import NetworkModel
from network_models.state import State
from simulator.rehearsal.measures import CONNECTION_COUNTS, count_connections
from simulator.rehearsal.prepare import Rehearsal
from simulator.rehearsal.runner.batch import Runner
from simulator.rehearsal.runner.jobs import Failure
from simulator.site import town_of
from simulator.town.survey import survey

STEP_S = int(MINUTE)

_parsed = lru_cache(maxsize=1)(parse_network)


def lose_main(shared: State, job: State) -> State:
    """Which nodes have discoloured water, low pressure or none at some time. With no `link`, nothing happens."""
    network = _parsed(*shared["network"])
    model = NetworkModel(network, clock_s=shared["clock_s"], feed=shared["feed"])
    try:
        model.load(shared["model"])
        model.make_cold()
        if shared["is_direct"]:
            model.set_source_head(shared["feed"], float(network.elevation_m[shared["feed"]]), 0.0)
        if job.get("burst"):
            model.set_burst(job["link"], job["burst"])
        elif "link" in job:
            model.set_opening(job["link"], 0.0)
        model.solve()
        troubled, lost_before_m3 = np.zeros((3, len(network.node_ids)), bool), model.lost_m3
        for passed_s in range(0, shared["duration_s"], STEP_S):
            model.advance(min(STEP_S, shared["duration_s"] - passed_s))
            if model.failure:
                raise ArithmeticError(f"the network can't be solved: {model.failure}")
            troubled |= np.array(model.affected_nodes())
        return {"troubled": troubled, "water_lost_m3": model.lost_m3 - lost_before_m3}
    finally:
        model.close()


@dataclass(frozen=True)
class Loss:
    """The connections that suffer from the loss of one main, and would not have suffered anyway."""

    link: int
    counts: dict[str, int]
    water_lost_m3: float


@dataclass(frozen=True)
class Criticality:
    rehearsal: Rehearsal
    event: str
    losses: list[Loss]
    failures: dict[int, str]
    troubled_anyway: int
    reused: int
    cautions: list[str]

    @property
    def warnings(self) -> list[str]:
        link_ids = self.rehearsal.network.link_ids
        return self.cautions + [
            f"The run for {link_ids[link]} failed: {why}" for link, why in self.failures.items()
        ]

    @cached_property
    def ranked(self) -> list[tuple[int, Loss]]:
        """The worst first. A tie goes to the main that leaves more without water, or is shared."""

        def harm(loss: Loss) -> tuple[int, ...]:
            return tuple(loss.counts[key] for key in (self.rehearsal.file.rank_by, "no_water", "affected"))

        first: dict[tuple[int, ...], int] = {}
        ordered = enumerate(sorted(self.losses, key=harm, reverse=True), 1)
        return [(first.setdefault(harm(loss), place), loss) for place, loss in ordered]

    def table(self) -> tuple[list[str], list[list[object]]]:
        link_ids = self.rehearsal.network.link_ids
        return ["rank", "link", *CONNECTION_COUNTS, "water_lost_m3"], [
            [rank, link_ids[loss.link], *loss.counts.values(), round(loss.water_lost_m3, 1)]
            for rank, loss in self.ranked
        ]

    def summary(self) -> State:
        """The command's JSON."""
        header, rows = self.table()
        link_ids = self.rehearsal.network.link_ids
        return {
            "title": self.rehearsal.title,
            "duration_s": self.rehearsal.file.duration,
            "event": self.event,
            "rank_by": self.rehearsal.file.rank_by,
            "mains": [dict(zip(header, row, strict=True)) for row in rows],
            "failures": [
                {"link": link_ids[link], "reason": reason} for link, reason in self.failures.items()
            ],
            "warnings": self.rehearsal.warnings + self.warnings,
        }


def rank_mains(rehearsal: Rehearsal, runner: Runner) -> Criticality:
    study, network, engine = rehearsal.file.criticality, rehearsal.network, rehearsal.origin.engine()
    assert study
    town = town_of(engine)
    shared = {
        "network": [network.text, network.name, network.materials_csv],
        "clock_s": int(engine.start_clock_s),
        "feed": town.feed.node,
        "is_direct": town.feed.is_direct,
        "model": town.model.save(),
        "duration_s": round(rehearsal.file.duration),
    }
    links = study.links(network)
    burst = study.severity if study.event == "burst" else 0.0
    batch = runner.run(lose_main, shared, [{}, *({"link": link, "burst": burst} for link in links)])
    usual, *results = batch.results
    if isinstance(usual, Failure):
        raise OSError(f"the run with every main in service failed: {usual.reason}")
    losses, failures = [], {}
    for link, result in zip(links, results, strict=True):
        if isinstance(result, Failure):
            failures[link] = result.reason
        else:
            counts = count_connections(result["troubled"] & ~usual["troubled"], network)
            losses.append(Loss(link, counts, max(result["water_lost_m3"] - usual["water_lost_m3"], 0.0)))
    anyway = count_connections(usual["troubled"], network)["affected"]
    cautions = batch.warnings + _beyond_the_sources(rehearsal, losses)
    return Criticality(rehearsal, study.event, losses, failures, anyway, batch.reused, cautions)


def _beyond_the_sources(rehearsal: Rehearsal, losses: list[Loss]) -> list[str]:
    network = rehearsal.network
    peak_m3 = survey(network).supply_m3s.sum(axis=1).max() * rehearsal.file.duration
    names = [network.link_ids[loss.link] for loss in losses if loss.water_lost_m3 > peak_m3]
    if not names:
        return []
    return [
        f"A burst loses more than the sources give at their daily peak in {', '.join(names[:5])}"
        f"{f' and {len(names) - 5} more' if len(names) > 5 else ''}. The sources hold their pressure here, "
        "so the harm is understated: rehearse these under [[events]], where the plant's pumps count."
    ]
