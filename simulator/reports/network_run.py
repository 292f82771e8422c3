"""The report of `network simulate`."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from network_models.events import Event, Kind
from network_models.files.durations import HOUR, format_clock, format_duration
from network_models.readings import DISCOLOURED_FTU, LOW_PRESSURE_KPA
from network_models.simulation import Course
from simulator.reports.studies.listings import Listing, Report, abridged, listing, subtitle

if TYPE_CHECKING:
    from simulator.reports.page import Page

_TROUBLES = ("discoloured water", "low pressure", "no water")
_PLOTTED = 5
_FICTION = "the flows and pressures there are EPANET's under the file's demand model, and mean nothing"
_NODE_COLUMNS = {
    "node": "node",
    "connections": "connections",
    "max_turbidity_ftu": "highest FTU",
    "min_pressure_kpa": "lowest kPa",
    "turbidity_ftu": "FTU at the end",
    "pressure_kpa": "kPa at the end",
    "age_h": "age (h)",
}
_LINK_COLUMNS = {
    "link": "link",
    "flow_m3h": "m³/h at the end",
    "deposit_g_m": "deposit (g/m)",
    "lifted_g": "lifted (g)",
}


class RunReport(Report):
    def __init__(
        self,
        course: Course,
        events: Sequence[Event],
        years: float,
        nodes: Sequence[int],
        links: Sequence[int],
    ) -> None:
        """`nodes` and `links` are those that the user watches. Without any, the worst hit are shown."""
        self._course, self._events, self._years = course, events, years
        self._model = model = course.model
        self._network = network = model.network
        self._lifted_g = np.maximum(course.start_deposit_g_m - model.deposit_g_m, 0.0) * network.length_m
        self._is_watched, self._watches_nodes = bool(nodes or links), bool(nodes)
        taps = np.flatnonzero(network.has_customers if network.has_customers.any() else network.is_junction)
        self._brownest = (
            list(nodes) or taps[np.argsort(-course.max_turbidity_ftu[taps], kind="stable")].tolist()
        )
        self._weakest = list(nodes) or taps[np.argsort(course.min_pressure_kpa[taps], kind="stable")].tolist()
        self._links = list(links) or [
            link for link in np.argsort(-self._lifted_g).tolist() if self._lifted_g[link] > 1
        ]
        by_node = {
            "pressure_kpa": model.pressure_kpa,
            "age_h": model.age_s / HOUR,
            "turbidity_ftu": model.turbidity_ftu,
            "min_pressure_kpa": course.min_pressure_kpa,
            "max_turbidity_ftu": course.max_turbidity_ftu,
        }
        by_link = {"flow_m3h": model.flow_m3s * HOUR, "deposit_g_m": model.deposit_g_m}
        self.summary = {
            "simulated_s": model.time_s,
            "water_balance_error": model.water_balance().error,
            "solids_balance_error": model.solids_balance().error,
            "connections": course.ever_affected._asdict(),
            "lost_m3": model.lost_m3,
            "nodes": {
                name: {key: float(values[node]) for key, values in by_node.items()}
                for node, name in enumerate(network.node_ids)
            },
            "links": {
                name: {key: float(values[link]) for key, values in by_link.items()}
                for link, name in enumerate(network.link_ids)
            },
        }

    def warnings(self) -> list[str]:
        course, network, found = self._course, self._network, []
        if course.failed_s:
            found.append(
                f"for {format_duration(course.failed_s)} the network could not be solved, "
                f"and held its last state. First: {course.first_failure}."
            )
        if doubtful := self._model.hydraulics.doubtful_solves:
            found.append(
                f"{doubtful} of EPANET's solutions did not converge or balance. They were used, as EPANET itself would."
            )
        if dry := [
            network.node_ids[node] for node in np.flatnonzero(course.was_cut_off & network.has_customers)
        ]:
            fate = "they got no water" if self._model.hydraulics.pressure_driven else _FICTION
            found.append(f"for some time cut off from every source and tank: {abridged(dry)}; {fate}.")
        return found

    def listings(self) -> list[Listing]:
        network, summary = self._network, self.summary

        def at_nodes(title: str, nodes: Sequence[int]) -> Listing:
            names = ((network.node_ids[node], int(network.connections[node])) for node in nodes)
            return listing(
                title,
                _NODE_COLUMNS,
                ({"node": name, "connections": count, **summary["nodes"][name]} for name, count in names),
            )

        names = ((network.link_ids[link], float(self._lifted_g[link])) for link in self._links)
        links = [{"link": name, "lifted_g": grams, **summary["links"][name]} for name, grams in names]
        if self._is_watched:
            return [
                at_nodes("Nodes", self._brownest if self._watches_nodes else []),
                listing("Links", _LINK_COLUMNS, links[:100]),
            ]
        return [
            at_nodes("Customers with the highest turbidity", self._brownest),
            at_nodes("Customers with the lowest pressure", self._weakest),
            listing("Pipes that lost the most deposit", _LINK_COLUMNS, links),
        ]

    def sentences(self) -> list[str]:
        summary = self.summary
        start = f"the deposits of {self._years:.3g} years" if self._years else "clean pipes and new water"
        counts = ", ".join(
            f"{count:,} {trouble}"
            for count, trouble in zip(self._course.ever_affected, _TROUBLES, strict=True)
        )
        return [
            f"{format_duration(self._model.time_s)} from {format_clock(self._course.start_clock_s)}, with {start}.",
            f"Of {self._network.connections.sum():,} connections, at some time: {counts}.",
            f"The water balance closes to {summary['water_balance_error']:.0e}, "
            f"and that of the solids to {summary['solids_balance_error']:.0e}.",
        ]

    def page(self) -> "Page":
        from simulator.reports.page import Headline, Page

        course, network = self._course, self._network
        page = Page(
            "Network simulation",
            subtitle(network, self._years) if self._years else PurePath(network.name).name,
        )
        hours = course.troubled_s @ network.connections / HOUR
        page.headlines(
            *(
                Headline(
                    f"Connections with {trouble}",
                    f"{count:,}",
                    f"{total:,.0f} connection-hours",
                    "bad" if count else "good",
                )
                for trouble, count, total in zip(_TROUBLES, course.ever_affected, hours, strict=True)
            ),
            Headline("Water lost", f"{self.summary['lost_m3']:,.0f} m³", "bursts, hydrants and leaks"),
        )
        page.text(" ".join(self.sentences()[::2]))
        for warning in self.warnings():
            page.notice(warning[0].upper() + warning[1:], "warn")
        if self._events:
            page.table(("after", "what", "where", "to", "over"), map(self._event_row, self._events))
        self._add_maps(page)
        self._add_plots(page)
        for part in self.listings():
            part.add_to(page, 15)
        return page

    def _event_row(self, event: Event) -> list[str]:
        target = "automatic" if event.percent is None else f"{event.percent:g} %"
        ramp = format_duration(event.ramp_s) if event.ramp_s else "at once"
        return [format_duration(event.time_s), event.kind, event.name(self._network), target, ramp]

    def _add_maps(self, page: "Page") -> None:
        from simulator.reports.maps import Marker, Scale, network_map

        course, network = self._course, self._network
        places = {(event.kind, event.place): event.name(network) for event in self._events}
        markers = [
            Marker(name, node=place, shape="triangle", meaning=kind)
            if kind is Kind.HYDRANT
            else Marker(name, link=place, shape="cross", meaning="valve, pump or burst")
            for (kind, place), name in places.items()
        ]
        page.heading("Where")
        scale = Scale.graded("highest turbidity (FTU)", (0.3, 1, DISCOLOURED_FTU, 10, 50))
        page.figure(
            network_map(
                network, scale, links=course.max_turbidity_ftu[network.ends].max(axis=1), markers=markers
            )
        )
        ends = np.where(network.is_junction, course.min_pressure_kpa, np.nan)[network.ends]
        with page.columns():
            for title, values, colours in (
                ("lowest pressure (kPa)", np.fmin(ends[:, 0], ends[:, 1]), "viridis"),
                ("age at the end (h)", self._model.link_age_s / HOUR, "PuBu"),
            ):
                page.figure(
                    network_map(network, Scale.fitting(title, values, colours), links=values, small=True)
                )

    def _add_plots(self, page: "Page") -> None:
        from simulator.reports.plots import limit_line

        course, network = self._course, self._network
        hours, series = (
            np.array(course.times_s) / HOUR,
            {name: np.array(rows) for name, rows in course.series.items()},
        )
        links = self._links or np.argsort(-np.abs(series["flow_m3s"]).max(axis=0)).tolist()
        page.heading("When")
        with page.plots(4, "Dotted lines mark the events." if self._events else "") as plots:
            for axes, title, values, names, chosen in zip(
                plots,
                ("Connections", "Turbidity (FTU)", "Pressure (kPa)", "Flow (m³/h)"),
                (
                    series["affected"],
                    series["turbidity_ftu"],
                    series["pressure_kpa"],
                    series["flow_m3s"] * HOUR,
                ),
                (_TROUBLES, network.node_ids, network.node_ids, network.link_ids),
                (range(len(_TROUBLES)), self._brownest, self._weakest, links),
                strict=True,
            ):
                shown = chosen[: 2 * _PLOTTED if self._is_watched else _PLOTTED]
                lines = [axes.plot(hours, values[:, place])[0] for place in shown]
                axes.legend(lines, [names[place] for place in shown], loc="upper left", bbox_to_anchor=(1, 1))
                axes.set_title(title)
                for event in self._events:
                    axes.axvline(event.time_s / HOUR, color="grey", linewidth=0.8, linestyle=":")
            limit_line(plots[1], DISCOLOURED_FTU)
            limit_line(plots[2], LOW_PRESSURE_KPA)
            plots[-1].set_xlabel(f"hours from {format_clock(course.start_clock_s)}")
