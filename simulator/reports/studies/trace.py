"""A trace for its reader."""

from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from network_models.files.durations import HOUR
from network_models.network import Network
from network_models.state import State
from network_models.studies.trace.study import Trace
from network_models.studies.trace.summary import LEAST_PASSING, summarise
from simulator.reports.studies.listings import Listing, Report, listing, named

if TYPE_CHECKING:
    from simulator.reports.page import Page

_TIMES = {
    "fraction": "share (%)",
    "mean_travel_time_h": "mean (h)",
    "shortest_travel_time_h": "shortest (h)",
    "longest_travel_time_h": "longest (h)",
}
_MARKS = {"travel_time_50_h": "50 % (h)", "travel_time_95_h": "95 % (h)"}
_PLOTTED_SOURCES, _LINKS_IN_A_TERMINAL = 5, 6


class TraceReport(Report):
    def __init__(self, network: Network, trace: Trace, at_s: int) -> None:
        self._network, self._trace, self._at_s = network, trace, at_s
        self._end = "source" if trace.backward else "node"
        self.summary: State = {"at_s": at_s, **summarise(network, trace)}
        self.records = named(self._end, self.summary[f"{self._end}s"])
        self.columns = {self._end: self._end, **_TIMES, **(_MARKS if trace.backward else {})}
        self.columns |= {"turbidity_ftu": "FTU", "paths": "paths"}
        self.keys = list(self.columns)

    @property
    def title(self) -> str:
        name, at = self._network.node_ids[self._trace.node], f"{self._at_s / HOUR:g} h"
        return (
            f"Where the water at {name} at {at} came from"
            if self._trace.backward
            else f"Where the water from {name} at {at} goes"
        )

    def listings(self, *, in_full: bool = False) -> list[Listing]:
        columns = {
            self._end: self._end,
            "fraction": "share (%)",
            "travel_time_h": "time (h)",
            "turbidity_ftu": "FTU",
        }
        paths = self.summary["paths"]
        if not in_full:
            paths = [path | {"links": _shortened(path["links"])} for path in paths]
        return [
            listing(
                "Sources" if in_full and self._trace.backward else "Taps" if in_full else self.title,
                self.columns,
                self.records,
            ),
            listing("The main paths", columns | {"tanks": "through tanks", "links": "links"}, paths),
        ]

    def sentences(self) -> list[str]:
        trace, summary = self._trace, self.summary
        said = [f"{trace.traced_fraction:.1%} of the water is traced."]
        if trace.traced_fraction < 0.9995:
            in_tanks = f"{sum(trace.left_in_tanks.values()):.1%} in tanks"
            if trace.backward:
                said[0] += (
                    f" The rest was already in the network at time zero ({in_tanks}): a later --at traces more."
                )
            else:
                said[0] += (
                    f" The rest is still there after {trace.span_h:g} h ({in_tanks}): a longer --follow traces more."
                )
        if trace.ends:
            marks = [(mark, summary[f"travel_time_{mark}_h"]) for mark in (50, 95)]
            within = "".join(
                f"; {mark} % of all the water within {hours:.3g} h"
                for mark, hours in marks
                if hours is not None
            )
            said.append(
                f"Mean travel time {trace.mean_travel_time_h:.3g} h{within}. Turbidity {trace.turbidity_ftu:.3g} FTU."
            )
            count = sum(share.paths for share in trace.ends.values())
            said.append(
                f"Paths above the cut-off ({trace.cutoff * 100:.2g} %): {count}, carrying {trace.path_fraction:.1%}."
            )
        if trace.stands_still:
            said.append(
                "No water flows through the node at that moment, so the times include its wait there."
            )
        return said

    def page(self) -> "Page":
        from simulator.reports.maps import Marker, Scale, network_map
        from simulator.reports.page import Headline, Page

        network, trace = self._network, self._trace
        page = Page(self.title, PurePath(network.name).name)
        page.headlines(
            Headline(
                "traced", f"{trace.traced_fraction:.1%}", tone="warn" if trace.traced_fraction < 0.95 else ""
            ),
            Headline("mean travel time", trace.mean_travel_time_h, "hours"),
            Headline("50 % within", self.summary["travel_time_50_h"], "hours"),
            Headline("95 % within", self.summary["travel_time_95_h"], "hours"),
            Headline("turbidity", trace.turbidity_ftu, "FTU"),
        )
        page.text(" ".join(self.sentences()))
        here = Marker(
            network.node_ids[trace.node], trace.node, shape="diamond", colour="#d55e00", meaning="traced"
        )
        shares = np.where(trace.passed >= LEAST_PASSING, 100 * np.minimum(trace.passed, 1.0), np.nan)
        scale = Scale.graded("share of the water that passes (%)", (1, 5, 20, 50, 80), "Blues")
        page.figure(network_map(network, scale, links=shares, markers=[here]))
        if trace.ends:
            self._plot_times(page)
        if trace.ends and not trace.backward:
            hours = np.full(len(network.node_ids), np.nan)
            hours[list(trace.ends)] = [share.mean_travel_time_h for share in trace.ends.values()]
            page.figure(
                network_map(
                    network,
                    Scale.fitting("mean travel time (h)", hours, "viridis"),
                    nodes=hours,
                    markers=[here],
                )
            )
        for table in self.listings(in_full=True):
            table.add_to(page)
        return page

    def _plot_times(self, page: "Page") -> None:
        trace = self._trace
        curves = {"all": trace.distribution}
        if len(trace.by_source) > 1:
            sources = list(trace.by_source.items())[:_PLOTTED_SOURCES]
            curves |= {f"from {self._network.node_ids[node]}": curve for node, curve in sources}
        last_h = 1.15 * trace.distribution.time_h(0.99 * trace.traced_fraction) or 1.0
        page.heading("Travel times")
        with page.plot() as axes:
            for label, curve in curves.items():
                hours, shares = (
                    [0, *curve.hours, trace.span_h],
                    100 * np.r_[0, curve.cumulative, curve.cumulative[-1]],
                )
                axes.step(hours, shares, where="post", label=label if len(curves) > 1 else None)
            axes.set(xlabel="travel time (h)", ylabel="of the water (%)", xlim=(0, last_h), ylim=(0, 102))


def _shortened(links: list[str]) -> list[str]:
    half = _LINKS_IN_A_TERMINAL // 2
    left_out = len(links) - 2 * half
    return links if left_out < 2 else [*links[:half], f"… {left_out} more …", *links[-half:]]
