"""A flushing plan and its trial, with a work sheet for the crew."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from network_models.files.durations import HOUR, MINUTE, format_clock
from network_models.network import DAY_S, Network
from network_models.readings import Affected
from network_models.state import State
from network_models.studies.flush.plan import Plan, Step
from network_models.studies.flush.rules import Rules
from network_models.studies.flush.trial import SAMPLE_S, Outcome, Trial
from simulator.reports.studies.listings import Listing, Report, abridged, listing, named, subtitle

if TYPE_CHECKING:
    from simulator.reports.page import Page

_SHEET = {
    "step": "step",
    "shut": "shut",
    "hydrant": "open",
    "flow_m3h": "m³/h",
    "duration_min": "min",
    "pipes": "cleans",
}
_TRIAL = {
    "step": "step",
    "day": "day",
    "start": "start",
    "length_m": "m",
    "velocity_ms": "least m/s",
    "pressure_kpa": "least kPa",
    "water_m3": "m³",
    "solids_g": "solids (g)",
    "peak_ftu": "peak FTU",
    "end_ftu": "end FTU",
}
_KEYS = (*_SHEET, "stirs", *list(_TRIAL)[1:])
_STILL_TURBID_FTU = 4.0
_DRAWN_STEPS = 100


def valve_name(network: Network, rules: Rules, link: int) -> str:
    return rules.valves[link] if rules.valves else network.link_ids[link]


def disturbance(disturbed: Affected) -> str:
    return (
        f"Connections disturbed: {disturbed.discoloured} by discoloured water, {disturbed.low_pressure} by low "
        f"pressure, {disturbed.no_water} without water."
    )


class FlushReport(Report):
    keys = _KEYS

    def __init__(self, network: Network, plan: Plan, trial: Trial) -> None:
        self._network, self._plan, self._trial = network, plan, trial
        steps = enumerate(zip(plan.steps, trial.outcomes, strict=True), start=1)
        self.records = [self._step(number, *step) for number, step in steps]
        metres, outside = network.length_m * plan.area, network.connections.copy()
        outside[network.ends[plan.area]] = 0
        self.summary = {
            "years": trial.fouling.years,
            "area_length_m": float(metres.sum()),
            **{
                key: sum(step[key] for step in self.records)
                for key in ("length_m", "duration_min", "water_m3", "solids_g")
            },
            "deposit_before_g": float(trial.deposit_before_g_m @ metres),
            "deposit_after_g": float(trial.deposit_after_g_m @ metres),
            "disturbed": trial.disturbed._asdict(),
            "disturbed_outside": int(outside @ trial.disturbed_nodes.any(axis=0)),
            "steps": self.records,
            "unreached": {network.link_ids[pipe]: reason for pipe, reason in plan.unreached.items()},
        }

    def _step(self, number: int, step: Step, outcome: Outcome) -> State:
        network, rules, hydrant = self._network, self._plan.rules, step.run.hydrant
        return {
            "step": number,
            "shut": [valve_name(network, rules, link) for link in step.valves],
            "hydrant": rules.hydrants[hydrant].name if rules.hydrants else network.node_ids[hydrant],
            "flow_m3h": round(step.flow_m3s * HOUR, 6),
            "duration_min": step.duration_s // 60,
            "pipes": [network.link_ids[link] for link in step.cleans],
            "stirs": [network.link_ids[link] for link in step.stirs],
            "day": outcome.start_s // DAY_S + 1,
            "start": format_clock(rules.start_clock_s + outcome.start_s),
            "length_m": float(network.length_m[list(step.cleans)].sum()),
            "velocity_ms": outcome.velocity_ms,
            "pressure_kpa": outcome.pressure_kpa,
            "water_m3": outcome.water_m3,
            "solids_g": outcome.solids_g,
            "peak_ftu": float(outcome.turbidity_ftu.max()),
            "end_ftu": float(outcome.turbidity_ftu[-1]),
        }

    def listings(self) -> list[Listing]:
        unreached = named(
            "pipe", {pipe: {"reason": reason} for pipe, reason in self.summary["unreached"].items()}
        )
        return [
            listing(
                "Work sheet: shut the valves, open the hydrant slowly, and undo both afterwards",
                _SHEET,
                self.records,
            ),
            listing("The plan, simulated", _TRIAL, self.records),
            listing("Pipes that can't be flushed", {"pipe": "pipe", "reason": "why"}, unreached),
        ]

    def sentences(self) -> list[str]:
        summary, rules = self.summary, self._plan.rules
        said = [
            f"{summary['length_m']:.0f} of {summary['area_length_m']:.0f} m is flushed at {rules.velocity_ms:g} m/s, "
            f"with {summary['water_m3']:.0f} m³ of water in {summary['duration_min']} minutes.",
            f"The hydrants take out {summary['solids_g']:.0f} g. The area's deposits go from "
            f"{summary['deposit_before_g']:.0f} to {summary['deposit_after_g']:.0f} g.",
            f"{disturbance(self._trial.disturbed)} Outside the area: {summary['disturbed_outside']}.",
        ]
        if stirred := list(dict.fromkeys(pipe for step in self.records for pipe in step["stirs"])):
            said.append(f"Pipes that are not clean and run faster than usual: {abridged(stirred)}.")
            said[-1] += " Where they lie outside the area, flush them first."
        warnings: dict[str, Callable[[State], bool]] = {
            "that fall short of the velocity": lambda step: step["velocity_ms"] < 0.99 * rules.velocity_ms,
            "that take the pressure too low": lambda step: step["pressure_kpa"] < rules.min_pressure_kpa,
            "that end with turbid water, and should run longer": lambda step: (
                step["end_ftu"] > _STILL_TURBID_FTU
            ),
        }
        for text, applies in warnings.items():
            if numbers := [str(step["step"]) for step in self.records if applies(step)]:
                said.append(f"Steps {text}: {abridged(numbers)}.")
        lists = (("pipe has a valve", rules.valves), ("junction has a hydrant", rules.hydrants))
        if assumed := [f"every {what}" for what, given in lists if given is None]:
            said.append(f"Without a list, the plan assumes that {' and '.join(assumed)}.")
        return said

    def page(self) -> "Page":
        from simulator.reports.maps import Marker, Scale, network_map
        from simulator.reports.page import Headline, Page

        network, plan, summary = self._network, self._plan, self.summary
        page = Page("Flushing plan", subtitle(network, summary["years"]))
        page.headlines(
            Headline("steps", len(plan.steps)),
            Headline("flushed", summary["length_m"], f"of {summary['area_length_m']:,.0f} m"),
            Headline("water", summary["water_m3"], "m³"),
            Headline("solids out", summary["solids_g"], "g"),
            Headline(
                "disturbed outside",
                summary["disturbed_outside"],
                "connections",
                "warn" if summary["disturbed_outside"] else "",
            ),
        )
        page.bullets(self.sentences())
        numbers = np.full(len(network.link_ids), np.nan)
        for number, step in enumerate(plan.steps, start=1):
            numbers[list(step.cleans)] = number
        markers = [
            *(
                Marker(str(n), step.run.hydrant, colour="#d55e00", meaning="hydrant")
                for n, step in enumerate(plan.steps, 1)
            ),
            *(
                Marker(link=pipe, shape="cross", colour="#b42318", meaning="not flushed")
                for pipe in plan.unreached
            ),
        ]
        focus = np.flatnonzero(plan.area).tolist()
        page.figure(
            network_map(
                network,
                Scale.fitting("step", numbers, "viridis"),
                links=numbers,
                markers=markers,
                focus=focus,
            )
        )
        sheet, *others = self.listings()
        for table in others:
            table.add_to(page, 3000)
        if plan.steps:
            curve = np.concatenate([outcome.turbidity_ftu for outcome in self._trial.outcomes])
            with page.plot("Turbidity at the hydrant, one step after another.") as axes:
                axes.plot(np.arange(len(curve)) * SAMPLE_S / MINUTE, curve)
                axes.set(xlabel="minutes of flushing", ylabel="FTU")
            page.heading(sheet.title, new_sheet=True)
            page.table(
                (*sheet.header, "FTU at the end", "done by"),
                [(*row, "", "") for row in sheet.rows],
                limit=3000,
            )
            page.heading("The steps on the map", new_sheet=True)
            with page.columns():
                for place in range(min(len(plan.steps), _DRAWN_STEPS)):
                    self._draw_step(page, place)
        return page

    def _draw_step(self, page: "Page", place: int) -> None:
        from simulator.reports.maps import Marker, Scale, network_map

        network, step, record = self._network, self._plan.steps[place], self.records[place]
        states = np.where(self._plan.area, 0.0, np.nan)
        states[[link for earlier in self._plan.steps[:place] for link in earlier.cleans]] = 1
        states[step.run.indices] = 2
        markers = [
            *(
                Marker(name, link=link, shape="cross", colour="#b42318")
                for name, link in zip(record["shut"], step.valves, strict=True)
            ),
            Marker(record["hydrant"], step.run.hydrant, colour="#d55e00"),
        ]
        scale = Scale.named("", {"not yet": "#c8a27a", "clean": "#9ecae9", "this step": "#08306b"})
        near = [link for node in step.run.nodes for link in network.links_at(node)]
        page.figure(
            network_map(
                network, scale, links=states, markers=markers, focus=[*near, *step.valves], small=True
            ),
            f"Step {record['step']}: shut the crosses, and open {record['hydrant']} at {record['flow_m3h']:g} m³/h "
            f"for {record['duration_min']} minutes.",
        )
