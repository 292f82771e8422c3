"""A conditioning plan for its reader."""

from typing import TYPE_CHECKING

import numpy as np

from network_models.files.durations import HOUR, MINUTE, format_clock
from network_models.network import Network
from network_models.state import State
from network_models.studies.flush.conditioning import SAFETY, Conditioning
from network_models.studies.flush.washout import RAMP_S, SAMPLE_S, TOO_TURBID
from simulator.reports.studies.flush import disturbance, valve_name
from simulator.reports.studies.listings import Listing, Report, abridged, listing, subtitle

if TYPE_CHECKING:
    from simulator.reports.page import Page

_STEPS = {
    "step": "step",
    "start": "start",
    "flow_m3h": "main (m³/h)",
    "velocity_ms": "m/s",
    "duration_min": "min",
    "washout_m3h": "washout (m³/h)",
    "peak_ftu": "peak FTU",
    "worst_ftu": "at worst",
}


class ConditioningReport(Report):
    keys = tuple(_STEPS)

    def __init__(self, network: Network, plan: Conditioning) -> None:
        self._network, self._plan = network, plan
        main, climb = plan.main, plan.climb
        steps: list[State] = []
        start_s = 0
        for number, level in enumerate(climb.levels, start=1):
            span = slice(start_s // SAMPLE_S, (start_s + level.duration_s) // SAMPLE_S)
            steps.append(
                {
                    "step": number,
                    "start": format_clock(plan.rules.start_clock_s + start_s),
                    "flow_m3h": level.flow_m3s * HOUR,
                    "velocity_ms": float(level.flow_m3s / network.area_m2[main.indices].max()),
                    "duration_min": level.duration_s // 60,
                    "washout_m3h": max(sample.draw_m3s for sample in plan.samples[span]) * HOUR,
                    "peak_ftu": max(sample.outlet_ftu for sample in plan.samples[span]),
                    "worst_ftu": max(sample.highest_ftu for sample in climb.samples[span]),
                }
            )
            start_s += level.duration_s
        self.records = steps
        self.summary = {
            "years": plan.fouling.years,
            "pipes": [network.link_ids[link] for link in main.links],
            "washout": network.node_ids[main.hydrant],
            "shut": [valve_name(network, plan.rules, link) for link in climb.valves],
            "reached_m3h": climb.reached_m3s * HOUR,
            "obstacle": climb.obstacle or None,
            "duration_min": start_s // 60,
            "water_m3": sum(sample.draw_m3s for sample in plan.samples) * SAMPLE_S,
            "solids_g": plan.solids_g,
            "disturbed": plan.disturbed._asdict(),
            "steps": steps,
        }

    def listings(self) -> list[Listing]:
        return [listing(f"Steps of flow in {abridged(self.summary['pipes'], 3)}", _STEPS, self.records)]

    def sentences(self) -> list[str]:
        plan, summary = self._plan, self.summary
        said = []
        if plan.climb.obstacle:
            said.append(
                f"The main can't be brought to {plan.target_m3s * HOUR:g} m³/h. Above "
                f"{summary['reached_m3h']:.0f} m³/h, {plan.climb.obstacle}."
            )
        if plan.climb.obstacle.startswith(TOO_TURBID):
            said.append(
                "Small steps don't help against a loose bed: flush it to waste first, or allow a higher --limit."
            )
        if summary["shut"]:
            said.append(f"First shut {', '.join(summary['shut'])}.")
        if self.records:
            said += [
                f"Steer the flow with a washout at {summary['washout']}. Take {RAMP_S / MINUTE:g} minutes over a rise.",
                f"It takes {summary['duration_min'] / 60:.3g} hours and {summary['water_m3']:.0f} m³, and "
                f"{plan.solids_g:.0f} g leaves the main.",
                f"The peak is that at the washout. At worst is anywhere, with {SAFETY:g} times the deposits; "
                f"the limit is {plan.limit_ftu:g} FTU.",
                disturbance(plan.disturbed),
            ]
        return said

    def page(self) -> "Page":
        from simulator.reports.maps import Marker, Scale, network_map
        from simulator.reports.page import Page
        from simulator.reports.plots import clock_axis, limit_line

        network, plan = self._network, self._plan
        page = Page("Conditioning plan", subtitle(network, plan.fouling.years))
        page.bullets(self.sentences())
        if plan.samples:
            flow, draw, outlet_ftu, _ = np.array(plan.samples).T
            hours = np.arange(1, len(flow) + 1) * SAMPLE_S / HOUR
            with page.plots(2) as (flows, turbidity):
                flows.plot(hours, flow * HOUR, label="main")
                flows.plot(hours, draw * HOUR, label="washout")
                flows.set(ylabel="m³/h")
                turbidity.plot(hours, outlet_ftu, label="at the washout")
                turbidity.plot(hours, [sample.highest_ftu for sample in plan.climb.samples], label="at worst")
                limit_line(turbidity, plan.limit_ftu)
                turbidity.set(ylabel="FTU", ylim=(0, 1.1 * plan.limit_ftu))
                clock_axis(turbidity, plan.rules.start_clock_s)
        for table in self.listings():
            table.add_to(page, 500)
        shaded = np.full(len(network.link_ids), np.nan)
        shaded[plan.main.indices] = 0
        markers = [
            *(
                Marker(name, link=link, shape="cross", colour="#b42318", meaning="shut")
                for name, link in zip(self.summary["shut"], plan.climb.valves, strict=True)
            ),
            Marker(self.summary["washout"], plan.main.hydrant, colour="#d55e00", meaning="washout"),
        ]
        page.figure(
            network_map(network, Scale.named("", {"the main": "#08306b"}), links=shaded, markers=markers)
        )
        return page
